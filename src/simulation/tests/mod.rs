//! Promises about whole runs.

mod content;
mod custom;
mod cyclon;
mod delivery;
mod determinism;
mod faults;
mod gossipsub;
mod locality;
mod opt;
mod settled;
mod tera;
mod time;

use super::course::simulate_with;
use super::run::Simulation;
use super::*;
use crate::protocols::PubSub;

/// Large enough for every phase to be split among threads.
fn small() -> Scenario {
    Scenario { nodes: 1_500, topics: 400, subscriptions: 20, cycles: 10, ..Scenario::default() }
}

/// The outcomes of scenarios that share an overlay, in their order.
fn run_together(tuning: Tuning, scenarios: &[Scenario], inputs: &Inputs) -> Vec<Outcome> {
    let detail = Detail { nodes: true, topics: true, links: true };
    let mut outcomes = vec![None; scenarios.len()];
    let on_end = &mut |run: usize, outcome| assert!(outcomes[run].replace(outcome).is_none());
    simulate_with(tuning, scenarios, inputs, detail, &|_| true, on_end).unwrap();
    outcomes.into_iter().map(Option::unwrap).collect()
}

fn run_with(tuning: Tuning, scenario: &Scenario, inputs: &Inputs) -> Outcome {
    run_together(tuning, std::slice::from_ref(scenario), inputs).remove(0)
}

/// Every figure and record of an outcome that a seed fixes.
fn without_times(outcome: Outcome) -> Vec<String> {
    let text = format!("{outcome:?}");
    text.split(", ").filter(|field| !field.starts_with("seconds_")).map(str::to_owned).collect()
}

fn run(scenario: &Scenario) -> Outcome {
    run_with(Tuning::best(), scenario, &Inputs::default())
}

fn half_failing_at(cycle: u32, scenario: Scenario) -> Scenario {
    Scenario {
        churn: Churn { fail_share: Some(0.5), fail_at: Some(cycle), ..Churn::default() },
        ..scenario
    }
}

fn changing(scenario: Scenario) -> Scenario {
    let subscription_changes =
        SubscriptionChanges { subscribed_share: 0.5, subscribe_rate: 0.01, unsubscribe_rate: 0.01 };
    Scenario { subscription_changes, ..scenario }
}

fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// A changed result needs a new model version.
#[track_caller]
fn assert_one_digest(scenario: &Scenario, pinned: &str) {
    for (threads, cpu) in
        [1, 3, 8].into_iter().zip(crate::kernels::Cpu::available().into_iter().cycle())
    {
        let tuning = Tuning { cpu, ..Tuning::best() };
        let digest = on_threads(threads, || run_with(tuning, scenario, &Inputs::default())).digest;
        assert_eq!((MODEL_VERSION, &digest[..12]), (1, pinned), "{threads} threads");
    }
}

/// A simulation whose system the test can look into.
fn simulation_of<'a, System: PubSub>(
    world: &'a World,
    scenario: &'a Scenario,
    inputs: &'a Inputs,
    build: impl FnOnce(crate::workload::Now<'_>) -> System,
) -> Simulation<'a, System> {
    let conditions = Conditions::new(world, scenario, inputs);
    let system = Box::new(build(conditions.now()));
    Simulation { conditions, variants: 1, system }
}

fn metrics(outcome: &Outcome) -> &Metrics {
    outcome.cycles.last().unwrap().delivery.as_ref().unwrap()
}

/// A follow graph with hubs, and users who follow nobody or whom nobody follows.
fn follow_graph() -> Inputs {
    let row = |node: u32| {
        let mut row: Vec<u32> = (1..=[0, 2, 9, 30][node as usize % 4])
            .map(|step| (node / 40 * 40 + step * step) % 590)
            .collect();
        row.extend(if node.is_multiple_of(3) {
            7..8
        } else if node == 5 {
            0..500
        } else {
            0..0
        });
        row.retain(|&topic| topic != node);
        row.sort_unstable();
        row.dedup();
        row
    };
    let graph = crate::input::Graph::from_rows(&(0..600).map(row).collect::<Vec<_>>(), 600, false);
    Inputs { graph: Some(graph.into()), ..Inputs::default() }
}
