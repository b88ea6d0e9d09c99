//! Vinifera's installation paths, without the tables that they would fill.
//!
//! Where a node sends a request depends on the aggregate of all ranges that reach it, and on
//! nothing else. Aggregates are a few ranges a node, while the subscriptions behind them grow with
//! the square of the network. So only aggregates are kept, and an event finds the subscriptions by
//! retracing the paths of those that it matches.

use super::directory::Directory;
use crate::engine::{Node, RingId, par_runs, prefetch, starts_of};
use crate::kernels::{Ranges, ValueRange};
use crate::protocols::common::content::{Hop, Installation, Paths};
use crate::workload::{RANGE_BYTES, SHORT_BYTES};
use rayon::prelude::*;

const BLOCK_LEN: usize = 1024;

/// The paths once every request of a cycle has gone as far as it goes.
pub(super) struct RangePaths<'a> {
    installation: Installation<'a>,
    directory: Directory,
    by_attribute: Vec<Aggregates>,
    /// The number of requests in a cycle, and their bytes.
    requests: (u64, u64),
}

/// Each node's aggregate on one attribute: ranges that ascend and do not touch.
struct Aggregates {
    starts: Vec<usize>,
    spans: Vec<ValueRange>,
}

/// The ranges that one node has been asked for, and their union.
#[derive(Default)]
struct NodeRanges {
    heard: Vec<ValueRange>,
    aggregate: Vec<ValueRange>,
}

/// A piece of a range that a node starts or stops asking of `to`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RangeChange {
    to: Node,
    piece: ValueRange,
    is_new: bool,
}

impl<'a> RangePaths<'a> {
    pub(super) fn new(installation: Installation<'a>, ranges: &Ranges) -> Self {
        let directory = Directory::new(installation.map);
        let mut paths =
            Self { installation, directory, by_attribute: Vec::new(), requests: (0, 0) };
        for attribute in 0..ranges.attribute_count() {
            let by_node = paths.spread(attribute, ranges.on(attribute));
            paths.by_attribute.push(Aggregates {
                starts: starts_of(by_node.len(), |node| by_node[node].aggregate.len()),
                spans: by_node.into_par_iter().flat_map_iter(|held| held.aggregate).collect(),
            });
        }
        paths.requests = paths.sum_requests(&|_, _, _| ());
        paths
    }

    /// Spreads requests in rounds, until nothing changes. The way of a value depends only on the
    /// ways of higher ones and never leads in a circle, so the order of the changes does not
    /// matter.
    fn spread(&self, attribute: usize, spans: &[ValueRange]) -> Vec<NodeRanges> {
        let mut by_node: Vec<NodeRanges> =
            spans.par_iter().map(|_| NodeRanges::default()).collect();
        let askers = (0..spans.len()).into_par_iter().map(Node::at);
        let mut changes: Vec<RangeChange> = askers
            .filter(|&node| self.installation.asks_on(attribute, node))
            .map(|to| RangeChange { to, piece: spans[to.index()], is_new: true })
            .collect();
        while !changes.is_empty() {
            changes.par_sort_unstable_by_key(|change| change.to);
            let work = |(block, by_node): (usize, &mut [NodeRanges])| {
                let first = block * BLOCK_LEN;
                let [start, end] = [first, first + by_node.len()]
                    .map(|node| changes.partition_point(|change| change.to.index() < node));
                let (mut sent, mut aggregate, mut pieces) = (Vec::new(), Vec::new(), Vec::new());
                for heard in changes[start..end].chunk_by(|one, other| one.to == other.to) {
                    let held = &mut by_node[heard[0].to.index() - first];
                    self.pass_on(held, heard, &mut aggregate, &mut pieces, &mut sent);
                }
                sent
            };
            changes = by_node.par_chunks_mut(BLOCK_LEN).enumerate().flat_map_iter(work).collect();
        }
        by_node
    }

