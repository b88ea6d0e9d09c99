//! Runs that are stopped, and go on.

use crate::support::*;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

const PROTOCOLS: [&str; 8] =
    ["vitis", "rvr", "opt", "flood", "tera", "gossipsub", "vinifera", "ferry"];
const CHURN: &str = "--up-cycles 20 --down-cycles 5 --loss 0.02";

fn checkpoints(scratch: &Scratch) -> Vec<PathBuf> {
    files_in(&scratch.path("results/checkpoints"))
}

fn workload(protocol: &str, nodes: u32) -> String {
    let topics = if ["vinifera", "ferry"].contains(&protocol) {
        ""
    } else {
        "--topics 20 --subscriptions 3"
    };
    format!("--protocol {protocol} --nodes {nodes} {topics} --events 10 --measure-every 7")
}

#[test]
fn a_run_killed_again_and_again_ends_as_an_undisturbed_one() {
    for (protocol, churn) in PROTOCOLS.into_iter().flat_map(|it| [(it, ""), (it, CHURN)]) {
        let scratch = Scratch::new();
        let line = format!("run {} {churn} --cycles 60 --tables all,load", workload(protocol, 300));
        let mut resumed = 0;
        for kill in 0..4 {
            let saved = || checkpoints(&scratch).first().and_then(|path| fs::read(path).ok());
            let before = saved();
            let mut run = start(
                &scratch,
                &format!("{line} --checkpoint-every 1ms --threads {}", 1 + kill % 3),
            );
            while saved() == before && run.try_wait().unwrap().is_none() {
                sleep(Duration::from_micros(200));
            }
            sleep(Duration::from_micros(kill * 1_300));
            run.kill().unwrap();
            resumed += usize::from(
                Ended::from(run.wait_with_output().unwrap()).stderr.contains("Going on"),
            );
        }
        assert!(resumed > 0, "{line}");
        scratch.succeed(&format!("{line} --threads 2"));
        scratch.succeed(&format!("{line} --out undisturbed"));
        assert_same_rows(&scratch, ["results", "undisturbed"]);
        assert!(
            !scratch.path("results/checkpoints").exists()
                && files_in(&scratch.path("results/.staging")).is_empty()
        );
    }
}

#[test]
fn a_signal_leaves_a_checkpoint_that_the_same_command_goes_on_from() {
    for (name, status) in [("INT", 130), ("TERM", 143)] {
        let scratch = Scratch::new();
        let line = "sweep --nodes 500 --cycles 2,1000000 --events 5";
        let mut sweep = start(&scratch, line);
        wait_until(&mut sweep, || !files_in(&scratch.path("results/runs")).is_empty());
        signal(sweep, name).expect(status, &["the 1 run left"]);
        let [path] = checkpoints(&scratch).try_into().unwrap();
        let first = fs::read(&path).ok();

        let flags = "--nodes 500 --cycles 1000000 --events 5 --checkpoint-every 1ms";
        let mut run = start(&scratch, &format!("run {flags}"));
        wait_until(&mut run, || fs::read(&path).ok() != first);
        signal(run, name)
            .expect(status, &["Going on from cycle", "the same command goes on from cycle"]);
    }
}

#[test]
fn a_search_for_friends_goes_on_after_a_kill() {
    let scratch = Scratch::new();
    scratch.succeed("dataset generate twitter --nodes 20000 --mean-degree 12 --out g.vsg");
    let line = "run --graph g.vsg --events 20 --tables links";
    let mut run = start(&scratch, &format!("{line} --checkpoint-every 1ms"));
    wait_until(&mut run, || !checkpoints(&scratch).is_empty());
    run.kill().and_then(|()| run.wait()).unwrap();
    let [path] = checkpoints(&scratch).try_into().unwrap();
    let (name, saved) = (path.file_name().unwrap().to_str().unwrap(), fs::read(&path).unwrap());
    scratch.write(&format!("damaged/checkpoints/{name}"), &saved[..saved.len() / 2]);

    scratch.succeed(&format!("{line} --table-size 4 --out damaged"));
    scratch.succeed(&format!("{line} --table-size 4"));
    scratch.succeed(&format!("{line} --table-size 4 --out undisturbed"));
    scratch.call(line).expect(0, &["Going on with the search for friends"]);
    scratch.call(&format!("{line} --out damaged")).expect(0, &["set aside"]);
    scratch.succeed(&format!("{line} --out undisturbed"));
    assert!(
        ["results", "damaged"]
            .map(|out| scratch.digests(out))
            .iter()
            .all(|it| *it == scratch.digests("undisturbed"))
    );
    assert!(!scratch.path("results/checkpoints").exists());
}

#[test]
fn a_kept_state_serves_longer_runs() {
    let scratch = Scratch::new();
    let line = format!("run {} {CHURN} --tables all", workload("vitis", 200));
    scratch.succeed(&format!("{line} --cycles 10 --keep-state"));
    scratch
        .call(&format!("{line} --cycles 20 --keep-state"))
        .expect(0, &["Going on from cycle 10"]);
    assert_eq!(checkpoints(&scratch).len(), 1);
    scratch.call(&format!("{line} --cycles 30")).expect(0, &["Going on from cycle 20"]);
    scratch.call(&format!("{line} --cycles 15")).expect(0, &["Not going on", "past the end"]);
    scratch.call(&format!("{line} --cycles 30 --d 2")).expect(0, &["no state for d=2"]);
    assert_eq!(checkpoints(&scratch).len(), 1);
    for flags in ["10", "15", "20", "30", "30 --d 2"] {
        scratch.succeed(&format!("{line} --out undisturbed --cycles {flags}"));
    }
    assert_same_rows(&scratch, ["results", "undisturbed"]);
}

