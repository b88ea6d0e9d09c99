//! What happens to a message: the only way in which a protocol meets failures, loss and latency.

use super::{Interests, Latency, Meter, Presence};
use crate::engine::Node;
use crate::engine::random::{Purpose, Streams, chance, mix64};
use crate::kernels::Cpu;

/// All that a protocol is told about the present cycle.
#[derive(Clone, Copy)]
pub struct Now<'a> {
    pub cpu: Cpu,
    pub wire: Wire<'a>,
    /// `None` in a world without topics.
    pub interests: Option<&'a Interests>,
    pub seed: u64,
    /// Counted from 1. Set-up is cycle 0.
    pub cycle: u32,
}

impl<'a> Now<'a> {
    /// Panics unless the protocol is topic-based.
    #[inline(always)]
    pub fn interests(self) -> &'a Interests {
        self.interests.expect("the protocol is topic-based")
    }

    pub fn streams(self, purpose: Purpose) -> Streams {
        Streams::new(self.seed, purpose, self.cycle)
    }
}

/// The network between the nodes, in one cycle.
#[derive(Clone, Copy)]
pub struct Wire<'a> {
    presence: &'a Presence,
    latency: Option<&'a Latency>,
    meter: Option<&'a Meter>,
    /// A message is lost if its random bits are below this.
    loss: u64,
    seed: u64,
    cycle: u32,
}

/// Decides which messages of one kind are lost. Asking again for one sender and receiver gives the
/// same.
#[derive(Clone, Copy)]
pub struct Channel<'a> {
    presence: &'a Presence,
    loss: u64,
    key: u64,
}

impl<'a> Wire<'a> {
    pub fn new(
        presence: &'a Presence,
        latency: Option<&'a Latency>,
        loss: f64,
        seed: u64,
        cycle: u32,
    ) -> Self {
        Self { presence, latency, meter: None, loss: chance(loss), seed, cycle }
    }

    pub fn metered_by(self, meter: Option<&'a Meter>) -> Self {
        Self { meter, ..self }
    }

    /// Set in a cycle whose bytes are counted. The protocol must then report every message to it.
    #[inline(always)]
    pub fn meter(self) -> Option<&'a Meter> {
        self.meter
    }

    pub fn node_count(self) -> usize {
        self.presence.node_count()
    }

    /// Whether, for the whole run, no node is down and no message is lost.
    #[inline(always)]
    pub fn is_perfect(self) -> bool {
        self.presence.is_steady() && self.loss == 0
    }

    /// Whether `me` acts in this cycle. A node that does not wipes its state, and so returns blank.
    /// No node may ask this about another.
    #[inline(always)]
    pub fn is_up(self, me: Node) -> bool {
        self.presence.is_up(me)
    }

    /// Losses are independent between cycles, purposes and values of `nth`.
    pub fn channel(self, purpose: Purpose, nth: u64) -> Channel<'a> {
        let key = Streams::new(self.seed, purpose, self.cycle).key(!nth);
        Channel { presence: self.presence, loss: self.loss, key }
    }

    /// The one address that a joining node is given.
    pub fn bootstrap(self, me: Node) -> Option<Node> {
        let draws = Streams::new(self.seed, Purpose::Bootstrap, self.cycle);
        self.presence.bootstrap(me, |len| draws.index(me.0.into(), len))
    }

    /// For set-up: up to `count` other live nodes for `me`, in random order, or none if it is down.
    pub fn first_view(self, me: Node, count: usize, view: &mut Vec<Node>) {
        view.clear();
        if !self.is_up(me) {
            return;
        }
        let mut random = Streams::new(self.seed, Purpose::FirstView, 0).of(me.0.into());
        let (others, mine) = (self.presence.live_count() - 1, self.presence.rank_of(me));
        let mut ranks: Vec<u32> = bytemuck::cast_vec(std::mem::take(view));
        random.distinct(count.min(others), others, &mut ranks);
        for left in (1..=ranks.len()).rev() {
            ranks.swap(random.index(left), left - 1);
        }
        ranks.reverse();
        for rank in &mut ranks {
            *rank = self.presence.live(*rank as usize + usize::from(*rank as usize >= mine)).0;
        }
        *view = bytemuck::cast_vec(ranks);
    }

    /// The round trips. A node may look up only those of peers that have answered its probe.
    #[inline(always)]
    pub fn latency(self) -> Option<&'a Latency> {
        self.latency
    }
}

impl Channel<'_> {
    /// False if `to` is down, or the message is lost.
    #[inline(always)]
    pub fn arrives(self, from: Node, to: Node) -> bool {
        let pair = u64::from(from.0) << 32 | u64::from(to.0);
        self.presence.is_up(to) && (self.loss == 0 || mix64(self.key ^ pair) >= self.loss)
    }

    /// Whether every message to a node that is up arrives.
    pub fn is_lossless(self) -> bool {
        self.loss == 0
    }

    /// Whether a request arrives, and whether its reply over `back` would.
    #[inline(always)]
    pub fn fates(self, back: Self, [caller, callee]: [Node; 2]) -> [bool; 2] {
        [self.arrives(caller, callee), back.arrives(callee, caller)]
    }

    /// A channel of the same kind, with losses of its own: for a reply, a hop or a topic.
    #[inline(always)]
    pub fn nth(self, nth: u64) -> Self {
        Self { key: if self.loss == 0 { 0 } else { mix64(mix64(self.key) ^ nth) }, ..self }
    }
}
