//! One member's vote on all its topics in a bucket of 50 at once. Each topic has a *lane*.

use super::audience::Seat;
use super::ballot::{self, NO_OFFER};
use crate::engine::{Lookups, RingId, set_bits};
use crate::kernels::Cpu;

/// The 50 topics of a bucket, rounded up to whole vectors.
pub(super) const LANES: usize = 56;

/// What a member hears in one round, for one value of `d`.
pub(super) struct Hearing<'a> {
    pub cpu: Cpu,
    pub lookups: Lookups,
    pub me: u32,
    pub id: RingId,
    pub topic_ids: &'a [RingId; LANES],
    /// The member's neighbours in the group. They and `me` are ranks, which index `seats`.
    pub neighbours: &'a [u32],
    pub seats: &'a [Seat],
    /// The offers of the whole group, then at least `LANES` more words.
    pub offers: &'a [u64],
}

impl Hearing<'_> {
    #[inline(always)]
    pub(super) fn my_topics(&self) -> u64 {
        self.seats[self.me as usize].topics
    }

    /// The topics of `neighbour`, and `LANES` words that start with its offers for them.
    #[inline(always)]
    pub(super) fn offers_of(&self, neighbour: u32) -> (u64, &[u64; LANES]) {
        let seat = self.seats[neighbour as usize];
        (seat.topics, self.offers[seat.offset as usize..].first_chunk().expect("offers are padded"))
    }

    #[inline(always)]
    pub(super) fn own(&self, lane: usize) -> u64 {
        ballot::own(self.lookups, self.id, self.topic_ids[lane], self.me)
    }

    /// The slow vote on one topic, whose best offer fails the loop test of Algorithm 5, line 7.
    #[inline(always)]
    pub(super) fn vote_with_care(&self, lane: usize) -> u64 {
        ballot::vote_with_care(
            self.cpu,
            self.own(lane),
            self.neighbours,
            #[inline(always)]
            |neighbour| {
                let (topics, offers) = self.offers_of(neighbour);
                let offer = offers[(topics & ((1 << lane) - 1)).count_ones() as usize];
                std::hint::select_unpredictable(topics >> lane & 1 == 1, offer, NO_OFFER)
            },
        )
    }
}

/// Writes the member's next ballots, one for each of its topics in the bucket.
#[inline(always)]
pub(super) fn vote(hearing: &Hearing<'_>, ballots: &mut [u64]) {
    let cpu = hearing.cpu;
    #[cfg(x86_paths)]
    {
        use crate::kernels::cpu::Level;
        match cpu.level() {
            // SAFETY: the path is one that this processor has.
            Level::Avx512 => return unsafe { super::word_avx512::vote(hearing, ballots) },
            // SAFETY: as above.
            Level::Avx2 if unsafe { super::word_avx2::vote(hearing, ballots) } => return,
            _ => {}
        }
    }
    let mut best: [u64; LANES] = std::array::from_fn(|lane| hearing.own(lane));
    let mut from = [u64::from(hearing.me); LANES];
    hear(hearing, &mut best, &mut from);
    for (lane, next) in set_bits(hearing.my_topics()).zip(ballots) {
        *next = if ballot::is_second_hand(cpu, best[lane], hearing.neighbours) {
            hearing.vote_with_care(lane)
        } else {
            ballot::with_parent(best[lane], from[lane] as u32)
        };
    }
}

/// Finds the best offer in each lane, and the neighbour that made it.
#[inline(always)]
fn hear(hearing: &Hearing<'_>, best: &mut [u64; LANES], from: &mut [u64; LANES]) {
    for &neighbour in hearing.neighbours {
        let (topics, offers) = hearing.offers_of(neighbour);
        for (lane, &offer) in set_bits(topics).zip(offers) {
            let better = ballot::beats(offer, best[lane], hearing.me);
            best[lane] = std::hint::select_unpredictable(better, offer, best[lane]);
            from[lane] = std::hint::select_unpredictable(better, neighbour.into(), from[lane]);
        }
    }
}
