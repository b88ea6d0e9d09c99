//! Counts what one seeker shares with each candidate of a band.
//!
//! The seeker *walks* the list of subscribers of each of its topics, and adds to a counter for
//! each. Very popular topics, the *hubs*, are added as bitsets instead. The topics that the *cut*
//! leaves out are looked up afterwards, in the rows of the few candidates that come near enough.

use super::band::{BAND_MAX, Band, RowCut, TopicList, candidate_of};
use super::cut::{self, Cut, NearMisses};
use super::hubs::{ADDED_MAX, CacheLine, LINE};
use super::marks::TopicMarks;
use crate::engine::{Column, prefetch, prefetch_lines, set_bits};
use crate::kernels::Cpu;
use crate::kernels::friends::lineup::Lineup;
use crate::kernels::friends::ranking::Seeker;
use bytemuck::Pod;

/// Look-ups, lists and rows are prefetched so many ahead.
const AHEAD: usize = 12;
/// So many cache lines of the hubs' bitsets are added before the floor is read again.
const LINES_AT_A_TIME: usize = 16;
/// Clearing so many bytes of counters takes as long as a step along a list.
const BYTES_A_STEP: usize = 48;
/// Using any bitsets at all costs as much as adding this many more.
const HUBS_OVERHEAD: usize = 4;
/// A threshold that no counter reaches. All counters are then scanned after the walk.
const SCAN: u64 = u64::MAX;
/// Counters are scanned so many at a time. In most runs none is high enough.
const RUN: usize = 64;
const RUNS_AT_A_TIME: usize = 16;

/// What one candidate shares so far. The narrowest type that fits keeps most counters in the cache.
trait Counter: Pod + Ord + Into<u64> + TryFrom<u64> {
    /// Adds a topic's `rate`, and returns whether that has made it reach `threshold`.
    fn add(&mut self, rate: u64, threshold: u64) -> bool;
}

macro_rules! counts_topics {
    ($($type:ty),+) => {$(
        impl Counter for $type {
            #[inline(always)]
            fn add(&mut self, _: u64, threshold: u64) -> bool {
                *self += 1;
                *self == threshold.min(Self::MAX.into()) as Self
            }
        }
    )+};
}

counts_topics!(u8, u16);

impl Counter for u64 {
    #[inline(always)]
    fn add(&mut self, rate: u64, threshold: u64) -> bool {
        *self += rate;
        self.wrapping_sub(threshold) < rate
    }
}

/// One thread's working space.
pub(super) struct Counting {
    cpu: Cpu,
    /// The seeker's topics that have subscribers in the band, ascending.
    lists: Vec<TopicList>,
    /// The topics that the cut keeps: the lists to walk, and the first line of each bitset to add.
    walked: Vec<TopicList>,
    bitsets: Vec<u32>,
    /// One for each candidate. Between two searches, these and `noted_bits` are all 0.
    counters: Column<u64>,
    /// The candidates whose counters reached the threshold of the walk.
    noted: Vec<u32>,
    noted_bits: Column<CacheLine>,
    /// Candidates, each with the count of the added bitsets that it is in.
    found: Vec<(u32, u64)>,
    /// Candidates that may reach the floor once the topics that were cut are counted too. Each is a
    /// place in the lineup, with the rate counted so far.
    unsure: Vec<(usize, u64)>,
    near_misses: NearMisses,
}

impl Counting {
    pub(super) fn new(cpu: Cpu) -> Self {
        let (lists, walked, bitsets, noted, found, unsure, near_misses) = Default::default();
        let (counters, noted_bits) = (Column::zeroed(BAND_MAX), Column::zeroed(BAND_MAX / LINE));
        Self {
            cpu,
            lists,
            walked,
            bitsets,
            counters,
            noted,
            noted_bits,
            found,
            unsure,
            near_misses,
        }
    }

