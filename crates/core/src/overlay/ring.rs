//! The ids of all nodes, in ring order.

use crate::engine::random::{Purpose, Streams, permute32};
use crate::engine::{
    Column, Lookups, Neighbours, Node, RingId, Transpose, par_ragged, par_runs, par_sum, prefetch,
};
use crate::kernels::Cpu;
use crate::kernels::scan::{self, Flanks};
use rayon::prelude::*;
use std::hint::select_unpredictable;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// The id of every node. Protocol code uses it only to compare ids that a node already knows. Nodes
/// are numbered in ring order, so their numbers, or *rows*, often tell without a look at the ids.
/// Costs 8 bytes a node.
pub struct Ring {
    key: u64,
    ids: Column<RingId>,
    numbers: Arc<Column<u32>>,
    /// No node lies this many rows from where evenly spaced ids would put it.
    drift: u32,
    /// Any this many consecutive gaps between ids are together wider than the widest single gap.
    wide_rows: u32,
}

/// An id to get near, with its place among the nodes.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Aim {
    pub id: RingId,
    /// How many nodes have a smaller id.
    pub pivot: u32,
}

impl Aim {
    /// The search for the two nodes around this id, which passes over `skip` and considers `also`.
    #[inline(always)]
    pub fn flanks(self, skip: Node, also: Node) -> Flanks {
        Flanks { up: self.pivot, down: self.pivot, skip, also }
    }
}

impl Ring {
    pub const BYTES_PER_NODE: f64 = 8.0;

    /// A node's id is a permutation of its number in the workload, so no two are equal.
    pub fn new(nodes: usize, seed: u64) -> Self {
        const ARC_BITS: u32 = 10;
        let key = Streams::new(seed, Purpose::NodeIds, 0).key(0);
        let list = |number: Node, (): &mut (), listed: &mut Vec<(u32, u32)>| {
            let id = permute32(key, number.0);
            listed.push((id >> (32 - ARC_BITS), id));
        };
        let mut arcs = Transpose::count(nodes, nodes as u64, 1 << ARC_BITS, list);
        let mut pairs = Column::<u64>::zeroed(nodes);
        let cells = pairs.atomic_u64();
        arcs.place(list, |at, number, id| {
            cells[at].store(u64::from(id) << 32 | u64::from(number.0), Relaxed)
        });
        par_ragged(0..1 << ARC_BITS, &|arc| arcs.starts[arc], &mut pairs, 4096, &|_, pairs| {
            pairs.sort_unstable()
        });
        let ids = Column::from_fn(nodes, |node| RingId((pairs[node] >> 32) as u32));
        let numbers = Arc::new(Column::from_fn(nodes, |node| pairs[node] as u32));
        let drift_of = |(node, &id): (usize, &RingId)| even_row(id, nodes).abs_diff(node) as u32;
        let drift = ids.par_iter().enumerate().map(drift_of).max().unwrap_or(0) + 2;
        let span =
            |node: usize, rows: usize| ids[(node + rows) % nodes].0.wrapping_sub(ids[node].0);
        let widest = par_runs(nodes, 1 << 14, |run| run.map(|node| span(node, 1)).max())
            .into_iter()
            .flatten()
            .max();
        let is_wide =
            |&rows: &usize| par_sum(nodes, |node| (Some(span(node, rows)) <= widest).into()) == 0;
        let wide_rows = (1..).map(|step| 64 * step).take_while(|&rows| rows < nodes).find(is_wide);
        Self { key, ids, numbers, drift, wide_rows: wide_rows.unwrap_or(nodes) as u32 }
    }

    #[inline(always)]
    pub fn ids(&self) -> &[RingId] {
        &self.ids
    }

    /// Each node's number in the graph, or in a generated workload.
    pub fn numbers(&self) -> &[u32] {
        &self.numbers
    }

    pub fn shared_numbers(&self) -> Arc<Column<u32>> {
        self.numbers.clone()
    }

    pub fn node_numbered(&self, number: u32) -> Node {
        Node(self.aim(RingId(permute32(self.key, number))).pivot)
    }

    pub fn aim(&self, id: RingId) -> Aim {
        let (guess, drift) = (even_row(id, self.ids.len()), self.drift as usize);
        let (low, high) = (guess.saturating_sub(drift), self.ids.len().min(guess + drift));
        Aim { id, pivot: (low + self.ids[low..high].partition_point(|&other| other < id)) as u32 }
    }

