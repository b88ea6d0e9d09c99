//! Times the search for every node's best friends. Throughput counts pairs of nodes.

use crate::cases::Case;
use criterion::{Criterion, Throughput};
use rayon::prelude::*;
use std::cell::LazyCell;
use std::hint::black_box;
use vitis_sim::bench::{Cpu, FriendsLab, Node};

const NODES: u32 = 50_000;
/// The plain twin would take many minutes for all nodes, so it serves a few on each thread.
const PLAIN_NODES_PER_THREAD: usize = 2;

pub(crate) fn all(criterion: &mut Criterion) {
    for case in crate::cases::patterns("50000", NODES) {
        one(criterion, &case);
    }
}

fn one(criterion: &mut Criterion, case: &Case) {
    let lab = LazyCell::new(|| FriendsLab::new(&case.scenario).expect("a valid case"));
    let seekers = PLAIN_NODES_PER_THREAD * rayon::current_num_threads();
    let mut group = crate::group(criterion, "friends", case, seekers as u64 * u64::from(NODES));
    group.bench_function("plain", |bencher| {
        let lab = &*lab;
        let search = |node| drop(black_box(lab.plain(Node::at(node % NODES as usize))));
        bencher.iter(|| (0..seekers).into_par_iter().for_each(search));
    });
    group.throughput(Throughput::Elements(u64::from(NODES).pow(2)));
    for cpu in Cpu::available() {
        let mut is_checked = false;
        group.bench_function(cpu.name(), |bencher| {
            if !std::mem::replace(&mut is_checked, true) {
                lab.check(&lab.tuned(cpu), 8).unwrap_or_else(|mismatch| panic!("{mismatch}"));
            }
            bencher.iter(|| lab.tuned(cpu));
        });
    }
}
