//! Promises about whole runs.

mod checkpoints;
mod cyclon;
mod degree;
mod delivery;
mod determinism;
mod faults;
mod locality;
mod long_run;
mod readings;
mod settled;
mod streams;
mod time;
mod trace;
mod traffic;

pub use super::{LinkRecord, NodeRecord, NodeVolumes, Outcome};
pub use crate::catalog::MODEL_VERSION;
pub use crate::custom;
pub use crate::delivery::*;
pub use crate::metrics::CycleRecord;
pub use crate::overlay::{Maintenance, PeerSampling};
pub use crate::scenario::Value;
pub use crate::scenario::{Conditions, Tuning, World};
pub use crate::scenario::{Detail, InputData, Progress, Scenario, Start};
pub use crate::scenario::{Extension, Protocol};
pub use crate::scenario::{Setup, System};
pub use crate::workload::{
    Churn, ContentWorkload, Events, Follows, LatencySettings, Pattern, Publisher,
    SubscriptionChanges, TopicIds, Traffic,
};
pub use traffic::with;

use super::{Course, Request};
use crate::scenario::{Settings, Watcher};

impl Scenario {
    pub fn with(mut self, name: &str, value: impl std::fmt::Display) -> Self {
        self.set(name, value).unwrap();
        self
    }

    pub fn d(&self) -> u32 {
        crate::protocols::vitis::VitisParameters::of(self).d
    }
}

pub const ALL_RECORDS: Detail = Detail {
    nodes: true,
    topics: true,
    links: true,
    delays: true,
    load: false,
    subscriptions: false,
    posts: false,
    trace_topic: None,
};

/// Large enough for every phase to be split among threads.
pub fn small() -> Scenario {
    Scenario { nodes: 1_500, topics: 400, subscriptions: 20, cycles: 10, ..Scenario::default() }
}

fn request(tuning: Tuning, scenarios: &[Scenario], inputs: &InputData) -> Request {
    let runs =
        scenarios.iter().map(|it| Settings::of(it, inputs).resolve(inputs).unwrap()).collect();
    Request { tuning, ..Request::new(runs, inputs, ALL_RECORDS) }
}

/// The outcomes of a course's runs, in their order.
fn finish(course: Course, watcher: Watcher<'_>) -> Vec<Outcome> {
    let mut outcomes = vec![None; course.request().runs.len()];
    let on_end = &mut |run: usize, outcome| assert!(outcomes[run].replace(outcome).is_none());
    course.run(watcher, &mut |_, _| (), on_end).unwrap();
    outcomes.into_iter().map(Option::unwrap).collect()
}

/// For scenarios that share an overlay.
pub fn run_together(tuning: Tuning, scenarios: &[Scenario], inputs: &InputData) -> Vec<Outcome> {
    finish(Course::start(request(tuning, scenarios, inputs), &|_| true).unwrap(), &|_| true)
}

pub fn run_with(tuning: Tuning, scenario: &Scenario, inputs: &InputData) -> Outcome {
    run_together(tuning, std::slice::from_ref(scenario), inputs).remove(0)
}

/// Every figure and record of an outcome that a seed fixes.
pub fn without_times(outcome: Outcome) -> Vec<String> {
    let text = format!("{outcome:?}");
    text.split(", ").filter(|field| !field.starts_with("seconds")).map(str::to_owned).collect()
}

pub fn run(scenario: &Scenario) -> Outcome {
    run_with(Tuning::best(), scenario, &InputData::default())
}

pub fn half_failing_at(cycle: u32, scenario: Scenario) -> Scenario {
    Scenario {
        churn: Churn { fail_share: Some(0.5), fail_at: Some(cycle), ..Churn::default() },
        ..scenario
    }
}

pub fn changing(scenario: Scenario) -> Scenario {
    let subscription_changes = SubscriptionChanges {
        subscribed_share: 0.5,
        subscribe_rate: 0.01,
        unsubscribe_rate: 0.01,
        ..Default::default()
    };
    Scenario { subscription_changes, ..scenario }
}

pub fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// A changed result needs a new model version.
#[track_caller]
pub fn assert_one_digest(scenario: &Scenario, pinned: &str) {
    for (threads, cpu) in
        [1, 3, 8].into_iter().zip(crate::kernels::Cpu::available().into_iter().cycle())
    {
        let tuning = Tuning { cpu, ..Tuning::best() };
        let digest =
            on_threads(threads, || run_with(tuning, scenario, &InputData::default())).digest;
        assert_eq!((MODEL_VERSION, &digest[..12]), (1, pinned), "{threads} threads");
    }
}

/// A network whose system the test can look into.
pub struct Exposed<S: ?Sized = dyn System> {
    pub conditions: Conditions,
    pub system: Box<S>,
}

impl Exposed {
    pub fn new(world: &std::sync::Arc<World>, scenario: &Scenario, inputs: &InputData) -> Self {
        let conditions = Conditions::new(world, scenario, inputs);
        let system = (scenario.definition().build)(&Setup::plain(&conditions, inputs)).unwrap();
        Self { conditions, system }
    }

    pub fn step(&mut self) -> CycleRecord {
        self.conditions.step(self.system.as_mut())
    }
}

impl<S: System> Exposed<S> {
    pub fn built(
        world: &std::sync::Arc<World>,
        scenario: &Scenario,
        inputs: &InputData,
        build: impl FnOnce(&Setup<'_>) -> S,
    ) -> Self {
        let conditions = Conditions::new(world, scenario, inputs);
        let system = Box::new(build(&Setup::plain(&conditions, inputs)));
        Self { conditions, system }
    }

    pub fn step(&mut self) -> CycleRecord {
        self.conditions.step(self.system.as_mut())
    }

    pub fn measure(&self) -> Metrics {
        let run = Settings::of(&self.conditions.scenario, &InputData::default());
        let observation = self.conditions.observation(&run, Detail::default(), &|_| true);
        self.system.measure(&[observation]).unwrap().remove(0).metrics
    }
}

pub fn metrics(outcome: &Outcome) -> &Metrics {
    outcome.cycles.last().unwrap().delivery.as_ref().unwrap()
}

/// A follow graph with hubs, and users who follow nobody or whom nobody follows.
pub fn follow_graph() -> InputData {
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
    with_graph(Follows::from_rows(&(0..600).map(row).collect::<Vec<_>>(), None))
}

pub fn with_graph(graph: Follows) -> InputData {
    let mut inputs = InputData { graph: Some(graph.into()), ..InputData::default() };
    inputs.files.graph = Some("graph".into());
    inputs
}
