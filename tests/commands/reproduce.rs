//! `reproduce`: the built-in figures, and the numbers behind a figure of our own.

use crate::support::Scratch;
use std::fs;

const OWN: &str = r#"
version = 1
title = "Own <b>figure</b>"
source = "a test"
shared = { nodes = 120, topics = 100, subscriptions = 8, cycles = 12 }

[[sweep]]
name = "vitis"
label = "Vitis"
set = { k = [3, 6] }

[[sweep]]
name = "rvr"
label = "RVR"
set = { protocol = "rvr" }

[[panel]]
name = "a"
title = "Hops"
x_title = "Friends"
y_title = "Hops"
published = { Vitis = [[12, 2.5]] }
lines = [
    { x = "table_size - k", y = "delay_hops" },
    { label = "Ratio", sweeps = ["vitis"], x = "k", y = "delay_hops / base.delay_hops", base = { protocol = "rvr" } },
    { label = "Square", formula = true, over = { n = [2, 3] }, x = "n", y = "n ^ 2" },
]

[[panel]]
name = "b"
title = "Links"
x_title = "Links"
y_title = "Share"
lines = [{ sweeps = ["rvr"], table = "nodes", draw = "histogram", x = "in_degree", bin = 4 }]
"#;
const OWN_FLAGS: &str = "--nodes 120 --topics 100 --subscriptions 8 --cycles 12";

fn read(scratch: &Scratch, name: &str) -> String {
    fs::read_to_string(scratch.path(&format!("results/figures/{name}"))).unwrap()
}

/// The numbers from `x` to `seeds` of each row that starts so.
fn rows(scratch: &Scratch, figure: &str, start: &str) -> Vec<Vec<Option<f64>>> {
    let text = read(scratch, &format!("{figure}.csv"));
    let start = format!("{figure},{start},");
    let rests = text.lines().filter_map(|line| line.strip_prefix(&start));
    rests.map(|rest| rest.split(',').take(5).map(|cell| cell.parse().ok()).collect()).collect()
}

fn with_own_figure() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("own.toml", OWN);
    scratch
}

#[test]
fn every_listed_figure_is_drawn_with_our_values_in_every_panel() {
    let scratch = Scratch::new();
    let list = scratch.succeed("reproduce").stdout;
    assert!(!scratch.path("results").exists());
    assert!(list.contains("vitis-4 ") && list.contains("vitis-9 "), "{list}");
    let ended = scratch.succeed("reproduce all --quick --seed 1");
    assert!(!ended.stderr.contains("warning"), "{}", ended.stderr);
    for line in list.lines() {
        let name = line.split(' ').next().unwrap();
        let (page, numbers) =
            (read(&scratch, &format!("{name}.html")), read(&scratch, &format!("{name}.csv")));
        assert!(read(&scratch, "index.html").contains(&format!("{name}.html")));
        assert!(numbers.contains(",measured,") && !page.contains("did not measure"), "{name}");
        for svg in page.split("<svg").skip(1) {
            assert!(svg.contains("class=\"trace\"") && svg.contains("quick look"), "{name}");
            assert!(!svg.contains("NaN"), "{name}");
            assert_eq!(svg.contains("generated stand-in for"), line.contains("(--"), "{name}");
        }
    }
}

