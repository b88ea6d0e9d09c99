//! What a user may say about a graph file.

/// Whether a table's first row names its columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct GraphOptions {
    /// Each row stands for both directions.
    pub undirected: bool,
    /// Users and topics have separate ids.
    pub bipartite: bool,
    /// The column that holds the subscriber: 1 or 2.
    pub follower_column: u8,
    /// Whether the first row names the columns.
    pub header: HeaderChoice,
}

impl Default for GraphOptions {
    fn default() -> Self {
        Self { undirected: false, bipartite: false, follower_column: 1, header: HeaderChoice::Auto }
    }
}
