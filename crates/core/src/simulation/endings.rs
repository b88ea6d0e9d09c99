//! Builds the `Outcome` of each run that ends with the present cycle.

use super::degrees::Topology;
use super::records::{self, NodeFacts};
use super::timetable::first_needed;
use super::variant::{Variant, add_loads};
use super::{Course, Outcome, figures, load};
use crate::delivery::{Measurement, NodeLoad, Receipts};
use crate::engine::Node;
use crate::kernels::TopicRows;
use crate::metrics::{CONNECTIONS, CycleRecord, IN_DEGREE_MAX, IS_LONG_RUN, UNTIL_SETTLED};
use crate::scenario::{Scenario, Settings};

/// The outcome of one run, as far as its last measurement tells it.
pub(super) struct DraftOutcome {
    /// The run's index in the request.
    run: usize,
    outcome: Outcome,
    receipts: Option<Receipts>,
    /// With a log, each node's receipts of all its posts, in place of `receipts`.
    post_receipts: Vec<[u32; 2]>,
    loads: Vec<NodeLoad>,
}

/// The runs that end with one cycle. They need nothing more from the course, which may be dropped.
#[derive(Default)]
pub struct Endings {
    drafts: Vec<DraftOutcome>,
    facts: Option<NodeFacts>,
}

impl Course {
    /// Drafts the outcome of the shortest unfinished run of `variant`, from its `last` cycle.
    pub(super) fn draft(
        &self,
        variant: usize,
        last: CycleRecord,
        measurement: Option<Measurement>,
    ) -> DraftOutcome {
        let (Self { request, conditions, system, .. }, detail) = (self, self.request.detail);
        let Variant { history, event_loads, waiting, posts, .. } = &self.variants[variant];
        let run = *waiting.last().expect("the variant has a run that waits");
        let settings = self.ended_now(run, variant);

        let mut loads = system.loads();
        add_loads(&mut loads, event_loads);
        let uncounted = measurement.as_ref().filter(|_| !history.is_last_measured);
        add_loads(&mut loads, uncounted.map_or(&[], |it| &it.loads));
        let mut upkeep =
            self.upkeep.as_ref().filter(|it| detail.load && !it.by_node.is_empty()).cloned();
        upkeep.iter_mut().zip(&measurement).for_each(|(upkeep, it)| upkeep.add(&it.paths));
        let (receipts, topics, mut delays, trace, events) = measurement
            .map(|last| (last.receipts, last.topics, last.delays, last.trace, last.events))
            .unwrap_or_default();

        // The log's posts of this cycle did not meet what a program has done since.
        let has_acted =
            request.inputs.interventions.acts.last().is_some_and(|it| it.0 == self.cycle);
        let before_acts = history.cycles.last().filter(|it| it.delivery.is_some());
        let last = before_acts
            .filter(|_| has_acted && settings.scenario.has_posts)
            .cloned()
            .unwrap_or(last);
        let is_restless = last.delivery.as_ref().is_some_and(|it| it.elections_restless > Some(0));
        let mut cycles = [&history.cycles[..history.cycles.len() - 1], &[last]].concat();
        let mut figures = figures::of(&settings, &cycles, request.inputs.trace.as_deref());
        if let Some(log) = &request.inputs.posts {
            posts.set_figures(&mut figures, log, &cycles);
            delays = posts.delay_records();
        }
        hide_other_measurements(&settings, &mut cycles);
        let until_settled = settings.scenario.cycles == Scenario::LONG_RUN;
        let is_long_run =
            self.variants[variant].is_long_run(&settings).map(|it| it && !is_restless);
        figures.set(&UNTIL_SETTLED, f64::from(until_settled));
        figures.set(&IS_LONG_RUN, is_long_run.map(f64::from));
        let is_up = |at| conditions.presence.is_up(Node::at(at));
        let node_volumes = upkeep.map(|it| load::set_figures(&mut figures, &events, &it, is_up));
        let nodes = conditions.presence.node_count() as u64;
        let shape = conditions.interests.as_ref().map(|interests| interests.current().shape());
        let outcome = Outcome {
            nodes,
            topics: shape.map_or(0, |shape| shape.topics as u64),
            subscriptions_total: shape.map_or(nodes, |shape| shape.subscriptions),
            digest: records::digest(
                system.hashes(variant).into_iter().chain(posts.hash()).collect(),
                &cycles[cycles.len() - 1],
                settings.has_traffic(),
            ),
            figures,
            seconds_cycles: cycles.iter().map(CycleRecord::seconds_upkeep).sum(),
            cycles,
            topic_records: detail.topics.then_some(topics),
            delay_records: detail.delays.then_some(delays),
            trace_records: detail.trace_topic.map(|_| trace),
            node_volumes,
            post_rows: self.post_rows(variant),
            ..Outcome::default()
        };
        let post_receipts = if detail.nodes { posts.receipts.clone() } else { Vec::new() };
        DraftOutcome { run, outcome, receipts, post_receipts, loads }
    }

    /// Adds what the runs have in common: all that follows from the links.
    pub(super) fn endings_of(&self, mut drafts: Vec<DraftOutcome>) -> Endings {
        if drafts.is_empty() {
            return Endings::default();
        }
        let (conditions, system, detail) =
            (&self.conditions, self.system.as_ref(), self.request.detail);
        let facts = detail.nodes.then(|| NodeFacts::of(conditions, system));
        let (connections, in_degree_max) = Topology::of(conditions, system)
            .summary(facts.as_ref().map(|facts| &facts.degrees[..]));
        for DraftOutcome { outcome, .. } in &mut drafts {
            outcome.figures.set(&CONNECTIONS, connections);
            outcome.figures.set(&IN_DEGREE_MAX, in_degree_max as f64);
            outcome.link_records = detail.links.then(|| self.links());
            outcome.subscription_records =
                detail.subscriptions.then(|| records::subscriptions(conditions));
            outcome.seconds_total = self.seconds();
        }
        Endings { drafts, facts }
    }
}

impl Endings {
    /// The outcomes, each with its run's index in the request.
    pub fn into_outcomes(self) -> impl Iterator<Item = (usize, Outcome)> {
        let complete = |DraftOutcome { run, outcome, receipts, post_receipts, loads }| {
            let node_records =
                self.facts.as_ref().map(|it| it.records(receipts.as_ref(), &post_receipts, &loads));
            (run, Outcome { node_records, ..outcome })
        };
        // All at once, so that the facts are freed before any outcome is written.
        Vec::from_iter(self.drafts.into_iter().map(complete)).into_iter()
    }
}

/// Removes the measurements that were taken only for other runs' means, so that a run's table is
/// the same whichever runs shared its overlay. With `--measure-every`, removes all but the ones
/// asked for.
fn hide_other_measurements(run: &Settings, cycles: &mut [CycleRecord]) {
    let first = first_needed(run).filter(|_| run.scenario.measure_every.is_none());
    let is_hidden = |it: &&mut CycleRecord| {
        it.is_measured_for_means && first.is_none_or(|first| it.cycle < first)
    };
    cycles.iter_mut().filter(is_hidden).for_each(CycleRecord::forget_measurement);
}
