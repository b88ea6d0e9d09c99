//! Removes users who follow nobody or whom nobody follows, until there are none.

use super::{OUTSIDE, positions};
use crate::readers::graph::Graph;
use bitvec::prelude::*;

/// So many users may turn out to be indispensable before shrinking gives up.
const SETBACKS_MAX: usize = 200;

/// The members that follow a member and are followed by one. Members go by their position.
pub(super) struct Core<'a> {
    members: &'a [u32],
    /// Each member's follows, and its followers.
    links: [Vec<Vec<u32>>; 2],
    /// How many of each member's `links` are not removed.
    counts: [Vec<u32>; 2],
    is_removed: BitVec,
    /// In order, so that removals can be taken back.
    removed: Vec<usize>,
}

impl<'a> Core<'a> {
    pub(super) fn of(graph: &Graph, members: &'a [u32]) -> Self {
        let positions = positions(members, graph.node_count());
        let [mut follows, mut followers] = [(); 2].map(|()| vec![Vec::new(); members.len()]);
        for (member, &user) in members.iter().enumerate() {
            let row = graph.topics_of(user as usize).iter().map(|&user| positions[user as usize]);
            follows[member].extend(row.filter(|&position| position != OUTSIDE));
            follows[member].iter().for_each(|&other| followers[other as usize].push(member as u32));
        }
        let links = [follows, followers];
        let counts = links.each_ref().map(|rows| rows.iter().map(|row| row.len() as u32).collect());
        let is_removed = bitvec![0; members.len()];
        let mut core = Self { members, links, counts, is_removed, removed: Vec::new() };
        let is_loose = |&member: &usize| core.counts.iter().any(|counts| counts[member] == 0);
        core.remove((0..members.len()).filter(is_loose).collect());
        core
    }

    pub(super) fn len(&self) -> usize {
        self.members.len() - self.removed.len()
    }

    pub(super) fn users(&self) -> Vec<u32> {
        self.is_removed.iter_zeros().map(|member| self.members[member]).collect()
    }

    /// Removes the last members first, but none whose loss would leave fewer than `size`.
    pub(super) fn shrink_towards(&mut self, size: usize) {
        let mut setbacks = 0;
        for member in (0..self.members.len()).rev() {
            if self.len() == size || setbacks == SETBACKS_MAX {
                break;
            }
            let before = self.removed.len();
            self.remove(vec![member]);
            if self.len() < size {
                self.take_back(before);
                setbacks += 1;
            }
        }
    }

    /// Also removes all who are loose as a result.
    fn remove(&mut self, mut loose: Vec<usize>) {
        while let Some(member) = loose.pop() {
            if self.is_removed.replace(member, true) {
                continue;
            }
            self.removed.push(member);
            for (links, counts) in self.links.iter().zip(self.counts.iter_mut().rev()) {
                for other in links[member].iter().map(|&other| other as usize) {
                    counts[other] -= 1;
                    loose.extend((counts[other] == 0).then_some(other));
                }
            }
        }
    }

    fn take_back(&mut self, from: usize) {
        for member in self.removed.drain(from..) {
            self.is_removed.set(member, false);
            for (links, counts) in self.links.iter().zip(self.counts.iter_mut().rev()) {
                links[member].iter().for_each(|&other| counts[other as usize] += 1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pruning_goes_on_until_nobody_is_loose() {
        // A triangle, with a chain into it (3, 4) and a chain out of it (5, 6).
        let rows = [vec![1], vec![2], vec![0, 5], vec![4], vec![0], vec![6], vec![]];
        let graph = Graph::from_rows(&rows, 7, false);
        assert_eq!(Core::of(&graph, &[6, 5, 4, 3, 2, 1, 0]).users(), [2, 1, 0]);
        assert_eq!(Core::of(&graph, &[0, 1, 3, 4]).len(), 0);
    }

    #[test]
    fn shrinking_never_leaves_too_few() {
        // A pair and a triangle: each goes as a whole.
        let graph = Graph::from_rows(&[vec![1], vec![0], vec![3], vec![4], vec![2]], 5, false);
        for (size, users) in [(2, &[0, 1][..]), (3, &[2, 3, 4]), (4, &[0, 1, 2, 3, 4])] {
            let mut core = Core::of(&graph, &[0, 1, 2, 3, 4]);
            core.shrink_towards(size);
            assert_eq!(core.users(), users);
        }
    }
}
