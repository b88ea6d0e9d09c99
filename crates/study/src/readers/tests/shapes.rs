//! Tables that are no list of pairs are read right, refused or asked about; true lists raise no doubt.

use super::{answered, assert_refused, listed, read, read_with, with_columns};
use arrow_array::{ArrayRef, Int64Array};
use std::sync::Arc;
use vitis_core::engine::random::mix64;
use vitis_core::scenario::{GraphOptions, HeaderChoice};

/// 300 rows, each made from its number and two random users below 60.
fn table(row: impl Fn(u64, u64, u64) -> String) -> String {
    (0..300).map(|at| row(at, mix64(at) % 60, mix64(at + 1000) % 60) + "\n").collect()
}

#[test]
fn other_layouts_are_refused_with_a_remedy() {
    for (text, phrase) in [
        (
            table(|at, a, b| format!("group{at} {a}{}", format!(" {b}").repeat(a as usize % 5))),
            "--adjacency",
        ),
        (table(|at, a, b| format!("{at},\"[{a}, {b}]\"")), "--adjacency"),
        (
            table(|_, a, b| format!("{}{}", 1 + a % 4, format!(" {b}").repeat(1 + a as usize % 4))),
            "count of its ids",
        ),
        (format!("60 300\n{}", table(|_, a, b| format!("{a} {b}"))), "--header yes"),
        (format!("60 60 300\n{}", table(|_, a, b| format!("{a} {b} 1"))), "60 nodes and 300 edges"),
        (format!("60\n{}", table(|_, a, b| format!("{a} {b}"))), "a line of counts"),
        (table(|_, a, b| format!("{a} -> {b}")), "--columns 1,3"),
        (table(|at, a, b| format!("u{a}\trelation{}\tu{b}", at % 9)), "--columns 1,3"),
        (table(|_, a, b| format!("2024-03-01,{a},{b}")), "--columns 2,3"),
        (table(|at, a, b| format!("line{},{},{a},{b}", at % 70, 100 + at % 70)), "--columns 3,4"),
        (",ann,bo,cy\nann,0,1,1\nbo,0,0,1\ncy,1,0,0\n".into(), "a matrix"),
        ("0 5 0 2\n5 0 3 0\n0 3 0 0\n2 0 0 0\n".into(), "a matrix"),
        ("1 0 1 1 0\n0 1 0 0 1\n0 0 1 0 0\n".into(), "a matrix"),
        ("% note\n4 3 1\n2 7\n1 7 3 9\n2 9 4 5\n3 5\n".into(), "METIS"),
        ("(1, 2)\n(2, 3)\n".into(), "in brackets"),
        (",0,1,2,3,4\na,1,1,2,3,4\nb,2,3,3,4,1\n".into(), "two long rows"),
        ("1 ann\n2 bo\n3 cy\n#\n1 2\n2 3\n".into(), "Trivial Graph Format"),
    ] {
        assert_refused(text, &[phrase]);
    }
}

#[test]
fn a_table_with_a_rival_reading_is_asked_about() {
    for (text, columns) in [
        (table(|at, a, b| format!("{} {a} {b}", 1_700_000_000 + at * 7)), ["2", "3"]),
        (table(|at, a, b| format!("{} {a} {b}", 100 + at / 3 * 20)), ["2", "3"]),
        (table(|at, a, b| format!("{at},{a},{b}")), ["2", "3"]),
        (table(|at, a, b| format!("{},{a},{b}", at * 7 % 300)), ["2", "3"]),
        (table(|at, _, b| format!("{},{},{b}", at * 10, at / 5)), ["2", "3"]),
        (table(|at, a, b| format!("{a} {} {b}", at % 2)), ["1", "3"]),
        (table(|_, a, b| format!("e {a} {b}")), ["2", "3"]),
        (table(|_, a, b| format!("{a} 0.{b}555 {b}")), ["1", "3"]),
    ] {
        let flags = format!("--columns {}", columns.join(","));
        assert_eq!(answered(&text, &flags), listed(&text, &with_columns(columns)), "{text:.30}");
    }
    let rows = table(|_, a, b| format!("u{a},u{b}"));
    let expected = listed(&rows, &GraphOptions::default());
    assert_eq!(answered(format!("user,year\n{rows}"), "--columns user,year"), expected);
    for header in ["0,1", "this_user,that_one", "wer,wem"] {
        assert_eq!(answered(format!("{header}\n{rows}"), "--header yes"), expected);
    }
    let from_one = table(|at, _, b| format!("{},{}", 1 + at / 5, 1 + b));
    assert_refused(format!("0,1\n{from_one}"), &["--header yes"]);
    assert!(read(format!("0,1\n{from_one}5,0\n")).is_ok());
}

