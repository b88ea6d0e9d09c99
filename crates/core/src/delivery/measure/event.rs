//! One event of a topic-based protocol: who publishes it, its flight, and its tally.

use super::{Observer, Stage};
use crate::delivery::flight::FlightRules;
use crate::delivery::routing::DirectEvent;
use crate::delivery::{Flight, Logbook, Observation, Post, PostRecord, Routing, Tally, trace};
use crate::engine::Node;
use crate::engine::random::{Purpose, Streams};
use crate::workload::{Publisher, Stream, TICKS_PER_MS, Timing};

/// What became of an event. Only a post has a record.
pub(super) type Counted = (Tally, Option<PostRecord>);

impl<'a, R: Routing> Observer<'a, R> {
    /// `None` if the node that is to publish cannot: a post's is down or would not send it, or an
    /// owner is not due.
    pub(super) fn pick_publisher(&self, event: &Post, due: &[Node]) -> Option<Node> {
        let Observation { now, ring, publisher, turn, presence, transport, posts, .. } =
            *self.observation;
        if let Some(named) = event.publisher {
            let subscribes = || now.interests().holds(named, event.topic);
            return (presence.is_up(named) && transport.forwards(named, subscribes))
                .then_some(named);
        }
        let cycle = turn.filter(|_| posts.is_none()).map_or(0, |_| now.cycle);
        let number = if transport.stream == Some(Stream::Burst) { 0 } else { event.number };
        let draws = Streams::new(now.seed, Purpose::Publishers, cycle);
        let draw = |len| draws.index(event.topic.key_with(number), len);
        match (publisher, &self.due_nodes) {
            (Publisher::Subscriber, _) => due.get(draw(due.len())).copied(),
            (Publisher::Owner, _) => {
                Some(ring.node_numbered(event.topic.0)).filter(|&it| self.observation.is_due(it))
            }
            (Publisher::Any, None) => Some(Node::at(draw(now.wire.node_count()))),
            (Publisher::Any, Some(nodes)) => nodes.get(draw(nodes.len())).copied(),
        }
    }

    pub(super) fn rules_for(&self, event: &Post, weight: u64) -> FlightRules<'a> {
        let key = event.topic.key_with(event.number);
        let mut rules = FlightRules { has_pulls: R::PULLS, ..self.instruments.rules(key, weight) };
        let transport = &mut rules.transport;
        transport.copy_bytes = event.bytes.unwrap_or(transport.copy_bytes);
        if self.publishes_in_order() && transport.has_uplinks() {
            transport.timing = Timing::Network;
        } else if R::IN_TIME && transport.timing == Timing::ByHops {
            transport.timing = Timing::Calendar;
        }
        rules
    }

    /// Has the protocol send the event, as far as `Routing::carry` does that.
    pub(super) fn start_flight<'f>(
        &self,
        stage: &Stage<'f, R::TopicPlan>,
        event: &Post,
        publisher: Node,
        rules: FlightRules<'f>,
        log: &'f mut Logbook,
    ) -> Flight<'f> {
        let rules = FlightRules { subscribers: stage.topic.nodes, ..rules };
        let key = event.topic.key_with(event.number);
        let mut flight = Flight::new(rules, log, publisher, Purpose::Flights, key);
        self.routing.carry(stage.topic, stage.plan, &mut flight);
        flight
    }

    /// Publishes an event that has the links to itself.
    pub(super) fn publish_alone(
        &self,
        stage @ &Stage { topic, due, plan }: &Stage<'_, R::TopicPlan>,
        event: &Post,
        weight: u64,
    ) -> Counted {
        let Self {
            observation: observation @ Observation { now, detail, .. },
            counters,
            instruments,
            ..
        } = *self;
        let Some(publisher) = self.pick_publisher(event, due) else { return Counted::default() };
        let is_plain =
            observation.is_steady() && now.wire.is_perfect() && now.wire.latency().is_none();
        let direct = DirectEvent { publisher, weight, counters, instruments };
        if is_plain
            && !(detail.load || self.is_traced(event) || event.bytes.is_some())
            && let Some(tally) = self.routing.tally_directly(topic, plan, direct)
        {
            return self.note(event, publisher, tally, || None);
        }
        self.logbooks.lend(Logbook::default, |log| {
            let rules = self.rules_for(event, weight);
            let mut flight = self.start_flight(stage, event, publisher, rules, log);
            flight.play(&|moment| self.routing.react(topic, plan, moment));
            self.count(stage, event, weight, &mut flight)
        })
    }

    /// Counts an event whose flight has been played.
    pub(super) fn count(
        &self,
        &Stage { topic, due, plan }: &Stage<'_, R::TopicPlan>,
        event: &Post,
        weight: u64,
        flight: &mut Flight<'_>,
    ) -> Counted {
        let Self { observation, counters, instruments, .. } = *self;
        let (publisher, is_steady) = (flight.publisher(), observation.is_steady());
        let is_due = |node| is_steady || observation.is_due_on(node, topic.id);
        let due = due.len() as u64 - u64::from(topic.has(publisher) && is_due(publisher));
        let standing = |node| topic.has(node).then(|| is_due(node));
        let tally = Tally::of_flight(flight, due, standing, weight, counters, instruments);
        if self.is_traced(event) {
            let records = || trace::records(observation, self.routing, plan, topic, flight);
            instruments.trace.get_or_init(records);
        }
        let last_payload = || {
            let others =
                flight.receipts().iter().enumerate().skip(1).filter(|_| flight.has_times());
            let reached = others.filter(|(_, receipt)| standing(receipt.node) == Some(true));
            reached.map(|(place, _)| flight.payload_ticks(place)).max()
        };
        self.note(event, publisher, tally, last_payload)
    }

    /// Whether it is the first event on the traced topic.
    fn is_traced(&self, event: &Post) -> bool {
        let first_post =
            |posts: &[Post]| posts.iter().find(|it| it.topic == event.topic) == Some(event);
        self.observation.detail.trace_topic == Some(event.topic.0)
            && self.observation.posts.map_or(event.number == 0, first_post)
    }

    /// Adds a sampled event to its group, or makes the record of a post.
    fn note(
        &self,
        event: &Post,
        publisher: Node,
        tally: Tally,
        last_payload_ticks: impl FnOnce() -> Option<u64>,
    ) -> Counted {
        let observation = self.observation;
        if observation.posts.is_none() {
            if observation.topics().schedule.is_sampled {
                self.instruments.note_sampled(event.topic.key_with(event.number), tally);
            }
            return (tally, None);
        }
        let metrics = tally.metrics(observation, None, 0, false);
        let record = PostRecord {
            number: event.number,
            publisher: Some(observation.ring.numbers()[publisher.index()]),
            due: tally.due as u32,
            reached: tally.reached as u32,
            relayed: tally.relayed as u32,
            delay_hops: metrics.delay_hops,
            delay_ms: metrics.delay_ms,
            payload_ms: metrics.payload_ms,
            payload_ms_max: last_payload_ticks().map(|ticks| ticks as f64 / TICKS_PER_MS),
            bytes_sent: tally.bytes as u64,
        };
        (tally, Some(record))
    }
}
