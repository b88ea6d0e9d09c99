//! Steering a simulation by hand: failing nodes, changing subscriptions and publishing.
//!
//! A network is laid out for the failures and subscriptions that its run may ever have, which keeps
//! other runs fast. When an act needs more than that, the network is built again with room for it,
//! and the cycles and acts so far are repeated.

use super::post_rows::{PostRow, PostRows};
use super::posting::Posting;
use super::{Course, Request};
use crate::delivery::Observation;
use crate::engine::Topic;
use crate::kernels::TopicRows;
use crate::scenario::{Detail, Interrupted, Length, Progress, Watcher};
use crate::workload::{Events, InterestChange, Intervention, Interventions, LoggedPost, Turn};

impl Request {
    /// The same request, with room for `interventions`.
    pub fn steered(mut self, interventions: &Interventions) -> Self {
        let has = |is_meant: fn(&Intervention) -> bool| {
            interventions.acts.iter().any(|(_, act)| is_meant(act))
        };
        let fails = has(|act| matches!(act, Intervention::Fail { .. }));
        let holds = has(|act| matches!(act, Intervention::Hold { .. }));
        for run in &mut self.runs {
            // A run of one cycle holds whole elections at once. With changes, they take cycles.
            run.scenario.forms_first |= (fails || holds) && run.length() == Length::OneCycle;
            run.scenario.churn.is_steered = fails;
            run.scenario.subscription_changes.are_steered = holds;
        }
        (self.inputs.interventions, self.inputs.digests.interventions) =
            (interventions.clone(), interventions.digest.clone());
        self
    }
}

/// As a log would have a post that a program publishes.
fn as_logged(act: Intervention) -> Option<LoggedPost> {
    let Intervention::Publish { topic, publisher, bytes } = act else { return None };
    Some(LoggedPost { time_us: 0, topic, publisher, bytes, row: 0 })
}

impl Course {
    /// Notes a failure or a change of subscription after the present cycle, for `catch_up`.
    pub fn note(&mut self, act: Intervention) {
        let inputs = &mut self.request.inputs;
        match (act, &self.conditions.interests) {
            (Intervention::Fail { .. }, _) => {
                self.lacks_room |= self.conditions.presence.is_steady()
            }
            (Intervention::Hold { node, topic, is_held }, Some(interests)) => {
                let mut topics = Vec::new();
                interests
                    .all()
                    .topics_of(self.conditions.world.ring.node_numbered(node), &mut topics);
                let is_new = is_held
                    && !topics.contains(&topic)
                    && inputs.interventions.added.insert([node, topic]);
                self.lacks_room |= is_new || interests.are_steady();
            }
            _ => {}
        }
        inputs.interventions.push(self.cycle, act);
        inputs.digests.interventions.clone_from(&inputs.interventions.digest);
    }

    /// Makes the acts that were noted take effect. After an interruption they are still to come.
    pub fn catch_up(&mut self, watcher: Watcher<'_>) -> Result<(), Interrupted> {
        if self.acts_done == self.request.inputs.interventions.acts.len() {
            return Ok(());
        } else if self.lacks_room {
            let request = self.request.clone().steered(&self.request.inputs.interventions);
            let mut course = Self::repeat(request, self.cycle, watcher)?;
            course.variants[0].posts.by_hand = std::mem::take(&mut self.variants[0].posts.by_hand);
            course.seconds_before = self.seconds() - course.seconds();
            *self = course;
            return Ok(());
        } else if self.lacks_measurements {
            self.measure_due(watcher)?;
        }
        self.apply_acts();
        Ok(())
    }

    /// Builds the network and runs so many cycles, with the request's interventions.
    pub fn repeat(
        request: Request,
        cycles: u32,
        watcher: Watcher<'_>,
    ) -> Result<Self, Interrupted> {
        let mut course = Self::start(request, watcher)?.open_ended();
        course.apply_acts();
        while course.cycle < cycles {
            let (_, goes_on) =
                course.advance(course.cycle + 1 == cycles, watcher, &mut |_, _| ())?;
            goes_on.then_some(()).ok_or(Interrupted)?;
            course.apply_acts();
        }
        Ok(course)
    }

