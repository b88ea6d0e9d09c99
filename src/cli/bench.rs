//! `vitis-sim bench`.

use super::console::{Console, print_line, set_layout};
use super::failure::Failure;
use super::flags::{self, THREADS_MAX};
use super::signals;
use clap::value_parser;
use serde_json::Value;
use std::path::PathBuf;
use vitis_sim::ErrorKind;
use vitis_sim::bench::{Benchmark, CYCLES, Kernel};
use vitis_sim::sweep::{Catalog, KernelTimings, Options, Runner, Sweep, parse_size, start_threads};
use vitis_study::number::{rough, whole};

pub(super) const EXAMPLES: &str = "Examples:
  vitis-sim bench --graph twitter_combined.txt.gz
  vitis-sim bench --nodes 100000 --pattern low --kernels utility,gateway --threads 1,2";

#[derive(clap::Args)]
pub(super) struct BenchArguments {
    /// A file of `key = value` lines, named as the flags are; flags override it
    #[arg(id = "scenario-file", value_name = "SCENARIO.toml")]
    scenario: Option<PathBuf>,
    /// The kernels to time
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[arg(default_value = "utility,gateway,friends")]
    kernels: Vec<Kernel>,
    /// The threads that share a kernel's work; a list such as 1,2,4 gives the scaling
    /// [default: all cores]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = value_parser!(u16).range(1..=THREADS_MAX))]
    threads: Vec<u16>,
    /// The time for each row of the table
    #[arg(long, value_name = "X", default_value_t = Benchmark::SECONDS)]
    #[arg(allow_negative_numbers = true)]
    seconds: f64,
    /// The results folder, whose table kernels gets a new file
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// Print each row of that file as one line of JSON
    #[arg(long)]
    json: bool,
    /// Show no progress and no notes; results, warnings and errors remain
    #[arg(long, short)]
    quiet: bool,
    /// Refuse to start if it needs more than this, such as 8GB [default: the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
}

/// Adds the flags of `run`. Those that no kernel depends on are hidden, and are there only to be
/// refused with a reason.
pub(super) fn with_workload_flags(command: clap::Command) -> clap::Command {
    let cycles = format!("Gossip cycles that build the overlay [default: {CYCLES}]");
    let adapt = |flag: clap::Arg| {
        let is_idle = !Kernel::any_depends_on(flag.get_id().as_str());
        // The defaults of other protocols do not apply here.
        let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
        let of_vitis = help.split_once("; for ").map(|(start, _)| format!("{start}]"));
        flag.hide(is_idle).help(of_vitis.unwrap_or(help))
    };
    let flags = flags::parameter_flags(&Catalog::default(), false).into_iter().map(adapt);
    flags::with_parameters(command, flags).mut_arg("cycles", |flag| flag.help(cycles))
}

pub(super) fn bench(arguments: BenchArguments, matches: &clap::ArgMatches) -> Result<(), Failure> {
    let BenchArguments { scenario, kernels, threads, seconds, out, json, quiet, max_memory } =
        arguments;
    let threads = Vec::from_iter(threads.into_iter().map(usize::from));
    let (console, mut options) = (Console { quiet }, Options::new(&out));
    (options.threads, options.max_memory_bytes) = (threads.iter().copied().max(), max_memory);
    start_threads(options.threads)?;
    // A program's own code has no part in the kernels.
    let catalog = &Catalog::default();
    let sweep = flags::fill(Sweep::of_one_run(catalog), scenario, catalog, matches)?;
    KernelTimings::check_folder(&out)?;

    let (stop, bar) = (options.stop.clone(), std::sync::OnceLock::new());
    let show = |activity, done, total| {
        let bar = bar.get_or_init(|| {
            // Until now a signal has ended the process at once, as it does while `run` reads files.
            signals::catch(&stop);
            console.progress_bar(total, "")
        });
        bar.set_length(total);
        bar.set_position(done);
        set_layout(bar, &format!("{activity} [{{wide_bar}}] {{elapsed}}"));
    };
    let (note, warn) = (|text: &str| console.note(text), |text: &str| console.warn(text));
    let benchmark = Benchmark { threads, seconds, ..Benchmark::of(&kernels) };
    let ending = Runner::new(options, &note)?.time_kernels(&sweep, &benchmark, &warn, &show);
    drop(bar);
    let timings = ending.map_err(|error| match error.kind() {
        ErrorKind::Interrupted => Failure::interrupted("nothing was written"),
        _ => error.into(),
    })?;

    // The times are shown even if they cannot be written.
    let (rows, written) = (timings.rows(), timings.write(&out));
    let lines = if json { rows.iter().map(Value::to_string).collect() } else { table_of(&rows) };
    lines.iter().try_for_each(|line| print_line(line))?;
    console.conclude(&format!("Written to {}", written?.display()), json)
}

/// The workload and the machine, and then a line for each row.
fn table_of(rows: &[Value]) -> Vec<String> {
    let text = |cell: &Value| cell.as_str().unwrap_or("unknown").to_owned();
    let number = |cell: &Value| cell.as_f64().unwrap_or(f64::NAN);
    let [nodes, topics, subscriptions, cores] = ["nodes", "topics", "subscriptions_total", "cores"]
        .map(|name| whole(rows[0][name].as_i64().unwrap_or(0)));
    let [processor, build] = ["processor", "build"].map(|name| text(&rows[0][name]));
    let headings = [
        "Kernel",
        "Unit",
        "Path",
        "Threads",
        "Median, ns",
        "Least to most",
        "Times as fast",
        "Scaling",
    ];
    let mut cells = vec![headings.map(String::from)];
    for rows in rows.chunk_by(|a, b| (&a["kernel"], &a["path"]) == (&b["kernel"], &b["path"])) {
        cells.extend(rows.iter().map(|row| {
            let [median, least, most] =
                ["median_ns", "min_ns", "max_ns"].map(|it| number(&row[it]));
            [
                text(&row["kernel"]),
                text(&row["unit"]),
                text(&row["path"]),
                row["threads"].to_string(),
                rough(median),
                format!("{} to {}", rough(least), rough(most)),
                rough(number(&row["times_as_fast"])),
                rough(number(&rows[0]["median_ns"]) / median),
            ]
        }));
    }
    let has_scaling = rows.iter().any(|row| row["threads"] != rows[0]["threads"]);
    let line_of = |row: &[String; 8]| {
        let padded = row.iter().enumerate().take(7 + usize::from(has_scaling)).map(|(at, cell)| {
            let width = cells.iter().map(|row| row[at].len()).max().unwrap_or(0);
            if at < 3 { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        Vec::from_iter(padded).join("  ")
    };
    let heading = [
        format!("{nodes} nodes, {topics} topics, {subscriptions} subscriptions"),
        format!("{processor}; cores: {cores}; build: {build}"),
        "Every path agrees with its plain twin.".into(),
        String::new(),
    ];
    heading.into_iter().chain(cells.iter().map(line_of)).collect()
}
