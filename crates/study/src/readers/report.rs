//! How a graph was read, in words for its user.

use std::fmt;
use vitis_core::scenario::GraphOptions;
pub(super) use vitis_tables::account::{Account, counted};
use vitis_tables::error::Problem;

impl From<ReadReport> for Account {
    fn from(report: ReadReport) -> Self {
        report.to_string().into()
    }
}

/// What a file's rows mean, once the file and the flags have both had their say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Shape {
    pub undirected: bool,
    pub bipartite: bool,
    pub follower_is_second: bool,
}

impl Shape {
    /// Adds the flags to what the file says.
    pub(super) fn with(self, options: &GraphOptions) -> Result<Self, Problem> {
        if !matches!(options.follower_column, 1 | 2) {
            return Err(Problem::new("--follower-column must be 1 or 2"));
        }
        if options.columns.is_some() && options.adjacency {
            return Err(Problem::new(
                "--columns names the follower and then the followed, and --adjacency says it too; leave one out",
            ));
        }
        if options.unipartite && (options.bipartite || self.bipartite) {
            return Err(Problem::new(
                "--unipartite contradicts --bipartite, or a file that says so; leave it out",
            ));
        }
        if options.bipartite && !self.bipartite && (self.undirected || options.undirected) {
            let other = if self.undirected {
                "the file says that it is undirected"
            } else {
                "--undirected is given"
            };
            return Err(Problem::new(format!(
                "{other}, but with --bipartite a topic cannot follow a user; leave one out"
            )));
        }
        let bipartite = self.bipartite || options.bipartite;
        Ok(Self {
            undirected: !bipartite && (self.undirected || options.undirected),
            bipartite,
            follower_is_second: options.follower_column == 2,
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Dropped {
    pub repeats: u64,
    pub self_loops: u64,
}

/// How a file was read, and what was dropped.
#[derive(Clone, Debug, Default)]
pub struct ReadReport {
    pub(super) format: String,
    /// Compression, archive members and encodings, outermost first.
    pub(super) layers: Vec<String>,
    pub(super) shape: Shape,
    /// The two columns as the file has them. A converted graph has none.
    pub(super) columns: Option<[String; 2]>,
    pub(super) rows: u64,
    /// What `rows` counts, if not rows.
    pub(super) row_noun: Option<&'static str>,
    pub(super) dropped: Dropped,
    pub(super) notes: Vec<String>,
    pub(super) is_synthetic: bool,
}

impl ReadReport {
    /// Rows that said again what another row says.
    pub fn repeats(&self) -> u64 {
        self.dropped.repeats
    }

    /// Users who follow themselves.
    pub fn self_loops(&self) -> u64 {
        self.dropped.self_loops
    }
}

impl fmt::Display for ReadReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_synthetic {
            f.write_str("synthetic; ")?;
        }
        f.write_str(&self.format)?;
        if !self.layers.is_empty() {
            write!(f, " ({})", self.layers.join(", "))?;
        }
        if let Some([first, second]) = &self.columns {
            let (follower, followed) =
                if self.shape.follower_is_second { (second, first) } else { (first, second) };
            match self.shape {
                Shape { bipartite: true, .. } => {
                    write!(f, "; bipartite, users in {follower} subscribe to topics in {followed}")
                }
                Shape { undirected: true, .. } => {
                    write!(f, "; undirected, {first} and {second} follow each other")
                }
                _ => write!(f, "; {follower} follows {followed}"),
            }?;
            let Dropped { repeats, self_loops } = self.dropped;
            let (repeats, self_loops) =
                (counted(repeats, "repeat"), counted(self_loops, "self-loop"));
            write!(
                f,
                "; {}, {repeats} and {self_loops} dropped",
                counted(self.rows, self.row_noun.unwrap_or("row"))
            )?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "; {note}"))
    }
}
