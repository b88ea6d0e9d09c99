//! What `Traffic` means for each node of one run.

use super::{LinkSharing, Traffic};
use crate::engine::Node;
use crate::engine::random::{Purpose, Streams, chance};

/// Times count half microseconds, so that half a round trip of whole microseconds is exact.
pub const TICKS_PER_MS: f64 = 2e3;

pub fn ticks_of(ms: f64) -> u64 {
    (ms * TICKS_PER_MS).round() as u64
}

/// How the times of events come about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// Nodes forward breadth first, and any times are worked out afterwards.
    ByHops,
    /// Each node acts when a message reaches it. An event is alone, and its copies leave in turn.
    Calendar,
    /// As before, but every message passes the queues of links, which events may share.
    Network,
}

/// When the events of a measurement are published, if they compete for links.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stream {
    Poisson { per_second: f64 },
    Burst,
}

impl Stream {
    /// The time of each event. The gaps are the same at any rate, but for their scale.
    pub fn start_ticks(self, gaps: Streams) -> impl Iterator<Item = u64> {
        let mean_gap = match self {
            Self::Poisson { per_second } => 1e3 * TICKS_PER_MS / per_second,
            Self::Burst => 0.0,
        };
        (0..).scan(0.0, move |ticks, nth| {
            *ticks += mean_gap * gaps.of(nth).exponential();
            Some(*ticks as u64)
        })
    }
}

/// One of a node's links, in one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pipe {
    Uplink,
    /// The separate link for a node's own events.
    PublisherUplink,
    Downlink,
}

impl Pipe {
    pub const ALL: [Self; 3] = [Self::Uplink, Self::PublisherUplink, Self::Downlink];
}

#[derive(Clone, Copy)]
pub struct Transport<'a> {
    pub copy_bytes: u64,
    pub timing: Timing,
    pub is_fair: bool,
    pub stream: Option<Stream>,
    pub deadline_ticks: Option<u64>,
    pub publish_ticks: u64,
    pub validate_ticks: u64,
    uplinks: &'a [(f64, f64)],
    downlinks: &'a [(f64, f64)],
    publisher_mbit: Option<f64>,
    uplink_draws: Streams,
    /// Thresholds for a random number that each node draws. Selfish nodes have the lowest and
    /// silent ones the highest, so raising a share only adds nodes.
    selfish: u64,
    silent: u64,
    conduct_draws: Streams,
}

impl<'a> Transport<'a> {
    pub fn new(traffic: &'a Traffic, is_timed: bool, seed: u64) -> Self {
        let ticks = |ms: Option<f64>| ms.filter(|_| is_timed).map_or(0, ticks_of);
        let classes =
            |given: &'a Option<Vec<_>>| given.as_deref().filter(|_| is_timed).unwrap_or_default();
        let (uplinks, downlinks) = (classes(&traffic.uplink_mbit), classes(&traffic.downlink_mbit));
        let poisson = traffic.events_per_second.map(|per_second| Stream::Poisson { per_second });
        let stream = poisson.or(traffic.burst.then_some(Stream::Burst)).filter(|_| is_timed);
        let is_fair = traffic.link_sharing == LinkSharing::Fair;
        let needs_network = is_fair
            || stream.is_some()
            || traffic.publisher_mbit.is_some()
            || !downlinks.is_empty();
        Self {
            copy_bytes: traffic.message_size,
            timing: match is_timed {
                true if needs_network && !uplinks.is_empty() => Timing::Network,
                true => Timing::Calendar,
                false => Timing::ByHops,
            },
            is_fair,
            stream,
            deadline_ticks: traffic.deadline_ms.map(ticks_of),
            publish_ticks: ticks(traffic.publish_ms),
            validate_ticks: ticks(traffic.validate_ms),
            uplinks,
            downlinks,
            publisher_mbit: traffic.publisher_mbit.filter(|_| is_timed),
            uplink_draws: Streams::new(seed, Purpose::Uplinks, 0),
            selfish: chance(traffic.selfish_share),
            silent: chance(traffic.silent_share),
            conduct_draws: Streams::new(seed, Purpose::Conduct, 0),
        }
    }

