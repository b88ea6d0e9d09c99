//! Help, completions, logs and pipes.

use crate::support::*;
use std::process::Stdio;

#[test]
fn help_is_grouped_by_protocol_and_states_defaults() {
    let help = Scratch::new().succeed("run --help").stdout;
    let headings = ["Options:", "Overlay:", "Vitis:", "TERA:", "GossipSub:", "Vinifera and Ferry:"];
    let places = headings.map(|heading| help.find(&format!("\n{heading}\n")).expect(heading));
    assert!(places.is_sorted(), "{help}");
    let words = help.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("[default: all; for vinifera and ferry, 1000]"), "{help}");
}

#[test]
fn short_help_fits_two_screens_and_starts_with_the_main_flags() {
    for command in ["run", "sweep", "bench"] {
        let help = Scratch::new().succeed(&format!("{command} -h")).stdout;
        let places = ["--graph <", "--table-size <", "--d <", "--out <", "--help lists all"];
        assert!(places.map(|it| help.find(it).expect(it)).is_sorted(), "{help}");
        assert!(help.lines().count() <= 80 && !help.contains("--view-size"), "{help}");
    }
}

#[test]
fn every_shell_gets_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Scratch::new().succeed(&format!("completions {shell}")).stdout;
        assert!(script.contains("walk-length") && script.contains("reproduce"), "{shell}");
    }
}

#[test]
fn a_log_gets_no_bar_and_no_colour_and_quiet_leaves_it_empty() {
    let scratch = Scratch::new();
    scratch.write_graph("graph.txt", 30);
    for command in ["run", "sweep --seed 2,3"] {
        let line = format!("{command} --graph graph.txt --cycles 5");
        let Ended { stdout, stderr, .. } = scratch.succeed(&line);
        assert!(!stderr.is_empty() && !(stdout + &stderr).contains(['\r', '\x1b']), "{stderr}");
        assert_eq!(scratch.succeed(&format!("{line} --quiet --out other")).stderr, "");
    }
}

#[test]
fn no_color_overrides_a_wish_for_colour() {
    let scratch = Scratch::new();
    let is_coloured = |no_color: &str| {
        let mut help = scratch.command("--help");
        let output = help.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output();
        output.unwrap().stdout.contains(&0x1b)
    };
    assert!(is_coloured("") && !is_coloured("1"));
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let scratch = Scratch::new();
    scratch.write_graph("graph.txt", 30);
    for line in [
        &format!("run {SMALL} --quiet"),
        &format!("sweep {SMALL} --seed 1..3 --json --quiet"),
        "reproduce",
        "completions bash",
        "dataset inspect graph.txt --quiet",
        "dataset convert graph.txt --out - --quiet",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = scratch.command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!(Ended::from(output).expect(0, &[]).stderr, "", "{line}");
    }
}
