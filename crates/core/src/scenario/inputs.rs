//! The data that a user gives a run, in place of what its scenario would generate.

use super::{Files, MadeOnce, Scenario, SharedFriends, World};
use crate::workload::{
    FollowTimes, Follows, GivenContent, GivenFriends, Hosts, Interventions, PostLog, Trace,
};
use std::sync::Arc;

/// Hashes of what a run's inputs hold, whatever their names and formats.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InputDigests {
    pub graph: Option<String>,
    pub rates: Option<String>,
    pub friends: Option<String>,
    pub churn: Option<String>,
    pub latency: Option<String>,
    pub subscriptions: Option<String>,
    pub events: Option<String>,
    pub posts: Option<String>,
    pub follow_times: Option<String>,
    pub interventions: Option<String>,
}

/// The content of a run's input files; by default, none. Cheap to clone, so that runs can share it.
#[derive(Clone, Default)]
pub struct InputData {
    pub graph: Option<Arc<Follows>>,
    /// What the caller keeps beside the graph, such as its labels, for the estimate of memory.
    pub label_bytes: u64,
    /// A finite rate of 0 or more for each topic, not all 0.
    pub rates: Option<Arc<Vec<f64>>>,
    pub posts: Option<Arc<PostLog>>,
    pub follow_times: Option<Arc<FollowTimes>>,
    pub friends: Option<Arc<GivenFriends>>,
    pub trace: Option<Arc<Trace>>,
    /// Where the trace has the graph's ids: each node's row in it.
    pub trace_rows: Option<Arc<Vec<Option<u32>>>>,
    /// What a program has done by hand.
    pub interventions: Interventions,
    pub hosts: Option<Arc<Hosts>>,
    /// Content-based subscriptions, events or both.
    pub content: Option<Arc<GivenContent>>,
    /// The files that the data came from.
    pub files: Files,
    pub digests: InputDigests,
    /// Set where several runs of a sweep can share one search for the best friends.
    pub shared_friends: Option<Arc<SharedFriends>>,
    /// Set where several runs of a sweep can share one `World`.
    pub shared_world: Option<Arc<MadeOnce<World>>>,
}

impl InputData {
    /// The size of the network, if subscriptions that were given set it.
    pub fn node_count(&self) -> Option<usize> {
        let listed = || self.content.as_ref()?.node_count();
        self.graph.as_ref().map(|graph| graph.node_count()).or_else(listed)
    }

    pub fn nodes_in(&self, scenario: &Scenario) -> usize {
        self.node_count().unwrap_or(scenario.nodes as usize)
    }

    pub fn topics_in(&self, scenario: &Scenario) -> usize {
        self.graph.as_ref().map_or(scenario.topics as usize, |graph| graph.topic_count())
    }

    pub fn memory_bytes(&self) -> u64 {
        self.graph.as_ref().map_or(0, |graph| graph.memory_bytes() + self.label_bytes)
            + self.trace.as_ref().map_or(0, |trace| trace.memory_bytes())
            + self.posts.as_ref().map_or(0, |posts| posts.memory_bytes())
            + self.follow_times.as_ref().map_or(0, |times| times.memory_bytes())
            + self.friends.as_ref().map_or(0, |friends| friends.memory_bytes())
            + self.hosts.as_ref().map_or(0, |hosts| hosts.memory_bytes())
            + self.content.as_ref().map_or(0, |content| content.memory_bytes())
    }
}

impl std::fmt::Debug for InputData {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("InputData").field(&self.files).finish()
    }
}
