//! Rows of differing length: sharing them out among threads, and transposing them.

use super::{Node, par_map, par_update};
use std::ops::Range;

/// Hands runs of `rows`, with their part of `items`, to `work` in parallel. A run has at most
/// `grain` items unless it is one row, so a few long rows do not leave threads idle.
pub fn par_ragged<T: Send>(
    rows: Range<usize>,
    start_of: &(dyn Fn(usize) -> usize + Sync),
    items: &mut [T],
    grain: usize,
    work: &(dyn Fn(Range<usize>, &mut [T]) + Sync),
) {
    if rows.len() <= 1 || items.len() <= grain {
        return work(rows, items);
    }
    let middle = rows.start + rows.len() / 2;
    let (left, right) = items.split_at_mut(start_of(middle) - start_of(rows.start));
    rayon::join(
        || par_ragged(rows.start..middle, start_of, left, grain, work),
        || par_ragged(middle..rows.end, start_of, right, grain, work),
    );
}

/// Where each of `count` rows starts when laid end to end, and last where they end.
pub fn starts_of(count: usize, len_of: impl Fn(usize) -> usize + Sync) -> Vec<usize> {
    const RUN: usize = 4096;
    let mut starts = vec![0; count + 1];
    let sum_run = |(run, ends): (usize, &mut [usize])| {
        let mut sum = 0;
        for (row, end) in (run * RUN..).zip(ends) {
            sum += len_of(row);
            *end = sum;
        }
        sum
    };
    let mut bases = par_map(starts[1..].chunks_mut(RUN).enumerate(), sum_run);
    bases.iter_mut().fold(0, |sum, base| sum + std::mem::replace(base, sum));
    par_update(&mut starts[1..], |row, end| *end += bases[row / RUN]);
    starts
}

/// A parallel counting sort that turns "the keys of each node" into "the nodes of each key".
pub struct Transpose {
    nodes: usize,
    /// Each task takes a *stripe* of consecutive nodes. For each stripe, this has how many entries
    /// of each key come before it.
    cursors: Vec<Vec<u32>>,
    /// Where the nodes of each key start, and last where they end.
    pub starts: Vec<usize>,
}

impl Transpose {
    /// The first pass, which counts the entries of each key. `list` adds a node's keys, each with
    /// any payload, to an empty vector, and has `S` as its working space. `entries` estimates the
    /// work of `list` for all nodes, and only decides the number of tasks.
    pub fn count<S: Default, P>(
        nodes: usize,
        entries: u64,
        keys: usize,
        list: impl Fn(Node, &mut S, &mut Vec<(u32, P)>) + Sync,
    ) -> Self {
        let stripes = Self::stripes(entries, keys, rayon::current_num_threads());
        let count_stripe = |stripe| {
            let (mut counts, mut scratch, mut listed) =
                (vec![0u32; keys], S::default(), Vec::new());
            for node in Self::stripe(nodes, stripe, stripes) {
                list(node, &mut scratch, &mut listed);
                listed.drain(..).for_each(|(key, _)| counts[key as usize] += 1);
            }
            counts
        };
        Self::from_counts(nodes, keys, par_map(0..stripes, count_stripe))
    }

    fn from_counts(nodes: usize, keys: usize, mut cursors: Vec<Vec<u32>>) -> Self {
        let mut totals = vec![0u32; keys];
        for counts in &mut cursors {
            par_map(
                counts.chunks_mut(1 << 14).zip(totals.chunks_mut(1 << 14)),
                |(counts, totals)| {
                    for (count, total) in counts.iter_mut().zip(totals) {
                        *total += std::mem::replace(count, *total);
                    }
                },
            );
        }
        Self { nodes, cursors, starts: starts_of(keys, |key| totals[key] as usize) }
    }

    /// The second pass: tells `put` where each entry belongs. The nodes of a key ascend.
    pub fn place<S: Default, P>(
        &mut self,
        list: impl Fn(Node, &mut S, &mut Vec<(u32, P)>) + Sync,
        put: impl Fn(usize, Node, P) + Sync,
    ) {
        let cursors = std::mem::take(&mut self.cursors);
        let stripes = cursors.len();
        par_map(cursors.into_iter().enumerate(), |(stripe, mut cursors)| {
            let (mut scratch, mut listed) = (S::default(), Vec::new());
            for node in Self::stripe(self.nodes, stripe, stripes) {
                list(node, &mut scratch, &mut listed);
                for (key, payload) in listed.drain(..) {
                    let cursor = &mut cursors[key as usize];
                    put(self.starts[key as usize] + *cursor as usize, node, payload);
                    *cursor += 1;
                }
            }
        });
    }

    /// The number of tasks. Each needs a counter for every key, so many keys allow few tasks.
    pub fn stripes(entries: u64, keys: usize, threads: usize) -> usize {
        (entries as usize / keys.max(1)).clamp(1, 4 * threads.max(1))
    }

    fn stripe(nodes: usize, stripe: usize, stripes: usize) -> impl Iterator<Item = Node> {
        (nodes * stripe / stripes..nodes * (stripe + 1) / stripes).map(Node::at)
    }
}
