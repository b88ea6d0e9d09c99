//! Choosing benchmarks by their names, and printing their times.

use clap::Parser;
use regex::Regex;
use std::sync::atomic::AtomicBool;
use vitis_sim::Scenario;
use vitis_sim::bench::{Benchmark, Samples};
use vitis_study::number::rough;

/// Times the kernels. Their names are KERNEL/CASE/PATH
#[derive(Parser)]
pub(crate) struct Harness {
    /// Only the benchmarks whose names match this regular expression
    filter: Option<Regex>,
    /// Print their names, and time nothing
    #[arg(long)]
    list: bool,
    /// `cargo bench` passes this. Under `cargo test`, networks are tiny and samples short.
    #[arg(long, hide = true)]
    bench: bool,
}

impl Harness {
    /// Whether the benchmark of this name is to be run.
    pub(crate) fn wants(&self, name: &str) -> bool {
        let matches = self.filter.as_ref().is_none_or(|filter| filter.is_match(name));
        if matches && self.list {
            println!("{name}");
        }
        matches && !self.list
    }

    pub(crate) fn seconds(&self) -> f64 {
        if self.bench { Benchmark::SECONDS } else { 1e-3 }
    }

    pub(crate) fn sized(&self, mut scenario: Scenario) -> Scenario {
        scenario.nodes = if self.bench { scenario.nodes } else { scenario.nodes.min(100) };
        scenario
    }

    /// Times pieces of work on one thread. Each returns how many units it did.
    pub(crate) fn time(&self, name: &str, unit: &str, mut piece: impl FnMut() -> u64) {
        let stop = AtomicBool::new(false);
        let samples = Samples::take(self.seconds(), &stop, &mut |span| span.repeat(&mut piece));
        show(name, unit, &samples.expect("nobody asks to stop"));
    }
}

pub(crate) fn show(name: &str, unit: &str, samples: &Samples) {
    let [least, median, most] = samples.nanoseconds().map(rough);
    println!("{name:<56} {median:>7} ns a {unit} ({least} to {most})");
}
