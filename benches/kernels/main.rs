//! Times the utility, gateway, friends, covering and overlap kernels, after checking each against the plain twin.
//!
//! Names are `KERNEL/CASE/PATH`, so `cargo bench -- utility/million` runs a part.

mod cases;
mod covering;
mod harness;
mod memory;
mod overlap;
mod yours;

use cases::Case;
use clap::Parser;
use harness::{Harness, show};
use std::sync::atomic::AtomicBool;
use vitis_sim::Inputs;
use vitis_sim::bench::{Benchmark, Contender, Kernel};

/// Times a kernel as `vitis-sim bench` does, with the contenders of `yours.rs` besides.
fn time(harness: &Harness, kernel: Kernel, case: &Case) {
    let name_of = |it: &Contender| format!("{}/{}/{}", kernel.name(), case.name, it.path());
    let mut contenders = kernel.contenders();
    contenders.extend(yours::UTILITY.iter().map(|&(name, it)| Contender::Pairwise(name, it)));
    contenders.extend(yours::GATEWAY.iter().map(|&(name, it)| Contender::NodeByNode(name, it)));
    contenders.retain(|it| it.kernel() == kernel && harness.wants(&name_of(it)));
    if contenders.is_empty() {
        return;
    }
    println!("\nAs vitis-sim bench --kernels={} {}", kernel.name(), case.flags);
    let benchmark = Benchmark { contenders, threads: Vec::new(), seconds: harness.seconds() };
    let (scenario, stop) = (harness.sized(case.scenario()), AtomicBool::new(false));
    let timings = benchmark.run(&scenario, &Inputs::default().data, &stop, &|_, _, _| ());
    for timing in timings.unwrap_or_else(|error| panic!("{error}")) {
        show(&name_of(&timing.contender), kernel.unit(), &timing.samples);
    }
}

fn main() {
    let harness = &Harness::parse();
    memory::lines(harness);
    for (kernel, cases) in [
        (Kernel::Utility, cases::all(32_000_000)),
        (Kernel::Gateway, cases::all(4_000_000)),
        (Kernel::Friends, cases::patterns("50000", 50_000)),
    ] {
        cases.iter().for_each(|case| time(harness, kernel, case));
    }
    covering::all(harness);
    overlap::all(harness);
}