    /// Offers the seeker every candidate of the band that may reach its floor.
    pub(super) fn search(&mut self, band: &Band, seeker: &mut Seeker<'_>, marks: &mut TopicMarks) {
        let (lineup, needed) = (seeker.lineup, seeker.shared_needed(band.places.start));
        let postings = self.look_up(band, seeker.row());
        let shared_max = match &lineup.weights {
            None => self.lists.len() as u64,
            Some(weights) => self.lists.iter().map(|list| weights[list.topic as usize]).sum(),
        };
        if shared_max < needed {
            return;
        }
        for list in self.lists.iter().rev().take(AHEAD) {
            prefetch(band.index.postings(), list.start as usize);
        }
        let cut = cut::choose(lineup, band, &self.lists, postings, needed, &self.near_misses);
        let in_bitsets = self.choose_bitsets(band, cut);
        let threshold = match in_bitsets {
            // If the walk meets many candidates, scanning all counters beats noting some.
            0 if 4.0 * cut.postings > band.places.len() as f32 => SCAN,
            0 => needed - cut.rate,
            _ => threshold_of_walk(needed - cut.rate, cut.postings, in_bitsets as f32, band),
        };
        match (self.walked.len() as u64).min(lineup.totals[band.places.end - 1]) {
            _ if lineup.weights.is_some() => self.count::<u64>(band, seeker, cut, threshold),
            0..=0xff => self.count::<u8>(band, seeker, cut, threshold),
            0x100..=0xffff => self.count::<u16>(band, seeker, cut, threshold),
            _ => self.count::<u64>(band, seeker, cut, threshold),
        }
        self.near_misses.learn(cut, self.unsure.len());
        if !self.unsure.is_empty() {
            self.check_unsure(seeker, cut, band.row_cut(cut.rate), marks);
        }
    }

    /// Fills `lists` for the topics in `row`, and returns the sum of their lengths.
    #[inline(always)]
    fn look_up(&mut self, band: &Band, row: &[u32]) -> u64 {
        self.lists.resize(row.len(), TopicList::default());
        let (lists, mut count, mut postings) = (&mut self.lists[..], 0, 0);
        for (at, &topic) in row.iter().enumerate() {
            band.index.prefetch(*row.get(at + 2 * AHEAD).unwrap_or(&0));
            let span = band.index.span(topic);
            // Written in any case, since a branch would be mispredicted.
            lists[count] = TopicList { topic, start: span.start, len: span.end - span.start };
            count += usize::from(span.end > span.start);
            postings += u64::from(span.end - span.start);
        }
        self.lists.truncate(count);
        postings
    }

    /// Sorts the topics that the cut keeps into `walked` and `bitsets`. Returns the postings that
    /// the bitsets stand for.
    #[inline(always)]
    fn choose_bitsets(&mut self, band: &Band, cut: Cut) -> u64 {
        let (hubs, postings, kept) = (&band.hubs, band.index.postings(), &self.lists[cut.lists..]);
        let (popular, rare) = kept.split_at(kept.partition_point(|list| list.topic < hubs.end()));
        // A hub's list is walked after all if the cut makes that cheaper than the bitset.
        let deciding = |list: &TopicList| (list.start + hubs.cost) as usize;
        let (last_posting, mut in_bitsets) = (band.row_cut(cut.rate).last_posting, 0);
        if cut.lists > 0 {
            let long = popular.iter().filter(|list| list.len > hubs.cost);
            long.for_each(|list| prefetch(postings, deciding(list)));
        }
        self.walked.clear();
        self.bitsets.clear();
        for list in popular {
            let pays = |_: &u32| cut.lists == 0 || postings[deciding(list)] <= last_posting;
            match hubs.bitset_of(*list).filter(pays).filter(|_| self.bitsets.len() < ADDED_MAX) {
                Some(bitset) => {
                    self.bitsets.push(bitset);
                    in_bitsets += u64::from(list.len);
                }
                None => self.walked.push(*list),
            }
        }
        if in_bitsets <= u64::from(hubs.cost) * (self.bitsets.len() + HUBS_OVERHEAD) as u64 {
            self.bitsets.clear();
            popular.clone_into(&mut self.walked);
            in_bitsets = 0;
        }
        self.walked.extend_from_slice(rare);
        in_bitsets
    }

