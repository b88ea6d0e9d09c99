//! Files as people have them, each with its right answer. All their ids are made up.

use crate::formats::fixture;
use crate::support::*;
use serde_json::Value;

/// Runs `line` beside the files of one kind.
fn call(kind: &str, line: &str) -> Ended {
    let scratch = Scratch::new();
    let mut command = scratch.command(line);
    if line.starts_with("run") {
        command
            .args(["--cycles", "2", "--tables", "none", "--json", "--out"])
            .arg(scratch.path("out"));
    }
    command.current_dir(fixture("inputs").join(kind)).output().unwrap().into()
}

#[track_caller]
fn object(ended: Ended) -> Value {
    serde_json::from_str(&ended.expect(0, &[]).stdout).unwrap()
}

fn inspect(arguments: &str) -> Ended {
    call("graphs", &format!("dataset inspect --json -q {arguments}"))
}

#[test]
fn graphs_have_their_nodes_and_subscriptions() {
    for (arguments, nodes, subscriptions) in [
        ("row-id-first.csv", 6, 8),
        ("row-id-first.parquet", 6, 8),
        ("header-as-row.csv", 6, 8),
        ("gephi-undirected.csv", 6, 16),
        ("pandas-groupby.parquet", 5, 6),
        ("parts", 6, 6),
        ("double-colon.dat", 6, 8),
        ("networkx.adjlist --adjacency", 5, 8),
        ("user-items.txt --adjacency --bipartite", 3, 9),
        ("time-first.tsv --columns 2,3", 6, 8),
        ("relation-in-middle.sif --columns 1,3", 6, 8),
        ("deflate64.zip", 5, 6),
        ("zip-bzip2.zip", 5, 6),
        ("zero-padded.tar.gz", 5, 6),
        ("spark-one-part.zip", 5, 6),
        ("suitesparse.tar.gz", 5, 6),
        ("c-brotli.parquet", 5, 6),
    ] {
        let ended = inspect(arguments);
        assert_eq!(ended.stderr, "", "{arguments}");
        let graph = object(ended);
        assert!(
            graph["nodes"] == nodes && graph["subscriptions"] == subscriptions,
            "{arguments}: {graph}"
        );
    }
    let digest = |name| object(inspect(name))["digest"].clone();
    assert_eq!(digest("pandas-groupby.parquet"), digest("deflate64.zip"));
    assert_eq!(object(inspect("swapped.csv"))["in_degree"]["max"], 3);
}

#[test]
fn other_files_are_refused_with_their_cause() {
    for (name, cause) in [
        ("cat-parts.parquet", "joined end to end"),
        ("networkx.adjlist", "--adjacency"),
        ("user-items.txt", "--adjacency"),
        ("relation-in-middle.sif", "--columns 1,3"),
        ("metis.graph", "METIS"),
        ("dimacs.col", "DIMACS"),
        ("edge-index.txt", "two long rows"),
        ("spaced-names.txt", "names seem to have spaces"),
        ("nodes-then-edges.gdf", "GDF"),
        ("igraph-adjacency.txt", "a matrix"),
        ("one-account-export.csv", "truth values"),
        ("igraph.dot", "DOT"),
        ("konect-one-count.txt", "declares 9"),
        ("citations-and-papers.zip", "several data files"),
    ] {
        inspect(name).expect(2, &[name, cause]);
    }
}

#[test]
fn a_doubt_is_told_also_when_quiet() {
    let warning = ["warning: time-first.tsv", "--columns 2,3"];
    inspect("time-first.tsv").expect(0, &warning);
    call("graphs", "run -q --graph time-first.tsv").expect(0, &warning);
    call("graphs", "sweep -q --dry-run --graph time-first.tsv").expect(0, &warning);
}

#[test]
fn the_ways_to_read_a_graph_are_flags_keys_and_axes() {
    let scratch = Scratch::new();
    scratch.write("g.csv", "followed,follower\nstar,ann\nstar,bob\n");
    scratch.write("s.toml", "graph = \"g.csv\"\ncolumns = [\"followed\", 2]\n");
    let runs = |flags: &str| scratch.json_lines(&format!("sweep --dry-run {flags}"));
    let id = |flags: &str| runs(flags)[0]["run_ids"].clone();
    assert_eq!(runs("--graph g.csv --columns 1,2 --columns 2,1").len(), 2);
    assert_eq!(runs("--graph g.csv --follower-column 1,2").len(), 2);
    assert_eq!(id("--graph g.csv"), id("--graph g.csv --follower-column 2"));
    for flags in ["s.toml", "--graph g.csv --follower-column 1"] {
        assert_eq!(id(flags), id("--graph g.csv --columns 1,2"));
        let arguments: Vec<_> =
            runs(flags)[0]["arguments"].as_array().unwrap().iter().map(text).collect();
        assert_eq!(id(&arguments.join(" ")), id(flags));
    }
    assert_eq!(scratch.run("s.toml --cycles 1")["columns"], "followed,2");
    scratch.call("run --graph g.csv --columns 1").expect(2, &["--columns takes 2 names"]);
}
