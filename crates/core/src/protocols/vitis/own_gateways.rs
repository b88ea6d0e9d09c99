//! A gateway election that follows a user's rule in place of Algorithm 5.

use super::elections::Elections;
use crate::engine::{Archive, Links, Lookups, Node, RingId, Topic};
use crate::kernels::{Proposal, Terms};
use crate::overlay::{PerTopic, TopicSlice};
use crate::scenario::Feature;
use crate::scenario::{Setup, World, users_code};
use crate::workload::Interests;
use std::sync::Arc;

pub(super) type GatewayRule = dyn Fn(&Vote<'_>) -> Proposal + Send + Sync;

/// What a subscriber knows when it makes its next proposal for one topic.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Vote<'a> {
    /// The proposal that makes the node itself a gateway. It has the node's address and its id.
    pub own: Proposal,
    /// The topic's number.
    pub topic: u32,
    /// The topic's place on the ring.
    pub topic_id: RingId,
    /// The value of `--d`.
    pub d: u32,
    /// The nodes linked to it whose profile arrived in this cycle.
    pub neighbours: &'a [Node],
    /// Those of them that subscribe, each with its last proposal.
    pub heard: &'a [(Node, Proposal)],
    lookups: Lookups,
}

impl Vote<'_> {
    /// Orders ids by the way that a relay path has left from them to the topic, under `--lookups`.
    pub fn remoteness(&self, id: RingId) -> u32 {
        self.lookups.remoteness(id, self.topic_id)
    }
}

/// Stands where a node does not hold the topic, and so proposes nothing.
const WITHDRAWN: Proposal = Proposal { gateway: RingId(0), parent: Node::NONE, hops: u32::MAX };

pub(super) struct OwnElection {
    rule: Arc<GatewayRule>,
    world: Arc<World>,
    elects_all: bool,
    /// The terms of each election, with the proposal of every subscription.
    variants: Vec<(Terms, PerTopic<Proposal, u8>)>,
}

fn own_proposal(world: &World, me: Node) -> Proposal {
    Proposal { gateway: world.ring.ids()[me.index()], parent: me, hops: 0 }
}

impl OwnElection {
    pub(super) const BYTES_PER_SUBSCRIPTION: f64 = (4 + size_of::<Proposal>()) as f64;

    /// Every node starts as its own gateway.
    pub(super) fn new(setup: &Setup<'_>, terms: &[Terms], rule: Arc<GatewayRule>) -> Self {
        let world = setup.world();
        let first_proposals = || {
            let mut proposals = PerTopic::new(&*world.topics().subscriptions, |_| 0);
            proposals.par_map(|topics| {
                for TopicSlice { members, states, .. } in topics {
                    states
                        .iter_mut()
                        .zip(members)
                        .for_each(|(it, &me)| *it = own_proposal(world, me));
                }
            });
            proposals
        };
        let variants = terms.iter().map(|&terms| (terms, first_proposals())).collect();
        Self {
            rule,
            world: world.clone(),
            elects_all: setup.scenario().has(Feature::ElectionsForAll),
            variants,
        }
    }
}

impl Elections for OwnElection {
    fn round(&mut self, links: Links<'_>) {
        let Self { rule, world, elects_all, variants } = self;
        let workload = world.topics();
        let is_scheduled =
            |topic| workload.schedule.topics.binary_search_by_key(&topic, |it| it.topic).is_ok();
        for &mut (Terms { d, lookups }, ref mut proposals) in variants {
            proposals.par_map(|topics| {
                let (mut before, mut heard, mut neighbours) = (Vec::new(), Vec::new(), Vec::new());
                for share in topics.filter(|share| *elects_all || is_scheduled(share.topic)) {
                    let (topic, topic_id) = (share.topic.0, workload.ids[share.topic.index()]);
                    share.states.clone_into(&mut before);
                    let last_of = |&peer: &Node| {
                        let last = before[share.members.binary_search(&peer).ok()?];
                        (last != WITHDRAWN).then_some((peer, last))
                    };
                    for (next, &me) in share.states.iter_mut().zip(share.members) {
                        neighbours.clear();
                        neighbours.extend(links.of(me).iter());
                        let (own, neighbours) = (own_proposal(world, me), &neighbours[..]);
                        heard.clear();
                        heard.extend(neighbours.iter().filter_map(last_of));
                        let vote =
                            Vote { own, topic, topic_id, d, neighbours, heard: &heard, lookups };
                        *next = users_code(|| rule(&vote));
                    }
                }
            });
        }
    }

    fn withdraw(&mut self, interests: &Interests) {
        for (_, proposals) in &mut self.variants {
            proposals.par_map(|topics| {
                for TopicSlice { topic, members, states, .. } in topics {
                    let dropped =
                        states.iter_mut().zip(members).filter(|it| !interests.holds(*it.1, topic));
                    dropped.for_each(|(proposal, _)| *proposal = WITHDRAWN);
                }
            });
        }
    }

    fn list(
        &self,
        variant: usize,
        topic: Topic,
        subscribers: &mut Vec<Node>,
        gateways: &mut Vec<Node>,
    ) {
        let TopicSlice { members, states, .. } = self.variants[variant].1.get(topic);
        subscribers.extend(members);
        gateways.extend(members.iter().zip(states).filter(|it| it.1.hops == 0).map(|it| it.0));
    }

    fn hash(&self, variant: usize) -> u64 {
        let proposals = bytemuck::cast_slice(&self.variants[variant].1.states);
        crate::engine::random::mix_all(0, proposals.iter().copied())
    }

    fn state(&mut self, variant: usize, archive: &mut Archive) {
        self.variants[variant].1.state(archive);
    }
}
