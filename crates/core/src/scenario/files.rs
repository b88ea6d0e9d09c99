//! The names of a run's inputs, and how they are to be read. They are parameters like any other, and
//! this crate never opens them.

use std::path::{Path, PathBuf};

/// A run's input files, and how to read them. Each field is named as its flag is.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Files {
    /// Who follows whom.
    pub graph: Option<PathBuf>,
    pub graph_options: GraphOptions,
    /// The publication rate of each topic.
    pub rates: Option<PathBuf>,
    /// Its columns of the topic and the rate, each by its name or its number from 1.
    pub rates_columns: Option<[String; 2]>,
    /// A column of the rates, and the value that a row must have there to count.
    pub rates_keep: Option<[String; 2]>,
    /// A log of posts.
    pub posts: Option<PathBuf>,
    /// Its columns of the time and the topic, and perhaps of the size and the publisher.
    pub posts_columns: Option<Vec<String>>,
    /// A column of the posts, and the value that a row must have there to count.
    pub posts_keep: Option<[String; 2]>,
    /// The unit of the posts' times.
    pub posts_unit: ChurnUnit,
    /// Each node's friends.
    pub friends_file: Option<PathBuf>,
    /// Its columns of the node and the friend, each by its name or its number from 1.
    pub friends_columns: Option<[String; 2]>,
    /// A column of that file, and the value that a row must have there to count.
    pub friends_keep: Option<[String; 2]>,
    /// An availability trace.
    pub churn: Option<PathBuf>,
    /// Its columns of the node, the start and the end, each by its name or its number from 1.
    pub churn_columns: Option<[String; 3]>,
    /// A column of the trace, and the value that a row must have there to count.
    pub churn_keep: Option<[String; 2]>,
    /// The unit of the trace's times.
    pub churn_unit: ChurnUnit,
    /// Whether the trace's ids are those of the graph.
    pub churn_ids: ChurnIds,
    /// Round trips between hosts.
    pub latency: Option<PathBuf>,
    /// The unit of those round trips.
    pub latency_unit: LatencyUnit,
    /// Milliseconds hold even where the round trips are unlikely in that unit.
    pub is_latency_unit_given: bool,
    /// Its columns of the two hosts and the round trip, each by its name or its number from 1.
    pub latency_columns: Option<[String; 3]>,
    /// A column of that file, and the value that a row must have there to count.
    pub latency_keep: Option<[String; 2]>,
    /// Content-based subscriptions.
    pub subscription_file: Option<PathBuf>,
    /// Content-based events.
    pub event_file: Option<PathBuf>,
    /// The attributes of those two files, by the names that events have for them.
    pub attribute_columns: Option<Vec<String>>,
    /// A column of the subscriptions, and the value that a row must have there to count.
    pub subscription_keep: Option<[String; 2]>,
    /// The same for the events.
    pub event_keep: Option<[String; 2]>,
}

#[doc(hidden)]
impl Files {
    /// Those that are given.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let Self { graph, rates, posts, churn, latency, subscription_file, event_file, .. } = self;
        [graph, rates, posts, churn, latency, subscription_file, event_file, &self.friends_file]
            .into_iter()
            .flatten()
    }

    /// How many of them are standard input.
    pub fn count_standard_input(&self) -> usize {
        self.paths().filter(|&path| path == Path::new("-")).count()
    }
}

/// Whether a table's first row names its columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum HeaderChoice {
    /// A header has words above numbers, or usual column names
    #[default]
    Auto,
    /// The first row is a header
    Yes,
    /// The first row is data
    No,
}

#[doc(hidden)]
impl HeaderChoice {
    /// `None` leaves it to the reader.
    pub fn has_header(self) -> Option<bool> {
        (self != Self::Auto).then_some(self == Self::Yes)
    }
}

/// What parts the columns of a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum SeparatorChoice {
    /// The only one that parts its rows
    #[default]
    Auto,
    /// `,`
    Comma,
    /// `;`
    Semicolon,
    /// A tab
    Tab,
    /// `|`
    Bar,
    /// Any run of spaces and tabs
    Space,
    /// `::`
    DoubleColon,
}

/// Which node plays which row of a trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ChurnIds {
    /// As `Graph` where the ids leave no doubt, and else as `Random`
    #[default]
    Auto,
    /// Each user of the graph plays the row with its id
    Graph,
    /// Rows are dealt at random
    Random,
}

/// The unit of the times in a trace or a log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ChurnUnit {
    /// The one that the file names, or else seconds
    #[default]
    Auto,
    /// `ns`
    Nanoseconds,
    /// `us`
    Microseconds,
    /// `ms`
    Milliseconds,
    /// `s`
    Seconds,
    /// `min`
    Minutes,
    /// `hours`
    Hours,
    /// `days`
    Days,
}

impl ChurnUnit {
    /// `None` leaves it to the reader.
    pub fn microseconds(self) -> Option<f64> {
        Some(match self {
            Self::Auto => return None,
            Self::Nanoseconds => 1e-3,
            Self::Microseconds => 1.0,
            Self::Milliseconds => 1e3,
            Self::Seconds => 1e6,
            Self::Minutes => 60e6,
            Self::Hours => 3_600e6,
            Self::Days => 86_400e6,
        })
    }
}

/// How to read a graph, where its file does not say.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct GraphOptions {
    /// Each row stands for both directions.
    pub undirected: bool,
    /// Users and topics have separate ids.
    pub bipartite: bool,
    /// Which of the two columns holds the subscriber: 1 or 2.
    pub follower_column: u8,
    /// A `follower_column` of 1 holds even where the names of the columns say otherwise.
    pub is_follower_column_given: bool,
    /// The columns of the follower and of the followed, each by its name or its number from 1.
    pub columns: Option<[String; 2]>,
    /// Each row holds a user, and then all that it follows.
    pub adjacency: bool,
    /// Whether the first row names the columns.
    pub header: HeaderChoice,
    /// Every id is a user, even where the two columns seem to have separate ids.
    pub unipartite: bool,
    /// A column, and the value that a row must have there to count.
    pub keep: Option<[String; 2]>,
    /// What parts the columns. In [`Files`], it holds for the other files too.
    pub separator: SeparatorChoice,
    /// The column of the time of following, and perhaps that of unfollowing or of the action.
    pub follow_times: Option<Vec<String>>,
    /// The unit of those times.
    pub follow_times_unit: ChurnUnit,
}

impl Default for GraphOptions {
    fn default() -> Self {
        Self {
            undirected: false,
            bipartite: false,
            follower_column: 1,
            is_follower_column_given: false,
            columns: None,
            adjacency: false,
            header: HeaderChoice::Auto,
            unipartite: false,
            keep: None,
            separator: SeparatorChoice::Auto,
            follow_times: None,
            follow_times_unit: ChurnUnit::Auto,
        }
    }
}

#[doc(hidden)]
impl GraphOptions {
    pub fn fixes_direction(&self) -> bool {
        self.is_follower_column_given || self.follower_column != 1
    }
}

/// The unit of the numbers in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum LatencyUnit {
    /// `ms`
    #[default]
    Milliseconds,
    /// `s`
    Seconds,
    /// `us`
    Microseconds,
}

#[doc(hidden)]
impl LatencyUnit {
    pub fn microseconds(self) -> f64 {
        match self {
            Self::Milliseconds => 1e3,
            Self::Seconds => 1e6,
            Self::Microseconds => 1.0,
        }
    }
}