    /// Applies the acts up to the present cycle that are not done, and counts them in its record.
    fn apply_acts(&mut self) {
        let Self { request, conditions, variants, acts_done, cycle, .. } = self;
        let (ring, mut failures, mut changes) = (&conditions.world.ring, 0, Vec::new());
        for &(_, act) in
            request.inputs.interventions.acts[*acts_done..].iter().take_while(|it| it.0 <= *cycle)
        {
            match act {
                Intervention::Fail { node } => {
                    failures += u64::from(conditions.presence.fail(ring.node_numbered(node)))
                }
                Intervention::Hold { node, topic, is_held } => {
                    let (node, topic) = (ring.node_numbered(node), Topic(topic));
                    changes.push(InterestChange { node, topic, is_held });
                }
                // Its fate is kept, and it changed no node.
                Intervention::Publish { .. } => {}
            }
            *acts_done += 1;
        }
        let changed = conditions.interests.as_mut().map_or(0, |it| it.change_now(&changes));
        if let Some(record) = variants[0].history.cycles.last_mut() {
            record.failures += failures;
            record.live_nodes -= failures;
            record.subscription_changes += changed;
        }
    }

    /// Whether the network is ready for a post on this topic. Call `catch_up` first.
    pub fn can_carry(&self, topic: u32) -> bool {
        let topics = self.conditions.world.topics();
        let is_complete = self.conditions.scenario.events == Events::All;
        topics.audience.is_some() && (is_complete || self.conditions.is_scheduled(topic))
    }

    /// Publishes one post now, by itself. It changes no node. Call `catch_up` first.
    pub fn publish(
        &mut self,
        topic: u32,
        publisher: Option<u32>,
        bytes: Option<u32>,
        watcher: Watcher<'_>,
    ) -> Result<PostRow, Interrupted> {
        let (act, run) = (Intervention::Publish { topic, publisher, bytes }, &self.request.runs[0]);
        let logged = Vec::from_iter(as_logged(act));
        let in_log = self.request.inputs.posts.as_ref().map_or(0, |log| log.posts().len());
        let number = in_log + self.variants[0].posts.by_hand.len();
        let posting = Posting::new(number, &logged, &self.conditions, &|_| 0);
        let watch = |_| watcher(Progress::Measuring { done: 0, total: 1 });
        let observation = Observation {
            posts: Some(&posting.posts),
            // A turn among so many visits next to no other topic.
            turn: Some(Turn { number: 1, of: u32::MAX / 2 }),
            ..self.conditions.observation(run, Detail::default(), &watch)
        };
        let measurement = self.system.measure(&[observation]).ok_or(Interrupted)?.remove(0);
        let fate = posting.fates(&self.conditions, &measurement.posts)[0];
        let row = fate.row(logged[0], self.cycle, run.scenario.traffic.message_size);
        self.variants[0].posts.by_hand.push(fate);
        self.note(act);
        self.acts_done += 1;
        Ok(row)
    }

    /// `None` if the variant has had no post, and has no log.
    pub(super) fn post_rows(&self, variant: usize) -> Option<PostRows> {
        let (inputs, variant) = (&self.request.inputs, &self.variants[variant]);
        let scenario = &self.request.runs[variant.example].scenario;
        let usual_bytes = scenario.traffic.message_size;
        let posts =
            inputs.interventions.acts.iter().filter_map(|it| Some((it.0, as_logged(it.1)?)));
        let by_hand = posts.zip(&variant.posts.by_hand);
        let rows = PostRows {
            log: inputs.posts.clone(),
            clock: inputs.post_clock(scenario),
            usual_bytes,
            fates: variant.posts.fates.clone(),
            by_hand: by_hand.map(|((cycle, post), it)| it.row(post, cycle, usual_bytes)).collect(),
        };
        (rows.count() > 0).then_some(rows)
    }
}
