//! `vitis-sim dataset`: inspect, convert, sample and generate follow graphs.

mod inspect;
mod output;

use super::console::Console;
use super::failure::Failure;
use super::flags::THREADS_MAX;
use anyhow::anyhow;
use clap::{Args, Subcommand};
use output::GraphOutput;
use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use vitis_core::scenario::{Choice, Field};
use vitis_sim::dataset::{
    self, Graph, GraphFormat, GraphOptions, HeaderChoice, InputError, ReadReport, SampleMethod,
    SeparatorChoice, TwitterStandIn,
};
use vitis_sim::sweep::parse_size;
use vitis_sim::{Kind, Value};

#[derive(Args, Debug)]
pub(super) struct DatasetArgs {
    #[command(subcommand)]
    command: DatasetCommand,
    /// Worker threads [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=THREADS_MAX))]
    threads: Option<u16>,
    /// Show no progress and no notes; results, warnings and errors remain
    #[arg(long, short, global = true)]
    quiet: bool,
}

#[derive(Subcommand, Debug)]
enum DatasetCommand {
    /// Show a graph's counts, degree statistics and degree distributions
    Inspect {
        #[command(flatten)]
        source: GraphSource,
        /// Print one JSON object, with the full distributions
        #[arg(long)]
        json: bool,
    },
    /// Write a graph as a checksummed binary file that later runs open at once
    Convert {
        #[command(flatten)]
        source: GraphSource,
        /// The converted file, usually NAME.vsg. A name in .txt, .csv or .parquet exports that form
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// Use no more than this, such as 8GB, and sort the rest on the disk of --out [default: the machine's memory]
        #[arg(long, value_name = "SIZE", value_parser = parse_size)]
        max_memory: Option<u64>,
    },
    /// Take a sample of a graph's users, with the follows among them
    Sample {
        #[command(flatten)]
        source: GraphSource,
        /// How to choose the users. bfs: random users and all whom they follow (the Vitis paper,
        /// Section IV-E). pruned: breadth-first, keeping only users who follow and are followed (the
        /// locality paper, Section 4.3)
        #[arg(long, value_name = "bfs|pruned", default_value = "bfs")]
        method: SampleMethod,
        #[command(flatten)]
        product: NewGraph,
    },
    /// Make a synthetic graph
    #[command(subcommand)]
    Generate(Generator),
}

#[derive(Subcommand, Debug)]
enum Generator {
    /// A synthetic stand-in for the Twitter crawl of the Vitis paper, fitted to its Figure 9
    Twitter {
        #[command(flatten)]
        product: NewGraph,
        /// Follows per user [default: 87.88, or a quarter of --nodes if that is less]
        #[arg(long, value_name = "MEAN")]
        mean_degree: Option<f64>,
    },
}

#[derive(Args, Debug)]
struct GraphSource {
    /// An edge list, KONECT, Matrix Market, CSV, Parquet or converted file, packed or not; a folder of Parquet parts; `-` for standard input
    file: PathBuf,
    /// Each row stands for both directions
    #[arg(long)]
    undirected: bool,
    /// Users and topics have separate ids
    #[arg(long)]
    bipartite: bool,
    /// Which of the two columns holds the follower [default: as their names say, or else 1]
    #[arg(long, value_name = "1|2", value_parser = clap::value_parser!(u8).range(1..=2))]
    follower_column: Option<u8>,
    /// The columns of the follower and the followed, by name or by number from 1
    #[arg(long, value_name = "A,B", value_parser = parse_columns)]
    columns: Option<[String; 2]>,
    /// Each row holds a user, and then all that it follows
    #[arg(long)]
    adjacency: bool,
    /// Whether the first row names the columns
    #[arg(long, value_name = "auto|yes|no", value_parser = parse_choice::<HeaderChoice>, default_value = "auto")]
    header: HeaderChoice,
    /// Every id is a user, even where the two columns seem to have separate ids
    #[arg(long)]
    unipartite: bool,
    /// Only rows with the value B in column A count. B may be `empty`
    #[arg(long, value_name = "A,B", value_parser = parse_columns)]
    keep: Option<[String; 2]>,
    /// What parts the columns: comma, semicolon, tab, bar, space or double-colon
    #[arg(long, value_name = "WORD", value_parser = parse_choice::<SeparatorChoice>, default_value = "auto")]
    separator: SeparatorChoice,
}

