//! The tuned election, group by group.
//!
//! Elections of different topics are independent, so a group's ballots are copied aside as offers
//! and then overwritten. The second buffer is thus as small as a group, and is read from the cache.
//! Elections on several `Terms`, such as values of `d`, run together and share the search for each
//! member's neighbours in the group. Each of those is a *variant*.

use super::audience::{Audience, TopicGroup};
use super::roll_call::RollCall;
use super::word::{self, Hearing, LANES};
use super::{Proposal, Terms, ballot};
use crate::engine::{
    Archive, Column, Links, Lookups, Node, Pool, RingId, Topic, par_ragged, prefetch,
    prefetch_lines,
};
use crate::kernels::{Adjacency, Cpu, Roster, WORD_TOPICS};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;

/// Work on more subscriptions than this is shared among threads, also within one group.
const GRAIN: usize = 1 << 15;
/// Members whose neighbours are looked up before any of them votes.
const BATCH: usize = 128;

/// Every subscriber's proposal for each topic that holds an election. Costs 8 bytes for each
/// subscription and variant.
pub(crate) struct Election {
    electorate: Electorate,
    /// For each variant, the packed proposals: by group, then by member, then by topic.
    ballots: Vec<Column<u64>>,
    scratches: Pool<GroupScratch>,
    /// For each member of each group, the last round in which a neighbour's change made it vote.
    summons: Vec<AtomicU8>,
    round: u8,
    /// Whether the last round kept `summons` up to date. If not, all members must vote in this one.
    has_summoned: bool,
}

/// Working space for the members that one task lets vote.
#[derive(Default)]
struct VoterBatch {
    ranks: Vec<u32>,
    nodes: Vec<Node>,
    adjacency: Adjacency,
}

/// Some members of one group that vote together, with their neighbours in the group.
#[derive(Clone, Copy)]
struct Voters<'a> {
    group: TopicGroup<'a>,
    call: RollCall<'a>,
    topic_ids: &'a [RingId; LANES],
    ranks: &'a [u32],
    adjacency: &'a Adjacency,
}

/// The part of an election that no round changes.
struct Electorate {
    cpu: Cpu,
    audience: Arc<Audience>,
    node_ids: Column<RingId>,
    topic_ids: Arc<[RingId]>,
    terms: Vec<Terms>,
    batches: Pool<VoterBatch>,
}

struct GroupScratch {
    roster: Roster,
    batch: VoterBatch,
    /// For each variant, the group's ballots of the last round as neighbours hear them.
    offers: Vec<Column<u64>>,
}

impl Election {
    /// Every node starts as its own gateway.
    pub(crate) fn new(
        cpu: Cpu,
        audience: &Arc<Audience>,
        node_ids: &[RingId],
        topic_ids: &Arc<[RingId]>,
        terms: &[Terms],
    ) -> Self {
        let electorate = Electorate {
            cpu,
            audience: audience.clone(),
            node_ids: Column::from_fn(node_ids.len(), |node| node_ids[node]),
            topic_ids: topic_ids.clone(),
            terms: terms.to_vec(),
            batches: Pool::default(),
        };
        let subscriptions = audience.subscription_starts[audience.keys.len()];
        let mut ballots: Vec<_> = terms.iter().map(|_| Column::zeroed(subscriptions)).collect();
        electorate.par_groups(&mut ballots, |group, ballots| {
            let ids = electorate.topic_ids_of(group);
            par_members(group, ballots, |ranks, ballots| {
                for (ballots, terms) in ballots.iter_mut().zip(terms) {
                    let mut ballots = ballots.iter_mut();
                    for rank in ranks.clone() {
                        let id = node_ids[group.members[rank].index()];
                        let own = group
                            .lanes_of(rank)
                            .map(|lane| ballot::own(terms.lookups, id, ids[lane], rank as u32));
                        own.zip(&mut ballots).for_each(|(own, ballot)| *ballot = own);
                    }
                }
            });
        });
        Self {
            electorate,
            ballots,
            scratches: Pool::default(),
            summons: Vec::new(),
            round: 0,
            has_summoned: false,
        }
    }

