//! Within each crate, no import runs in a circle between folders.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The folders or files of `crate::` that the code under `path` names, without its tests.
fn imports_under(path: &Path) -> BTreeSet<String> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return BTreeSet::new();
    } else if let Ok(entries) = fs::read_dir(path) {
        return entries.flat_map(|entry| imports_under(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = lines.flat_map(|line| line.split("crate::").skip(1));
    paths.map(|it| it.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()).collect()
}

#[test]
fn folders_import_one_another_in_one_direction() {
    for name in ["core", "tables", "study", "report"] {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("crates").join(name).join("src");
        let paths = fs::read_dir(source).unwrap().map(|entry| entry.unwrap().path());
        let mut left = BTreeMap::from_iter(paths.map(|path| {
            (path.file_stem().unwrap().to_string_lossy().into_owned(), imports_under(&path))
        }));
        assert!(left.values().any(|imports| !imports.is_empty()), "{name} imports nothing");
        // Takes away folders that import none of those left, until only circles remain.
        while let Some((lowest, _)) = left.iter().find(|(folder, imports)| {
            imports.iter().all(|other| other == *folder || !left.contains_key(other))
        }) {
            left.remove(&lowest.clone());
        }
        assert!(left.is_empty(), "in {name}, some of these import each other: {left:?}");
    }
}
