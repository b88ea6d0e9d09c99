//! Playing logs through the cycles: where posts, timed follows and a trace start, and at what pace.
//!
//! Inputs with dates share one calendar. The times of any other count from the start of the run.

use super::{CYCLES_MAX, InputData, InvalidScenario, Length, Scenario, Settings, require};
use crate::workload::{
    CALENDAR_FROM_US, Clock, Events, LoggedPost, PostLog, SubscriptionChanges, microseconds,
};

/// Without `--cycle-seconds`, a log gets the first of these paces at which it fills no more than
/// `USUAL_CYCLES_MAX`: from a minute up to a year.
const PACES_SECONDS: [u32; 9] =
    [60, 300, 900, 3_600, 21_600, 86_400, 604_800, 2_592_000, 31_536_000];
const USUAL_CYCLES_MAX: u64 = 1_500;
/// A user hears of a log that fills more cycles than this.
const MANY_CYCLES: u32 = 10_000;

/// The first time of a span, if it is a date.
fn first_date([first_us, _]: [u64; 2]) -> Option<u64> {
    Some(first_us).filter(|&it| it >= CALENDAR_FROM_US)
}

impl InputData {
    fn first_post_date(&self) -> Option<u64> {
        first_date(self.posts.as_ref()?.span_us())
    }

    /// The date at which the played window of the trace starts.
    fn window_date(&self, scenario: &Scenario) -> Option<u64> {
        Some(self.trace.as_ref()?.origin_us? + microseconds(scenario.churn.window.start_seconds))
    }

    /// How far into the trace's window the first post comes. `None` unless both have dates, and
    /// some of them in common.
    fn trace_offset_us(&self, scenario: &Scenario) -> Option<i64> {
        let (first, window) = (self.first_post_date()?, self.window_date(scenario)?);
        let window_end = window + scenario.churn.window.length_us(self.trace.as_ref()?)?;
        let do_overlap = first <= window_end && window <= self.posts.as_ref()?.span_us()[1];
        do_overlap.then_some(first as i64 - window as i64)
    }

    pub fn post_clock(&self, scenario: &Scenario) -> Clock {
        let cycle_us = microseconds(scenario.churn.window.cycle_seconds);
        Clock { start_us: self.first_post_date().unwrap_or(0), cycle_us }
    }

    pub fn follow_clock(&self, scenario: &Scenario) -> Clock {
        let own = self.follow_times.as_ref().and_then(|times| first_date(times.span_us()));
        let shared = self.first_post_date().or(self.window_date(scenario));
        Clock { start_us: own.map_or(0, |own| shared.unwrap_or(own)), ..self.post_clock(scenario) }
    }

    /// The cycles that the posts fill, or else the window of the trace, or else the timed follows.
    pub(super) fn cycles_filled(&self, scenario: &Scenario) -> Option<u32> {
        let of_posts =
            self.posts.as_ref().map(|it| self.post_clock(scenario).cycle_of(it.span_us()[1]));
        let of_trace = self.trace.as_ref().map(|it| scenario.churn.window.last_cycle(it));
        let of_follows = self.follow_times.as_ref().map(|it| it.span_us()[1]);
        of_posts
            .or(of_trace.map(|last| last.min(u32::MAX.into()) as u32))
            .or(of_follows.map(|last_us| self.follow_clock(scenario).first_to_see(last_us)))
    }
}

impl Settings {
    /// Lets posts and timed follows replace what the scenario would generate, and sets their pace.
    pub(crate) fn take_logs(&mut self, inputs: &InputData) {
        let plays_log = self.plays_log();
        self.is_message_size_given |= inputs.posts.as_ref().is_some_and(|log| log.has_sizes());
        let scenario = &mut self.scenario;
        (scenario.has_posts, scenario.forms_first) =
            (inputs.posts.is_some(), inputs.posts.is_some());
        if scenario.has_posts {
            // Every topic then keeps up its paths, and so is ready for a post.
            (scenario.events, scenario.measure_every) = (Events::All, None);
            (scenario.traffic.events_per_second, scenario.traffic.burst) = (None, false);
        }
        if inputs.follow_times.is_some() {
            scenario.subscription_changes = SubscriptionChanges::default();
        }
        scenario.subscription_changes.are_timed = inputs.follow_times.is_some();
        scenario.churn.window.offset_us = inputs.trace_offset_us(scenario).unwrap_or(0);
        // Under a trace, longer cycles would mean slower repairs, and so other results.
        if plays_log && inputs.trace.is_none() && !scenario.churn.window.is_pace_given {
            for pace in PACES_SECONDS {
                scenario.churn.window.cycle_seconds = pace.into();
                if inputs.cycles_filled(scenario).map(u64::from) <= Some(USUAL_CYCLES_MAX) {
                    break;
                }
            }
        }
    }