    pub(crate) fn round(&mut self, links: Links<'_>) {
        let (electorate, changes) = (&self.electorate, links.incoming.changes());
        if changes.is_some() {
            self.summons.resize_with(electorate.audience.member_count(), AtomicU8::default);
        }
        self.round = self.round.wrapping_add(1);
        let had_summoned = std::mem::replace(&mut self.has_summoned, changes.is_some());
        let call_for = |group: TopicGroup<'_>| RollCall {
            round: self.round,
            summons: changes
                .map_or(&[], |_| &self.summons[group.first_member..][..group.members.len()]),
            changes: changes.filter(|_| had_summoned),
        };
        let starts = &electorate.audience.subscription_starts;
        let largest = || starts.par_windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
        let new_scratch = || GroupScratch {
            roster: Roster::new(electorate.audience.nodes),
            batch: VoterBatch::default(),
            offers: electorate.terms.iter().map(|_| Column::zeroed(largest() + LANES)).collect(),
        };
        electorate.par_runs(&mut self.ballots, |groups, ballots| {
            self.scratches.lend(new_scratch, |scratch| {
                electorate.each_group(groups, ballots, |group, ballots| {
                    electorate.elect(group, call_for(group), links, scratch, ballots)
                });
            });
        });
    }

    pub(crate) fn state(&mut self, variant: usize, archive: &mut Archive) {
        archive.items("ballots", &mut self.ballots[variant]);
    }

    /// Makes the subscriptions that fail `holds` offer nothing in the next round.
    pub(crate) fn withdraw(&mut self, holds: impl Fn(Node, Topic) -> bool + Sync) {
        self.has_summoned = false;
        self.electorate.par_groups(&mut self.ballots, |group, ballots| {
            for (rank, &member) in group.members.iter().enumerate() {
                for (at, lane) in (group.offset_of(rank)..).zip(group.lanes_of(rank)) {
                    if !holds(member, Topic(group.first_topic + lane as u32)) {
                        ballots
                            .iter_mut()
                            .for_each(|ballots| ballots[at] = ballot::withdrawn(rank as u32));
                    }
                }
            }
        });
    }

    /// Shows `visit` each subscriber of `topic`, ascending, with its proposal in `variant`.
    #[inline(always)]
    pub(crate) fn visit(
        &self,
        variant: usize,
        topic: Topic,
        mut visit: impl FnMut(Node, Proposal),
    ) {
        let Electorate { audience, topic_ids, .. } = &self.electorate;
        let lookups = self.electorate.terms[variant].lookups;
        audience.visit(topic, |at, group, rank, place| {
            let ballot = self.ballots[variant]
                [audience.subscription_starts[at] + group.offset_of(rank) + place];
            visit(group.members[rank], read(lookups, ballot, group, topic_ids[topic.index()]));
        });
    }

    /// The wrapping sum of `term` over every topic, subscriber and proposal of a variant.
    pub(crate) fn sum(
        &self,
        variant: usize,
        term: impl Fn(Topic, Node, Proposal) -> u64 + Sync,
    ) -> u64 {
        let Electorate { audience, topic_ids, .. } = &self.electorate;
        let lookups = self.electorate.terms[variant].lookups;
        let sum_member = |at: usize, group: TopicGroup<'_>, rank: usize| {
            let ballots =
                &self.ballots[variant][audience.subscription_starts[at] + group.offset_of(rank)..];
            let topics = group.lanes_of(rank).map(|lane| Topic(group.first_topic + lane as u32));
            let terms = topics.zip(ballots).map(|(topic, &ballot)| {
                term(
                    topic,
                    group.members[rank],
                    read(lookups, ballot, group, topic_ids[topic.index()]),
                )
            });
            terms.fold(0, u64::wrapping_add)
        };
        let sum_group = |at: usize| {
            let group = audience.group(at);
            let ranks = (0..group.members.len()).into_par_iter().with_min_len(4096);
            ranks.map(|rank| sum_member(at, group, rank)).reduce(|| 0, u64::wrapping_add)
        };
        (0..audience.keys.len()).into_par_iter().map(sum_group).reduce(|| 0, u64::wrapping_add)
    }
}

