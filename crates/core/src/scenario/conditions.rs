//! What changes around a protocol during a run: who is up, and who holds which subscription.

use super::{Detail, Feature, InputData, Scenario, Settings, System, World};
use crate::delivery::Observation;
use crate::engine::{Archive, Node, Topic};
use crate::kernels::TopicRows;
use crate::metrics::{CycleRecord, timed};
use crate::workload::{
    FollowChange, GossipSizes, InterestChange, InterestPlan, Interests, Meter, Now, Presence,
    RANGE_BYTES, TOPIC_BYTES, Timeline, Transport, Usage, Wire,
};
use std::sync::Arc;

pub struct Conditions {
    pub world: Arc<World>,
    pub scenario: Scenario,
    pub presence: Presence,
    /// `None` in a world without topics.
    pub interests: Option<Interests>,
    /// The cycles that have run, those of the lead-in included.
    pub cycle: u32,
    /// Cycles in which the overlay forms before churn starts. The records leave them out.
    pub lead_in: u32,
}

impl Conditions {
    /// The conditions before the first cycle.
    pub fn new(world: &Arc<World>, scenario: &Scenario, inputs: &InputData) -> Self {
        let Scenario { subscription_changes, seed, .. } = *scenario;
        let numbers = world.ring.shared_numbers();
        let (trace, lead_in) = (inputs.trace.as_ref(), scenario.lead_in(inputs.trace.is_some()));
        let rows = inputs.trace_rows.as_ref().map(|rows| &rows[..]);
        let timeline = Timeline::new(&scenario.churn, trace, numbers.len(), seed)
            .map(|timeline| timeline.after(lead_in).with_rows(rows));
        let presence = Presence::new(numbers, timeline);
        let interests = world.topics_if_any().map(|topics| {
            let plan = plan_of_interests(world, scenario, inputs, lead_in);
            Interests::new(
                topics.subscriptions.clone(),
                subscription_changes,
                plan,
                topics.storage,
                seed,
            )
        });
        Self {
            world: world.clone(),
            scenario: scenario.clone(),
            presence,
            interests,
            cycle: 0,
            lead_in,
        }
    }

    /// Runs one cycle without counting its bytes.
    pub fn step(&mut self, system: &mut dyn System) -> CycleRecord {
        self.step_metered(system, None).0
    }

    /// Runs one cycle: subscriptions change, the protocol steps, and nodes join and fail. With
    /// `metering` it counts the cycle's bytes, and node by node if that asks for `load`.
    pub fn step_metered(
        &mut self,
        system: &mut dyn System,
        metering: Option<Detail>,
    ) -> (CycleRecord, Option<Usage>) {
        self.cycle += 1;
        let cycle = self.cycle;
        let mut record =
            CycleRecord { cycle: cycle.saturating_sub(self.lead_in), ..CycleRecord::default() };
        if let Some(interests) = &mut self.interests {
            record.subscription_changes =
                timed(&mut record.seconds_churn, || interests.advance(cycle));
        }
        let counted = |detail: Detail| if detail.load { self.presence.node_count() } else { 0 };
        let meter = metering.map(|detail| Meter::new(counted(detail), self.gossip_sizes()));
        let now = self.now();
        system.step(Now { wire: now.wire.metered_by(meter.as_ref()), ..now }, &mut record);
        // Last, so that events meet a failure before any repair does.
        let turnover = timed(&mut record.seconds_churn, || self.presence.advance(cycle));
        (record.joins, record.failures) = (turnover.joins, turnover.failures);
        record.live_nodes = self.presence.live_count() as u64;
        let ring_correct = || system.overlay()?.ring_correct(&self.presence);
        record.ring_correct =
            timed(&mut record.seconds_measurement, ring_correct).unwrap_or(f64::NAN);
        (record, meter.map(Meter::finish))
    }

    fn gossip_sizes(&self) -> GossipSizes {
        if !self.scenario.has(Feature::Profiles) {
            return GossipSizes::default();
        }
        let bytes_of = |node| match &self.interests {
            Some(interests) => TOPIC_BYTES * interests.current().len_of(node) as u64,
            None => RANGE_BYTES * self.world.content().attribute_count() as u64,
        };
        let has_proposals = self.scenario.has(Feature::Elections);
        GossipSizes::new(self.presence.node_count(), bytes_of, has_proposals)
    }

    /// `None` for a number that no node has.
    pub fn node_numbered(&self, number: u32) -> Option<Node> {
        let is_known = (number as usize) < self.presence.node_count();
        is_known.then(|| self.world.ring.node_numbered(number))
    }

    /// Whether the topic is among those that measurements visit, and so can carry a post.
    pub fn is_scheduled(&self, topic: u32) -> bool {
        self.world.topics().schedule.topics.binary_search_by_key(&topic, |it| it.topic.0).is_ok()
    }

    pub fn now(&self) -> Now<'_> {
        let (seed, loss, cycle) = (self.scenario.seed, self.scenario.loss, self.cycle);
        let wire = Wire::new(&self.presence, self.world.latency.as_ref(), loss, seed, cycle);
        Now { cpu: self.world.tuning.cpu, wire, interests: self.interests.as_ref(), seed, cycle }
    }

    /// For a measurement of `run`, which shares this overlay but may carry events in its own way.
    pub fn observation<'o>(
        &'o self,
        run: &'o Settings,
        detail: Detail,
        watch: &'o (dyn Fn(u64) -> bool + Sync),
    ) -> Observation<'o> {
        Observation {
            now: self.now(),
            presence: &self.presence,
            ring: &self.world.ring,
            topics: self.world.topics_if_any().map(Arc::as_ref),
            publisher: self.scenario.publisher,
            grace_cycles: self.scenario.grace_cycles,
            transport: Transport::new(&run.scenario.traffic, run.is_timed(), self.scenario.seed),
            detail,
            variant: 0,
            turn: None,
            posts: None,
            post_period: None,
            watch,
        }
    }

    pub fn state(&mut self, archive: &mut Archive) {
        archive.items("cycle", std::slice::from_mut(&mut self.cycle));
        self.presence.state(archive);
        self.interests.iter_mut().for_each(|interests| interests.state(archive));
    }
}

fn plan_of_interests(
    world: &World,
    scenario: &Scenario,
    inputs: &InputData,
    lead_in: u32,
) -> InterestPlan {
    let (clock, ring) = (inputs.follow_clock(scenario), &world.ring);
    let by_cycle = |&FollowChange { time_us, node, topic, is_held }: &FollowChange| {
        // The overlay forms with the follows that the first cycle meets.
        let cycle = Some(clock.first_to_see(time_us)).filter(|&it| it > 1);
        let (node, topic) = (ring.node_numbered(node), Topic(topic));
        (cycle.map_or(0, |it| it + lead_in), InterestChange { node, topic, is_held })
    };
    let added = inputs.interventions.added.iter();
    InterestPlan {
        timed: inputs.follow_times.iter().flat_map(|it| it.changes()).map(by_cycle).collect(),
        added: added.map(|&[node, topic]| (ring.node_numbered(node), Topic(topic))).collect(),
    }
}
