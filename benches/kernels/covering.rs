//! Times the choice of covering friends on one thread. Throughput counts choices among 160
//! candidates.

use criterion::Criterion;
use std::cell::LazyCell;
use vitis_sim::bench::{CoveringLab, Cpu};

pub(crate) fn all(criterion: &mut Criterion) {
    for case in crate::cases::patterns("50000", 50_000) {
        let lab = LazyCell::new(|| CoveringLab::new(&case.scenario).expect("a valid case"));
        let (mut group, mut turns) = (crate::group(criterion, "covering", &case, 1), 0..usize::MAX);
        group.bench_function("plain", |bencher| {
            let lab = &*lab;
            bencher.iter(|| turns.next().map(|turn| lab.plain(turn)));
        });
        for cpu in Cpu::available() {
            group.bench_function(cpu.name(), |bencher| {
                let mut kernel = lab.tuned(cpu);
                lab.check(&mut kernel, 8).unwrap_or_else(|mismatch| panic!("{mismatch}"));
                bencher.iter(|| turns.next().map(&mut kernel));
            });
        }
    }
}
