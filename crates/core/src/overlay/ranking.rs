//! Friends by utility: the candidates that score highest.

use crate::engine::{Node, set_bits};
use crate::kernels::{BestFriends, Candidates, Cpu, Scorer, Shortlist, scan, tie_key};
use std::sync::Arc;

/// Stored as a node's first kept utility when its friends were chosen without scoring them.
const UNSCORED: f64 = -1.0;

/// What is known of a node's present table, whose `len` entries are the first of its candidates.
#[derive(Clone, Copy, Default)]
pub(super) struct Incumbents {
    pub len: usize,
    /// The table's friends are sorted by their present utilities, so the last is the worst.
    pub are_ranked: bool,
    /// The table did not change in the last cycle, and so will probably stay.
    pub are_quiet: bool,
}

impl Incumbents {
    /// How many entries of the table will probably not be scored, and so are not worth prefetching.
    #[inline(always)]
    pub(super) fn idle(self, are_utilities_kept: bool) -> usize {
        let is_idle = self.are_ranked & (self.are_quiet | are_utilities_kept);
        usize::from(is_idle) * self.len.saturating_sub(usize::from(!are_utilities_kept))
    }
}

/// A node that is about to choose its next table, and the peers that it can choose from.
#[derive(Clone, Copy)]
pub(super) struct TableChoice<'a> {
    pub me: Node,
    pub candidates: Candidates<'a>,
    pub incumbents: Incumbents,
}

/// Picks the friends of highest utility, for one node at a time. Each thread has its own.
pub(super) struct FriendRanker<'a> {
    scorer: Box<dyn Scorer + 'a>,
    seed: u64,
    utilities: Vec<f64>,
    friends: Shortlist,
    favourites: Option<Arc<BestFriends>>,
}

impl<'a> FriendRanker<'a> {
    pub(super) fn new(
        seed: u64,
        scorer: Box<dyn Scorer + 'a>,
        favourites: Option<Arc<BestFriends>>,
    ) -> Self {
        Self { scorer, seed, utilities: Vec::new(), friends: Shortlist::default(), favourites }
    }

    /// Fills `rest`, the slots after the `structural` links, with candidates that are not `barred`.
    ///
    /// `merits` is empty, or keeps the utilities of the friends from one cycle to the next. It may
    /// return `false` and leave `rest` unfinished if the present table stays as it is.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        cpu: Cpu,
        choice @ TableChoice { me, candidates, incumbents }: TableChoice<'_>,
        barred: &[Node],
        structural: &[Node],
        rest: &mut [Node],
        merits: &mut [f64],
    ) -> bool {
        if let Some(favourites) = &self.favourites
            && fill_with_first(favourites.of(me), candidates.nodes(), barred, rest)
        {
            merits.iter_mut().take(1).for_each(|merit| *merit = UNSCORED);
            return true;
        }
        self.friends.restart(rest.len(), tie_key(self.seed, me));
        self.scorer.focus(me);
        self.utilities.resize(candidates.nodes().len().max(self.utilities.len()), 0.0);
        let [present, others] = candidates.split_at(incumbents.len);
        let are_ranked = incumbents.are_ranked && merits.first() != Some(&UNSCORED);
        if are_ranked && incumbents.len == structural.len() + rest.len() {
            let [links, friends] = present.split_at(structural.len());
            let has_moved = links.nodes().iter().zip(structural).any(|(old, new)| old != new);
            if !(has_moved && structural.iter().any(|it| scan::contains(cpu, friends.nodes(), *it)))
            {
                // A link that has lost its slot may become a friend.
                let batches = [others, if has_moved { links } else { links.split_at(0)[0] }];
                if self.challenge(cpu, choice, barred, friends, merits, batches) {
                    self.friends.copy_to(rest, merits);
                } else if has_moved {
                    rest.copy_from_slice(friends.nodes());
                } else {
                    return false;
                }
                return true;
            }
        }
        // The present table goes first: the worst friend in it sets a floor that few others reach.
        for batch in [present, others] {
            let utilities = &mut self.utilities[..batch.nodes().len()];
            self.scorer.score(batch, self.friends.floor().0, utilities);
            self.friends.consider(cpu, batch.nodes(), utilities, barred);
        }
        self.friends.copy_to(rest, merits);
        true
    }

    /// Scores the `others`, and the structural `links` that may have lost their slots, against the
    /// present `friends`, which are best first. Returns `false` if it sees that none beats the last
    /// friend, and else fills the shortlist. The friends' utilities come from `kept`, or are
    /// scored. For a table that did not change in the last cycle, only the last friend is scored
    /// until it is beaten.
    #[inline(always)]
    fn challenge(
        &mut self,
        cpu: Cpu,
        TableChoice { me, incumbents: Incumbents { are_quiet, .. }, .. }: TableChoice<'_>,
        barred: &[Node],
        friends: Candidates<'_>,
        kept: &[f64],
        [others, links]: [Candidates<'_>; 2],
    ) -> bool {
        let Self { scorer, utilities, friends: list, .. } = self;
        let (of_others, rest) = utilities.split_at_mut(others.nodes().len());
        let (of_links, rest) = rest.split_at_mut(links.nodes().len());
        let (of_friends, last) = (&mut rest[..friends.nodes().len()], friends.nodes().len() - 1);
        let is_lazy = kept.is_empty() && are_quiet;
        let [unscored, scored] = friends.split_at(if is_lazy { last } else { 0 });
        if kept.is_empty() {
            scorer.score(scored, 0.0, &mut of_friends[unscored.nodes().len()..]);
        }
        let floor = *kept.last().unwrap_or(&of_friends[last]);
        let to_beat = list.merit(friends.nodes()[last], floor);
        scorer.score(others, floor, of_others);
        if !of_links.is_empty() {
            scorer.score(links, floor, of_links);
        }
        let batches = [(others.nodes(), &*of_others), (links.nodes(), &*of_links)];
        let mut is_challenged = !are_quiet;
        for (nodes, utilities) in batches {
            for (nodes, utilities) in nodes.chunks(64).zip(utilities.chunks(64)) {
                let mut passed =
                    if is_challenged { 0 } else { scan::at_least(cpu, utilities, floor) };
                while passed != 0 && !is_challenged {
                    let at = passed.trailing_zeros() as usize;
                    is_challenged = list.merit(nodes[at], utilities[at]) > to_beat
                        && !scan::contains(cpu, friends.nodes(), nodes[at])
                        && !barred.contains(&nodes[at]);
                    passed &= passed - 1;
                }
            }
        }
        if !is_challenged {
            return false;
        }
        if is_lazy {
            // Focus again, since a scorer may pass over a friend that it met as a candidate.
            scorer.focus(me);
            scorer.score(unscored, floor, &mut of_friends[..last]);
        }
        list.fill(friends.nodes(), if kept.is_empty() { of_friends } else { kept });
        for (nodes, utilities) in batches {
            list.consider(cpu, nodes, utilities, barred);
        }
        true
    }
}

/// Fills `slots` with the first of `ranked` that are `candidates` and not `barred`. Returns whether
/// there were enough.
#[inline(always)]
fn fill_with_first(
    ranked: &[Node],
    candidates: &[Node],
    barred: &[Node],
    slots: &mut [Node],
) -> bool {
    let mut filled = 0;
    for ranked in ranked.as_chunks::<32>().0 {
        for at in set_bits(scan::among(ranked, candidates).into()) {
            slots[filled] = ranked[at];
            filled += usize::from(!barred.contains(&ranked[at]));
            if filled == slots.len() {
                return true;
            }
        }
    }
    false
}
