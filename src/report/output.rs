//! Saving a report, so that no reader meets half a file.

use super::Report;
use crate::Error;
use crate::input::shareable_files;
use anyhow::Context;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub const PLOTS_FOLDER: &str = "plots";
const PAGE: &str = "report.html";

impl Report {
    /// Writes the page and the plots into `folder`, and returns the page's path.
    pub fn save(&self, folder: &Path) -> Result<PathBuf, Error> {
        self.write(folder).map_err(Error::input)
    }

    fn write(&self, folder: &Path) -> anyhow::Result<PathBuf> {
        let (page, plots) = (folder.join(PAGE), folder.join(PLOTS_FOLDER));
        let earlier_page = fs::read_to_string(&page).unwrap_or_default();
        let plot_files = self.plots.iter().map(|(name, svg)| (plots.join(name), svg));
        for (path, content) in plot_files.chain([(page.clone(), &self.html)]) {
            replace_file(&path, content)?;
        }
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

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}; choose another folder with --out", path.display())
}

/// Writes the whole file or nothing, and creates its folder.
pub fn replace_file(path: &Path, content: &str) -> anyhow::Result<()> {
    replace(path, content).with_context(|| cannot_write(path))
}

fn replace(path: &Path, content: &str) -> io::Result<()> {
    let folder = path.parent().expect("the path was joined to a folder");
    fs::create_dir_all(folder)?;
    let mut file = shareable_files().tempfile_in(folder)?;
    file.write_all(content.as_bytes())?;
    file.persist(path)?;
    Ok(())
}
