//! `dataset convert`, and the promise that its files keep opening.

use crate::{Folder, counts, json};
use std::fs;

/// The fixtures were written by release 0.1. Never write them again: users hold such files.
#[test]
fn files_of_format_version_1_keep_opening() {
    let folder = Folder::new();
    for (name, expected, digest, rows) in [
        (
            "version-1-follows.vsg",
            [5, 5, 4],
            "59624bbb1462a265c49bbf6f8a526ac6a50cb20655c166454f7ac8611af3cbb2",
            "follower,followed\n7,18446744073709551615\n7,Zoë\n9,9\n18446744073709551615,葡萄\nZoë,7\n",
        ),
        (
            "version-1-bipartite.vsg",
            [2, 2, 3],
            "a3c5d2d6e3ff09e0d63d8ad152cf40613ef5fb1723640ed5601d02ae4910c782",
            "% bip unweighted\n% 3 2 2\n% Synthetic follow graph: no user in it is real\n\
             subscriber,topic\n1,1\n1,jazz\nann,jazz\n",
        ),
    ] {
        let summary = folder.inspect(name);
        assert_eq!((counts(&summary), summary["digest"].as_str()), (expected, Some(digest)));
        folder.dataset(&format!("convert {name} --out back.csv")).success();
        assert_eq!(String::from_utf8(folder.bytes("back.csv")).unwrap(), rows);
    }
}

#[test]
fn a_run_gives_one_result_from_text_converted_and_parquet_copies() {
    let folder = Folder::new();
    folder.dataset("convert sample-follows.txt --out converted").success();
    folder.dataset("convert converted --out g.parquet").success();
    assert!(
        folder.bytes("converted").starts_with(b"\x89VSG")
            && folder.bytes("g.parquet").starts_with(b"PAR1")
    );
    let digests = ["sample-follows.txt", "converted", "g.parquet"].map(|graph| {
        let line =
            format!("run --graph {graph} --cycles 3 --events 5 --json --out {graph}-results");
        json(folder.command(&line).assert())["digest"].as_str().unwrap().to_owned()
    });
    assert!(digests[0] == digests[1] && digests[1] == digests[2], "{digests:?}");
}

#[test]
fn a_graph_that_outgrows_the_memory_converts_to_the_same_file() {
    let folder = Folder::new();
    folder.dataset("generate twitter --nodes 3000 --out sorted.txt").success();
    let sorted = String::from_utf8(folder.bytes("sorted.txt")).unwrap();
    let rows = Vec::from_iter(sorted.lines().filter(|line| !line.starts_with('#')));
    // Some rows come twice, far apart, and some ids are names.
    let mixed = (0..rows.len() * 9 / 8).map(|at| rows[at * 7_919 % rows.len()].replace("77", "x"));
    fs::write(folder.path("mixed.txt"), Vec::from_iter(mixed).join("\n")).unwrap();
    // A few neighbours have all the rows, and so fill one band.
    let skewed = (0..200_000).map(|at| format!("{} {}\n", at % 16, at / 16 % 9_000));
    fs::write(folder.path("skewed.txt"), String::from_iter(skewed)).unwrap();
    for source in [
        "sorted.txt",
        "skewed.txt --unipartite",
        "mixed.txt --columns 1,2",
        "mixed.txt --columns 1,2 --undirected",
        "mixed.txt --columns 1,2 --bipartite",
    ] {
        folder.dataset(&format!("convert {source} --out whole.vsg")).success();
        let files = folder.file_count();
        folder.dataset(&format!("convert {source} --max-memory 29MB --out spilled.vsg")).success();
        assert!(folder.bytes("spilled.vsg") == folder.bytes("whole.vsg"), "{source}");
        fs::remove_file(folder.path("spilled.vsg")).unwrap();
        assert_eq!(folder.file_count(), files);
    }
    // A run does not spill, so this shows that the rows cannot have fitted.
    let refused = folder.command("run --graph sorted.txt --max-memory 29MB").assert().code(2);
    refused.stderr(predicates::str::contains("reading it needs more memory"));
}

#[test]
fn a_webgraph_file_is_refused_with_the_command_that_turns_it_into_text() {
    let folder = Folder::new();
    fs::write(
        folder.path("crawl.graph"),
        Vec::from_iter((0..600u32).map(|at| (at * at * 31 / 4) as u8)),
    )
    .unwrap();
    folder.assert_refused("inspect crawl.graph", "webgraph to arcs");
    fs::write(folder.path("crawl.properties"), "#BVGraph properties\nnodes=9\n").unwrap();
    for name in ["crawl", "crawl.graph", "crawl.properties"] {
        folder.assert_refused(&format!("convert {name} --out g.vsg"), "webgraph to arcs");
    }
    fs::write(folder.path("text.graph"), "1 2\n2 3\n").unwrap();
    assert_eq!(counts(&folder.inspect("text.graph")), [3, 3, 2]);
}

#[test]
fn the_flags_of_a_conversion_may_be_given_again() {
    let folder = Folder::new();
    folder.dataset("convert sample-follows.txt --follower-column 2 --out g.vsg").success();
    let digest = &folder.inspect("sample-follows.txt --follower-column 2")["digest"];
    assert_eq!(&folder.inspect("g.vsg")["digest"], digest);
    assert_eq!(&folder.inspect("g.vsg --follower-column 2")["digest"], digest);
    folder.assert_refused("inspect g.vsg --undirected", "converted without --undirected");
}

#[test]
fn a_failed_conversion_leaves_every_file_as_it_was() {
    let folder = Folder::new();
    fs::write(folder.path("bad.txt"), "1 2\n3 4\n5\n").unwrap();
    fs::write(folder.path("old.vsg"), "precious").unwrap();
    folder.assert_refused("convert bad.txt --out old.vsg", "line 3");
    folder.assert_refused("convert bad.txt --out ./bad.txt", "would replace the input");
    folder.assert_refused("convert bad.txt --out bad.txt/g.vsg", "cannot write --out");
    folder.assert_refused("convert bad.txt --out g.xlsx", "no writer");
    assert_eq!(folder.bytes("old.vsg"), b"precious");
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_file() {
    use std::process::{Command, Stdio};
    let folder = Folder::new();
    let files = folder.file_count();
    let mut child = Command::new(env!("CARGO_BIN_EXE_vitis-sim"))
        .args(["dataset", "convert", "-", "--out"])
        .arg(folder.path("g.vsg"))
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    // More than a pipe holds, so the command is reading by the time that this returns.
    let mut input = child.stdin.take().unwrap();
    std::io::Write::write_all(&mut input, "1 2\n".repeat(1 << 19).as_bytes()).unwrap();
    assert_eq!(folder.file_count(), files + 1);
    Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(folder.file_count(), files);
}
