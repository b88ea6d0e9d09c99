//! What a user may say about a graph file.

/// Whether a table's first row names its columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, clap::ValueEnum)]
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
        }
    }
}

impl GraphOptions {
    pub(super) fn fixes_direction(&self) -> bool {
        self.is_follower_column_given || self.follower_column != 1
    }
}
