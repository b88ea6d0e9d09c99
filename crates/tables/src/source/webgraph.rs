//! WebGraph's compressed graphs, which have no signature, and so are known by their set of files.

use crate::error::Problem;
use std::fs::File;
use std::io::Read;
use std::path::Path;

const ENDINGS: [&str; 5] = ["graph", "properties", "offsets", "ef", "obl"];

fn head_of(path: &Path) -> Vec<u8> {
    let mut head = Vec::new();
    // Opening a pipe would take its data. What cannot be read is no WebGraph file.
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut head));
    }
    head
}

/// For any file of the set, and for the name that they share, which WebGraph's own tools take.
pub(super) fn refuse(path: &Path) -> Result<(), Problem> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let properties = match ENDINGS.contains(&ending.as_str()) {
        true => path.with_extension("properties"),
        false if path.exists() => return Ok(()),
        false => [path.as_os_str(), ".properties".as_ref()].join(std::ffi::OsStr::new("")).into(),
    };
    let has_properties = memchr::memmem::find(&head_of(&properties), b"BVGraph").is_some();
    // Other graphs with that ending, such as those of METIS, are text.
    let is_bare_graph = || {
        let head = head_of(path);
        super::Signature::is_unknown_binary(&head[..head.len().min(super::HEAD_BYTES as usize)])
    };
    if !(has_properties || ending == "graph" && is_bare_graph()) {
        return Ok(());
    }
    Err(Problem::new(
        "this is a WebGraph (BVGraph) file; with NAME.graph and NAME.properties side by side, \
         `webgraph to arcs NAME > NAME.txt` turns it into text, and `cargo install webgraph-cli` \
         installs that. The arcs of twitter-2010 point at the follower, so read them with \
         --follower-column 2",
    ))
}
