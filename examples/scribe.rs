//! Scribe (Castro et al., 2002) on the simulator's ring: a tree for each topic, which its members
//! build and renew by messages. It has parameters and metrics of its own.
//!
//!     cargo run --release --example scribe -- sweep --protocol scribe,rvr --lease 1,3 --loss 0.05

use std::collections::BTreeMap;
use std::process::ExitCode;
use vitis_sim::Extension;
use vitis_sim::custom::{CustomProtocol, Metric, Node, Outbox, Parameter, Peer, Readings, Summing};

struct Scribe {
    lease: u32,
    prefers_near_parents: bool,
}

#[derive(Default, Hash)]
struct State {
    /// The trees that the node lies on, by topic.
    trees: BTreeMap<u32, Branch>,
    /// Measured once for each peer, in microseconds.
    round_trips: BTreeMap<Node, u64>,
}

#[derive(Default, Hash)]
struct Branch {
    /// `None` at the root.
    parent: Option<Node>,
    /// Each with the cycle in which it last joined.
    children: BTreeMap<Node, u32>,
}

/// The sender is, or still is, a child of the recipient for these topics.
struct Join(Vec<u32>);

impl Branch {
    fn peers(&self) -> impl Iterator<Item = Node> {
        self.children.keys().copied().chain(self.parent)
    }
}

impl Scribe {
    /// A peer that is nearer the topic's place on the ring, so that no tree has a loop.
    fn parent_for(
        &self,
        me: &mut Peer,
        topic: u32,
        round_trips: &mut BTreeMap<Node, u64>,
    ) -> Option<Node> {
        let target = me.topic_id(topic);
        let nearest = me.next_hop(target)?;
        if !self.prefers_near_parents {
            return Some(nearest);
        }
        // As in Pastry, any peer will do that makes nearly as much way as the best.
        let way_left = |node| me.ring_id_of(node).remoteness(target);
        let is_good = |&peer: &Node| {
            way_left(peer) < way_left(me.id()) && way_left(peer) / 2 <= way_left(nearest)
        };
        let good: Vec<Node> = me.ring_links().iter().copied().filter(is_good).collect();
        [nearest].into_iter().chain(good).min_by_key(|&peer| {
            let known = round_trips.get(&peer).copied();
            let measured = known.or_else(|| me.probe(peer).map(|ms| (ms * 1e3) as u64));
            round_trips.extend(measured.map(|us| (peer, us)));
            measured.unwrap_or(u64::MAX)
        })
    }
}

impl CustomProtocol for Scribe {
    type State = State;
    type Message = Join;

    const RING: bool = true;
    const METRICS: &'static [Metric] = &[
        Metric::new("children_max", Summing::Max, "children of the busiest node, in all its trees")
            .titled("Most children"),
        Metric::new(
            "trees_served",
            Summing::Mean,
            "trees of other topics than its own lead through a node",
        )
        .titled("Trees served"),
    ];

    fn tick(&self, me: &mut Peer, state: &mut State, outbox: &mut Outbox<Join>) {
        state.trees.retain(|&topic, branch| {
            branch.children.retain(|_, joined| me.cycle() - *joined <= self.lease);
            me.subscribes(topic) || !branch.children.is_empty()
        });
        for &topic in me.topics() {
            state.trees.entry(topic).or_default();
        }
        let mut joins = BTreeMap::<Node, Vec<u32>>::new();
        for (&topic, branch) in &mut state.trees {
            branch.parent = self.parent_for(me, topic, &mut state.round_trips);
            if let Some(parent) = branch.parent {
                joins.entry(parent).or_default().push(topic);
            }
        }
        for (parent, topics) in joins {
            outbox.send(parent, Join(topics));
        }
    }

    fn receive(
        &self,
        me: &mut Peer,
        state: &mut State,
        from: Node,
        Join(topics): Join,
        _: &mut Outbox<Join>,
    ) {
        for topic in topics {
            state.trees.entry(topic).or_default().children.insert(from, me.cycle());
        }
    }

    /// An event spreads over the tree from where it meets it.
    fn forward(&self, me: &mut Peer, state: &State, topic: u32, recipients: &mut Vec<Node>) {
        match state.trees.get(&topic) {
            Some(branch) => recipients.extend(branch.peers()),
            None => recipients.extend(me.next_hop(me.topic_id(topic))),
        }
    }

    /// Its trees use the links of the ring, which are counted already.
    fn links(&self, _: &State, _: &mut Vec<Node>) {}

    fn read(&self, me: &Peer, state: &State, readings: &mut Readings) {
        let children: usize = state.trees.values().map(|branch| branch.children.len()).sum();
        let served = state.trees.keys().filter(|&&topic| !me.subscribes(topic)).count();
        readings.add("children_max", children as f64);
        readings.add("trees_served", served as f64);
    }
}

/// Scribe with its parameters.
pub(crate) fn scribe() -> Extension {
    let parameters = [
        Parameter::whole("lease", 2, 1..=100, "The cycles for which a silent child is kept")
            .titled("Lease of a child"),
        Parameter::switch(
            "near_parents",
            "Of nearly equal parents, take the one with the shortest round trip",
        ),
    ];
    Extension::with_parameters(parameters, |values| {
        let (lease, prefers_near_parents) =
            (values.whole("lease") as u32, values.switch("near_parents"));
        Extension::protocol("scribe", Scribe { lease, prefers_near_parents })
    })
}

fn main() -> ExitCode {
    vitis_sim::cli::main_with(scribe())
}