fn parse_choice<T: Choice + Field>(text: &str) -> Result<T, String> {
    let choice = T::KIND.parse(text).and_then(|value| T::from_value(&value));
    choice.ok_or_else(|| format!("it takes {}", T::KIND))
}

fn parse_columns(text: &str) -> Result<[String; 2], String> {
    let kind = Kind::Columns(2);
    let names = if let Some(Value::Columns(names)) = kind.parse(text) { names } else { Vec::new() };
    names.try_into().map_err(|_| format!("it takes {kind}"))
}

#[derive(Args, Debug)]
struct NewGraph {
    /// The count of users
    #[arg(long, value_name = "N")]
    nodes: NonZeroUsize,
    /// The same seed gives the same graph
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// An edge list, unless the name ends in .vsg (converted), .csv or .parquet; .gz, .zst or .bz2 packs it; `-` for standard output
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn execute(args: DatasetArgs) -> Result<(), Failure> {
    vitis_sim::sweep::start_threads(args.threads.map(usize::from))?;
    args.command.execute(Console { quiet: args.quiet })
}

impl DatasetCommand {
    fn execute(self, console: Console) -> Result<(), Failure> {
        let refuse = |cause: String| Failure::input(anyhow!(cause));
        match self {
            Self::Inspect { source, json } => {
                let (graph, report) = source.read(console, &dataset::read_graph)?;
                inspect::print(&graph, &report, json)
            }
            Self::Convert { source, out, max_memory } => {
                let output = GraphOutput::create(out, GraphFormat::Converted, Some(&source.file))?;
                let folder = output.folder();
                let read = |path: &Path, options: &_| {
                    dataset::read_large_graph(path, options, max_memory, &folder)
                };
                let (graph, report) = source.read_and_tell(console, &read)?;
                output.write(&graph, Some(&report), console)
            }
            Self::Sample { source, method, product: NewGraph { nodes, seed, out } } => {
                let output = GraphOutput::create(out, GraphFormat::EdgeList, Some(&source.file))?;
                let (graph, report) = source.read_and_tell(console, &dataset::read_graph)?;
                let sampled = console
                    .while_waiting("Sampling", || {
                        dataset::sample(&graph, method, nodes.get(), seed)
                    })
                    .map_err(refuse)?;
                if sampled.node_count() != nodes.get() {
                    console.warn(&format!(
                        "pruning cannot stop at exactly {nodes} users here; the sample has {}",
                        sampled.node_count()
                    ));
                }
                output.write(&sampled, Some(&report), console)
            }
            Self::Generate(Generator::Twitter {
                product: NewGraph { nodes, seed, out },
                mean_degree,
            }) => {
                let stand_in = TwitterStandIn::new(nodes.get(), mean_degree).map_err(refuse)?;
                let output = GraphOutput::create(out, GraphFormat::EdgeList, None)?;
                output.write(
                    &console.while_waiting("Generating", || stand_in.generate(seed)),
                    None,
                    console,
                )
            }
        }
    }
}

type GraphReader<'a> =
    &'a (dyn Fn(&Path, &GraphOptions) -> Result<(Graph, ReadReport), InputError> + Sync);

impl GraphSource {
    fn read(
        &self,
        console: Console,
        reader: GraphReader<'_>,
    ) -> Result<(Graph, ReadReport), Failure> {
        let Self { file, follower_column, .. } = self;
        if file == Path::new("-") && io::stdin().is_terminal() {
            console.note("Reading the graph from the keyboard; end it with Ctrl-D");
        }
        let mut options = GraphOptions::default();
        (options.undirected, options.bipartite) = (self.undirected, self.bipartite);
        (options.columns, options.adjacency, options.header) =
            (self.columns.clone(), self.adjacency, self.header);
        (options.unipartite, options.keep, options.separator) =
            (self.unipartite, self.keep.clone(), self.separator);
        options.follower_column = follower_column.unwrap_or(1);
        options.is_follower_column_given = follower_column.is_some();
        let read = console.while_waiting("Reading", || reader(file, &options));
        read.map_err(Failure::input)
    }

    fn read_and_tell(
        &self,
        console: Console,
        reader: GraphReader<'_>,
    ) -> Result<(Graph, ReadReport), Failure> {
        self.read(console, reader)
            .inspect(|(_, report)| console.note(&format!("Read {}: {report}", self.name())))
    }

    fn name(&self) -> String {
        if self.file == Path::new("-") {
            "standard input".into()
        } else {
            self.file.display().to_string()
        }
    }
}
