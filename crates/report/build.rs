//! Lists the figures to embed, so that a new figure is only a new file.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=experiments");
    let mut names = Vec::new();
    for entry in fs::read_dir("experiments")? {
        let file_name = entry?.file_name().to_string_lossy().into_owned();
        // Editors leave hidden files beside those that they edit.
        let name = file_name.strip_suffix(".toml").filter(|name| !name.starts_with('.'));
        names.extend(name.map(str::to_owned));
    }
    names.sort();
    let entries = names.iter().map(|name| {
        let path = format!("/experiments/{name}.toml");
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?})))")
    });
    let list = format!("[{}]", entries.collect::<Vec<_>>().join(",\n"));
    let folder = env::var_os("OUT_DIR").expect("cargo sets it");
    fs::write(Path::new(&folder).join("experiments.rs"), list)
}
