//! Where small-world links should point: at harmonic distances, as in Symphony.

use super::{Aim, Ring};
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Node, RingId, Rows};

/// The shortest distance that a small-world link may aim at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DistancesFrom {
    /// The mean gap between two nodes.
    #[default]
    MeanGap,
    /// One id. Most links then aim between a node and its ring neighbours.
    OneId,
}

/// One target for each small-world slot of each node, as drawn in `cycle`.
pub(super) fn draw_targets(
    ring: &Ring,
    slots: usize,
    from: DistancesFrom,
    seed: u64,
    cycle: u32,
) -> Rows<Aim> {
    let (nodes, streams) =
        (ring.ids().len(), Streams::new(seed, Purpose::SmallWorldTargets, cycle));
    // libm gives the same bits on every processor; the standard library need not.
    let log_parts = libm::log(match from {
        DistancesFrom::MeanGap => nodes as f64,
        DistancesFrom::OneId => 4_294_967_296.0,
    });
    let draw_row = |(): &mut (), me: Node, targets: &mut [Aim]| {
        let mut random = streams.of(me.0.into());
        for target in targets {
            // On a ring of P parts: a share of it from 1/P to 1, with density 1/(x ln P).
            let share = libm::exp(log_parts * (random.unit() - 1.0));
            let distance = (share * 4_294_967_296.0) as u32;
            let offset = if random.bits() & 1 == 0 { distance } else { distance.wrapping_neg() };
            *target = ring.aim(RingId(ring.ids()[me.index()].0.wrapping_add(offset)));
        }
    };
    Rows::build(nodes, slots, || (), draw_row)
}
