//! Times Vinifera's range-overlap utility on one thread. Throughput counts candidates.

use crate::cases::Case;
use criterion::Criterion;
use std::cell::LazyCell;
use std::hint::black_box;
use vitis_sim::bench::{Cpu, OverlapLab, UtilityLab};
use vitis_sim::{Protocol, Scenario};

pub(crate) fn all(criterion: &mut Criterion) {
    for (name, nodes) in [("thousand", 1_000), ("million", 1_000_000)] {
        let mut scenario = Scenario::of(Protocol::Vinifera);
        (scenario.nodes, scenario.content.attributes) = (nodes, 3);
        let case = Case { name: name.into(), scenario };
        let lab = LazyCell::new(|| OverlapLab::new(&case.scenario).expect("a valid case"));
        let mut group = crate::group(criterion, "overlap", &case, UtilityLab::BATCH_LEN as u64);
        for cpu in [None].into_iter().chain(Cpu::available().into_iter().map(Some)) {
            let (mut batch, mut utilities) = (0, [0.0; UtilityLab::BATCH_LEN]);
            group.bench_function(cpu.map_or("plain", Cpu::name), |bencher| {
                let mut scorer = cpu.map_or_else(|| lab.plain(), |cpu| lab.tuned(cpu));
                lab.check(scorer.as_mut(), 8).unwrap_or_else(|mismatch| panic!("{mismatch}"));
                bencher.iter(|| {
                    batch += 1;
                    lab.score(scorer.as_mut(), batch, black_box(&mut utilities));
                });
            });
        }
    }
}
