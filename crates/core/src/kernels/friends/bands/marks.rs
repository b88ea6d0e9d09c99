//! A seeker's topics as a bitset, in which the rows of candidates are looked up.

use crate::kernels::friends::lineup::Lineup;

pub(super) struct TopicMarks(Vec<u64>);

impl TopicMarks {
    pub(super) fn new(lineup: &Lineup) -> Self {
        Self(vec![0; lineup.topic_count().div_ceil(64)])
    }

    /// Marks `topics` while `task` runs.
    #[inline(always)]
    pub(super) fn with(
        &mut self,
        topics: impl Iterator<Item = u32> + Clone,
        task: impl FnOnce(&Self),
    ) {
        topics.clone().for_each(|topic| self.0[topic as usize / 64] |= 1 << (topic % 64));
        task(self);
        topics.for_each(|topic| self.0[topic as usize / 64] = 0);
    }

    /// 1 if `topic` is marked, and else 0.
    #[inline(always)]
    pub(super) fn count(&self, topic: u32) -> u64 {
        self.0[topic as usize / 64] >> (topic % 64) & 1
    }

    /// The rate of the marked topics in the row at `place`. It may give up, with `None`, where that
    /// is less than `needed`.
    #[inline(always)]
    pub(super) fn shared_with(&self, lineup: &Lineup, place: usize, needed: u64) -> Option<u64> {
        let row = lineup.row(place);
        let Some(weights) = &lineup.weights else {
            return Some(row.iter().map(|&topic| self.count(topic)).sum());
        };
        // High rates come last in a row, so a few unshared topics there often settle it.
        let (mut shared, mut may_lack) = (0, lineup.totals[place].checked_sub(needed)?);
        for topics in row.rchunks(4) {
            let mut lacking = 0;
            for &topic in topics {
                let (rate, count) = (weights[topic as usize], self.count(topic));
                (shared, lacking) = (shared + count * rate, lacking + (1 - count) * rate);
            }
            may_lack = may_lack.checked_sub(lacking)?;
        }
        Some(shared)
    }
}