#[test]
fn a_damaged_checkpoint_is_set_aside() {
    let scratch = Scratch::new();
    let line = format!("run {}", workload("vitis", 100));
    let expected =
        scratch.run(&format!("{} --cycles 9 --out undisturbed", &line[4..]))["digest"].clone();
    scratch.succeed(&format!("{line} --cycles 5 --seed 2 --keep-state --out other"));
    let foreign = fs::read(&files_in(&scratch.path("other/checkpoints"))[0]).unwrap();
    scratch.succeed(&format!("{line} --cycles 5 --keep-state"));
    let [path] = checkpoints(&scratch).try_into().unwrap();
    let whole = fs::read(&path).unwrap();
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 2], &whole[at + 1..]].concat();
    let mut cases = vec![
        (Vec::new(), "cut off"),
        (whole[..whole.len() / 2].to_vec(), ""),
        ([&whole[..16], &[0], &whole[17..]].concat(), "format version 0"),
        (foreign, "another scenario"),
    ];
    cases.extend(
        (0..whole.len())
            .step_by(whole.len() / 12)
            .chain([whole.len() - 1])
            .map(|at| (flipped(at), "")),
    );
    for (bytes, cause) in cases {
        fs::write(&path, &bytes).unwrap();
        let ended =
            scratch.call(&format!("{line} --cycles 9 --json -q")).expect(0, &["set aside", cause]);
        assert!(ended.stdout.contains(&text(&expected)));
        assert_eq!(fs::read(path.with_extension("set-aside")).unwrap(), bytes);
    }
}

#[test]
fn a_full_disk_costs_the_checkpoint_and_not_the_run() {
    let scratch = Scratch::new();
    let flags =
        "run --nodes 3000 --cycles 3 --events 5 --tables none --checkpoint-every 1ms".split(' ');
    let mut command = Command::new("sh");
    let script = "trap '' XFSZ; ulimit -f 200; exec \"$@\"";
    command.current_dir(scratch.path("")).args(["-c", script, "sh", BINARY]).args(flags);
    Ended::from(command.output().unwrap()).expect(0, &["cannot write the checkpoint"]);
    assert_eq!((scratch.digests("results").len(), checkpoints(&scratch).len()), (1, 0));
    assert!(files_in(&scratch.path("results/.staging")).is_empty());
}

#[test]
fn run_skips_a_finished_run_only_if_asked() {
    let scratch = Scratch::new();
    let says_finished = |flags: &str| {
        scratch.succeed(&format!("run {SMALL} {flags}")).stdout.contains("Already finished")
    };
    let flags = ["--skip-finished", "--skip-finished", "", "--skip-finished --tables all"];
    assert_eq!(flags.map(says_finished), [false, true, false, false]);
}

/// The fixtures are the kept states of the same commands with `--cycles 3`.
#[test]
fn checkpoints_of_every_version_go_on_to_the_results_of_a_whole_run() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/commands/fixtures");
    let (scratch, versions) =
        (Scratch::new(), ["checkpoints-v1", "checkpoints-v2", "checkpoints-v3", "checkpoints-v4"]);
    for version in versions {
        for fixture in files_in(&fixtures.join(version)) {
            let name = fixture.file_name().unwrap().to_str().unwrap();
            scratch.write(&format!("{version}/checkpoints/{name}"), fs::read(&fixture).unwrap());
        }
    }
    for protocol in PROTOCOLS {
        let line = format!("run {} {CHURN} --cycles 9", workload(protocol, 16));
        for out in versions {
            scratch.call(&format!("{line} --out {out}")).expect(0, &["Going on from cycle 3"]);
        }
        scratch.succeed(&format!("{line} --out undisturbed"));
    }
    versions.into_iter().for_each(|out| assert_same_rows(&scratch, [out, "undisturbed"]));
}

/// The fixtures are the searches of the same commands, one by tiles and one by bands.
#[test]
fn saved_searches_of_version_3_give_the_results_of_a_whole_run() {
    let scratch = Scratch::new();
    for fixture in files_in(&crate::formats::fixture("searches-v3")) {
        let name = fixture.file_name().unwrap().to_str().unwrap();
        scratch.write(&format!("results/checkpoints/{name}"), fs::read(&fixture).unwrap());
    }
    let network = "--nodes 80 --topics 50 --subscriptions 5 --pattern random --table-size 5";
    for alpha in [0, 1] {
        let line = format!("run {network} --rate-alpha {alpha}");
        scratch.call(&line).expect(0, &["Going on with the search for friends"]);
        scratch.succeed(&format!("{line} --out undisturbed"));
    }
    assert_same_rows(&scratch, ["results", "undisturbed"]);
}

#[test]
fn the_library_goes_on_from_an_old_checkpoint_that_lacks_the_cycles_of_its_means() {
    let mut scenario = vitis_sim::Scenario::default();
    let flags = format!("{} {CHURN} --cycles 4", workload("vitis", 16));
    for pair in Vec::from_iter(flags.split_whitespace()).chunks(2) {
        scenario.set(&pair[0][2..], pair[1]).unwrap();
    }
    let restore = |file| vitis_sim::Simulation::builder(&scenario).restore(file).ok();
    let mut simulation =
        files_in(&crate::formats::fixture("checkpoints-v2")).into_iter().find_map(restore).unwrap();
    assert_eq!(simulation.cycles().len(), 3);
    simulation.run().unwrap();
    let [restored, whole] = [simulation.outcome().unwrap(), scenario.simulate().unwrap()];
    assert_eq!(
        (restored.figure("delay_hops"), restored.digest),
        (whole.figure("delay_hops"), whole.digest)
    );
}
