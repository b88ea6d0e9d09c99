//! The flags that `run`, `sweep`, `reproduce` and `bench` share. Those of parameters come from their declarations.

use super::failure::Failure;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, value_parser};
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;
use vitis_core::scenario::Owner;
use vitis_sim::custom::Parameter;
use vitis_sim::sweep::{Catalog, Options, Sweep, parse_size, parse_tables, start_threads};
use vitis_sim::{Detail, Kind};

pub(super) const THREADS_MAX: i64 = 1024;

/// Flags that change how runs are carried out, and never their results.
#[derive(Args)]
#[command(next_help_heading = "Output and machine")]
pub(super) struct CommonFlags {
    /// The folder for the Parquet tables
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// Tables besides runs and cycles: a list of nodes, topics, links, delays, subscriptions and
    /// posts, or all, or none. Add load to count each node's messages and bytes
    /// [default: nodes,topics,posts in run; posts in sweep]
    #[arg(long, value_name = "LIST", value_parser = parse_tables)]
    tables: Option<Detail>,
    /// Print each run's row of the runs table as one line of JSON
    #[arg(long)]
    pub json: bool,
    /// Show no progress and no notes; results, warnings and errors remain
    #[arg(long, short)]
    pub quiet: bool,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=THREADS_MAX))]
    threads: Option<u16>,
    /// Refuse runs that need more than this, such as 8GB or 512MiB [default: the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Save a run's state at this interval, such as 30m or 2h, and when it is interrupted; or never.
    /// The same command again goes on from there [default: 10m]
    #[arg(long, value_name = "DURATION", value_parser = parse_interval, hide_short_help = true)]
    pub checkpoint_every: Option<Interval>,
    /// Keep the state after the last cycle, so that a run of more cycles goes on from it
    #[arg(long, hide_short_help = true)]
    pub keep_state: bool,
}

/// `None` stands for never.
#[derive(Clone, Copy)]
pub(super) struct Interval(pub Option<Duration>);

impl CommonFlags {
    /// Also holds the work between runs, such as reading files, to `--threads`.
    pub(super) fn options(&self) -> Result<Options, Failure> {
        start_threads(self.threads.map(usize::from))?;
        let mut options = Options::new(&self.out);
        options.tables = self.tables;
        options.threads = self.threads.map(usize::from);
        options.max_memory_bytes = self.max_memory;
        options.checkpoint_every =
            self.checkpoint_every.map_or(options.checkpoint_every, |it| it.0);
        options.keep_state = self.keep_state;
        Ok(options)
    }
}

fn parse_interval(text: &str) -> Result<Interval, &'static str> {
    const ADVICE: &str = "write a time with its unit, such as 90s, 30m or 2h, or never";
    match text.trim() {
        "never" | "off" => Ok(Interval(None)),
        // To the parser that is months, and to most people minutes.
        time if time.contains('M') => Err(ADVICE),
        time => humantime::parse_duration(time).map(|it| Interval(Some(it))).map_err(|_| ADVICE),
    }
}

/// Gives `sweep` the values of a file, and those of the parameters' flags.
pub(super) fn fill(
    mut sweep: Sweep,
    file: Option<PathBuf>,
    catalog: &Catalog,
    flags: &ArgMatches,
) -> Result<Sweep, Failure> {
    if let Some(file) = file {
        sweep.read_file(file)?;
    }
    for parameter in catalog.parameters() {
        if let Some(texts) = flags.get_raw(parameter.name) {
            sweep.set_all(parameter.name, texts)?;
        }
    }
    Ok(sweep)
}

/// One flag for each parameter. A flag that `takes_lists` may also be repeated. Its id is the
/// parameter's name, so an argument that is no flag of that name needs an id with a hyphen.
pub(super) fn parameter_flags(catalog: &Catalog, takes_lists: bool) -> Vec<Arg> {
    let in_order = catalog.parameters_by_heading().into_iter().enumerate();
    let flag = |(place, (heading, parameter)): (usize, (Option<&'static str>, &Parameter))| {
        let is_rare = heading.is_some() && !matches!(parameter.owner, Owner::Extension);
        let flag = flag_of(parameter, takes_lists).help_heading(heading);
        flag.display_order(place).hide_short_help(is_rare)
    };
    in_order.map(flag).collect()
}

/// Adds the flags of parameters to a command. The main ones stand before the command's own.
pub(super) fn with_parameters(command: Command, flags: impl IntoIterator<Item = Arg>) -> Command {
    const AFTER_THE_MAIN_ONES: usize = 100;
    const MORE: &str = "These are the main flags; --help lists all.";
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let command = command.after_help(format!("{MORE}\n\n{examples}")).after_long_help(examples);
    let put_later = |own: Arg| {
        let place = AFTER_THE_MAIN_ONES + own.get_display_order();
        own.display_order(place)
    };
    command.mut_args(put_later).args(flags)
}

fn flag_of(parameter: &Parameter, repeats: bool) -> Arg {
    let default = parameter.default_in_words().filter(|_| parameter.kind != Kind::Switch);
    let default = default.map(|words| format!(" [default: {words}]")).unwrap_or_default();
    let flag = Arg::new(parameter.name)
        .long(parameter.name.replace('_', "-"))
        .value_name(parameter.kind.placeholder())
        .help(format!("{}{default}", parameter.help))
        .value_parser(value_parser!(OsString))
        .action(if repeats { ArgAction::Append } else { ArgAction::Set });
    match parameter.kind {
        Kind::Switch => flag.num_args(0..=1).require_equals(true).default_missing_value("true"),
        Kind::Formula(_) => flag.allow_hyphen_values(true),
        // So that -1 gets the message that names the limits.
        _ => flag.allow_negative_numbers(true),
    }
}
