//! Times the choice of covering friends among 160 candidates, on one thread.

use crate::harness::Harness;
use std::cell::LazyCell;
use std::hint::black_box;
use vitis_sim::bench::{CoveringLab, Cpu, Node, PLAIN};

pub(crate) fn all(harness: &Harness) {
    for case in crate::cases::patterns("50000", 50_000) {
        let scenario = harness.sized(case.scenario());
        let lab = LazyCell::new(|| CoveringLab::new(&scenario).expect("a valid case"));
        for cpu in [None].into_iter().chain(Cpu::available().into_iter().map(Some)) {
            let name = format!("covering/{}/{}", case.name, cpu.map_or(PLAIN, Cpu::name));
            if !harness.wants(&name) {
                continue;
            }
            let mut kernel: Box<dyn FnMut(usize) -> Vec<Node>> = match cpu {
                Some(cpu) => Box::new(lab.tuned(cpu)),
                None => Box::new(|turn| lab.plain(turn)),
            };
            lab.check(&mut kernel, 8).unwrap_or_else(|mismatch| panic!("{name}: {mismatch}"));
            let mut turn = 0;
            harness.time(&name, "choice", || {
                turn += 1;
                black_box(kernel(turn));
                1
            });
        }
    }
}
