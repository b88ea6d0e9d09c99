//! What carrying an event costs, and who does not help with it.

use crate::engine::Node;
use crate::engine::random::{Purpose, Streams, chance};

/// How events are carried. None of it changes the links that nodes keep.
///
/// With `uplink_mbit`, `publish_ms` or `validate_ms`, events travel *in time*: each node acts at the
/// moment at which a message reaches it. They need latencies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traffic {
    /// The bytes of one copy of an event, with its headers.
    pub message_size: u64,
    /// Classes of nodes: each one's uplink in Mbit/s, and its share of the nodes.
    pub uplink_mbit: Option<Vec<(f64, f64)>>,
    /// The time that a publisher takes before it sends.
    pub publish_ms: Option<f64>,
    /// The time that a node takes to validate an event, before it passes it on.
    pub validate_ms: Option<f64>,
    /// The share of nodes that forward only what they subscribe to.
    pub selfish_share: f64,
    /// The share of nodes that forward nothing.
    pub silent_share: f64,
}

impl Default for Traffic {
    fn default() -> Self {
        Self {
            message_size: 1_000,
            uplink_mbit: None,
            publish_ms: None,
            validate_ms: None,
            selfish_share: 0.0,
            silent_share: 0.0,
        }
    }
}

/// Times count half microseconds, so that half a round trip of whole microseconds is exact.
pub const TICKS_PER_MS: f64 = 2e3;

pub fn ticks_of(ms: f64) -> u64 {
    (ms * TICKS_PER_MS).round() as u64
}

/// What `Traffic` means for each node of one run.
#[derive(Clone, Copy)]
pub struct Transport<'a> {
    pub copy_bytes: u64,
    pub is_timed: bool,
    pub publish_ticks: u64,
    pub validate_ticks: u64,
    uplinks: &'a [(f64, f64)],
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
        Self {
            copy_bytes: traffic.message_size,
            is_timed,
            publish_ticks: ticks(traffic.publish_ms),
            validate_ticks: ticks(traffic.validate_ms),
            uplinks: traffic.uplink_mbit.as_deref().filter(|_| is_timed).unwrap_or_default(),
            uplink_draws: Streams::new(seed, Purpose::Uplinks, 0),
            selfish: chance(traffic.selfish_share),
            silent: chance(traffic.silent_share),
            conduct_draws: Streams::new(seed, Purpose::Conduct, 0),
        }
    }

    pub fn has_uplinks(&self) -> bool {
        !self.uplinks.is_empty()
    }

    /// How long one copy of the event occupies the uplink of `node`.
    #[inline]
    pub fn copy_ticks(&self, node: Node) -> u64 {
        let Some((last, others)) = self.uplinks.split_last() else { return 0 };
        let (draw, mut shares) = (self.uplink_draws.key(node.0.into()), 0.0);
        let holds_node = |&&(_, share): &&(f64, f64)| {
            shares += share;
            draw < chance(shares)
        };
        let (mbit, _) = others.iter().find(holds_node).unwrap_or(last);
        ticks_of(self.copy_bytes as f64 * 8.0 / (mbit * 1e3))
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
        assert_eq!(tenths(&|node| transport.helps(node)), 6);
        assert_eq!(tenths(&|node| transport.forwards(node, || true)), 9);
    }
}