    /// Walks the lists and adds the bitsets. Candidates that may reach the floor are offered to the
    /// seeker, or go to `unsure` if topics were cut. The walk notes those that reach `threshold`.
    fn count<C: Counter>(
        &mut self,
        band: &Band,
        seeker: &mut Seeker<'_>,
        cut: Cut,
        threshold: u64,
    ) {
        let Self { cpu, walked, bitsets, counters, noted, noted_bits, found, unsure, .. } = self;
        let counters: &mut [C; BAND_MAX] =
            bytemuck::cast_slice_mut(counters).first_chunk_mut().expect("no counter is wider");
        let (lineup, postings, candidates) =
            (seeker.lineup, band.index.postings(), band.places.len());
        let last_posting = band.row_cut(cut.rate).last_posting;
        let walk = if threshold == SCAN { walk::<C, false> } else { walk::<C, true> };
        let steps = walk(lineup, walked, postings, last_posting, threshold, counters, noted);

        let mut consider = |seeker: &mut Seeker<'_>, candidate: usize, sum: u64| {
            let place = band.places.start + candidate;
            if sum + cut.rate < seeker.shared_needed_from(lineup.total_at_least(place)) || sum == 0
            {
                return;
            }
            if cut.rate == 0 { seeker.meet(place, sum) } else { unsure.push((place, sum)) }
        };
        if threshold == SCAN {
            let runs = &mut counters.as_chunks_mut().0[..candidates.div_ceil(RUN)];
            cpu.run(
                #[inline(always)]
                |_| scan(runs, band.places.start, cut.rate, seeker, &mut consider),
            );
            return;
        } else if bitsets.is_empty() {
            noted
                .drain(..)
                .for_each(|it| consider(seeker, it as usize, counters[it as usize].into()));
        } else {
            let (words, line_count) = (noted_bits.as_flattened_mut(), candidates.div_ceil(LINE));
            noted.drain(..).for_each(|it| words[it as usize / 64] |= 1 << (it % 64));
            for first in (0..line_count).step_by(LINES_AT_A_TIME) {
                let needed = seeker.shared_needed(band.places.start + first * LINE);
                if needed > seeker.total {
                    noted_bits[first..line_count].fill(CacheLine::default());
                    break;
                }
                // A candidate that is not noted has less than the threshold from the walk.
                let least = needed.saturating_sub(cut.rate + threshold - 1);
                let lines = first..line_count.min(first + LINES_AT_A_TIME);
                band.hubs.add(*cpu, bitsets, lines, least, noted_bits, found);
                for (candidate, sum) in found.drain(..).filter(|it| (it.0 as usize) < candidates) {
                    consider(seeker, candidate as usize, sum + counters[candidate as usize].into());
                }
            }
        }

        if steps * BYTES_A_STEP > candidates * size_of::<C>() {
            return counters[..candidates].fill(C::zeroed());
        }
        for list in walked.iter() {
            let walked = &postings[list.start as usize..][..list.len as usize];
            walked.iter().for_each(|&posting| counters[candidate_of(posting)] = C::zeroed());
        }
    }

    /// Completes the counts of the `unsure` from their rows, and offers them to the seeker.
    fn check_unsure(
        &mut self,
        seeker: &mut Seeker<'_>,
        cut: Cut,
        row_cut: RowCut,
        marks: &mut TopicMarks,
    ) {
        let (lineup, unsure) = (seeker.lineup, &self.unsure[..]);
        unsure.iter().take(2 * AHEAD).for_each(|it| lineup.prefetch_place(it.0));
        let (left_out, last_left_out) = (&self.lists[..cut.lists], self.lists[cut.lists - 1].topic);
        // No cut applies to bitsets, so their topics are fully counted already.
        marks.with(left_out.iter().chain(&self.walked).map(|list| list.topic), |marks| {
            unsure.iter().take(AHEAD).for_each(|it| lineup.prefetch_row(it.0));
            for (at, &(place, sum)) in unsure.iter().enumerate() {
                unsure.get(at + 2 * AHEAD).inspect(|it| lineup.prefetch_place(it.0));
                unsure.get(at + AHEAD).inspect(|it| lineup.prefetch_row(it.0));
                let needed = seeker.shared_needed(place);
                let shared = match &lineup.weights {
                    _ if sum + cut.rate < needed => None,
                    Some(_) => marks.shared_with(lineup, place, needed),
                    // What the cuts left out lies at the start of the row.
                    None => {
                        let is_left_out = |&(level, &topic): &(u64, &u32)| {
                            (topic <= last_left_out) | (level <= row_cut.rate)
                        };
                        let start = (1..).zip(lineup.row(place)).take_while(is_left_out);
                        Some(sum + start.map(|(_, &topic)| marks.count(topic)).sum::<u64>())
                    }
                };
                shared.into_iter().for_each(|shared| seeker.meet(place, shared));
            }
        });
        self.unsure.clear();
    }
}

