//! The index of one *band*: a run of the lineup whose members have similar totals.
//!
//! For each topic, the index lists a *posting* for each subscriber in the band. It holds the
//! *candidate*, which is the member's number within the band, and the topic's *level*: the rate of
//! that member's row up to and including the topic, in the band's units. With equal rates the level
//! is the topic's position in the row, from 1. A list has the highest levels first, so a walk along
//! it that leaves out the start of every row can stop early.

use super::hubs::Hubs;
use crate::kernels::friends::index::{Postings, TopicIndex};
use crate::kernels::friends::lineup::Lineup;
use std::ops::Range;

/// The most members of a band. A posting has the candidate in its lowest 21 bits, and 255 less the
/// level in its highest byte.
pub(super) const BAND_MAX: usize = 1 << 21;
const LEVEL_SHIFT: u32 = 24;
/// Higher levels are stored as this one, and no cut leaves it out.
const LEVEL_MAX: u64 = 255;
/// So many rows are sampled for `Band::usual_ends`.
const SAMPLE: usize = 64;

pub(super) struct Band {
    pub places: Range<usize>,
    pub index: TopicIndex,
    pub hubs: Hubs,
    /// The rate of one level.
    unit: u64,
    /// For each level, a topic such that most rows have all earlier topics at that level or below.
    usual_ends: Vec<u32>,
}

/// Makes the postings of a band.
struct Levels<'a> {
    lineup: &'a Lineup,
    first_place: usize,
    unit: u64,
}

impl Postings for Levels<'_> {
    #[inline(always)]
    fn of_row(&self, place: usize, topics: Range<usize>, mut post: impl FnMut(u32, u32)) {
        let (row, candidate) = (self.lineup.row(place), (place - self.first_place) as u32);
        let posting =
            |level: u64| ((LEVEL_MAX - level.min(LEVEL_MAX)) as u32) << LEVEL_SHIFT | candidate;
        let Some(weights) = &self.lineup.weights else {
            return topics.for_each(|at| post(row[at], posting(at as u64 + 1)));
        };
        let mut rate: u64 = row[..topics.start].iter().map(|&it| weights[it as usize]).sum();
        for &topic in &row[topics] {
            rate += weights[topic as usize];
            post(topic, posting(rate.div_ceil(self.unit)));
        }
    }

    fn order(&self, list: &mut [u32], scratch: &mut Vec<u32>) {
        if list.len() <= 64 {
            return list.sort_unstable();
        }
        let mut cursors = [0; 256];
        list.iter().for_each(|&posting| cursors[(posting >> LEVEL_SHIFT) as usize] += 1);
        crate::engine::counts_to_starts(&mut cursors);
        list.clone_into(scratch);
        for &posting in scratch.iter() {
            let cursor = &mut cursors[(posting >> LEVEL_SHIFT) as usize];
            list[*cursor as usize] = posting;
            *cursor += 1;
        }
    }
}

/// The start of each candidate's row that a walk leaves out.
#[derive(Clone, Copy)]
pub(super) struct RowCut {
    /// Postings above this are left out.
    pub last_posting: u32,
    /// What is left out of any one row has at most this rate.
    pub rate: u64,
}

impl Band {
    /// An empty index, with room for the largest of `bands`.
    pub(super) fn new(lineup: &Lineup, bands: &[Range<usize>]) -> Self {
        let postings = bands.iter().map(|it| lineup.rows(it.clone()).len()).max().unwrap_or(0);
        let (index, hubs) = (TopicIndex::new(lineup, 0, postings), Hubs::new(postings));
        Self { places: 0..0, index, hubs, unit: 1, usual_ends: Vec::new() }
    }

    /// Replaces the index by that of the members at `places`.
    pub(super) fn move_to(&mut self, lineup: &Lineup, places: Range<usize>) {
        if places == self.places {
            return;
        }
        let largest = lineup.totals[places.end - 1].min(2 * lineup.totals[places.start]);
        self.unit = lineup.weights.as_ref().map_or(1, |_| largest.div_ceil(LEVEL_MAX).max(1));
        let levels = Levels { lineup, first_place: places.start, unit: self.unit };
        self.index.fill(lineup, places.clone(), &levels);
        self.hubs.fill(lineup, &self.index, places.len());

        let mut ends = vec![[0; SAMPLE]; LEVEL_MAX as usize];
        for nth in 0..SAMPLE {
            let place = places.start + nth * places.len() / SAMPLE;
            levels.of_row(place, 0..lineup.row(place).len(), |topic, posting| {
                let level = LEVEL_MAX as usize - (posting >> LEVEL_SHIFT) as usize;
                ends.get_mut(level).into_iter().for_each(|ends| ends[nth] = topic + 1);
            });
            (1..ends.len())
                .for_each(|level| ends[level][nth] = ends[level][nth].max(ends[level - 1][nth]));
        }
        self.usual_ends =
            ends.iter_mut().map(|ends| *ends.select_nth_unstable(SAMPLE / 3).1).collect();
        self.places = places;
    }

    #[inline(always)]
    pub(super) fn place_of(&self, posting: u32) -> usize {
        self.places.start + candidate_of(posting)
    }

    #[inline(always)]
    fn level_within(&self, rate: u64) -> u64 {
        (if self.unit == 1 { rate } else { rate / self.unit }).min(LEVEL_MAX - 1)
    }

    /// The longest cut that leaves out no more than `rate` of any row.
    #[inline(always)]
    pub(super) fn row_cut(&self, rate: u64) -> RowCut {
        let level = self.level_within(rate);
        let last_posting = (((LEVEL_MAX - level) as u32) << LEVEL_SHIFT) - 1;
        RowCut { last_posting, rate: level * self.unit }
    }

    /// The cut of `row_cut(rate)` leaves out most postings of the topics before the one returned.
    #[inline(always)]
    pub(super) fn first_uncut_topic(&self, rate: u64) -> u32 {
        self.usual_ends[self.level_within(rate) as usize]
    }
}

#[inline(always)]
pub(super) fn candidate_of(posting: u32) -> usize {
    posting as usize % BAND_MAX
}

/// Where the index lists the subscribers of one of a seeker's topics.
#[derive(Clone, Copy, Default)]
pub(super) struct TopicList {
    pub topic: u32,
    /// The position of its first posting among all of the band.
    pub start: u32,
    pub len: u32,
}
