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
        ("relation-in-middle.sif --columns 1,3", 6, 8),
        ("deflate64.zip", 5, 6),
        ("zip-bzip2.zip", 5, 6),
        ("zero-padded.tar.gz", 5, 6),
        ("spark-one-part.zip", 5, 6),
        ("suitesparse.tar.gz", 5, 6),
        ("c-brotli.parquet", 5, 6),
        ("from-to-spaces.txt", 6, 8),
        ("r-igraph-edges.txt", 6, 8),
        ("r-subset-graph.txt", 6, 8),
        ("instance-first.csv", 6, 8),
        ("bluesky-header.csv", 6, 8),
        ("bluesky-subject.csv", 6, 8),
        ("csv-lines-in-cell.csv --columns author,mentioned", 4, 4),
        ("r-doubles.parquet", 6, 8),
        ("r-round-id.csv", 6, 8),
        ("uuid.parquet", 6, 8),
        ("tree.txt", 63, 62),
        ("star.txt", 8, 7),
        ("weighted-path.csv", 7, 6),
        ("sparse-mentions.csv", 104, 52),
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
    assert_eq!(digest("bluesky-header.csv"), digest("bluesky-subject.csv"));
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
        ("one-account-export.csv", "no choice of its columns fits"),
        ("igraph.dot", "DOT"),
        ("lzma.zip", "(LZMA); unpack"),
        ("flipped-bit.parquet", "checksum"),
        ("konect-one-count.txt", "declares 9"),
        ("citations-and-papers.zip", "several data files"),
    ] {
        inspect(name).expect(2, &[name, cause]);
    }
}

#[test]
fn the_flag_that_a_question_offers_gives_the_right_graph() {
    for (name, flags, subscriptions) in [
        ("time-first.tsv", "--columns 2,3", 8),
        ("melted-matrix.csv", "--keep value,1", 8),
        ("unfollows.csv", "--keep deleted_at,empty", 8),
        ("first-row-by-chance.txt", "--header no", 7),
    ] {
        for command in ["dataset inspect", "run -q --graph", "sweep -q --dry-run --graph"] {
            call("graphs", &format!("{command} {name}")).expect(2, &[name, &format!(" {flags} ")]);
        }
        let graph = object(inspect(&format!("{name} {flags}")));
        assert!(graph["nodes"] == 6 && graph["subscriptions"] == subscriptions, "{name}: {graph}");
        let run = object(call("graphs", &format!("run --graph {name} {flags}")));
        assert_eq!(run["subscriptions_total"], subscriptions);
    }
}

#[test]
fn rates_come_from_the_column_that_holds_them() {
    let scratch = Scratch::new();
    let (graph, generated) = ("--graph users-graph.csv", "--nodes 20 --topics 5 --subscriptions 2");
    for (workload, name, rates) in [
        (graph, "twitter-users.csv", "ann,3\nbo,500\ncleo,40\ndan,12\n"),
        (
            graph,
            "twitter-users.csv --rates-columns 1,friends_count",
            "ann,300\nbo,50\ncleo,9\ndan,700\n",
        ),
        (graph, "bytes-per-message.csv", "ann,2\nbo,90\ncleo,1\ndan,15\n"),
        (generated, "r-subset-rates.txt", "4,30\n0,5\n2,9\n"),
    ] {
        scratch.write("plain.csv", rates);
        let digest = |file: &str| {
            object(call("rates", &format!("run {workload} --rates {file}")))["rates_digest"].clone()
        };
        assert_eq!(digest(name), digest(scratch.path("plain.csv").to_str().unwrap()), "{name}");
    }
}

#[test]
fn traces_of_r_excel_and_crawlers_are_read_or_asked_about() {
    let run =
        |name: &str| call("churn", &format!("run --topics 60 --cycle-seconds 300 --churn {name}"));
    let digest = |name| {
        object(run(name).expect(0, &["6 nodes, 7 intervals, 900 s; 3 up"]))["churn_digest"].clone()
    };
    let expected = digest("min-max.csv");
    for name in [
        "client.csv",
        "bytes-up-down.csv",
        "r-trace.txt",
        "utc.csv",
        "excel-serial.csv --churn-unit days",
    ] {
        assert_eq!(digest(name), expected, "{name}");
    }
    run("excel-serial.csv").expect(2, &["--churn-unit days"]);
    run("visits.csv").expect(2, &["--churn-keep connect_error,empty"]);
}