/// Splits what is `needed` between the walk and the bitsets, and returns the walk's part. A good
/// candidate must reach one of the two. The split makes both about equally unlikely by chance.
fn threshold_of_walk(needed: u64, postings: f32, in_bitsets: f32, band: &Band) -> u64 {
    let candidates = band.places.len() as f32;
    let (walked, added) =
        ((postings - in_bitsets).max(postings / 16.0) / candidates, in_bitsets / candidates);
    let spreads = (needed as f32 - walked - added) / (walked.sqrt() + added.sqrt());
    match spreads < 1.0 && added > 4.0 {
        // Most candidates pass in any case, and noting them would only cost time.
        true => (walked + 2.0 * walked.sqrt()) as u64 + 1,
        false => ((walked + spreads * walked.sqrt()) as u64 + 1).min(needed),
    }
}

/// Shows `consider` the candidates whose counter, with the rate that was `left_out`, may reach the
/// seeker's floor. It clears all counters.
#[inline(always)]
fn scan<C: Counter>(
    runs: &mut [[C; RUN]],
    first_place: usize,
    left_out: u64,
    seeker: &mut Seeker<'_>,
    consider: &mut impl FnMut(&mut Seeker<'_>, usize, u64),
) {
    for (first, runs) in (0..).step_by(RUNS_AT_A_TIME * RUN).zip(runs.chunks_mut(RUNS_AT_A_TIME)) {
        let least_for = |seeker: &Seeker<'_>| {
            C::try_from(seeker.shared_needed(first_place + first) - left_out).ok()
        };
        let mut least = least_for(seeker);
        for (first, counters) in (first..).step_by(RUN).zip(runs) {
            let mut greatest = C::zeroed();
            counters.iter().for_each(|&counter| greatest = greatest.max(counter));
            if let Some(enough) = least.filter(|&least| greatest >= least) {
                let mut reaching = 0;
                for (at, &counter) in counters.iter().enumerate() {
                    reaching |= u64::from(counter >= enough) << at;
                }
                set_bits(reaching).for_each(|at| consider(seeker, first + at, counters[at].into()));
                least = least_for(seeker);
            }
            *counters = [C::zeroed(); RUN];
        }
    }
}

/// Counts along the `lists` up to `last_posting`, and shortens them to what was walked. With
/// `NOTES`, candidates that reach `threshold` go to `noted`. Returns the postings walked.
#[inline(never)]
fn walk<C: Counter, const NOTES: bool>(
    lineup: &Lineup,
    lists: &mut [TopicList],
    postings: &[u32],
    last_posting: u32,
    threshold: u64,
    counters: &mut [C; BAND_MAX],
    noted: &mut Vec<u32>,
) -> usize {
    let mut steps = 0;
    // The rarest topics go first, since their lists were prefetched first.
    for at in (0..lists.len()).rev() {
        prefetch(postings, lists[at.saturating_sub(AHEAD)].start as usize);
        let soon = lists[at.saturating_sub(3)];
        if soon.len > 16 {
            prefetch_lines(postings, soon.start as usize + 16, if soon.len > 48 { 5 } else { 2 });
        }
        let TopicList { topic, start, len } = lists[at];
        let (list, rate) = (&postings[start as usize..][..len as usize], lineup.weight(topic));
        let mut step = |posting: u32| {
            if counters[candidate_of(posting)].add(rate, threshold) && NOTES {
                noted.push(candidate_of(posting) as u32);
            }
        };
        let mut done = 0;
        for eight in list.as_chunks::<8>().0.iter().take_while(|it| it[7] <= last_posting) {
            prefetch(eight, 96);
            eight.iter().for_each(|&posting| step(posting));
            done += 8;
        }
        for &posting in list[done..].iter().take_while(|&&it| it <= last_posting) {
            step(posting);
            done += 1;
        }
        lists[at].len = done as u32;
        steps += done;
    }
    steps
}
