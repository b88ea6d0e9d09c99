//! The figures that are built in, and finding figures by name.

use super::Experiment;
use anyhow::{Context, Result, ensure};
use std::path::Path;
use vitis_study::sweep::{Catalog, read_text};

/// The name and the text of each file in `experiments/`, as `build.rs` found them.
const FILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/experiments.rs"));

/// Sorts by paper, and then by the figure's number.
pub(super) fn order(name: &str) -> impl Ord {
    let (paper, figure) = name.split_once('-').unwrap_or((name, ""));
    let digits = figure.split(|character: char| !character.is_ascii_digit()).next();
    (paper, digits.and_then(|digits| digits.parse::<u32>().ok()), name)
}

pub(super) fn built_in(catalog: &Catalog) -> Result<Vec<Experiment>> {
    let mut files = FILES.to_vec();
    files.sort_by_key(|&(name, _)| order(name));
    let parse = |(name, text)| {
        Experiment::parse(name, text, catalog).with_context(|| format!("experiments/{name}.toml"))
    };
    files.into_iter().map(parse).collect()
}

/// `name` is a figure, a paper, `all`, or the path of a file of the user's own.
pub(super) fn find(name: &str, catalog: &Catalog) -> Result<Vec<Experiment>> {
    if let Some(stem) = Path::new(name).file_stem().filter(|_| name.ends_with(".toml")) {
        let text = read_text(Path::new(name)).with_context(|| format!("cannot read {name}"))?;
        let experiment = Experiment::parse(&stem.to_string_lossy(), &text, catalog);
        return Ok(vec![experiment.with_context(|| name.to_owned())?]);
    }
    let wanted = name.to_ascii_lowercase();
    let mut experiments = built_in(catalog)?;
    experiments.retain(|experiment| {
        let paper = experiment.name.split('-').next();
        wanted == "all" || wanted == experiment.name || Some(wanted.as_str()) == paper
    });
    ensure!(
        !experiments.is_empty(),
        "no figure or paper is named {name:?}; `vitis-sim reproduce` lists them, \
         and the name of a file of your own ends in .toml"
    );
    Ok(experiments)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paper_names_its_figures_in_their_order() {
        let find = |name| find(name, &Catalog::default());
        let names: Vec<_> = find("Vitis").unwrap().into_iter().map(|figure| figure.name).collect();
        assert_eq!(
            names[1..8],
            (4..=10).map(|number| format!("vitis-{number}")).collect::<Vec<_>>()
        );
        assert_eq!(find("all").unwrap().len(), FILES.len());
        assert!(find("vitis-1").is_err());
    }
}
