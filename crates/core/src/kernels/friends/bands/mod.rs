//! The search for friends that works for any topics and rates.
//!
//! The nodes are lined up by the total rate of their topics, and cut into *bands* of similar
//! totals. One band at a time is indexed, and all nodes search it in parallel:
//!
//! 1. A seeker's floor and the totals say how much a candidate must share. That rules out most bands.
//! 2. `cut` leaves out the seeker's most popular topics, as far as the rest still tells enough.
//! 3. `count` walks the lists of the other topics, and counts what each candidate shares in them.
//!    `hubs` adds popular topics as bitsets instead.
//! 4. The few candidates that may still reach the floor are checked on what was left out.
//!
//! Each step gains from a high floor, so `seeds` first gives every seeker some good peers.

mod band;
mod count;
mod cut;
mod hubs;
mod marks;
mod seeds;

use super::index::{Places, TopicIndex};
use super::journal::Journal;
use super::lineup::Lineup;
use super::ranking::Seeker;
use super::rankings::{Rankings, Seekers};
use super::{FriendSearch, SearchMethod};
use crate::engine::Pool;
use crate::kernels::SubscriptionShape;
use band::{BAND_MAX, Band};
use count::Counting;
use marks::TopicMarks;
use seeds::Seeding;
use std::ops::Range;

/// A smaller band would cost more in look-ups than it spares.
const BAND_MIN: usize = 2048;
/// If a band's rows average this many topics, its seekers search it first, to raise their floors.
const LONG_ROW: usize = 16;
/// A band has no more subscriptions than this, unless it is one row.
const BAND_SUBSCRIPTIONS_MAX: usize = 1 << 26;

struct BandScratch {
    marks: TopicMarks,
    seeding: Seeding,
    counting: Counting,
}

pub(super) fn bytes_for(shape: SubscriptionShape, is_weighted: bool, threads: usize) -> u64 {
    // A band is seldom more than a third of a graph.
    let postings = (shape.subscriptions / 3).min(BAND_SUBSCRIPTIONS_MAX as u64);
    let counters = if is_weighted { 8 } else { 2 } * shape.nodes.min(len_max(is_weighted));
    // Up to half of a graph's subscriptions are of rare topics.
    let seeding = 4 * (shape.subscriptions / 2).min(seeds::POSTINGS_MAX as u64);
    (4 * shape.topics + threads * (counters + shape.topics / 8)) as u64 + seeding.max(8 * postings)
}

/// The most candidates in a band. Their counters then about fill the second-level cache.
fn len_max(is_weighted: bool) -> usize {
    if is_weighted { 1 << 16 } else { BAND_MAX }
}

/// Cuts the lineup into bands whose totals differ by a factor of 2 at most, if not too small.
fn cut_into_bands(lineup: &Lineup, len_max: usize) -> Vec<Range<usize>> {
    let (count, len_min) = (lineup.len(), BAND_MIN.min(len_max));
    let (mut bands, mut start) = (Vec::new(), 0);
    while start < count {
        let limit = 2 * lineup.totals[start].max(1);
        let end = lineup.totals.partition_point(|&total| total < limit).max(start + len_min);
        let end = if end + len_min / 2 > count { count } else { end };
        let by_subscriptions = lineup.rows(start..end).len().div_ceil(BAND_SUBSCRIPTIONS_MAX);
        let parts = (end - start).div_ceil(len_max).max(by_subscriptions).min(end - start);
        let start_of = |part: usize| start + (end - start) * part / parts;
        bands.extend((0..parts).map(|part| start_of(part)..start_of(part + 1)));
        start = end;
    }
    bands
}

/// Fills `rankings` with each member's best peers. `None` if `search.watch` asked to stop.
pub(super) fn search(
    search: FriendSearch<'_>,
    method: SearchMethod,
    lineup: &Lineup,
    rankings: &mut Rankings,
) -> Option<()> {
    let (count, is_weighted) = (lineup.len(), lineup.weights.is_some());
    let bands = cut_into_bands(lineup, len_max(is_weighted).min(method.candidates_max));
    let is_long =
        |places: &Range<usize>| lineup.rows(places.clone()).len() >= LONG_ROW * places.len();
    let own = bands.iter().filter(|it| is_long(it)).map(|it| (it, [it.clone(), 0..0]));
    let others = bands.iter().map(|it| match is_long(it) {
        true => (it, [it.end..count, 0..it.start]),
        false => (it, [0..count, 0..0]),
    });
    let passes: Vec<_> = own.chain(others).collect();
    let work = passes.iter().map(|(_, [some, more])| some.len() + more.len());
    let plan = lineup.plan(passes.iter().flat_map(|(it, [seekers, _])| [it.end, seekers.start]));
    let mut journal =
        Journal::open(search, rankings, plan, [count].into_iter().chain(work).collect());

    let scratches = Pool::default();
    let new_scratch = || BandScratch {
        marks: TopicMarks::new(lineup),
        seeding: Seeding::new(search.depth),
        counting: Counting::new(search.cpu),
    };
    journal.step(|rankings, tick| {
        let (first_topic, postings @ 1..) = seeds::rare_topics(lineup) else { return Some(()) };
        let mut index = TopicIndex::new(lineup, first_topic, postings);
        index.fill(lineup, 0..count, &Places(lineup));
        rankings.in_blocks(lineup, 0..count, &|block| {
            let count = block.places.len();
            scratches.lend(new_scratch, |BandScratch { marks, seeding, .. }| {
                block.for_each(|mut it| seeding.seed(&mut it, &index, |at| at as usize, marks));
            });
            tick(count)
        })
    })?;
    let mut band = Band::new(lineup, &bands);
    for (places, seekers) in passes {
        journal.step(|rankings, tick| {
            band.move_to(lineup, places.clone());
            let search_block = |block: Seekers<'_>| {
                let count = block.places.len();
                scratches.lend(new_scratch, |scratch| {
                    block.for_each(|seeker| scratch.search(&band, seeker))
                });
                tick(count)
            };
            seekers.into_iter().try_for_each(|it| rankings.in_blocks(lineup, it, &search_block))
        })?;
    }
    Some(())
}

impl BandScratch {
    #[inline(always)]
    fn search(&mut self, band: &Band, mut seeker: Seeker<'_>) {
        if !seeker.may_gain_from(&band.places) {
            return;
        }
        // A seeker without rare topics has no floor yet, so it guesses in its own band.
        let lacks_floor = seeker.ranking.floor() == 0.0 && band.places.contains(&seeker.place);
        if lacks_floor && self.seeding.pays(&seeker, &band.index) {
            self.seeding.seed(&mut seeker, &band.index, |it| band.place_of(it), &mut self.marks);
        }
        self.counting.search(band, &mut seeker, &mut self.marks);
    }
}
