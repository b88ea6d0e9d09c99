//! The messages of one content-based event: for each attribute a copy up to the rendezvous node,
//! and from there down the installation paths of the subscriptions that it matches.

use super::{ContentNetwork, Hop};
use crate::delivery::{Flight, Parcel};
use crate::engine::{Node, RingId};
use crate::kernels::Cpu;

/// Marks a path that does not lead to the event's rendezvous node.
const ASTRAY: u32 = u32::MAX;
const UNDECIDED: u32 = u32::MAX - 1;

#[derive(Clone, Copy, Debug)]
pub(crate) struct TripMessage {
    /// The index of the message that brought the event to its sender.
    pub after: u32,
    pub to: Node,
    /// Hops from the rendezvous node; 0 on the way up.
    pub depth: u32,
}

#[derive(Default)]
pub(crate) struct Trip {
    /// Each comes after the message that it passes on. The first stands for the publisher itself.
    pub messages: Vec<TripMessage>,
    /// The nodes whose subscription the event matches.
    pub matching: Vec<Node>,
    /// The indices of the messages that reach a rendezvous node, and of those that reach a
    /// subscriber.
    pub meetings: Vec<u32>,
    pub notices: Vec<u32>,
    /// For each attribute, the index after its last message.
    pub ends: Vec<u32>,
    /// For each message sent so far, its copy, unless that was lost or dropped.
    parcels: Vec<Option<Parcel>>,
    /// Messages that arrived at a node with no capacity left.
    pub dropped: u64,
}

/// The working space for a delivery tree. Costs 4 bytes for each node of the network.
#[derive(Default)]
pub(crate) struct DeliveryTree {
    /// For each node, one more than its index in `members`, or 0.
    places: Vec<u32>,
    /// The rendezvous node, the subscribers, and then the nodes between them.
    members: Vec<Node>,
    parents: Vec<u32>,
    /// The index of the trip's message to each member.
    messages: Vec<u32>,
    hops: Vec<Hop>,
    path: Vec<u32>,
}

impl Trip {
    /// Lists the messages that would be sent if none were lost or dropped. `publisher` picks the
    /// publisher, given the nodes that the event matches.
    pub(crate) fn plan(
        &mut self,
        cpu: Cpu,
        network: &ContentNetwork<'_>,
        publisher: impl FnOnce(&[Node]) -> Node,
        event: &[RingId],
        tree: &mut DeliveryTree,
    ) {
        network.ranges.matching(cpu, event, &mut self.matching);
        let publisher = publisher(&self.matching);
        self.messages.clear();
        self.ends.clear();
        self.meetings.clear();
        self.notices.clear();
        self.messages.push(TripMessage { after: 0, to: publisher, depth: 0 });
        for (attribute, &value) in event.iter().enumerate() {
            let target = network.paths.rendezvous_id(attribute, value);
            let route = network.installation.map.route(publisher, target);
            let meeting = route.fold(0, |after, to| self.add(after, to, 0));
            self.meetings.push(meeting);
            let is_on_this_tree = |node: &Node| {
                usize::from(network.installation.primaries[node.index()]) == attribute
            };
            let root = self.messages[meeting as usize].to;
            if is_on_this_tree(&root) && network.ranges.matches(root, event) {
                self.notices.push(meeting);
            }
            let subscribers = self.matching.iter().copied().filter(is_on_this_tree);
            let subscriber_count = tree.grow(network, attribute, value, root, subscribers);
            self.descend(tree, meeting, subscriber_count);
            self.ends.push(self.messages.len() as u32);
        }
    }

    /// Those of the messages at the indices `places` that were neither lost nor dropped.
    pub(crate) fn handled(&self, places: &[u32]) -> impl Iterator<Item = TripMessage> {
        let handled = places.iter().filter(|&&at| self.parcels[at as usize].is_some());
        handled.map(|&at| self.messages[at as usize])
    }