/// Unpacks a ballot.
#[inline(always)]
fn read(lookups: Lookups, ballot: u64, group: TopicGroup<'_>, topic_id: RingId) -> Proposal {
    let parent = group.members[(ballot & ballot::PARENT) as usize];
    Proposal {
        gateway: ballot::gateway(lookups, ballot, topic_id),
        parent,
        hops: ballot::hops(ballot),
    }
}

impl Electorate {
    fn topic_ids_of(&self, group: TopicGroup<'_>) -> [RingId; LANES] {
        let mut ids = [RingId(0); LANES];
        let span = if group.seats.is_empty() { 1 } else { WORD_TOPICS as usize };
        let topics = self.topic_ids[group.first_topic as usize..].iter().take(span);
        ids.iter_mut().zip(topics).for_each(|(lane, &id)| *lane = id);
        ids
    }

    /// Holds one round in one group. `ballots` has the group's part for each variant.
    fn elect(
        &self,
        group: TopicGroup<'_>,
        call: RollCall<'_>,
        links: Links<'_>,
        scratch: &mut GroupScratch,
        ballots: &mut [&mut [u64]],
    ) {
        // A lone subscriber hears nobody, so its ballot stays, unless it was withdrawn.
        if group.members.len() < 2 && !ballots[0].contains(&ballot::withdrawn(0)) {
            return;
        }
        if !call.may_concern(group.members) {
            return;
        }
        for ((offers, ballots), &Terms { d, .. }) in
            scratch.offers.iter_mut().zip(&*ballots).zip(&self.terms)
        {
            par_ragged(
                0..ballots.len(),
                &|at| at,
                &mut offers[..ballots.len()],
                64 * GRAIN,
                &|span, offers| {
                    self.cpu.run(
                        #[inline(always)]
                        |_| {
                            for (offer, &ballot) in offers.iter_mut().zip(&ballots[span]) {
                                *offer = ballot::offer(ballot, d);
                            }
                        },
                    );
                },
            );
        }
        let (offers, topic_ids) = (&scratch.offers, &self.topic_ids_of(group));
        scratch.roster.with(group.members, |roster| {
            let vote_run = |ranks: Range<usize>,
                            ballots: &mut [&mut [u64]],
                            batch: &mut VoterBatch| {
                call.list_voters(group.members, roster, ranks.clone(), &mut batch.ranks);
                batch.nodes.clear();
                batch.nodes.extend(batch.ranks.iter().map(|&rank| group.members[rank as usize]));
                let (VoterBatch { ranks: voters, nodes, adjacency }, first) =
                    (batch, group.offset_of(ranks.start));
                for start in (0..nodes.len()).step_by(BATCH) {
                    let run = start..nodes.len().min(start + BATCH);
                    nodes[run.clone()]
                        .iter()
                        .for_each(|node| prefetch(&self.node_ids, node.index()));
                    self.cpu.run(
                        #[inline(always)]
                        |cpu| adjacency.fill(cpu, nodes, run.clone(), links, roster, group.members),
                    );
                    let voters = Voters { group, call, topic_ids, ranks: &voters[run], adjacency };
                    for ((ballots, offers), terms) in
                        ballots.iter_mut().zip(offers).zip(&self.terms)
                    {
                        self.vote(voters, terms.lookups, offers, first, ballots);
                    }
                }
            };
            if ballots[0].len() <= GRAIN {
                return vote_run(0..group.members.len(), ballots, &mut scratch.batch);
            }
            par_members(group, ballots, |ranks, ballots| {
                self.batches.lend(VoterBatch::default, |batch| vote_run(ranks, ballots, batch));
            });
        });
    }

