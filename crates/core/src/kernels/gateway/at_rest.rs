//! The whole election of one topic, on links that never change.
//!
//! It always comes to rest: the subscriber nearest the topic wins all within `d` hops for good,
//! then the nearest of the others does, and so on. `Election` gives the same after enough rounds.

use super::ballot::{self, NO_OFFER, PARENT};
use crate::engine::{Lookups, Node, RingId, par_map, prefetch, set_bits};
use crate::kernels::Cpu;

/// An election stops after this many rounds. Only a very long chain of subscribers needs more.
pub(crate) const ROUNDS_MAX: u32 = 1_000;
/// The votes of more subscribers than this are shared among threads.
const GRAIN: usize = if cfg!(test) { 64 } else { 1 << 15 };

/// The state of one topic's election. A subscriber's *rank* is its position among the topic's.
#[derive(Default)]
pub(crate) struct TopicElection {
    /// By rank: its proposal of itself, its present one, and that as its neighbours hear it.
    own: Vec<u64>,
    ballots: Vec<u64>,
    offers: Vec<u64>,
    /// A bit for each subscriber whose vote may change in the next round.
    voters: Vec<u64>,
    /// For each task, the ranks whose proposal this round changes, with the new proposals.
    changes: Vec<Vec<(u32, u64)>>,
}

impl TopicElection {
    /// Prepares for the elections of one topic. `hold` can then be called for each `d`.
    pub(crate) fn seat(
        &mut self,
        subscribers: &[Node],
        node_ids: &[RingId],
        topic_id: RingId,
        lookups: Lookups,
    ) {
        self.own.clear();
        self.own.extend((0..).zip(subscribers).map(|(rank, node)| {
            subscribers.get(rank as usize + 16).inspect(|it| prefetch(node_ids, it.index()));
            ballot::own(lookups, node_ids[node.index()], topic_id, rank)
        }));
    }

    /// Runs the election, starting with everyone as its own gateway. `neighbours_of` maps a rank to
    /// the ranks linked to it. Returns whether it came to rest within `ROUNDS_MAX` rounds.
    pub(crate) fn hold<'a>(
        &mut self,
        cpu: Cpu,
        d: u32,
        neighbours_of: impl Fn(u32) -> &'a [u32] + Sync + Copy,
    ) -> bool {
        self.ballots.clone_from(&self.own);
        self.offers.clear();
        self.offers.extend(self.own.iter().map(|&own| ballot::offer(own, d)));
        self.changes.resize_with(self.own.len().div_ceil(GRAIN), Vec::new);
        self.call_all();
        for _ in 0..ROUNDS_MAX {
            self.vote(cpu, neighbours_of);
            let mut changed = 0;
            for &(rank, ballot) in self.changes.iter().flatten() {
                self.ballots[rank as usize] = ballot;
                changed += 1;
            }
            if changed == 0 {
                return true;
            }
            self.pass_on(d, changed, neighbours_of);
        }
        false
    }

    /// The ranks of the subscribers that propose themselves, ascending.
    pub(crate) fn gateways(&self) -> impl Iterator<Item = usize> {
        (0..self.ballots.len()).filter(|&rank| ballot::hops(self.ballots[rank]) == 0)
    }

    fn call_all(&mut self) {
        let count = self.own.len();
        self.voters.clear();
        self.voters.resize(count / 64, u64::MAX);
        self.voters.extend((!count.is_multiple_of(64)).then_some((1 << (count % 64)) - 1));
    }

    /// Lets each of the `voters` vote once, notes the `changes`, and clears `voters`.
    fn vote<'a>(&mut self, cpu: Cpu, neighbours_of: impl Fn(u32) -> &'a [u32] + Sync) {
        let (own, ballots, offers) = (&self.own[..], &self.ballots[..], &self.offers[..]);
        let vote_run = |(run, (voters, changes)): (usize, (&mut [u64], &mut Vec<_>))| {
            changes.clear();
            cpu.run(
                #[inline(always)]
                |cpu| {
                    for (first, word) in (run * GRAIN..).step_by(64).zip(voters) {
                        for rank in set_bits(std::mem::take(word)).map(|bit| first + bit) {
                            let neighbours = neighbours_of(rank as u32);
                            let next =
                                ballot::vote(cpu, own[rank], neighbours, |it| offers[it as usize]);
                            changes.push((rank as u32, next));
                            // Pushed in any case, since a branch would be mispredicted.
                            changes.truncate(changes.len() - usize::from(next == ballots[rank]));
                        }
                    }
                },
            );
        };
        let runs = self.voters.chunks_mut(GRAIN / 64).zip(&mut self.changes).enumerate();
        if own.len() <= GRAIN { runs.for_each(vote_run) } else { _ = par_map(runs, vote_run) }
    }

    /// Updates the offers of the `changed` proposals, and marks the voters that they may sway.
    fn pass_on<'a>(&mut self, d: u32, changed: usize, neighbours_of: impl Fn(u32) -> &'a [u32]) {
        // Where so many have changed, finding out whom they concern takes longer than a vote of all.
        let calls_all = 2 * changed > self.own.len();
        let (ballots, offers, voters) =
            (&self.ballots[..], &mut self.offers[..], &mut self.voters[..]);
        for &(rank, ballot) in self.changes.iter().flatten() {
            let offer = ballot::offer(ballot, d);
            let before = std::mem::replace(&mut offers[rank as usize], offer);
            if calls_all || (before & offer) == NO_OFFER {
                continue;
            }
            for &neighbour in neighbours_of(rank) {
                // A vote can change only if it came from here, or the new offer is as good.
                let held = ballots[neighbour as usize];
                let may_sway = (held & PARENT == u64::from(rank)) | (offer <= held | PARENT);
                voters[neighbour as usize / 64] |= u64::from(may_sway) << (neighbour % 64);
            }
        }
        if calls_all {
            self.call_all();
        }
    }
}