    /// The flag of the input that fills `window_cycles`.
    pub(super) fn leading_flag(&self) -> &'static str {
        match (&self.files.posts, &self.files.churn) {
            (Some(_), _) => "--posts",
            (None, Some(_)) => "--churn",
            (None, None) => "--follow-times",
        }
    }

    pub(crate) fn validate_logs(&self, inputs: &InputData) -> Result<(), InvalidScenario> {
        require!(
            !self.plays_log() || u64::from(self.cycles_max()) <= CYCLES_MAX,
            "{} fills more than the {CYCLES_MAX} cycles that a run may have; raise --cycle-seconds",
            self.leading_flag()
        );
        let Some(log) = &inputs.posts else { return Ok(()) };
        require!(
            log.graph_digest == inputs.digests.graph,
            "the posts were read for another graph, or for none; give the graph first"
        );
        let topics = inputs.topics_in(&self.scenario) as u32;
        let expected = match inputs.graph {
            Some(_) => "an id of --graph".to_owned(),
            None => format!("a number below --topics {topics}, unless --graph gives ids"),
        };
        require!(
            log.posts().iter().any(|post| post.topic < topics),
            "no post of --posts is on a known topic, and the first is on {}; a topic is {expected}, \
             and --posts-columns picks other columns",
            shown(log, log.posts()[0].topic)
        );
        Ok(())
    }

    pub(crate) fn warnings_of_logs(&self, inputs: &InputData) -> Vec<String> {
        let (scenario, mut warnings) = (&self.scenario, Vec::new());
        let (window, flag, last) = (scenario.churn.window, self.leading_flag(), self.cycles_max());
        if !self.plays_log() {
            return warnings;
        } else if !window.is_pace_given && window.cycle_seconds > PACES_SECONDS[0].into() {
            warnings.push(format!(
                "{flag} lasts so long that a cycle stands for {} s of it; --cycle-seconds sets \
                 another pace",
                window.cycle_seconds
            ));
        } else if last > MANY_CYCLES && self.length() == Length::Window(last) {
            warnings.push(format!(
                "{flag} fills {last} cycles, which may take long; raise --cycle-seconds for fewer"
            ));
        }
        if let Some(times) = &inputs.follow_times {
            let clock = inputs.follow_clock(scenario);
            let mut cycles = times.changes().iter().map(|it| clock.first_to_see(it.time_us));
            let is_dated = first_date(times.span_us()).is_some();
            if inputs.posts.is_some() && is_dated != inputs.first_post_date().is_some() {
                warnings.push(
                    "only one of --posts and --follow-times has dates, so they start together; \
                     to line them up, give both dates or Unix times"
                        .into(),
                );
            } else if !cycles.any(|cycle| (2..=last).contains(&cycle)) {
                warnings.push(
                    "by --follow-times, no follow begins or ends during the run; check that the \
                     times are those of the other inputs, and --follow-times-unit"
                        .into(),
                );
            }
        }
        warnings.extend(inputs.posts.iter().flat_map(|log| self.warnings_of_posts(log, inputs)));
        warnings
    }

    fn warnings_of_posts(&self, log: &PostLog, inputs: &InputData) -> Vec<String> {
        let (scenario, last, all) = (&self.scenario, self.cycles_max(), log.posts().len());
        let unknown = |id_of: fn(&LoggedPost) -> Option<u32>, known: usize| {
            let mut ids = log.posts().iter().filter_map(id_of).filter(|&it| it as usize >= known);
            let first = shown(log, ids.next()?);
            Some((1 + ids.count(), first))
        };
        let topics = unknown(|it| Some(it.topic), inputs.topics_in(scenario)).map(|(count, id)| {
            format!(
                "the topic of {count} of the {all} posts is unknown, as {id} is, so they are not \
                 published; spell each as the workload does"
            )
        });
        let publishers =
            unknown(|it| it.publisher, inputs.nodes_in(scenario)).map(|(count, id)| {
                format!(
                    "the publisher of {count} of the {all} posts is no node, as {id} is not, so \
                 --publisher chooses one that stands in"
                )
            });
        let late = all - log.in_cycle(inputs.post_clock(scenario), last).end;
        let cut = (late > 0).then(|| {
            format!(
                "cycle {last} ends before {late} of the {all} posts; to publish all, leave out \
                 --cycles, or raise it or --cycle-seconds"
            )
        });
        let trace = inputs.trace.as_ref().and_then(|trace| {
            let window = scenario.churn.window;
            let has_dates = trace.origin_us.or(inputs.first_post_date()).is_some();
            if has_dates && inputs.trace_offset_us(scenario).is_none() {
                Some("--posts and --churn have no dates in common, so they start together".into())
            } else if window.offset_us < 0 || window.last_cycle(trace) < last.into() {
                Some(
                    "the window of --churn covers only a part of the run; before and after it, \
                     nodes stay as they are at its ends"
                        .into(),
                )
            } else {
                None
            }
        });
        [topics, publishers, cut, trace].into_iter().flatten().collect()
    }
}

/// An id that the workload lacks, for a message.
fn shown(log: &PostLog, number: u32) -> String {
    log.stranger(number).map_or(number.to_string(), |id| format!("{id:?}"))
}
