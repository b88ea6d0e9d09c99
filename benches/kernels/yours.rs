//! Kernels of your own. Write a function and list it: it is checked against the plain twin and
//! timed on every case.

use vitis_sim::bench::{PlainRule, Rates};

/// The utility of two ascending lists of topics.
type Utility = fn(&[u32], &[u32], &Rates) -> f64;

pub(crate) const UTILITY: &[(&str, Utility)] = &[("binary-search", binary_search)];

/// Each writes a node's next proposals from a `Round`, as `vitis_sim::bench::plain_rule` does.
pub(crate) const GATEWAY: &[(&str, PlainRule)] = &[];

fn binary_search(mine: &[u32], theirs: &[u32], rates: &Rates) -> f64 {
    let in_both = mine.iter().filter(|topic| theirs.binary_search(topic).is_ok());
    let shared: u64 = in_both.map(|&topic| rates.of(topic)).sum();
    if shared == 0 {
        0.0
    } else {
        shared as f64 / (rates.sum(mine) + rates.sum(theirs) - shared) as f64
    }
}
