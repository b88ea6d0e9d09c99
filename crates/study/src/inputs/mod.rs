//! What a run takes from files or from memory.

mod arrays;
mod cache;
mod traced;

pub use cache::InputCache;
pub(crate) use cache::InputKey;
pub(crate) use traced::traced_topic;

use crate::readers::Graph;
use std::fmt;
use std::sync::Arc;
use vitis_core::scenario::InputData;
use vitis_core::workload::GivenContent;
use vitis_tables::parquet::TablesInMemory;

/// The data that replaces what a scenario would generate. By default there is none. Cheap to
/// clone, so that runs can share it.
#[derive(Clone, Default)]
pub struct Inputs {
    /// All that the simulator sees.
    #[doc(hidden)]
    pub data: InputData,
    /// The graph of `data`, with its labels.
    #[doc(hidden)]
    pub graph: Option<Arc<Graph>>,
    /// Yet to be read, as files are.
    pub(crate) tables: TablesInMemory,
    warnings: Vec<String>,
}

impl Inputs {
    /// The size of the network, if subscriptions that were given set it.
    pub fn node_count(&self) -> Option<usize> {
        self.data.node_count()
    }

    /// What was read from its files, and is perhaps not what they mean.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn set_graph(&mut self, graph: Option<Arc<Graph>>) {
        self.data.digests.graph = graph.as_ref().map(|it| it.digest());
        self.data.label_bytes = graph.as_ref().map_or(0, |it| it.label_bytes());
        self.data.graph = graph.as_ref().map(|it| it.follows.clone());
        self.graph = graph;
    }

    fn set_content(&mut self, content: Option<Arc<GivenContent>>) {
        let digests = &mut self.data.digests;
        digests.subscriptions = content.as_ref().and_then(|it| it.subscriptions_digest.clone());
        digests.events = content.as_ref().and_then(|it| it.events_digest.clone());
        self.data.content = content;
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Inputs").field(&self.data.files).finish()
    }
}
