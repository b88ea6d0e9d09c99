//! What tests compare `RangePaths` with: content routing tables as the paper keeps them, filled
//! message by message and kept from cycle to cycle. They grow with the square of the network.

use super::showering::merge;
use crate::engine::{Node, RingId};
use crate::kernels::{Ranges, ValueRange};
use crate::protocols::common::content::Installation;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// What a node asks of one neighbour on one attribute: each subscription, by its subscriber, with
/// the part of its range that goes this way.
#[derive(Clone, Debug, Default, PartialEq)]
struct RangeRequest {
    to_pass_on: BTreeSet<(ValueRange, Node)>,
    /// Sent to the successor, as the node that answers for them.
    to_keep: BTreeSet<(ValueRange, Node)>,
}

struct StoredRequest {
    request: RangeRequest,
    /// The cycle in which it last arrived.
    renewed: u32,
}

/// For each node, its entries by attribute and requesting neighbour.
pub(super) struct StoredTables {
    tables: Vec<BTreeMap<(usize, Node), StoredRequest>>,
    /// The requests of the last cycle.
    pub request_count: u64,
}

impl StoredTables {
    pub(super) fn new(nodes: usize) -> Self {
        Self { tables: (0..nodes).map(|_| BTreeMap::new()).collect(), request_count: 0 }
    }

    /// One cycle. Every node sends its requests, and again whenever what it holds changes; a
    /// request replaces the sender's last one. Entries that nothing renewed then expire.
    pub(super) fn install(&mut self, cycle: u32, installation: Installation<'_>, ranges: &Ranges) {
        self.request_count = 0;
        for attribute in 0..ranges.attribute_count() {
            let mut sent = vec![BTreeMap::<Node, RangeRequest>::new(); self.tables.len()];
            let mut queue: VecDeque<Node> = (0..self.tables.len()).map(Node::at).collect();
            while let Some(me) = queue.pop_front() {
                let renewed = self.entries(me, attribute).filter(|(_, it)| it.renewed == cycle);
                let mut held: Vec<(ValueRange, Node)> =
                    renewed.flat_map(|(_, it)| it.request.to_pass_on.iter().copied()).collect();
                if installation.asks_on(attribute, me) {
                    held.push((ranges.on(attribute)[me.index()], me));
                }
                let requests = shower(installation, me, &held);
                for to in installation.map.links.of(me).iter() {
                    let request = requests.get(&to);
                    if request == sent[me.index()].get(&to) || !(installation.was_up)(to) {
                        continue;
                    }
                    let entry =
                        request.map(|it| StoredRequest { request: it.clone(), renewed: cycle });
                    match entry {
                        Some(entry) => self.tables[to.index()].insert((attribute, me), entry),
                        None => self.tables[to.index()].remove(&(attribute, me)),
                    };
                    if !queue.contains(&to) {
                        queue.push_back(to);
                    }
                }
                sent[me.index()] = requests;
            }
            self.request_count += sent.iter().map(|requests| requests.len() as u64).sum::<u64>();
        }
        for table in &mut self.tables {
            table.retain(|_, entry| entry.renewed == cycle);
        }
    }

    fn entries(
        &self,
        node: Node,
        attribute: usize,
    ) -> impl Iterator<Item = (Node, &StoredRequest)> {
        let entries =
            self.tables[node.index()].range((attribute, Node(0))..(attribute + 1, Node(0)));
        entries.map(|(&(_, neighbour), entry)| (neighbour, entry))
    }

    /// The table of `node` as the paper's Figure 2 shows it: each neighbour's aggregated ranges.
    pub(super) fn ranges_at(&self, node: Node, attribute: usize) -> Vec<(Node, Vec<ValueRange>)> {
        let row = |(neighbour, StoredRequest { request, .. }): (Node, &StoredRequest)| {
            (neighbour, aggregate(request.to_pass_on.iter().chain(&request.to_keep)))
        };
        self.entries(node, attribute).map(row).collect()
    }

    /// Each link, as sender and receiver, that the copy of `event` for `attribute` takes from `root`.
    pub(super) fn deliver(
        &self,
        ranges: &Ranges,
        attribute: usize,
        event: &[RingId],
        root: Node,
    ) -> Vec<(Node, Node)> {
        let wants = |&(piece, subscriber): &(ValueRange, Node)| {
            piece.admits(event[attribute]) && ranges.matches(subscriber, event)
        };
        let (mut links, mut holders) = (Vec::new(), vec![root]);
        while let Some(here) = holders.pop() {
            for (neighbour, StoredRequest { request, .. }) in self.entries(here, attribute) {
                if request.to_pass_on.iter().any(wants)
                    || here == root && request.to_keep.iter().any(wants)
                {
                    links.push((here, neighbour));
                    holders.push(neighbour);
                }
            }
        }
        links
    }
}

fn aggregate<'a>(pieces: impl Iterator<Item = &'a (ValueRange, Node)>) -> Vec<ValueRange> {
    let (mut spans, mut merged): (Vec<ValueRange>, _) =
        (pieces.map(|it| it.0).collect(), Vec::new());
    spans.sort_unstable();
    merge(&spans, &mut merged);
    merged
}

/// Algorithm 2, for each range in the aggregate of what `me` holds.
fn shower(
    Installation { map, .. }: Installation<'_>,
    me: Node,
    held: &[(ValueRange, Node)],
) -> BTreeMap<Node, RangeRequest> {
    let mut requests = BTreeMap::<Node, RangeRequest>::new();
    let mut send = |to: Node, is_last: bool, ValueRange { low, high }: ValueRange| {
        for &(span, subscriber) in held {
            let piece = ValueRange { low: span.low.max(low), high: span.high.min(high) };
            if to != me && piece.low <= piece.high {
                let RangeRequest { to_pass_on, to_keep } = requests.entry(to).or_default();
                if is_last { to_keep } else { to_pass_on }.insert((piece, subscriber));
            }
        }
    };
    let id_of = |node: Node| map.ids[node.index()].0;
    for range in aggregate(held.iter()) {
        let known = map.links.of(me).iter().chain([me]);
        let mut within: Vec<Node> = known.filter(|&it| range.admits(RingId(id_of(it)))).collect();
        within.sort_by_key(|&node| (id_of(node), node));
        let mut rest = Some(range.low);
        for node in within {
            rest.inspect(|&low| send(node, false, ValueRange { low, high: id_of(node) }));
            rest = id_of(node).checked_add(1);
        }
        if let Some(low) = rest.filter(|&low| low <= range.high) {
            let (below, above) = map.flanks(me, RingId(low));
            let is_last = below == me || above == me;
            send(
                if is_last { above } else { below },
                is_last,
                ValueRange { low, high: range.high },
            );
        }
    }
    requests
}