#[test]
fn counts_above_adjacency_lists_are_asked_about_and_can_be_skipped() {
    let adjacency = options!(GraphOptions::default(); adjacency: true);
    let skipping = options!(adjacency.clone(); header: HeaderChoice::Yes);
    for text in ["5\n0 1 2\n1 4\n2 3\n4 1\n", "5 5\n1 2 3\n2 4\n5 5 1\n"] {
        assert!(listed(text, &adjacency).contains("--header yes"), "{text:?}");
    }
    assert_eq!(listed("3\n1 2\n3 1 2\n", &skipping), "1>2 3>1 3>2");
}

#[test]
fn users_and_topics_that_seem_to_have_separate_ids_are_asked_about() {
    for text in [
        "userID\tartistID\n1\t1\n1\t2\n".to_owned(),
        "id,name\n1,ann\n2,bo\n".to_owned(),
        table(|at, a, _| format!("{a} {}", at % 200)),
        table(|at, _, b| format!("{} {b}", at % 200)),
        table(|_, a, b| format!("u{a},t{b}")),
    ] {
        for flags in ["--bipartite", "--unipartite"] {
            assert!(answered(&text, flags).contains('>'), "{text:.20}");
        }
        assert!(listed(&text, &with_columns(["1", "2"])).contains("--bipartite"));
    }
}

#[test]
fn true_edge_lists_raise_no_doubt() {
    for text in [
        table(|_, a, b| format!("{a} {b}")),
        table(|at, _, b| format!("{} {b}", at / 5)),
        table(|at, a, b| {
            format!("{} {}", if at < 250 { 7 } else { a }, if at < 250 { at % 60 } else { b })
        }),
        table(|at, a, b| format!("{a} {b} {} {}", 1 + at % 5, 1_700_000_000 + at)),
        table(|at, _, b| format!("{} {b} {}", at / 5, 1 + at % 9)),
        table(|at, a, b| format!("{a} {b}{}", if at % 2 == 0 { " 3" } else { "" })),
        table(|at, _, _| format!("{at} {} 0.5", (at + 1) % 300)),
        table(|at, a, b| format!("{} {} {at}", 1_000_000_000 + a, 1_000_000_000 + b)),
        table(|_, a, b| format!("u{a} u{b} {{'since': 'last year'}}")),
        table(|_, a, b| format!("u{a},u{b},friend")),
        table(
            |at, a, b| if at % 2 == 0 { format!("u{a},[deleted]") } else { format!("u{a},u{b}") },
        ),
    ] {
        assert_eq!(read(&text).err(), None, "{text:.40}");
    }
}

