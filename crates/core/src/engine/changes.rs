//! Which neighbours of each node differ from the cycle before, so that elections can skip the rest.

use super::{Node, par_map};

/// At most this many changed peers are recorded for one node.
const NAMED: usize = 4;
/// One task takes this many words of 64 nodes, which is a *run*.
const RUN: usize = 256;

/// For each node, the peers that have come, gone or moved among its neighbours.
pub struct LinkChanges {
    /// For each 64 nodes: a bit for each whose links changed, and the count of changed nodes that
    /// come before them in their run.
    words: Vec<(u64, u32)>,
    /// For each run, the changed peers of each changed node, padded by repeats. A node with more
    /// than `NAMED` lists itself, which means that any peer may have changed.
    peers: Vec<Vec<[Node; NAMED]>>,
}

impl LinkChanges {
    /// `pairs` holds each node with each of its changed peers, ascending.
    pub(super) fn new(nodes: usize, pairs: &[(Node, Node)]) -> Self {
        let mut words = vec![(0, 0); nodes.div_ceil(64)];
        let peers = par_map(words.chunks_mut(RUN).enumerate(), |(run, words)| {
            let place_of = |run| pairs.partition_point(|pair| pair.0.index() < 64 * RUN * run);
            let mut peers = Vec::new();
            for pairs in pairs[place_of(run)..place_of(run + 1)].chunk_by(|a, b| a.0 == b.0) {
                let me = pairs[0].0;
                let (bits, before) = &mut words[me.index() / 64 % RUN];
                *before = if *bits == 0 { peers.len() as u32 } else { *before };
                *bits |= 1 << (me.0 % 64);
                let named = |at: usize| pairs[at.min(pairs.len() - 1)].1;
                peers.push(if pairs.len() > NAMED {
                    [me; NAMED]
                } else {
                    std::array::from_fn(named)
                });
            }
            peers
        });
        Self { words, peers }
    }

    #[inline(always)]
    pub fn has(&self, node: Node) -> bool {
        self.words[node.index() / 64].0 >> (node.0 % 64) & 1 == 1
    }

    /// The changed peers of `node`, for which `has` must be true.
    #[inline(always)]
    pub fn peers_of(&self, node: Node) -> [Node; NAMED] {
        let (bits, before) = self.words[node.index() / 64];
        let place = before + (bits & !(u64::MAX << (node.0 % 64))).count_ones();
        self.peers[node.index() / 64 / RUN][place as usize]
    }
}
