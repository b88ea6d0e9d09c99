//! Sending a content-based event. `Clusters` is what we infer from the Vinifera paper's hop counts:
//! as in Vitis, the event goes both ways along the paths, and to every neighbour that it matches.

use super::ContentNetwork;
use super::trip::{Trip, TripMessage};
use crate::delivery::Flight;
use crate::engine::Node;

/// How an event reaches the subscribers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Delivery {
    /// Up to the rendezvous node, and down the installation paths, as Section IV-B4 says.
    #[default]
    Paths,
    Clusters,
}

crate::scenario::choices! {
    Delivery { Paths => "paths", Clusters => "clusters" }
}

impl Trip {
    /// Sends a planned trip. `has_room` says whether a node handles a message that arrives.
    pub(crate) fn deliver(
        &mut self,
        network: &ContentNetwork<'_>,
        delivery: Delivery,
        flight: &mut Flight<'_>,
        mut has_room: impl FnMut(Node) -> bool,
    ) {
        match delivery {
            Delivery::Paths => {
                self.restart(flight);
                (1..self.messages.len()).for_each(|nth| _ = self.send(nth, flight, &mut has_room));
            }
            Delivery::Clusters => self.flood(network, flight, has_room),
        }
    }

    /// Sends a planned trip by flooding. Each node forwards the first copy that it handles, so the
    /// messages of the plan are replaced by those that are sent.
    fn flood(
        &mut self,
        network: &ContentNetwork<'_>,
        flight: &mut Flight<'_>,
        mut has_room: impl FnMut(Node) -> bool,
    ) {
        let (paths, roots) = (self.links_of_plan(), self.meetings.iter());
        let roots: Vec<Node> = roots.map(|&at| self.messages[at as usize].to).collect();
        self.restart(flight);
        self.messages.truncate(1);
        self.meetings.clear();
        self.notices.clear();
        let (mut holders, mut next, mut recipients) = (vec![0], 0, Vec::new());
        while let Some(&place) = holders.get(next) {
            next += 1;
            let TripMessage { after, to: me, .. } = self.messages[place as usize];
            self.meetings.extend(roots.contains(&me).then_some(place));
            // Profiles have told it its neighbours' subscriptions.
            let neighbours = network.installation.map.links.of(me).iter();
            recipients.extend(neighbours.filter(|peer| self.matching.binary_search(peer).is_ok()));
            let onward = paths[paths.partition_point(|link| link.0 < me)..].iter();
            recipients.extend(onward.take_while(|link| link.0 == me).map(|link| link.1));
            recipients.sort_unstable();
            recipients.dedup();
            let sender = self.messages[after as usize].to;
            for to in recipients.drain(..).filter(|&to| to != sender) {
                let had_it = flight.has_received(to);
                self.messages.push(TripMessage { after: place, to, depth: 0 });
                if self.send(self.messages.len() - 1, flight, &mut has_room) && !had_it {
                    holders.push(self.messages.len() as u32 - 1);
                }
            }
        }
    }

    /// Ascending pairs of a sender and a receiver: the links of each tree in both directions, and
    /// the way up to each tree that the publisher is not on.
    fn links_of_plan(&self) -> Vec<(Node, Node)> {
        let (mut links, mut first) = (Vec::new(), 1);
        for (&meeting, &end) in self.meetings.iter().zip(&self.ends) {
            let messages = &self.messages[first..end as usize];
            let is_on_tree =
                meeting == 0 || messages.iter().any(|it| it.depth > 0 && it.to == self.publisher());
            for &TripMessage { after, to, depth } in messages {
                let from = self.messages[after as usize].to;
                links.extend((depth > 0 || !is_on_tree).then_some((from, to)));
                links.extend((depth > 0).then_some((to, from)));
            }
            first = end as usize;
        }
        links.sort_unstable();
        links
    }
}