    #[inline(always)]
    pub fn aim_at(&self, node: Node) -> Aim {
        Aim { id: self.ids[node.index()], pivot: node.0 }
    }

    /// Whichever of `after` and `before` is nearer to `aim`. They must be the nearest on either
    /// side of it within some set of nodes.
    #[inline(always)]
    pub fn nearer(&self, aim: Aim, after: Node, before: Node) -> Node {
        self.decide(aim, self.shortlist(aim, after, before))
    }

    /// The first half of `nearer`, which reads no id. It returns the nearer node twice if the rows
    /// alone tell which that is, and else both nodes.
    #[inline(always)]
    pub fn shortlist(&self, aim: Aim, after: Node, before: Node) -> [Node; 2] {
        let nodes = self.ids.len() as u32;
        let round_the_ring = |rows: u32| rows.min(rows.wrapping_add(nodes));
        let rows_after = round_the_ring(after.0.wrapping_sub(aim.pivot));
        let rows_before = round_the_ring(aim.pivot.wrapping_sub(before.0));
        // Drift can shift each of the two distances by twice its size. Beyond that the rows decide.
        // They also decide against a far node if the other is right beside the aim.
        let is_beside = (rows_after == 0) | (rows_before == 1);
        let margin = select_unpredictable(is_beside, self.wide_rows, 4 * self.drift);
        [
            select_unpredictable(rows_after > rows_before + margin, before, after),
            select_unpredictable(rows_before > rows_after + margin, after, before),
        ]
    }

    /// The rows whose ids `decide` reads. If the shortlist has decided already, both are row 0:
    /// reading that costs less than a branch that is hard to predict.
    #[inline(always)]
    fn rows_to_read([after, before]: [Node; 2]) -> [usize; 2] {
        [after, before].map(|node| select_unpredictable(after == before, 0, node.index()))
    }

    #[inline(always)]
    pub fn prefetch_decision(&self, shortlist: [Node; 2]) {
        Self::rows_to_read(shortlist).into_iter().for_each(|row| prefetch(&self.ids, row));
    }

    /// The second half of `nearer`, which compares the ids of what `shortlist` returned.
    #[inline(always)]
    pub fn decide(&self, aim: Aim, shortlist: [Node; 2]) -> Node {
        let [after, before] =
            Self::rows_to_read(shortlist).map(|row| self.ids[row].remoteness(aim.id));
        select_unpredictable(after < before, shortlist[0], shortlist[1])
    }

    /// One greedy step: the nearest to `aim` of `here` and `neighbours`.
    #[inline(always)]
    pub fn step(&self, cpu: Cpu, aim: Aim, here: Node, neighbours: &[Node]) -> Node {
        let (after, before) = scan::flanks(cpu, neighbours, aim.flanks(Node::NONE, here));
        self.nearer(aim, after, before)
    }

    /// One greedy step over links in both directions.
    #[inline(always)]
    pub fn follow(&self, cpu: Cpu, aim: Aim, here: Node, neighbours: Neighbours<'_>) -> Node {
        self.route(cpu, aim, Lookups::TwoWay, here, neighbours)
    }

    /// As `follow`, but for one-way `lookups` too.
    #[inline(always)]
    pub fn route(
        &self,
        cpu: Cpu,
        aim: Aim,
        lookups: Lookups,
        here: Node,
        neighbours: Neighbours<'_>,
    ) -> Node {
        let search = aim.flanks(Node::NONE, here);
        let (mut after, mut before) = scan::flanks(cpu, neighbours.table, search);
        let (listers, offset) = (neighbours.listers, |node: Node| node.0.wrapping_sub(aim.pivot));
        if let Some(last) = listers.len().checked_sub(1) {
            // The nodes that list this one ascend, so only the two around the aim can be nearer.
            let at = listers.partition_point(|lister| lister.0 < aim.pivot);
            let next = listers[if at > last { 0 } else { at }];
            let previous = listers[at.wrapping_sub(1).min(last)];
            after = Node(offset(after).min(offset(next)).wrapping_add(aim.pivot));
            before = Node(offset(before).max(offset(previous)).wrapping_add(aim.pivot));
        }
        if lookups == Lookups::OneWay { before } else { self.nearer(aim, after, before) }
    }
}

/// The row that `id` would have if all ids were evenly spaced.
fn even_row(id: RingId, nodes: usize) -> usize {
    ((u64::from(id.0) * nodes as u64) >> 32) as usize
}
