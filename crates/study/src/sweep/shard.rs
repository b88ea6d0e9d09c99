//! One job's part of a sweep.

use super::Group;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;

/// One of several equal parts of a sweep. It is parsed from such as `2/3`, counting from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (index, count) = text.split_once('/')?;
            Some(Self { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        parse()
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("write I/N with I from 1 to N, as in 2/3")
    }
}

impl Shard {
    /// Deals out whole overlays, the costliest first. Only the runs themselves decide the deal: not
    /// the machine, the order of a list, the names of files or what is already finished.
    pub(super) fn keep_own(self, groups: &mut Vec<Group>) {
        // Groups of one overlay, split to fit this machine's memory, count as one.
        let mut costs = BTreeMap::new();
        for group in groups.iter() {
            let table_size = group.settings().scenario.table_size;
            let work = group.node_cycles() * u64::from(table_size);
            costs.entry(group.overlay).or_insert((work, 0)).1 += group.runs.len();
        }
        let mut deck: Vec<_> =
            costs.into_iter().map(|(overlay, cost)| (Reverse(cost), overlay)).collect();
        deck.sort_unstable();
        let hand = deck.iter().skip(self.index - 1).step_by(self.count);
        let own: BTreeSet<_> = hand.map(|(_, overlay)| *overlay).collect();
        groups.retain(|group| own.contains(&group.overlay));
    }
}
