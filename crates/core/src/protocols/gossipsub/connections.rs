//! Each node's open connections. One connection serves every topic that its two ends share.

use crate::engine::random::mix_all;
use crate::engine::{Archive, Node, par_sum, par_update};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

/// A node closes a connection after this many cycles without a keep-alive.
const PATIENCE: u32 = 3;
/// Nodes that one task takes.
const BLOCK: usize = 1024;

/// Packs a peer (bits 3 and up), whether it has restarted (bit 2), and its silent cycles (bits 0,
/// 1).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
struct Contact(u32);

impl Contact {
    const RESTARTED: u32 = 4;
    const SILENCE: u32 = 3;

    fn fresh(peer: Node) -> Self {
        Self(peer.0 << 3)
    }

    #[inline(always)]
    fn peer(self) -> Node {
        Node(self.0 >> 3)
    }
}

/// Costs 25 bytes a node and 4 for each end of a connection.
pub(super) struct Connections {
    /// Ascending.
    rows: Vec<Vec<Contact>>,
    /// For each node, whether one of its connections closed, or a peer restarted, in this cycle.
    has_lost: Vec<bool>,
}

/// What became of a connection in one cycle, as one of its ends sees it.
pub(super) enum Health {
    Heard,
    Silent,
    /// The two ends share no topic any more.
    Useless,
}

impl Connections {
    pub(super) fn new(nodes: usize) -> Self {
        Self { rows: vec![Vec::new(); nodes], has_lost: vec![false; nodes] }
    }

    /// Ascending.
    #[inline(always)]
    pub(super) fn of(&self, node: Node) -> impl ExactSizeIterator<Item = Node> {
        self.rows[node.index()].iter().map(|contact| contact.peer())
    }

    /// The peers of `node` among the ascending `members`, and perhaps others, ascending. It goes
    /// through the shorter list, since most topics of a real graph are tiny and a hub has many
    /// peers.
    #[inline(always)]
    pub(super) fn among(&self, node: Node, members: &[Node]) -> impl Iterator<Item = Node> {
        let row = &self.rows[node.index()][..];
        let (row, members) =
            if 16 * members.len() < row.len() { (&[][..], members) } else { (row, &[][..]) };
        let found = members.iter().copied().filter(move |&peer| self.has(node, peer));
        row.iter().map(|contact| contact.peer()).chain(found)
    }

    fn contact(&self, node: Node, peer: Node) -> Option<Contact> {
        let row = &self.rows[node.index()];
        row.binary_search_by_key(&peer, |contact| contact.peer()).ok().map(|at| row[at])
    }

    pub(super) fn has(&self, node: Node, peer: Node) -> bool {
        self.contact(node, peer).is_some()
    }

    pub(super) fn has_lost_a_peer(&self, node: Node) -> bool {
        self.has_lost[node.index()]
    }

    /// Whether the connection is open and `peer` has not restarted, so that their mesh links still
    /// hold.
    pub(super) fn has_lasted(&self, node: Node, peer: Node) -> bool {
        self.contact(node, peer).is_some_and(|contact| contact.0 & Contact::RESTARTED == 0)
    }

    pub(super) fn ends(&self) -> u64 {
        par_sum(self.rows.len(), |node| self.rows[node].len() as u64)
    }

    pub(super) fn wipe(&mut self, is_down: impl Fn(Node) -> bool + Sync) {
        par_update(&mut self.rows, |node, row| {
            if is_down(Node::at(node)) {
                *row = Vec::new();
            }
        });
    }

    /// Closes the connections that are useless or have been silent for too long. `S` is working space.
    pub(super) fn review<S: Default>(
        &mut self,
        health: impl Fn(&Self, Node, Node, &mut S) -> Health + Sync,
    ) {
        let review_row = |scratch: &mut S, (me, row): (usize, &Vec<Contact>)| {
            let reviewed = row.iter().filter_map(|contact| {
                let silence = match health(self, Node::at(me), contact.peer(), scratch) {
                    Health::Heard => 0,
                    Health::Silent => (contact.0 & Contact::SILENCE) + 1,
                    Health::Useless => PATIENCE,
                };
                (silence < PATIENCE).then(|| Contact(Contact::fresh(contact.peer()).0 | silence))
            });
            let mut next = Vec::with_capacity(row.len());
            next.extend(reviewed);
            let has_lost = next.len() < row.len();
            (next, has_lost)
        };
        (self.rows, self.has_lost) = self
            .rows
            .par_iter()
            .with_min_len(BLOCK / 8)
            .enumerate()
            .map_init(S::default, review_row)
            .unzip();
    }

    /// Opens both ends of each of `dials`, and only the first node's end of each of `halves`. A
    /// node that is dialled by a peer which it already lists learns that the peer has restarted.
    pub(super) fn open(&mut self, dials: &[(Node, Node)], halves: &[(Node, Node)]) {
        let pack = |&(me, peer): &(Node, Node)| u64::from(me.0) << 32 | u64::from(peer.0);
        let mut ends: Vec<u64> = dials.par_iter().chain(halves).map(pack).collect();
        ends.par_extend(dials.par_iter().map(|&(from, to)| pack(&(to, from))));
        ends.par_sort_unstable();
        ends.dedup();
        let blocks = self.rows.par_chunks_mut(BLOCK).zip(self.has_lost.par_chunks_mut(BLOCK));
        blocks.enumerate().for_each(|(block, (rows, has_lost))| {
            let start_of =
                |block| ends.partition_point(|end| ((end >> 32) as usize) < block * BLOCK);
            for ends in
                ends[start_of(block)..start_of(block + 1)].chunk_by(|a, b| a >> 32 == b >> 32)
            {
                let at = (ends[0] >> 32) as usize % BLOCK;
                has_lost[at] |= add(&mut rows[at], ends.iter().map(|&end| Node(end as u32)));
            }
        });
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        archive.lists("connections", &mut Vec::from_iter(&mut self.rows));
        archive.flags("has_lost_a_peer", &mut self.has_lost);
    }

    pub(super) fn hash(&self) -> u64 {
        par_sum(self.rows.len(), |node| mix_all(node as u64, self.rows[node].iter().map(|it| it.0)))
    }
}

/// Returns whether one of `peers` was in the row already.
fn add(row: &mut Vec<Contact>, peers: impl ExactSizeIterator<Item = Node>) -> bool {
    let (known, mut has_restarted) = (row.len(), false);
    row.reserve_exact(peers.len());
    for peer in peers {
        match row[..known].binary_search_by_key(&peer, |contact| contact.peer()) {
            Ok(at) => {
                row[at] = Contact(Contact::fresh(peer).0 | Contact::RESTARTED);
                has_restarted = true;
            }
            Err(_) => row.push(Contact::fresh(peer)),
        }
    }
    // Two ascending runs, which the stable sort merges in one pass.
    row.sort();
    has_restarted
}
