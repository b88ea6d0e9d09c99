//! The attribute along which each node installs its subscription.

use crate::engine::Node;
use crate::engine::random::Streams;
use crate::kernels::Ranges;
use rayon::prelude::*;

/// Algorithm 1: each node takes the attribute on which most of its peers overlap it. `peers` adds
/// them to an empty list. Ties go by a fixed order that differs from node to node.
pub(super) fn choose_primaries(
    ranges: &Ranges,
    ties: Streams,
    peers: impl Fn(Node, &mut Vec<Node>) + Sync,
    primaries: &mut [u8],
) {
    if ranges.attribute_count() == 1 {
        return;
    }
    let choose = |known: &mut Vec<Node>, (me, primary): (usize, &mut u8)| {
        known.clear();
        peers(Node::at(me), known);
        let rank = |&attribute: &usize| {
            let spans = ranges.on(attribute);
            let overlapping = known.iter().filter(|peer| spans[peer.index()].overlaps(spans[me]));
            (overlapping.count(), ties.key((me << 8 | attribute) as u64))
        };
        *primary = ranges.constrained_by(Node::at(me)).max_by_key(rank).unwrap_or(0) as u8;
    };
    primaries.par_iter_mut().enumerate().with_min_len(1024).for_each_init(Vec::new, choose);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::Purpose;
    use crate::kernels::ValueRange;

    #[test]
    fn the_primary_attribute_is_the_constrained_one_with_most_overlapping_peers() {
        let span = |low, high| ValueRange { low, high };
        let rows = [
            [span(0, 9), span(0, 9), ValueRange::ANY],
            [span(9, 20), span(5, 5), span(0, 9)],
            [span(10, 20), span(9, 30), span(0, 9)],
            [ValueRange::ANY, ValueRange::ANY, span(0, 9)],
        ];
        let ranges = Ranges::new(4, 3, |node, attribute| rows[node.index()][attribute]);
        let others = |me, peers: &mut Vec<Node>| {
            peers.extend((0..4).map(Node::at).filter(|&peer| peer != me));
        };
        let mut primaries = [0; 4];
        choose_primaries(&ranges, Streams::new(1, Purpose::PrimaryTies, 0), others, &mut primaries);
        assert_eq!([primaries[0], primaries[2], primaries[3]], [1, 2, 2]);
    }
}