#[test]
fn designs_of_r_and_numpy_have_their_runs() {
    for (name, runs) in [("r-design.txt", 3), ("savetxt.txt", 2)] {
        let plan =
            call("designs", &format!("sweep --dry-run --json --design {name}")).expect(0, &[]);
        assert_eq!(plan.stdout.lines().count(), runs, "{name}");
    }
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

#[test]
fn traces_have_their_nodes_and_intervals() {
    let run = |name: &str| call("churn", &format!("run --churn {name}"));
    let reference = "6 nodes, 7 intervals, 3600 s; 4 up at the start and 3 at the end";
    let digest = |name| object(run(name).expect(0, &[reference]))["churn_digest"].clone();
    for name in
        ["session-id.csv", "nebula.csv", "down-rows.tsv", "nebula.csv --churn-columns peer_id,3,4"]
    {
        assert_eq!(digest(name), digest("reference.csv"), "{name}");
    }
    run("durations-only.csv").expect(2, &["no start times"]);
    run("event-log.csv").expect(0, &["3 nodes, 4 intervals"]);
    run("events.evt").expect(0, &["2 nodes, 3 intervals"]);
}

#[test]
fn points_beside_semicolons_are_thousands_only_where_the_file_shows_it() {
    let scratch = Scratch::new();
    scratch.write("rates.csv", "0,1200\n1,800\n2,0.5\n");
    let generated = "--nodes 20 --topics 3 --subscriptions 2";
    let german = object(call("numbers", &format!("run {generated} --rates rates-de.csv")));
    assert_eq!(
        german["rates_digest"],
        scratch.run(&format!("{generated} --rates rates.csv"))["rates_digest"]
    );
    call("numbers", "run --churn churn-de.csv").expect(2, &["line 2", "`7.200`", "thousands"]);
    call(
        "numbers",
        "run --protocol ferry --subscription-file de-subs.csv --event-file de-events.csv",
    )
    .expect(2, &["de-subs.csv, line 2", "`1.000`", "thousands"]);
}

#[test]
fn latencies_have_their_hosts_and_median() {
    for (name, found) in [
        ("long.csv", "4 hosts, median round trip 80.0 ms"),
        ("long-3-rows.csv", "3 hosts, median round trip 70.0 ms"),
        ("bandwidth.csv", "4 hosts, median round trip 165.0 ms"),
        ("pivot-total.csv", "4 hosts, median round trip 165.0 ms"),
        ("corner-one-way.csv", "4 hosts, median round trip 165.0 ms"),
        ("triangle.csv", "4 hosts, median round trip 165.0 ms"),
        ("ms-suffix.csv", "3 hosts, median round trip 120.0 ms"),
        ("weights.csv", "weighted by column 2 (`weight`): 3 hosts"),
    ] {
        let ended =
            call("latency", &format!("run --nodes 50 --latency {name}")).expect(0, &[found]);
        assert!(!ended.stderr.contains("warning"), "{}", ended.stderr);
    }
}

#[test]
fn the_ways_to_read_content_are_flags_keys_and_axes() {
    let scratch = Scratch::new();
    scratch.write("s.csv", "node,x,y,deleted\na,1,2,0\nb,2,3,0\nc,3,4,1\n");
    scratch.write("s.toml", "attribute_columns = [\"x\", \"y\"]\n");
    let sweep = "sweep --dry-run --protocol ferry --subscription-file s.csv";
    scratch.call(sweep).expect(2, &["--subscription-keep deleted,0 ", "--attribute-columns x,y "]);
    let ids = |flags: &str| {
        let runs = scratch.json_lines(&format!("{sweep} {flags}"));
        Vec::from_iter(runs.iter().map(|run| run["run_ids"].clone()))
    };
    assert_eq!(ids("s.toml"), ids("--attribute-columns x,y"));
    assert_ne!(ids("s.toml"), ids("--subscription-keep deleted,0"));
    let axis = ids("--attribute-columns x --attribute-columns y");
    assert!(axis.len() == 2 && axis[0] != axis[1], "{axis:?}");
}