#[test]
fn plotted_numbers_are_those_of_single_runs() {
    let scratch = with_own_figure();
    scratch.succeed("reproduce own.toml --seed 1,2");
    let hops = |flags: &str| {
        [1, 2].map(|seed| {
            let row = scratch.run(&format!("{OWN_FLAGS} {flags} --seed {seed} --out single"));
            row["delay_hops"].as_f64().unwrap()
        })
    };
    let (vitis, rvr) = (hops("--k 3"), hops("--protocol rvr"));
    let assert_mean = |row: &[Option<f64>], x, [first, second]: [f64; 2]| {
        // Student's t at one degree of freedom.
        let (mean, margin) = ((first + second) / 2.0, 12.7062 * (first - second).abs() / 2.0);
        assert_eq!((row[0], row[4]), (x, Some(2.0)));
        for (found, expected) in row[1..].iter().zip([mean, mean - margin, mean + margin]) {
            assert!((found.unwrap() - expected).abs() < 1e-3, "{row:?}, {mean} ± {margin}");
        }
    };
    let of = |series: &str| rows(&scratch, "own", series);
    assert_mean(&of(r#"a,"","Vitis",measured"#)[1], Some(12.0), vitis);
    assert_mean(&of(r#"a,"","RVR",measured"#)[0], None, rvr);
    assert_mean(
        &of(r#"a,"","Ratio",measured"#)[0],
        Some(3.0),
        [vitis[0] / rvr[0], vitis[1] / rvr[1]],
    );
    assert_eq!(of(r#"a,"","Vitis",published"#), [[Some(12.0), Some(2.5), None, None, None]]);
    assert_eq!(of(r#"a,"","Square",formula"#)[1][..2], [Some(3.0), Some(9.0)]);
    let shares: f64 = of(r#"b,"","RVR",measured"#).iter().map(|row| row[1].unwrap()).sum();
    assert!((shares - 1.0).abs() < 1e-9);

    let svg = read(&scratch, "owna.svg");
    assert!(
        svg.contains("Vitis (paper)") && svg.contains("Square (formula)") && !svg.contains('[')
    );
    assert!(!read(&scratch, "own.html").contains("<b>figure"));
}

#[test]
fn finished_runs_are_shared_and_a_list_splits_the_panels() {
    let scratch = with_own_figure();
    scratch.succeed(&format!("sweep {OWN_FLAGS} --k 3,6 --tables nodes"));
    let ended = scratch.succeed("reproduce own.toml --seed 1 --d 2,5");
    assert!(ended.stdout.contains("3 done now, 2 already finished"), "{}", ended.stdout);
    for part in ["d = 2", "d = 5"] {
        assert_eq!(rows(&scratch, "own", &format!(r#"a,"{part}","Vitis",measured"#)).len(), 2);
        assert_eq!(rows(&scratch, "own", &format!(r#"a,"{part}","RVR",measured"#)).len(), 1);
    }
    assert!(read(&scratch, "owna.svg").contains("with own --d"));
}

#[test]
fn a_real_graph_is_read_with_its_options_and_not_marked() {
    let scratch = Scratch::new();
    scratch.write_graph("follows.txt", 50);
    for (flags, mean) in [("", 3.0), ("--undirected", 6.0)] {
        scratch.succeed(&format!("reproduce vitis-9 --graph follows.txt {flags}"));
        assert_eq!(rows(&scratch, "vitis-9", r#"a,"","Out-degree",measured"#)[0][1], Some(mean));
    }
    let svg = read(&scratch, "vitis-9a.svg");
    assert!(svg.contains("graph = follows.txt") && !svg.contains("stand-in"));
    scratch.write("own.toml", OWN);
    scratch
        .call("reproduce own.toml --graph follows.txt --dry-run")
        .expect(0, &["--graph has no effect"]);
}

#[test]
fn bad_names_flags_and_files_are_refused() {
    let scratch = with_own_figure();
    for (line, words) in [
        ("vitis-99", "no figure or paper"),
        ("missing.toml", "cannot read missing.toml"),
        ("vitis-8 --graph missing.txt", "missing.txt"),
        ("vitis-8 --protocol rvr", "does not run that --protocol"),
        ("own.toml --subscriptions 200", "--subscriptions 200 is more than"),
        ("own.toml --protocol vitis --seed 1", "--protocol rvr; include that"),
    ] {
        scratch.call(&format!("reproduce {line}")).expect(2, &[words]);
    }
    for (old, new, words) in [
        ("version = 1", "version = 2\nnews = 1", "upgrade vitis-sim"),
        ("k = [3, 6]", "kk = 3", "line 10"),
        ("name = \"b\"", "name = \"../b\"", "names of files"),
        ("[\"rvr\"]", "[\"opt\"]", "no sweep is named"),
        ("n ^ 2", "n ^", "expected a number"),
        ("in_degree", "indegree", "indegree is not a column"),
    ] {
        scratch.write("bad.toml", OWN.replace(old, new));
        scratch.call("reproduce bad.toml --seed 1").expect(2, &[words]);
    }
}

#[test]
fn mistakes_in_a_line_name_their_remedy_and_most_show_before_any_run() {
    let scratch = Scratch::new();
    let base = r#"base = { protocol = "rvr" }"#;
    for (old, new, remedy) in [
        (base, "base = { k = [3, 6] }", "one value"),
        (base, "base = {}", "give it a `base`"),
        ("base.delay_hops", "base.cycles.delay_hops", "TABLE.STATISTIC.COLUMN"),
    ] {
        scratch.write("own.toml", OWN.replace(old, new));
        scratch.call("reproduce own.toml").expect(2, &["own.toml", remedy]);
    }
    scratch.call("reproduce tera-3 --max-memory 1MB").expect(2, &["a probe needs"]);
    assert!(!scratch.path("results/runs").exists());
    scratch.write("own.toml", OWN.replace("table_size - k", "pattern"));
    scratch.call("reproduce own.toml --seed 1").expect(2, &["pattern holds words"]);
}

#[test]
fn a_graph_that_is_taken_whole_is_drawn_once_and_under_its_true_size() {
    let scratch = Scratch::new();
    scratch.write_graph("graph.txt", 137);
    scratch.write("own.toml", OWN.replace("version = 1", "version = 1\ndata = [\"graph\"]"));
    scratch.succeed("reproduce own.toml --graph graph.txt --nodes 77777,88888 --seed 1");
    let page = read(&scratch, "own.html");
    assert!(page.contains("nodes = 137") && !page.contains("77777"), "{page}");
    let points = rows(&scratch, "own", r#"a,"","Vitis",measured"#);
    assert!(points.len() == 2 && points.iter().all(|row| row[4] == Some(1.0)), "{points:?}");
}