    fn pass_on(
        &self,
        held: &mut NodeRanges,
        heard: &[RangeChange],
        aggregate: &mut Vec<ValueRange>,
        pieces: &mut Vec<RangeChange>,
        sent: &mut Vec<RangeChange>,
    ) {
        let me = heard[0].to;
        for &RangeChange { piece, is_new, .. } in heard {
            let at = held.heard.partition_point(|&other| other < piece);
            if is_new {
                held.heard.insert(at, piece);
            } else {
                held.heard.remove(at);
            }
        }
        merge(&held.heard, aggregate);
        if *aggregate == held.aggregate {
            return;
        }
        pieces.clear();
        for (ranges, is_new) in [(&held.aggregate, false), (&*aggregate, true)] {
            self.directory.split(me, ranges, |piece, hop| {
                if let Hop::Via(to) = self.installation.unless_lost(hop) {
                    pieces.push(RangeChange { to, piece, is_new });
                }
            });
        }
        pieces.sort_unstable();
        let alike = pieces.chunk_by(|one, other| (one.to, one.piece) == (other.to, other.piece));
        sent.extend(alike.filter(|alike| alike.len() == 1).flatten());
        held.aggregate.clone_from(aggregate);
    }

    /// Shows `visit` each request, which lists its ranges, and returns their count and their bytes.
    fn sum_requests(&self, visit: &(dyn Fn(Node, Node, u64) + Sync)) -> (u64, u64) {
        let sums = par_runs(self.installation.primaries.len(), BLOCK_LEN, |nodes| {
            let (mut asked, mut sum) = (Vec::new(), (0, 0));
            for (node, Aggregates { starts, spans }) in
                nodes.flat_map(|node| self.by_attribute.iter().map(move |it| (node, it)))
            {
                asked.clear();
                let aggregate = &spans[starts[node]..starts[node + 1]];
                self.directory.split(Node::at(node), aggregate, |_, hop| {
                    if let Hop::Via(to) | Hop::Last(to) = hop {
                        asked.push(to);
                    }
                });
                asked.sort_unstable();
                for pieces in asked.chunk_by(Node::eq) {
                    let bytes = SHORT_BYTES + pieces.len() as u64 * RANGE_BYTES;
                    visit(Node::at(node), pieces[0], bytes);
                    sum = (sum.0 + 1, sum.1 + bytes);
                }
            }
            sum
        });
        sums.into_iter().fold((0, 0), |all, sum| (all.0 + sum.0, all.1 + sum.1))
    }
}

/// Replaces the content of `merged` by the union of `ascending`.
pub(super) fn merge(ascending: &[ValueRange], merged: &mut Vec<ValueRange>) {
    merged.clear();
    for &span in ascending {
        match merged.last_mut() {
            Some(last) if span.low <= last.high.saturating_add(1) => {
                last.high = last.high.max(span.high);
            }
            _ => merged.push(span),
        }
    }
}

impl Paths for RangePaths<'_> {
    fn rendezvous_id(&self, _: usize, value: RingId) -> RingId {
        value
    }

    fn next_hops(&self, attribute: usize, value: RingId, nodes: &[Node], hops: &mut Vec<Hop>) {
        let Aggregates { starts, spans } = &self.by_attribute[attribute];
        for (at, &me) in nodes.iter().enumerate() {
            self.directory.prefetch_ahead(nodes, at);
            nodes.get(at + 16).inspect(|node| prefetch(starts, node.index()));
            nodes.get(at + 8).inspect(|node| prefetch(spans, starts[node.index()]));
            let aggregate = &spans[starts[me.index()]..starts[me.index() + 1]];
            let ValueRange { high, .. } =
                aggregate[aggregate.partition_point(|span| span.high < value.0)];
            let (_, hop) = self.directory.first_piece(me, ValueRange { low: value.0, high });
            hops.push(self.installation.unless_lost(hop));
        }
    }

    fn requests(&self) -> (u64, u64) {
        self.requests
    }

    fn visit_requests(&self, visit: &(dyn Fn(Node, Node, u64) + Sync)) {
        self.sum_requests(visit);
    }
}
