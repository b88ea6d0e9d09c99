//! Why a subscriber missed an event.
//!
//! A node's *intended* recipients are those that it passes the event to if nothing goes wrong. Where
//! such links lead from a holder to the subscriber, the cause is the break on the shortest of those
//! ways. Where none do, the overlay has fallen into islands, and the cause is what parts them.

use super::Station;
use crate::delivery::components::Components;
use crate::delivery::{Flight, Observation, Subscribers};
use crate::engine::random::Purpose;
use crate::engine::{FastMap, Node};
use std::collections::VecDeque;

/// Why a subscriber did not get an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Miss {
    /// It was down itself.
    Down,
    /// It came up at the end of this very cycle, and has no links yet.
    JustJoined,
    /// The way led over a node that was down.
    FailedNode,
    /// A node on the way had the event, and did not pass it on.
    NotForwarded,
    /// A node on the way sent the event, and the message was lost.
    LostMessage,
    /// No relay path leads from its cluster, or from the publisher's, to a rendezvous node.
    NoGateway,
    /// Its relay path and the publisher's end at different rendezvous nodes.
    OtherRendezvous,
    /// No link leads to it from any node that had the event.
    NoLink,
}

impl Miss {
    /// As the table `trace` has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Down => "down",
            Self::JustJoined => "just_joined",
            Self::FailedNode => "failed_node",
            Self::NotForwarded => "not_forwarded",
            Self::LostMessage => "lost_message",
            Self::NoGateway => "no_gateway",
            Self::OtherRendezvous => "other_rendezvous",
            Self::NoLink => "no_link",
        }
    }
}

/// Why a subscriber missed the event, and the node that is to blame.
type Cause = (Miss, Option<Node>);
type Lister<'a> = &'a dyn Fn(Node, &mut Vec<Node>);

pub(super) struct MissInquiry<'a> {
    observation: &'a Observation<'a>,
    /// The cause for each node that intended links lead to, but that the event did not reach.
    breaks: FastMap<Node, Cause>,
    /// Where the relay paths of each node's island end. Empty for a protocol without paths.
    ends: FastMap<Node, PathEnd>,
    publishers_end: Option<PathEnd>,
}

/// Where an island's relay paths end. If they end in several ways, the last variant counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PathEnd {
    Nowhere,
    /// The island is one gateway without neighbours.
    Alone,
    Failed(Node),
    Rendezvous(Node),
}

impl<'a> MissInquiry<'a> {
    pub(super) fn new(
        observation: &'a Observation<'a>,
        topic: Subscribers<'_>,
        flight: &Flight<'_>,
        stations: &[Station],
        list_intended: Lister<'_>,
    ) -> Self {
        let ends = ends_of_islands(observation, topic, flight, stations, list_intended);
        let publishers_end =
            flight.receipts().iter().filter_map(|it| ends.get(&it.node)).max().copied();
        Self {
            observation,
            breaks: breaks(observation, flight, list_intended),
            ends,
            publishers_end,
        }
    }

    /// Why the event did not reach the subscriber `node`.
    pub(super) fn cause_for(&self, node: Node) -> Cause {
        if !self.observation.presence.is_up(node) {
            return (Miss::Down, None);
        } else if let Some(&cause) = self.breaks.get(&node) {
            return cause;
        } else if !self.observation.presence.was_up(node) {
            return (Miss::JustJoined, None);
        }
        match (self.ends.get(&node).copied(), self.publishers_end) {
            (None | Some(PathEnd::Alone), _) | (_, None | Some(PathEnd::Alone)) => {
                (Miss::NoLink, None)
            }
            (Some(PathEnd::Failed(end)), _) | (_, Some(PathEnd::Failed(end))) => {
                (Miss::FailedNode, Some(end))
            }
            (Some(PathEnd::Nowhere), _) | (_, Some(PathEnd::Nowhere)) => (Miss::NoGateway, None),
            (Some(PathEnd::Rendezvous(own)), Some(PathEnd::Rendezvous(other))) if own != other => {
                (Miss::OtherRendezvous, Some(own))
            }
            _ => (Miss::NoLink, None),
        }
    }
}

/// Searches breadth first from all holders. Each node inherits the break on its way.
fn breaks(
    Observation { presence, now, .. }: &Observation<'_>,
    flight: &Flight<'_>,
    list_intended: Lister<'_>,
) -> FastMap<Node, Cause> {
    let is_lossless = now.wire.channel(Purpose::Flights, 0).is_lossless();
    let mut waiting: VecDeque<Node> = flight.receipts().iter().map(|it| it.node).collect();
    let (mut breaks, mut peers) = (FastMap::<Node, Cause>::default(), Vec::new());
    while let Some(from) = waiting.pop_front() {
        list_intended(from, &mut peers);
        for to in peers.drain(..) {
            if flight.has_received(to) || breaks.contains_key(&to) {
                continue;
            }
            let cause = match breaks.get(&from) {
                Some(&earlier) => earlier,
                None if !flight.forwards(from) => (Miss::NotForwarded, Some(from)),
                None if !presence.is_up(to) => (Miss::FailedNode, Some(to)),
                None if is_lossless => (Miss::NotForwarded, Some(from)),
                None => (Miss::LostMessage, Some(from)),
            };
            breaks.insert(to, cause);
            waiting.push_back(to);
        }
    }
    breaks
}

/// An island is a connected part of the subscribers and the relay paths.
fn ends_of_islands(
    Observation { presence, .. }: &Observation<'_>,
    topic: Subscribers<'_>,
    flight: &Flight<'_>,
    stations: &[Station],
    list_intended: Lister<'_>,
) -> FastMap<Node, PathEnd> {
    if stations.is_empty() {
        return FastMap::default();
    }
    let mut members =
        Vec::from_iter(topic.nodes.iter().copied().chain(stations.iter().map(|it| it.node)));
    members.sort_unstable();
    members.dedup();
    let place_of = |node| members.binary_search(&node).ok().map(|place| place as u32);
    let (mut islands, mut peers) = (Components::new(members.len()), Vec::new());
    for (place, &node) in (0..).zip(&members) {
        list_intended(node, &mut peers);
        // A link that the event did not cross, such as one that leads only one way, joins nothing.
        peers.retain(|&peer| flight.has_received(peer) == flight.has_received(node));
        peers.drain(..).filter_map(place_of).for_each(|other| islands.join(place, other));
    }
    for (one, other) in stations.iter().filter_map(|it| place_of(it.node).zip(place_of(it.next?))) {
        islands.join(one, other);
    }
    let end_at = |station: &Station| match station {
        Station { next: Some(_), .. } => PathEnd::Nowhere,
        Station { node, .. } if !presence.was_up(*node) => PathEnd::Failed(*node),
        Station { node, is_nearest: true, .. } => PathEnd::Rendezvous(*node),
        Station { is_gateway: true, .. } => PathEnd::Alone,
        _ => PathEnd::Nowhere,
    };
    let mut ends = vec![PathEnd::Nowhere; members.len()];
    for (station, place) in stations.iter().filter_map(|it| Some((it, place_of(it.node)?))) {
        let end = &mut ends[islands.leader_of(place) as usize];
        *end = end_at(station).max(*end);
    }
    (0..)
        .zip(&members)
        .map(|(place, &node)| (node, ends[islands.leader_of(place) as usize]))
        .collect()
}
