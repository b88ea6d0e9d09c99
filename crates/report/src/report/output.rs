//! Saving a report, so that no reader meets half a file.

use super::{PaperWidth, Report};
use anyhow::Context;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use vitis_study::Error;
use vitis_study::readers::shareable_files;

pub(super) const PLOTS_FOLDER: &str = "plots";
const PAGE: &str = "report.html";

impl Report {
    /// Writes the page and the plots into `folder`, and returns the page's path.
    pub fn save(&self, folder: &Path) -> Result<PathBuf, Error> {
        self.write(folder).map_err(Error::input)
    }

    /// Writes each plot into `paper/` within `folder`: without its title, at this width, as SVG and
    /// PDF, and with its numbers as CSV.
    pub fn save_for_paper(&self, folder: &Path, width: PaperWidth) -> Result<(), Error> {
        self.figures.iter().try_for_each(|figure| {
            let (drawing, csv) = figure.for_paper(width.pixels());
            width.save(folder, &figure.name, &drawing, &csv).map_err(Error::input)
        })
    }

    fn write(&self, folder: &Path) -> anyhow::Result<PathBuf> {
        let (page, plots) = (folder.join(PAGE), folder.join(PLOTS_FOLDER));
        let earlier_page = fs::read_to_string(&page).unwrap_or_default();
        for (name, content) in self.figures.iter().flat_map(|figure| figure.files()) {
            replace_file(&plots.join(name), content)?;
        }
        replace_file(&page, &self.html)?;
        // A plot that the new page no longer has would pass for current. Other files are the user's.
        for entry in fs::read_dir(&plots).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let link = format!("href=\"{PLOTS_FOLDER}/{name}\"");
            if earlier_page.contains(&link) && !self.html.contains(&link) {
                let path = entry.path();
                fs::remove_file(&path).with_context(|| {
                    format!(
                        "cannot remove the outdated {}; remove it, or choose another --out",
                        path.display()
                    )
                })?;
            }
        }
        Ok(page)
    }
}

pub(crate) fn cannot_write(path: &Path) -> String {
    format!("cannot write {}; choose another folder with --out", path.display())
}

/// Writes the whole file or nothing, and creates its folder.
pub(crate) fn replace_file(path: &Path, content: impl AsRef<[u8]>) -> anyhow::Result<()> {
    replace(path, content.as_ref()).with_context(|| cannot_write(path))
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().expect("the path was joined to a folder");
    fs::create_dir_all(folder)?;
    let mut file = shareable_files().tempfile_in(folder)?;
    file.write_all(content)?;
    file.persist(path)?;
    Ok(())
}
