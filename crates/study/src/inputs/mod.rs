//! What a run takes from files or from memory.

mod arrays;
mod cache;
mod traced;

pub use cache::InputCache;
pub(crate) use cache::InputKey;
pub(crate) use traced::traced_topic;

use crate::readers::{Graph, match_users};
use std::fmt;
use std::sync::Arc;
use vitis_core::engine::short_digest;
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
    /// The last of `warnings` come from `line_up`, which replaces them.
    warnings_of_lining_up: usize,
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
        self.data.follow_times = graph.as_ref().and_then(|it| it.follow_times.clone());
        self.data.digests.follow_times = self.data.follow_times.as_ref().map(|it| it.digest());
        self.graph = graph;
    }

    /// Relates the trace to the other inputs, once any of them has changed. Its ids and its dates go
    /// into its digest only where they matter, so other runs keep their ids. Returns a note, if any.
    fn line_up(&mut self) -> String {
        self.forget_lining_up();
        let data = &mut self.data;
        data.trace_rows = None;
        let Some(trace) = &data.trace else { return String::new() };
        let matching = self.graph.as_ref().map(|it| match_users(trace, it, data.files.churn_ids));
        let (rows, account) = matching.unwrap_or_default();
        let origin_us =
            trace.origin_us.filter(|_| data.posts.is_some() || data.follow_times.is_some());
        let mut digest = trace.digest();
        if rows.is_some() || origin_us.is_some() {
            let mut hasher = blake3::Hasher::new();
            hasher.update(digest.as_bytes()).update(&origin_us.unwrap_or(0).to_le_bytes());
            for row in rows.iter().flatten() {
                hasher.update(&row.unwrap_or(u32::MAX).to_le_bytes());
            }
            digest = short_digest(&hasher);
        }
        (data.digests.churn, data.trace_rows) = (Some(digest), rows.map(Arc::new));
        self.warnings_of_lining_up = account.warnings.len();
        self.warnings.extend(account.warnings);
        account.summary
    }

    fn forget_lining_up(&mut self) {
        self.warnings
            .truncate(self.warnings.len() - std::mem::take(&mut self.warnings_of_lining_up));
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
