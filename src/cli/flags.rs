//! The flags that `run`, `sweep` and `reproduce` share. Those of parameters come from their declarations.

use super::failure::Failure;
use crate::simulation::{Detail, Kind, PARAMETERS, Parameter, Protocol, Scenario, Settings};
use crate::sweep::{Axes, Lists, Machine, SettingsFile, parse_tables};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use std::ffi::OsString;
use std::path::PathBuf;

pub const THREADS_MAX: i64 = 1024;

/// Flags that change how runs are carried out, and never their results.
#[derive(Args)]
#[command(next_help_heading = "Output and machine")]
pub struct CommonFlags {
    /// The folder for the Parquet tables
    #[arg(long, value_name = "DIR", default_value = "results")]
    pub out: PathBuf,
    /// Tables besides runs and cycles: a list of nodes, topics and links, or all, or none
    /// [default: nodes,topics in run; none in sweep]
    #[arg(long, value_name = "LIST", value_parser = parse_tables)]
    pub tables: Option<Detail>,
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
}

impl CommonFlags {
    /// Holds the work between runs, such as reading files, to `--threads` too.
    pub fn limit_threads(&self) {
        if let Some(threads) = self.threads {
            // A program that calls us may have sized the pool already, and then its choice stands.
            let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        }
    }

    pub fn machine(&self) -> Machine {
        Machine::detect(self.threads.map(usize::from), self.max_memory)
    }
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let size = text.trim().parse::<bytesize::ByteSize>().ok().filter(|size| size.0 > 0);
    size.map(|size| size.0).ok_or("write a size such as 8GB or 512MiB")
}

/// One flag for each parameter. With `LISTS`, a flag takes lists and may be repeated.
pub struct ParameterFlags<const LISTS: bool>(ArgMatches);

impl<const LISTS: bool> ParameterFlags<LISTS> {
    /// Returns what the file sets, and what the flags set.
    pub fn read_with(&self, file: Option<&PathBuf>) -> Result<(SettingsFile, Axes), Failure> {
        let lists = if LISTS { Lists::Allowed } else { Lists::Refused };
        let file = file.map(|path| SettingsFile::read(path, lists)).transpose();
        let file = file.map_err(Failure::input)?.unwrap_or_default();
        let mut axes = Axes::default();
        for parameter in PARAMETERS.iter() {
            if let Some(texts) = self.0.get_raw(parameter.name) {
                axes.set_flag(parameter, texts, lists).map_err(Failure::input)?;
            }
        }
        Ok((file, axes))
    }
}

fn help_of(parameter: &Parameter) -> String {
    let usual = parameter.get(&Settings::default()).filter(|_| parameter.kind != Kind::Switch);
    let Some(usual) = usual else { return parameter.help.to_owned() };
    let with_content =
        Settings { scenario: Scenario::of(Protocol::Vinifera), ..Settings::default() };
    let other = match (parameter.name, parameter.get(&with_content)) {
        ("cycles", _) => "; with --start settled, until the election has settled".to_owned(),
        ("table_size", _) => "; for vinifera and ferry, log2 of the nodes".to_owned(),
        (name, Some(other)) if name != "protocol" && other != usual => {
            format!("; for vinifera and ferry, {other}")
        }
        _ => String::new(),
    };
    format!("{} [default: {usual}{other}]", parameter.help)
}

fn flag_of(parameter: &Parameter, repeats: bool) -> Arg {
    let value_name = match parameter.kind {
        Kind::Whole { .. } => "N".to_owned(),
        Kind::Real { .. } => "X".to_owned(),
        Kind::Choice(names) => names.join("|"),
        Kind::AllOrCount { .. } => "all|N".to_owned(),
        Kind::Switch => "true|false".to_owned(),
        Kind::File => "FILE".to_owned(),
    };
    let flag = Arg::new(parameter.name)
        .long(parameter.name.replace('_', "-"))
        .value_name(value_name)
        .help(help_of(parameter))
        .help_heading(parameter.section)
        .value_parser(value_parser!(OsString))
        .action(if repeats { ArgAction::Append } else { ArgAction::Set });
    match parameter.kind {
        Kind::Switch => flag.num_args(0..=1).require_equals(true).default_missing_value("true"),
        // So that -1 gets the message that names the limits.
        _ => flag.allow_negative_numbers(true),
    }
}

impl<const LISTS: bool> Args for ParameterFlags<LISTS> {
    fn augment_args(command: Command) -> Command {
        // A heading stands where its last parameter is declared, so the protocols' own come last.
        let mut parameters: Vec<_> = PARAMETERS.iter().collect();
        parameters
            .sort_by_key(|it| PARAMETERS.iter().rposition(|other| other.section == it.section));
        command.args(parameters.into_iter().map(|parameter| flag_of(parameter, LISTS)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const LISTS: bool> FromArgMatches for ParameterFlags<LISTS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = matches.clone();
        Ok(())
    }
}
