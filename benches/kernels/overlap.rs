//! Times Vinifera's range-overlap utility on one thread.

use crate::harness::Harness;
use std::cell::LazyCell;
use std::hint::black_box;
use vitis_sim::bench::{Cpu, OverlapLab, PLAIN, UtilityLab};
use vitis_sim::{Protocol, Scenario};

/// So many batches take far longer than a look at the clock.
const BATCHES: usize = 64;

pub(crate) fn all(harness: &Harness) {
    for (case, nodes) in [("thousand", 1_000), ("million", 1_000_000)] {
        let mut scenario = Scenario::of(Protocol::Vinifera);
        (scenario.nodes, scenario.content.attributes) = (nodes, 3);
        let lab =
            LazyCell::new(|| OverlapLab::new(&harness.sized(scenario)).expect("a valid case"));
        for cpu in [None].into_iter().chain(Cpu::available().into_iter().map(Some)) {
            let name = format!("overlap/{case}/{}", cpu.map_or(PLAIN, Cpu::name));
            if !harness.wants(&name) {
                continue;
            }
            let mut scorer = cpu.map_or_else(|| lab.plain(), |cpu| lab.tuned(cpu));
            lab.check(scorer.as_mut(), 8).unwrap_or_else(|mismatch| panic!("{name}: {mismatch}"));
            let (mut batches, mut utilities) = (0.., [0.0; UtilityLab::BATCH_LEN]);
            harness.time(&name, "candidate", || {
                for batch in batches.by_ref().take(BATCHES) {
                    lab.score(scorer.as_mut(), batch, black_box(&mut utilities));
                }
                (BATCHES * UtilityLab::BATCH_LEN) as u64
            });
        }
    }
}
