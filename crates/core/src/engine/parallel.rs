//! Parallel loops over coarse parts.
//!
//! Rayon's scheduler is compiled anew for every closure that it is given, which would take a third
//! of a build. These loops all share one copy of it, for the price of an indirect call for each part.

use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// So many items are worth a task, if each takes a few nanoseconds.
const RUN: usize = 4096;

fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    match count {
        1 => task(0),
        _ => (0..count).into_par_iter().with_max_len(1).for_each(task),
    }
}

/// Runs `work` on each part as a task of its own. The results are in the order of the parts.
pub fn par_map<T: Send, R: Send>(
    parts: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let slots: Vec<_> = parts.into_iter().map(|part| Mutex::new((Some(part), None))).collect();
    run_tasks(slots.len(), &|at| {
        let (part, result) = &mut *slots[at].lock().unwrap_or_else(PoisonError::into_inner);
        *result = part.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
}

/// Cuts `0..len` into ranges of `run_len`, and runs `work` on each as a task of its own.
pub fn par_runs<R: Send>(
    len: usize,
    run_len: usize,
    work: impl Fn(Range<usize>) -> R + Sync,
) -> Vec<R> {
    par_map((0..len).step_by(run_len).map(|start| start..len.min(start + run_len)), work)
}

/// The items that `item_at` gives for `0..len`, in their order.
pub fn par_collect<T: Copy + Send>(
    len: usize,
    item_at: impl Fn(usize) -> Option<T> + Sync,
) -> Vec<T> {
    par_runs(len, RUN, |run| run.filter_map(&item_at).collect::<Vec<T>>()).concat()
}

/// The sum of the terms for `0..len`. It wraps on overflow, so it also serves to combine hashes.
pub fn par_sum(len: usize, term_at: impl Fn(usize) -> u64 + Sync) -> u64 {
    let sums = par_runs(len, RUN, |run| run.map(&term_at).fold(0, u64::wrapping_add));
    sums.into_iter().fold(0, u64::wrapping_add)
}

/// Lets `update` change every item, which it gets with its place.
pub fn par_update<T: Send>(items: &mut [T], update: impl Fn(usize, &mut T) + Sync) {
    let run_len = (items.len() / 256).clamp(RUN / 4, 16 * RUN);
    par_map(items.chunks_mut(run_len).enumerate(), |(run, items)| {
        (run * run_len..).zip(items).for_each(|(at, item)| update(at, item));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loops_give_what_serial_ones_do() {
        for len in [0, 1, RUN, 3 * RUN + 1] {
            let mut items = vec![0; len];
            par_update(&mut items, |at, item| *item = at as u64);
            assert!(items.iter().copied().eq(0..len as u64));
            assert_eq!(par_sum(len, |at| items[at]), items.iter().sum::<u64>());
            let odd = |at: usize| (at % 2 == 1).then_some(at);
            assert_eq!(par_collect(len, odd), Vec::from_iter((0..len).filter_map(odd)));
        }
    }
}
