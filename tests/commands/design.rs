//! `sweep --design`: a row for each run.

use crate::support::*;

const SIZE: &str = "--nodes 60 --topics 40 --subscriptions 4 --cycles 3";

fn ids(scratch: &Scratch, flags: &str) -> Vec<String> {
    let groups = scratch.json_lines(&format!("sweep {SIZE} {flags} --dry-run"));
    let listed = groups.iter().flat_map(|group| group["run_ids"].as_array().unwrap());
    let mut ids: Vec<_> = listed.map(ToString::to_string).collect();
    ids.sort();
    ids
}

#[test]
fn each_row_is_the_run_of_its_flags_in_every_form_of_table() {
    let scratch = Scratch::new();
    let rows = ["--table-size 8 --k 4 --loss 0.5", "--protocol rvr --table-size 9", "--loss 0.25"];
    let mut expected = rows.map(|row| ids(&scratch, &format!("{row} --seed 1,2"))).concat();
    expected.sort();
    for table in [
        "protocol,table_size,k,loss,Notes\n,8,4,0.5,small\nrvr,9,,,\n,,,0.25,\n",
        ",Protocol,--table-size,k,loss\r\n0,vitis,8.0,4.0,0.5\r\n1,rvr,9.0,NaN,\r\n2,NA,,,0.25\r\n,,,,\r\n",
        "\u{feff}protocol;table size;k;loss\n;8;4;0,5\nrvr;9;;\n;;;0,25\n",
        "Runs of March\n\nprotocol,table_size,k,loss\n,8,4,0.5\nrvr,9,,\n,,,0.25\n",
        "# a comment\nprotocol table_size k loss\nvitis 8 4 0.5\nrvr 9 NA NA\nvitis NA NA 0.25\n",
    ] {
        scratch.write("design.csv", table);
        assert_eq!(ids(&scratch, "--design design.csv --seed 1,2"), expected, "{table}");
    }
    let line = format!("sweep {SIZE} --design design.csv");
    scratch.call(&line).expect(0, &[]);
    assert!(scratch.succeed(&line).stdout.contains("0 done now, 3 already finished"));
}

#[test]
fn a_row_names_files_from_the_folder_of_the_design() {
    let scratch = Scratch::new();
    scratch.write("study/follows.txt", "1 2\n2 3\n3 1\n1 3\n");
    scratch.write("study/design.csv", "graph,nodes\nfollows.txt,\n,50\n");
    let runs = scratch.json_lines("sweep --design study/design.csv --cycles 2");
    let mut sizes: Vec<_> = runs.iter().map(|run| run["nodes"].as_u64().unwrap()).collect();
    sizes.sort();
    assert_eq!(sizes, [3, 50]);
}

#[test]
fn a_bad_design_is_refused_with_its_line() {
    let scratch = Scratch::new();
    for (table, words) in [
        ("tabel_size,k\n8,3\n", "did you mean `table_size`"),
        ("k,k\n3,4\n", "stands twice"),
        ("8,3\n9,4\n", "the first row must name"),
        ("k,d\n", "it has no runs"),
        ("k,d\n3,5\n3.5,5\n", "line 3: `k` takes a whole number"),
        ("k,d\n-,-\n4,5\n", "line 2: `k` takes"),
        ("k,d\n3,5\n4,#REF!\n", "line 3: `d` takes"),
        ("k,d\n3,5\n4,5\n4\n", "line 4: the row is short"),
        ("k,loss\n3,0.1\n4,0.1\n4,0,5\n", "line 4: the row has 3"),
        ("k;nodes\n3;1.000\n", "decimals or thousands"),
    ] {
        scratch.write("design.csv", table);
        scratch.call("sweep --design design.csv").expect(2, &["design.csv", words]);
    }
}
