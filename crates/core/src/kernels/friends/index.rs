//! An inverted index over a range of the lineup: for each topic, a list of its subscribers.

use super::lineup::Lineup;
use crate::engine::{Column, counts_to_starts, par_map, par_runs, prefetch};
use std::ops::Range;

/// Each task fills some of the topics but reads all rows, so more tasks would gain nothing.
const PARTS_MAX: usize = 32;
/// The topics are shared among tasks in runs of at least this many.
const TOPIC_RUN: usize = 16;

/// What an entry of a list, a *posting*, says about a subscription.
pub(super) trait Postings: Sync {
    /// Shows `post` the topic and the posting at each position in `topics` of the row at `place`.
    fn of_row(&self, place: usize, topics: Range<usize>, post: impl FnMut(u32, u32));

    /// Sorts a list, which starts in the order of the lineup, into its final order.
    fn order(&self, _list: &mut [u32], _scratch: &mut Vec<u32>) {}
}

/// Postings that hold only the subscriber's place in the lineup.
pub(super) struct Places<'a>(pub &'a Lineup);

impl Postings for Places<'_> {
    #[inline(always)]
    fn of_row(&self, place: usize, topics: Range<usize>, mut post: impl FnMut(u32, u32)) {
        self.0.row(place)[topics].iter().for_each(|&topic| post(topic, place as u32));
    }
}

pub(super) struct TopicIndex {
    /// Topics below this have no list.
    pub first_topic: u32,
    /// Runs of topics with about as many subscribers each, which threads fill side by side.
    parts: Vec<Range<usize>>,
    /// Where each topic's list starts, and last where they end.
    starts: Column<u32>,
    postings: Column<u32>,
}

impl TopicIndex {
    /// An empty index of the topics from `first_topic` on, with room for under 2^32 `postings`.
    pub(super) fn new(lineup: &Lineup, first_topic: u32, postings: usize) -> Self {
        let (first, end) = (first_topic as usize, lineup.topic_count());
        let run_len = TOPIC_RUN.max((end - first) >> 16);
        let sum = |run: Range<usize>| {
            lineup.subscribers[first..][run].iter().map(|&it| u64::from(it)).sum()
        };
        let sums: Vec<u64> = par_runs(end - first, run_len, sum);
        let share = sums
            .iter()
            .sum::<u64>()
            .div_ceil((2 * rayon::current_num_threads()).min(PARTS_MAX) as u64);
        let (mut parts, mut start, mut filled) = (Vec::new(), first, 0);
        for (run, sum) in sums.into_iter().enumerate() {
            let run_end = end.min(first + (run + 1) * run_len);
            filled += sum;
            if filled >= share || run_end == end {
                parts.push(std::mem::replace(&mut start, run_end)..run_end);
                filled = 0;
            }
        }
        Self {
            first_topic,
            parts,
            starts: Column::zeroed(end + 1),
            postings: Column::zeroed(postings),
        }
    }

    /// Replaces the lists by those of the members at `places`. It is a counting sort.
    pub(super) fn fill(&mut self, lineup: &Lineup, places: Range<usize>, postings: &impl Postings) {
        let within = |place: usize, topics: &Range<usize>| {
            let position_of =
                |end| lineup.row(place).partition_point(|&topic| (topic as usize) < end);
            position_of(topics.start)..position_of(topics.end)
        };
        // `starts[topic + 1]` first counts the topic's postings, and is then the cursor that fills
        // its list. It thus ends at the start of the next list.
        let mut rest = &mut self.starts[self.first_topic as usize + 1..];
        let cursors = self
            .parts
            .iter()
            .filter_map(|topics| Some((topics, rest.split_off_mut(..topics.len())?)));
        let counted = par_map(cursors, |(topics, counts)| {
            counts.fill(0);
            for place in places.clone() {
                let row = &lineup.row(place)[within(place, topics)];
                row.iter().for_each(|&topic| counts[topic as usize - topics.start] += 1);
            }
            (topics, counts_to_starts(counts), counts)
        });
        let (mut rest, mut end) = (&mut self.postings[..], 0);
        let parts = counted.into_iter().map(|(topics, len, cursors)| {
            let lists = rest.split_off_mut(..len as usize).expect("the index has room");
            end += len;
            (topics, cursors, lists, end - len)
        });
        par_map(parts, |(topics, cursors, lists, base)| {
            for place in places.clone() {
                postings.of_row(place, within(place, topics), |topic, posting| {
                    let cursor = &mut cursors[topic as usize - topics.start];
                    lists[*cursor as usize] = posting;
                    *cursor += 1;
                });
            }
            let (mut start, mut scratch) = (0, Vec::new());
            for end in cursors {
                if *end - start > 1 {
                    postings.order(&mut lists[start as usize..*end as usize], &mut scratch);
                }
                start = std::mem::replace(end, *end + base);
            }
        });
    }

    /// Where the list of `topic` lies among all postings.
    #[inline(always)]
    pub(super) fn span(&self, topic: u32) -> Range<u32> {
        let ends = &self.starts[topic as usize..][..2];
        ends[0]..ends[1]
    }

    #[inline(always)]
    pub(super) fn list(&self, topic: u32) -> &[u32] {
        let span = self.span(topic);
        &self.postings[span.start as usize..span.end as usize]
    }

    #[inline(always)]
    pub(super) fn postings(&self) -> &[u32] {
        &self.postings
    }

    /// Starts to load what `span` and `list` read.
    #[inline(always)]
    pub(super) fn prefetch(&self, topic: u32) {
        prefetch(&self.starts, topic as usize);
    }
}