    pub fn has_uplinks(&self) -> bool {
        !self.uplinks.is_empty()
    }

    pub fn has_downlinks(&self) -> bool {
        !self.downlinks.is_empty()
    }

    /// The pipe over which `node` sends about an event of `publisher`.
    #[inline(always)]
    pub fn pipe_from(&self, node: Node, publisher: Node) -> Pipe {
        let has_own = node == publisher && self.publisher_mbit.is_some();
        if has_own { Pipe::PublisherUplink } else { Pipe::Uplink }
    }

    /// The pipe over which it receives. `None` if that has no limit, as a publisher's own has not.
    #[inline(always)]
    pub fn pipe_into(&self, node: Node, publisher: Node) -> Option<Pipe> {
        let is_limited = self.has_downlinks() && self.pipe_from(node, publisher) == Pipe::Uplink;
        is_limited.then_some(Pipe::Downlink)
    }

    /// `None` for a pipe without a limit.
    #[inline]
    fn mbit(&self, pipe: Pipe, node: Node) -> Option<f64> {
        let classes = match pipe {
            Pipe::Uplink => self.uplinks,
            Pipe::Downlink => self.downlinks,
            Pipe::PublisherUplink => return self.publisher_mbit,
        };
        // One draw serves both directions, so their classes go together.
        let ((last, others), mut shares) = (classes.split_last()?, 0.0);
        let holds_node = |&&(_, share): &&(f64, f64)| {
            shares += share;
            self.uplink_draws.key(node.0.into()) < chance(shares)
        };
        Some(others.iter().find(holds_node).unwrap_or(last).0)
    }

    #[inline]
    pub fn ticks_per_byte(&self, pipe: Pipe, node: Node) -> f64 {
        self.mbit(pipe, node).map_or(0.0, |mbit| 8e-3 * TICKS_PER_MS / mbit)
    }

    /// How long one copy of the event occupies the uplink of `node`, in whole ticks.
    #[inline]
    pub fn copy_ticks(&self, node: Node) -> u64 {
        let ms = |mbit: f64| self.copy_bytes as f64 * 8.0 / (mbit * 1e3);
        self.mbit(Pipe::Uplink, node).map_or(0, |mbit| ticks_of(ms(mbit)))
    }

    #[inline(always)]
    pub fn do_all_help(&self) -> bool {
        self.selfish | self.silent == 0
    }

    /// Whether `node` passes on an event. `subscribes` says whether it wants that event itself.
    #[inline(always)]
    pub fn forwards(&self, node: Node, subscribes: impl FnOnce() -> bool) -> bool {
        self.do_all_help() || {
            let draw = self.conduct_draws.key(node.0.into());
            !draw >= self.silent && (draw >= self.selfish || subscribes())
        }
    }

    /// Whether `node` is neither selfish nor silent.
    #[inline(always)]
    pub fn helps(&self, node: Node) -> bool {
        self.forwards(node, || false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_fall_into_classes_by_their_shares() {
        let traffic = Traffic {
            message_size: 100_000,
            uplink_mbit: Some(vec![(8.0, 0.8), (800.0, 0.2)]),
            downlink_mbit: Some(vec![(16.0, 0.8), (1600.0, 0.2)]),
            selfish_share: 0.3,
            silent_share: 0.1,
            ..Traffic::default()
        };
        let transport = Transport::new(&traffic, true, 1);
        let tenths = |is_meant: &dyn Fn(Node) -> bool| {
            ((0..10_000).filter(|&node| is_meant(Node(node))).count() + 500) / 1_000
        };
        assert_eq!(tenths(&|node| transport.copy_ticks(node) == ticks_of(100.0)), 8);
        assert_eq!(tenths(&|node| transport.copy_ticks(node) == ticks_of(1.0)), 2);
        let mbit = |pipe, node| transport.mbit(pipe, node).unwrap();
        assert_eq!(
            tenths(&|node| mbit(Pipe::Downlink, node) == 2.0 * mbit(Pipe::Uplink, node)),
            10
        );
        assert_eq!(tenths(&|node| transport.helps(node)), 6);
        assert_eq!(tenths(&|node| transport.forwards(node, || true)), 9);
    }
}