    pub(crate) fn publisher(&self) -> Node {
        self.messages[0].to
    }

    fn add(&mut self, after: u32, to: Node, depth: u32) -> u32 {
        self.messages.push(TripMessage { after, to, depth });
        self.messages.len() as u32 - 1
    }

    /// Adds the messages from the root of `tree` to each of its subscribers.
    fn descend(&mut self, tree: &mut DeliveryTree, meeting: u32, subscriber_count: usize) {
        let DeliveryTree { members, parents, messages, path, .. } = tree;
        messages.clear();
        messages.resize(members.len(), UNDECIDED);
        messages[0] = meeting;
        for mut member in 1..=subscriber_count as u32 {
            while member != ASTRAY && messages[member as usize] == UNDECIDED {
                path.push(member);
                member = parents[member as usize];
            }
            let mut last = messages.get(member as usize).copied().unwrap_or(ASTRAY);
            while let Some(member) = path.pop() {
                if last != ASTRAY {
                    let depth = self.messages[last as usize].depth + 1;
                    last = self.add(last, members[member as usize], depth);
                }
                messages[member as usize] = last;
            }
            self.notices.extend((last != ASTRAY).then_some(last));
        }
    }

    /// Forgets all that was sent, so that only the publisher has the event.
    pub(super) fn restart(&mut self, flight: &Flight<'_>) {
        self.dropped = 0;
        self.parcels.clear();
        self.parcels.push(Some(flight.first_parcel()));
    }

    /// Sends the next message, if its sender has the event. Returns whether it is handled.
    #[inline(always)]
    pub(super) fn send(
        &mut self,
        nth: usize,
        flight: &mut Flight<'_>,
        has_room: &mut impl FnMut(Node) -> bool,
    ) -> bool {
        let Self { messages, matching, parcels, dropped, .. } = self;
        let TripMessage { after, to, .. } = messages[nth];
        let accepts = || {
            let accepts = has_room(to);
            *dropped += u64::from(!accepts);
            accepts
        };
        let forwards = |&Parcel { holder, .. }: &Parcel| {
            flight.transport().forwards(holder, || matching.binary_search(&holder).is_ok())
        };
        let held = parcels[after as usize].filter(forwards);
        parcels.push(held.and_then(|parcel| flight.pass_on(parcel, nth as u64, to, accepts)));
        parcels[nth].is_some()
    }
}

impl DeliveryTree {
    /// Follows the paths of all `subscribers` in step, each until it joins another or ends. Returns
    /// how many they are, without the root.
    fn grow(
        &mut self,
        network: &ContentNetwork<'_>,
        attribute: usize,
        value: RingId,
        root: Node,
        subscribers: impl Iterator<Item = Node>,
    ) -> usize {
        self.places.resize(network.ranges.node_count(), 0);
        self.members.drain(..).for_each(|member| self.places[member.index()] = 0);
        for node in [root].into_iter().chain(subscribers) {
            self.place_of(node);
        }
        let subscriber_count = self.members.len() - 1;
        self.parents.clear();
        self.parents.push(ASTRAY);
        let mut hops = std::mem::take(&mut self.hops);
        while self.parents.len() < self.members.len() {
            let walkers = &self.members[self.parents.len()..];
            network.paths.next_hops(attribute, value, walkers, &mut hops);
            for hop in hops.drain(..) {
                let parent = match hop {
                    Hop::Via(next) => self.place_of(next),
                    Hop::Last(next) if next == root => 0,
                    Hop::Last(_) | Hop::Nowhere => ASTRAY,
                };
                self.parents.push(parent);
            }
        }
        self.hops = hops;
        subscriber_count
    }

    #[inline(always)]
    fn place_of(&mut self, node: Node) -> u32 {
        let place = &mut self.places[node.index()];
        if *place == 0 {
            self.members.push(node);
            *place = self.members.len() as u32;
        }
        *place - 1
    }
}
