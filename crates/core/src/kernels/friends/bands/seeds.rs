//! A quick guess at a seeker's best peers, from the subscribers of its rarest topics. It gives the
//! seeker a floor, which speeds up the exact search.

use super::marks::TopicMarks;
use crate::engine::prefetch;
use crate::kernels::friends::index::TopicIndex;
use crate::kernels::friends::lineup::Lineup;
use crate::kernels::friends::ranking::Seeker;

/// The index of rare topics lists no more subscriptions than this.
pub(super) const POSTINGS_MAX: usize = 1 << 29;
const RARE_SUBSCRIBERS_MAX: u32 = 256;
/// A seeker reads this many postings for each peer that it wants, up to `STEPS_MAX`.
const STEPS_A_PEER: usize = 24;
const STEPS_MAX: usize = 1 << 12;
/// A guess is worth making before a search that reads this many times more postings.
const STEPS_TO_PAY: usize = 64;
/// The lists of so many topics are prefetched.
const AHEAD: usize = 24;
/// A guess is scored only if its row is at most so many times as long as the seeker's.
const LONGER_MAX: usize = 32;
const VACANT: u32 = u32::MAX;

/// The first rare topic, and the subscriptions from there on. Topics go by falling popularity.
pub(super) fn rare_topics(lineup: &Lineup) -> (u32, usize) {
    let (mut first, mut postings) = (lineup.topic_count(), 0);
    while first > 0
        && lineup.subscribers[first - 1] <= RARE_SUBSCRIBERS_MAX
        && postings < POSTINGS_MAX
    {
        first -= 1;
        postings += lineup.subscribers[first] as usize;
    }
    (first as u32, postings)
}

/// One thread's working space.
pub(super) struct Seeding {
    /// How many postings a seeker reads, and how many of the members that it meets are scored.
    steps: usize,
    scored: usize,
    /// A hash table of the places in the lineup that were met, each with the rate shared so far.
    met: Vec<(u32, f32)>,
    used_slots: Vec<u32>,
    /// Places in the lower 32 bits, under a key that sorts the most promising first.
    guesses: Vec<u64>,
}

impl Seeding {
    pub(super) fn new(depth: usize) -> Self {
        let steps = (STEPS_A_PEER * depth).min(STEPS_MAX);
        Self {
            steps,
            scored: depth + depth / 2 + 1,
            met: vec![(VACANT, 0.0); (4 * steps).next_power_of_two().max(2)],
            used_slots: vec![0; steps + 1],
            guesses: Vec::new(),
        }
    }

    /// Whether a search of `index` is so long that a guess beforehand is worth its time.
    #[inline(always)]
    pub(super) fn pays(&self, seeker: &Seeker<'_>, index: &TopicIndex) -> bool {
        seeker.row().iter().map(|&topic| index.span(topic).len()).sum::<usize>()
            > STEPS_TO_PAY * self.steps
    }

    /// Offers the seeker its likeliest peers in `index`. `place_of` turns a posting into a place.
    #[inline(always)]
    pub(super) fn seed(
        &mut self,
        seeker: &mut Seeker<'_>,
        index: &TopicIndex,
        place_of: impl Fn(u32) -> usize,
        marks: &mut TopicMarks,
    ) {
        let (lineup, row) = (seeker.lineup, seeker.row());
        let listed = &row[row.partition_point(|&topic| topic < index.first_topic)..];
        listed.iter().rev().take(AHEAD).for_each(|&topic| index.prefetch(topic));
        for &topic in listed.iter().rev().take(AHEAD) {
            prefetch(index.postings(), index.span(topic).start as usize);
        }
        let (mut steps_left, mut used, bits) = (self.steps, 0, self.met.len().ilog2());
        let (met, used_slots) = (&mut self.met[..], &mut self.used_slots[..]);
        for &topic in listed.iter().rev() {
            let (list, weight) = (index.list(topic), lineup.weight(topic) as i64 as f32);
            for &posting in &list[..list.len().min(steps_left)] {
                let place = place_of(posting) as u32;
                let mut slot = (place.wrapping_mul(0x9e37_79b1) >> (32 - bits)) as usize;
                while (met[slot].0 != place) & (met[slot].0 != VACANT) {
                    slot = (slot + 1) & (met.len() - 1);
                }
                used_slots[used] = slot as u32;
                used += usize::from(met[slot].0 == VACANT);
                met[slot] = (place, met[slot].1 + weight);
            }
            steps_left = steps_left.saturating_sub(list.len());
            if steps_left == 0 {
                break;
            }
        }
        self.guesses.clear();
        self.guesses.extend(used_slots[..used].iter().map(|&slot| {
            let (place, shared) = std::mem::replace(&mut met[slot as usize], (VACANT, 0.0));
            let totals = seeker.total + lineup.total_at_least(place as usize);
            u64::from(!(shared / totals as i64 as f32).to_bits()) << 32 | u64::from(place)
        }));
        if self.guesses.len() > self.scored {
            self.guesses.select_nth_unstable(self.scored);
            self.guesses.truncate(self.scored);
        }
        let places = self.guesses.iter().map(|&guess| guess as u32 as usize);
        places.clone().for_each(|place| lineup.prefetch_place(place));
        places.clone().for_each(|place| prefetch(&lineup.nodes, place));
        marks.with(row.iter().copied(), |marks| {
            places.clone().for_each(|place| lineup.prefetch_row(place));
            // A member with very many topics is seldom a good guess, and its row is costly to read.
            let len_max = LONGER_MAX * row.len().max(LONGER_MAX);
            for place in places.filter(|&place| lineup.row(place).len() <= len_max) {
                let shared = marks.shared_with(lineup, place, seeker.shared_needed(place));
                shared.into_iter().for_each(|shared| seeker.meet(place, shared));
            }
        });
    }
}
