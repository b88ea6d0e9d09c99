//! The output folder after Ctrl-C, `kill -9` and a failed write.

use crate::support::*;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

/// Every file is whole, and every listed run has all its rows.
fn assert_whole(scratch: &Scratch) {
    let [runs, cycles, nodes, topics] =
        ["runs", "cycles", "nodes", "topics"].map(|name| scratch.rows(&format!("results/{name}")));
    for run in runs {
        for (rows, count) in [(&cycles, "cycles"), (&nodes, "nodes"), (&topics, "topics_published")]
        {
            assert_eq!(
                run[count],
                rows.iter().filter(|row| row["run_id"] == run["run_id"]).count()
            );
        }
    }
}

#[test]
fn ctrl_c_ends_a_run_and_writes_nothing_without_checkpoints() {
    let scratch = Scratch::new();
    let mut run = start(&scratch, "run --nodes 2000 --cycles 1000000 --checkpoint-every never");
    wait_until(&mut run, || scratch.path("results/.staging").exists());
    signal(run, "INT").expect(130, &["interrupted"]);
    assert_eq!(files_in(&scratch.path("results")), [scratch.path("results/.staging")]);
}

#[test]
fn ctrl_c_keeps_the_finished_runs_of_a_sweep() {
    let scratch = Scratch::new();
    let line = "sweep --nodes 500 --cycles 2,1000000 --tables nodes,topics --threads 2";
    let mut sweep = start(&scratch, line);
    wait_until(&mut sweep, || !files_in(&scratch.path("results/runs")).is_empty());
    signal(sweep, "INT").expect(130, &["the 1 run left"]);
    assert_eq!(scratch.digests("results").len(), 1);
    assert_whole(&scratch);
}

#[test]
fn a_sweep_killed_again_and_again_ends_as_an_undisturbed_one() {
    let scratch = Scratch::new();
    let line = format!("sweep {SMALL} --d 2..4 --seed 1..20 --tables nodes,topics --threads 2");
    for kill in 0..10 {
        let mut sweep = start(&scratch, &line);
        // After one run of an overlay is reported, the others are being written.
        let mut stdout = BufReader::new(sweep.stdout.take().unwrap());
        stdout.read_line(&mut String::new()).unwrap();
        sleep(Duration::from_micros(kill * 700));
        sweep.kill().unwrap();
        sweep.wait().unwrap();
        assert_whole(&scratch);
        assert!(kill > 0 || scratch.digests("results").len() < 60, "the kill came too late");
    }
    scratch.succeed(&line);
    scratch.succeed(&format!("{line} --out undisturbed"));
    assert_whole(&scratch);
    assert_eq!(scratch.digests("results"), scratch.digests("undisturbed"));
    assert!(files_in(&scratch.path("results/.staging")).is_empty());
}

/// Runs with a limit on file size that the `nodes` table exceeds, and the others do not.
fn run_out_of_space(scratch: &Scratch, trap: &str) -> Ended {
    let script = format!("{trap} ulimit -c 0; ulimit -f 60; exec \"$@\"");
    let flags = "run --nodes 20000 --subscriptions 1 --cycles 1 --events 0".split(' ');
    let mut command = Command::new("sh");
    command.current_dir(scratch.path("")).args(["-c", &script, "sh", BINARY]).args(flags);
    command.output().unwrap().into()
}

#[test]
fn a_failed_write_leaves_the_tables_as_they_were_and_prints_the_row() {
    let scratch = Scratch::new();
    scratch.run(SMALL);
    let files = || TABLES.map(|table| files_in(&scratch.path("results").join(table)));
    let before = files();
    let words = ["cannot write to results/nodes/", "free some space", "\"ring_correct\":"];
    run_out_of_space(&scratch, "trap '' XFSZ;").expect(1, &words);
    assert_eq!(files(), before);
    assert!(files_in(&scratch.path("results/.staging")).is_empty());
}

#[test]
fn leftovers_of_a_killed_writer_are_cleared_and_those_of_a_live_one_are_not() {
    let scratch = Scratch::new();
    assert_eq!(run_out_of_space(&scratch, "").status, None, "the limit's signal kills it");
    let staged = || files_in(&scratch.path("results/.staging"));
    let [live, _killed] = staged().try_into().unwrap();
    let writer = File::options().write(true).open(&live).unwrap();
    writer.lock().unwrap();
    let foreign = scratch.path("results/.staging/other-host.partial");
    fs::write(&foreign, "").unwrap();
    scratch.run(SMALL);
    assert_eq!(staged(), [live, foreign]);
    assert_whole(&scratch);
}

#[test]
fn a_damaged_result_is_not_plotted_and_its_run_is_done_again() {
    let (scratch, sweep) = (Scratch::new(), format!("sweep {SMALL} --seed 1..2"));
    scratch.succeed(&sweep);
    for (table, from_the_end) in [("runs", 20), ("runs", 40_000), ("cycles", 2_000)] {
        let file = &files_in(&scratch.path("results").join(table))[0];
        let mut bytes = std::fs::read(file).unwrap();
        let at = bytes.len().saturating_sub(from_the_end).max(30);
        bytes[at] ^= 1;
        std::fs::write(file, bytes).unwrap();
        scratch.call("report results").expect(2, &[table, "checksum"]);
        let again = scratch.call(&sweep).expect(0, &["is damaged"]);
        assert!(again.stdout.contains("1 done now, 1 already finished"), "{}", again.stdout);
    }
    scratch.succeed("report results");
}

#[test]
fn a_mapped_input_that_shrinks_is_named() {
    let scratch = Scratch::new();
    scratch.write_graph("g.txt", 3_000);
    scratch.succeed("dataset convert g.txt --out g.vsg");
    // Each seed builds its subscriptions from the mapped graph anew.
    let mut sweep = start(&scratch, "sweep --graph g.vsg --cycles 1 --seed 1..9999 --threads 1");
    wait_until(&mut sweep, || !files_in(&scratch.path("results/runs")).is_empty());
    std::fs::write(scratch.path("g.vsg"), "").unwrap();
    Ended::from(sweep.wait_with_output().unwrap()).expect(1, &["g.vsg: it shrank"]);
}