    /// Writes the next ballots of the voters in one variant. `ballots` is the part of the group's
    /// ballots that starts at `first`.
    fn vote(
        &self,
        Voters { group, call, topic_ids, ranks, adjacency }: Voters<'_>,
        lookups: Lookups,
        offers: &[u64],
        first: usize,
        ballots: &mut [u64],
    ) {
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                let mut before = [0; LANES];
                for (at, &me) in ranks.iter().enumerate() {
                    let (rank, neighbours) = (me as usize, adjacency.row(at));
                    let id = self.node_ids[group.members[rank].index()];
                    let mine =
                        &mut ballots[group.offset_of(rank) - first..][..group.count_of(rank)];
                    let has_changed = if group.seats.is_empty() {
                        let own = ballot::own(lookups, id, topic_ids[0], me);
                        let next = ballot::vote(cpu, own, neighbours, |it| offers[it as usize]);
                        std::mem::replace(&mut mine[0], next) != next
                    } else {
                        // Prefetches two members ahead, as a large group's offers miss the cache.
                        let ahead = if at == 0 { 0..3 } else { at + 2..at + 3 };
                        for row in ahead.start..ahead.end.min(adjacency.row_count()) {
                            for &upcoming in adjacency.row(row) {
                                prefetch_lines(
                                    offers,
                                    group.seats[upcoming as usize].offset as usize,
                                    4,
                                );
                            }
                        }
                        let before =
                            &mut before[..if call.summons.is_empty() { 0 } else { mine.len() }];
                        before
                            .iter_mut()
                            .zip(&*mine)
                            .for_each(|(before, &ballot)| *before = ballot);
                        word::vote(
                            &Hearing {
                                cpu,
                                lookups,
                                me,
                                id,
                                topic_ids,
                                neighbours,
                                seats: group.seats,
                                offers,
                            },
                            mine,
                        );
                        before != mine
                    };
                    if !call.summons.is_empty() && has_changed {
                        call.summon(neighbours);
                    }
                }
            },
        );
    }

    /// Hands runs of groups, with their part of each variant's ballots, to `work` in parallel.
    fn par_runs(
        &self,
        ballots: &mut [Column<u64>],
        work: impl Fn(Range<usize>, &mut [&mut [u64]]) + Sync,
    ) {
        let mut ballots: Vec<&mut [u64]> =
            ballots.iter_mut().map(|column| &mut column[..]).collect();
        let starts = &self.audience.subscription_starts;
        par_spans(0..self.audience.keys.len(), &|group| starts[group], &mut ballots, &work);
    }

    fn each_group(
        &self,
        groups: Range<usize>,
        ballots: &mut [&mut [u64]],
        mut work: impl FnMut(TopicGroup<'_>, &mut [&mut [u64]]),
    ) {
        let mut rest: Vec<&mut [u64]> = ballots.iter_mut().map(|ballots| &mut **ballots).collect();
        let mut parts = Vec::new();
        for group in groups.map(|at| self.audience.group(at)) {
            parts.clear();
            parts.extend(
                rest.iter_mut()
                    .filter_map(|rest| rest.split_off_mut(..group.offset_of(group.members.len()))),
            );
            work(group, &mut parts);
        }
    }

    fn par_groups(
        &self,
        ballots: &mut [Column<u64>],
        work: impl Fn(TopicGroup<'_>, &mut [&mut [u64]]) + Sync,
    ) {
        self.par_runs(ballots, |groups, ballots| self.each_group(groups, ballots, &work));
    }
}

/// Hands runs of a group's members to `work` in parallel, with their part of each variant's ballots.
fn par_members(
    group: TopicGroup<'_>,
    ballots: &mut [&mut [u64]],
    work: impl Fn(Range<usize>, &mut [&mut [u64]]) + Sync,
) {
    par_spans(0..group.members.len(), &|rank| group.offset_of(rank), ballots, &work);
}

/// Hands runs of `rows` to `work` in parallel, each with its part of every one of `arrays`.
fn par_spans(
    rows: Range<usize>,
    start_of: &(impl Fn(usize) -> usize + Sync),
    arrays: &mut [&mut [u64]],
    work: &(impl Fn(Range<usize>, &mut [&mut [u64]]) + Sync),
) {
    if rows.len() <= 1 || arrays[0].len() <= GRAIN {
        return work(rows, arrays);
    }
    let middle = rows.start + rows.len() / 2;
    let cut = start_of(middle) - start_of(rows.start);
    let (mut left, mut right): (Vec<_>, Vec<_>) =
        arrays.iter_mut().map(|array| array.split_at_mut(cut)).unzip();
    rayon::join(
        || par_spans(rows.start..middle, start_of, &mut left, work),
        || par_spans(middle..rows.end, start_of, &mut right, work),
    );
}
