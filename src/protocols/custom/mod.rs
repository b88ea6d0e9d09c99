//! What a program of the user's own adds to the simulator: a protocol, or a utility for Vitis.

mod peer;
mod system;
mod utility;

pub use peer::{Outbox, Peer};
pub use utility::Pair;

use super::PubSub;
use crate::engine::Node;
use crate::kernels::ScorerOf;
use crate::overlay::SamplerSettings;
use crate::workload::Now;
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;
use system::System;
use utility::OwnScorer;

/// A topic-based protocol, written from the view of one node.
///
/// In each cycle every live node [`tick`](Self::tick)s. Its messages are then
/// [`receive`](Self::receive)d, and so are the replies, for up to [`ROUNDS`](Self::ROUNDS) rounds.
/// Nodes run in parallel, and see only their own state, so one seed gives one result.
pub trait CustomProtocol: Send + Sync + 'static {
    /// What one node knows. It starts as the default, and again after each failure.
    type State: Default + Hash + Send + Sync;
    /// What nodes send each other to keep up their links.
    type Message: Send;

    /// The messages of a cycle's last round get no reply until the next cycle.
    const ROUNDS: u32 = 2;

    /// The node's turn in a cycle.
    fn tick(&self, me: &mut Peer<'_>, state: &mut Self::State, outbox: &mut Outbox<Self::Message>);

    /// A message has arrived.
    fn receive(
        &self,
        me: &mut Peer<'_>,
        state: &mut Self::State,
        from: Node,
        message: Self::Message,
        outbox: &mut Outbox<Self::Message>,
    );

    /// Appends the peers that the node sends an event on `topic` to, when it publishes it or first
    /// receives it. The one that it came from is left out for you.
    fn forward(
        &self,
        me: &mut Peer<'_>,
        state: &Self::State,
        topic: u32,
        recipients: &mut Vec<Node>,
    );

    /// Appends the peers that the node holds a link to, for the counts of connections.
    fn links(&self, state: &Self::State, peers: &mut Vec<Node>);
}

type Build = dyn Fn(Now<'_>, SamplerSettings, usize) -> Box<dyn PubSub> + Send + Sync;
type Score = dyn Fn(&Pair<'_>) -> f64 + Send + Sync;

/// Code of your own, which [`Protocol::Custom`](crate::Protocol::Custom) or
/// [`Utility::Custom`](crate::Utility::Custom) selects.
///
/// Its name stands in the results, and for the code in a run's id. Change it whenever the code
/// behaves differently, or a sweep will take the old runs for finished.
#[derive(Clone)]
pub struct Extension {
    name: String,
    protocol: Option<(Arc<Build>, usize)>,
    utility: Option<Arc<Score>>,
}

impl Extension {
    /// A protocol of your own.
    pub fn protocol<P: CustomProtocol>(name: impl Into<String>, protocol: P) -> Self {
        let protocol = Arc::new(protocol);
        let build: Arc<Build> = Arc::new(move |now, sampler, table_size| {
            Box::new(System::new(protocol.clone(), now, sampler, table_size))
        });
        Self { name: name.into(), protocol: Some((build, size_of::<P::State>())), utility: None }
    }

    /// Another ranking of friends for Vitis, the highest first. Less than 0, or NaN, counts as 0.
    pub fn utility(
        name: impl Into<String>,
        utility: impl Fn(&Pair<'_>) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), protocol: None, utility: Some(Arc::new(utility)) }
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size of a node's state, if it has a protocol.
    pub(crate) fn state_bytes(&self) -> Option<usize> {
        self.protocol.as_ref().map(|(_, bytes)| *bytes)
    }

    pub(crate) fn has_utility(&self) -> bool {
        self.utility.is_some()
    }

    pub(crate) fn build(
        &self,
        now: Now<'_>,
        sampler: SamplerSettings,
        table_size: usize,
    ) -> Option<Box<dyn PubSub>> {
        self.protocol.as_ref().map(|(build, _)| build(now, sampler, table_size))
    }

    pub(crate) fn scorer_of(&self) -> Option<ScorerOf> {
        let score = self.utility.clone()?;
        Some(Box::new(move |rows| Box::new(OwnScorer::new(score.clone(), rows))))
    }
}

impl fmt::Debug for Extension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Extension").field(&self.name).finish()
    }
}

impl PartialEq for Extension {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

// So that a `Scenario` has both traits. A panic in the user's code ends its run.
impl std::panic::UnwindSafe for Extension {}
impl std::panic::RefUnwindSafe for Extension {}
