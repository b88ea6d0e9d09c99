//! Vinifera's installation paths, without the tables that they would fill.
//!
//! Where a node sends a request depends on the aggregate of all ranges that reach it, and on
//! nothing else. Aggregates are a few ranges a node, while the subscriptions behind them grow with
//! the square of the network. So only aggregates are kept, and an event finds the subscriptions by
//! retracing the paths of those that it matches.

use super::directory::Directory;
use crate::engine::{Node, RingId, par_runs, prefetch, starts_of};
use crate::kernels::{Ranges, Span};
use crate::protocols::common::content::{Hop, Installation, Paths};
use crate::workload::{RANGE_BYTES, SHORT_BYTES};
use rayon::prelude::*;

const BLOCK_LEN: usize = 1024;

/// The paths once every request of a cycle has gone as far as it goes.
pub struct RangePaths<'a> {
    installation: Installation<'a>,
    directory: Directory,
    by_attribute: Vec<Aggregates>,
    /// Their count and their bytes.
    requests: (u64, u64),
}

/// Each node's aggregate on one attribute: ranges that ascend and do not touch.
struct Aggregates {
    starts: Vec<usize>,
    spans: Vec<Span>,
}

/// A node while requests spread.
#[derive(Default)]
struct Desk {
    heard: Vec<Span>,
    aggregate: Vec<Span>,
}

/// A piece of a range that a node starts or stops asking of `to`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Change {
    to: Node,
    piece: Span,
    is_new: bool,
}

impl<'a> RangePaths<'a> {
    pub fn new(installation: Installation<'a>, ranges: &Ranges) -> Self {
        let directory = Directory::new(installation.map);
        let mut paths =
            Self { installation, directory, by_attribute: Vec::new(), requests: (0, 0) };
        for attribute in 0..ranges.attribute_count() {
            let desks = paths.spread(attribute, ranges.on(attribute));
            paths.by_attribute.push(Aggregates {
                starts: starts_of(desks.len(), |node| desks[node].aggregate.len()),
                spans: desks.into_par_iter().flat_map_iter(|desk| desk.aggregate).collect(),
            });
        }
        paths.requests = paths.sum_requests(&|_, _, _| ());
        paths
    }

    /// Passes on changes in rounds, until there are none. The way of a value depends only on the
    /// ways of higher ones and never leads in a circle, so there is one such state, in any order.
    fn spread(&self, attribute: usize, spans: &[Span]) -> Vec<Desk> {
        let mut desks: Vec<Desk> = spans.par_iter().map(|_| Desk::default()).collect();
        let askers = (0..spans.len()).into_par_iter().map(Node::at);
        let mut changes: Vec<Change> = askers
            .filter(|&node| self.installation.asks_on(attribute, node))
            .map(|to| Change { to, piece: spans[to.index()], is_new: true })
            .collect();
        while !changes.is_empty() {
            changes.par_sort_unstable_by_key(|change| change.to);
            let work = |(block, desks): (usize, &mut [Desk])| {
                let first = block * BLOCK_LEN;
                let [start, end] = [first, first + desks.len()]
                    .map(|node| changes.partition_point(|change| change.to.index() < node));
                let (mut sent, mut scratch) = (Vec::new(), Default::default());
                for heard in changes[start..end].chunk_by(|one, other| one.to == other.to) {
                    let desk = &mut desks[heard[0].to.index() - first];
                    self.pass_on(desk, heard, &mut scratch, &mut sent);
                }
                sent
            };
            changes = desks.par_chunks_mut(BLOCK_LEN).enumerate().flat_map_iter(work).collect();
        }
        desks
    }

    fn pass_on(
        &self,
        desk: &mut Desk,
        heard: &[Change],
        (aggregate, pieces): &mut (Vec<Span>, Vec<Change>),
        sent: &mut Vec<Change>,
    ) {
        let me = heard[0].to;
        for &Change { piece, is_new, .. } in heard {
            let at = desk.heard.partition_point(|&other| other < piece);
            if is_new {
                desk.heard.insert(at, piece);
            } else {
                desk.heard.remove(at);
            }
        }
        merge(&desk.heard, aggregate);
        if *aggregate == desk.aggregate {
            return;
        }
        pieces.clear();
        for (ranges, is_new) in [(&desk.aggregate, false), (&*aggregate, true)] {
            self.directory.split(me, ranges, |piece, hop| {
                if let Hop::Via(to) = self.installation.unless_lost(hop) {
                    pieces.push(Change { to, piece, is_new });
                }
            });
        }
        pieces.sort_unstable();
        let alike = pieces.chunk_by(|one, other| (one.to, one.piece) == (other.to, other.piece));
        sent.extend(alike.filter(|alike| alike.len() == 1).flatten());
        desk.aggregate.clone_from(aggregate);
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
pub(super) fn merge(ascending: &[Span], merged: &mut Vec<Span>) {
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
            let Span { high, .. } =
                aggregate[aggregate.partition_point(|span| span.high < value.0)];
            let (_, hop) = self.directory.first_piece(me, Span { low: value.0, high });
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