#[test]
fn adjacency_lists_as_people_write_them_give_one_graph() {
    let adjacency = options!(GraphOptions::default(); adjacency: true);
    for text in [
        "#make.py\n# today\n4\n1 2 3 # two\n2 3\n3\n",
        "1,2,3\n2,3,\n4,,\n",
        "1: 2, 3\n2: 3\n4:\n",
        "1 -> 2 3\n2 -> 3\n4 ->\n",
        "1\t2,3\n2\t3\n4\t\n",
        "1 2,3\n2 3\n4\n",
        "1 2 2 3\n2 1 3\n4 0\n",
        ",user,following\n0,1,\"[2, 3]\"\n1,2,[3]\n2,4,[]\n",
        "user;followers\n3;\"['1', '2']\"\n2;['1']\n4;[]\n",
    ] {
        assert_eq!(listed(text, &adjacency), "1>2 1>3 2>3", "{text:?}");
        let (graph, report) = read_with(text, &adjacency).unwrap();
        assert_eq!(
            (graph.node_count(), report.self_loops(), report.repeats()),
            (4, 0, 0),
            "{text:?}"
        );
    }
    assert_eq!(
        listed("Ann Lee\tBo Li\tCy\nCy\tBo Li\n", &adjacency),
        "Ann Lee>Bo Li Ann Lee>Cy Cy>Bo Li"
    );
    for (text, phrase) in [
        ("1\t2,9\t3,7\n2\t3,1\n", "more than one id"),
        ("1 2:0.5 3:1\n", "more than one id"),
        ("0 1 1\n0 0 1\n1 0 0\n", "a matrix"),
        ("5 6\n2 3 5\n1 3\n1 2 4\n3 5\n1 4\n", "METIS"),
        ("% asym\n1 2 5\n", "leave out --adjacency"),
    ] {
        assert!(listed(text, &adjacency).contains(phrase), "{text:?}");
    }
}

#[test]
fn a_column_that_voids_rows_is_asked_about_wherever_in_the_file_it_shows() {
    let expected = listed(table(|_, a, b| format!("{a} {b}")), &GraphOptions::default());
    for (top, gap, [good, bad], flags) in [
        ("from,to,deleted_at\n", ",", ["", "2024-03-01"], "--keep deleted_at,empty"),
        ("from,to,unfollowed_at\n", ",", ["NA", "2024-03-01"], "--keep unfollowed_at,empty"),
        ("from,to,error\n", ",", ["0", "404"], "--keep error,0"),
        ("from,to,action\n", ",", ["add", "drop"], "--keep action,add"),
        ("from,to,kind\n", ",", ["follow", "unfollow"], "--keep kind,follow"),
        ("from,to,active\n", ",", ["Y", "N"], "--keep active,Y"),
        ("", " ", ["1", "0"], "--keep 3,1"),
        ("", " ", [" 1 1700000000", " 0 1700000000"], "--keep 3,1"),
        ("# Directed graph\n", "\t", ["1", "-1"], "--keep 3,1"),
    ] {
        let rows = table(|_, a, b| format!("{a}{gap}{b}{gap}{good}"));
        assert_eq!(listed(format!("{top}{rows}"), &GraphOptions::default()), expected, "{flags}");
        for below in ["", &rows] {
            let text = format!("{top}{rows}70{gap}71{gap}{bad}\n{below}");
            assert_eq!(answered(text, flags), expected, "{flags}");
        }
    }
    let column = |cell: fn(i64) -> i64| -> ArrayRef {
        Arc::new(Int64Array::from_iter_values((0..300).map(cell)))
    };
    let typed = super::forms::parquet_of(vec![
        ("value", column(|row| (row < 299).into())),
        ("from", column(|row| row / 299 + 1)),
        ("to", column(|_| 3)),
    ]);
    assert_eq!(answered(typed, "--keep value,1"), "1>3");
}

#[test]
fn answers_about_a_further_column_keep_the_direction_and_hide_no_second_column() {
    let ask = |text, flags| listed(text, &super::files_with(flags).graph_options);
    let text = "from,to,deleted,error\n1,2,0,\n2,3,1,\n3,1,0,timeout\n";
    assert!(ask(text, "--keep deleted,0").contains("column 4 (`error`) may say"));
    assert_eq!(ask(text, "--keep deleted,0 --columns from,to"), "1>2 3>1");
    assert!(ask(text, "--follower-column 2").contains("--columns to,from "));
    assert_eq!(ask(text, "--follower-column 2 --columns to,from"), "1>3 2>1 3>2");
    let text = "from,to,action\n1,2,was added\n2,3,was dropped\n";
    assert!(ask(text, "").contains("--keep action,'was added' "));
}
