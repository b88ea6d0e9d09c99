//! Times the utility, gateway, friends, covering and overlap kernels, after checking each against the plain twin.
//!
//! Names are `KERNEL/CASE/PATH`, so `cargo bench -- utility/million` runs a part.

mod cases;
mod covering;
mod friends;
mod memory;
mod overlap;
mod yours;

use cases::Case;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, measurement::WallTime};
use std::cell::LazyCell;
use std::hint::black_box;
use std::time::Duration;
use vitis_sim::bench::{
    Cpu, GatewayKernel, GatewayLab, Scorer, UtilityLab, plain_rule, plain_utility,
};

type NewLabScorer = Box<dyn Fn(&UtilityLab) -> Box<dyn Scorer + '_>>;
type NewElection = Box<dyn Fn(&GatewayLab) -> GatewayKernel<'_>>;

fn group<'a>(
    criterion: &'a mut Criterion,
    kernel: &str,
    case: &Case,
    elements: u64,
) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(format!("{kernel}/{}", case.name));
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(elements));
    group
}

/// Times the utility kernel on one thread. Throughput counts candidates.
fn utility(criterion: &mut Criterion, case: &Case) {
    let mut kernels: Vec<(&str, NewLabScorer)> =
        vec![("plain", Box::new(|lab| lab.pairwise(plain_utility)))];
    for cpu in Cpu::available() {
        kernels.push((cpu.name(), Box::new(move |lab| lab.tuned(cpu))));
    }
    for &(name, utility) in yours::UTILITY {
        kernels.push((name, Box::new(move |lab| lab.pairwise(utility))));
    }
    // Built on first use, so that cases which the filter leaves out cost nothing.
    let lab = LazyCell::new(|| UtilityLab::new(&case.scenario).expect("a valid case"));
    let mut group = group(criterion, "utility", case, UtilityLab::BATCH_LEN as u64);
    for (name, new_scorer) in kernels {
        let (mut scorer, mut batch, mut utilities) = (None, 0, [0.0; UtilityLab::BATCH_LEN]);
        group.bench_function(name, |bencher| {
            let scorer = scorer.get_or_insert_with(|| {
                let mut scorer = new_scorer(&lab);
                lab.check(scorer.as_mut(), 8)
                    .unwrap_or_else(|mismatch| panic!("{name}: {mismatch}"));
                scorer
            });
            bencher.iter(|| {
                batch += 1;
                lab.score(scorer.as_mut(), batch, black_box(&mut utilities));
            });
        });
    }
}

/// Times the gateway kernel on all threads. Throughput counts subscriptions in a round.
fn gateway(criterion: &mut Criterion, case: &Case) {
    let mut kernels: Vec<(&str, NewElection)> =
        vec![("plain", Box::new(|lab| lab.node_by_node(plain_rule)))];
    for cpu in Cpu::available() {
        kernels.push((cpu.name(), Box::new(move |lab| lab.tuned(cpu))));
    }
    for &(name, rule) in yours::GATEWAY {
        kernels.push((name, Box::new(move |lab| lab.node_by_node(rule))));
    }
    let lab = LazyCell::new(|| GatewayLab::new(&case.scenario).expect("a valid case"));
    let subscriptions = u64::from(case.scenario.nodes) * u64::from(case.scenario.subscriptions);
    let mut group = group(criterion, "gateway", case, subscriptions);
    for (name, new_election) in kernels {
        let mut election = None;
        group.bench_function(name, |bencher| {
            let election = election.get_or_insert_with(|| {
                let mut election = new_election(&lab);
                lab.check(&mut election).unwrap_or_else(|mismatch| panic!("{name}: {mismatch}"));
                election
            });
            bencher.iter(|| election.round());
        });
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .nresamples(10_000)
        .configure_from_args();
    memory::lines(&mut criterion);
    cases::all(32_000_000).iter().for_each(|case| utility(&mut criterion, case));
    cases::all(4_000_000).iter().for_each(|case| gateway(&mut criterion, case));
    friends::all(&mut criterion);
    covering::all(&mut criterion);
    overlap::all(&mut criterion);
    criterion.final_summary();
}
