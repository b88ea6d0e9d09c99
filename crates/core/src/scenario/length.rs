//! How long a run lasts, and which of its cycles its figures stand for.
//!
//! A *blow* is a mass failure, or the start of late joins.

use super::{Feature, InputData, InvalidScenario, Scenario, Settings, require};
use crate::kernels::ROUNDS_MAX;
use crate::workload::{Events, SubscriptionChanges};

pub const CYCLES_MAX: u64 = 1_000_000;
/// The length of the runs in the Vitis paper.
pub const PAPERS_CYCLES: u32 = 100;

/// A run without `--cycles` first tests its figures for drift after so many undisturbed cycles.
const FIRST_TEST: u32 = 128;
/// It tests them again whenever that number has doubled, up to this one.
pub const LAST_TEST: u32 = 4_096;
/// The overlay has at least so many cycles to form before a churn trace starts or a blow strikes.
const FORMING_CYCLES: u32 = 100;

/// A run of fewer cycles only tries out its flags, so its trace need not change within them.
const TRIAL_CYCLES: u32 = 10;

/// What ends a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    /// The user's number of cycles.
    Given(u32),
    /// As many cycles as the posts fill, or else the window of the trace, or else the timed follows.
    Window(u32),
    /// Tables are settled and cannot change, so one cycle stands for all. Each topic holds its whole
    /// election when it is measured.
    OneCycle,
    /// Tables cannot change, and the election takes one round a cycle until it has come to rest.
    UntilElected,
    /// Until the figures stop drifting.
    UntilSteady,
}

impl Scenario {
    /// The default of `cycles`: the run chooses a length that gives its long-run figures.
    pub const LONG_RUN: u32 = u32::MAX;

    /// Whether one cycle gives the long-run figures. It does not if the user wants to see the
    /// election cycle by cycle, or wants one in every topic.
    pub(crate) fn lasts_one_cycle(&self, has_trace: bool) -> bool {
        let shows_rounds = self.measure_every.is_some()
            || self.means_from().is_some()
            || self.has(Feature::ElectionsForAll);
        self.cycles == Self::LONG_RUN
            && self.stays_settled()
            && self.has(Feature::TopicByTopic)
            && !(has_trace || shows_rounds || self.forms_first)
    }

    /// The cycles that run before the first counted one, so that posts, a trace or an early blow
    /// meet an overlay that has formed.
    pub(crate) fn lead_in(&self, has_trace: bool) -> u32 {
        let is_played = has_trace || self.subscription_changes.are_timed || self.forms_first;
        let disturbed_at = if is_played { Some(0) } else { self.churn.blows().min() };
        disturbed_at
            .filter(|_| self.until_settled || self.forms_first)
            .map_or(0, |at| FORMING_CYCLES.saturating_sub(at))
    }

    /// The last disturbed cycle: all blows have struck, late joiners count in the hit ratio, and
    /// `--measure-from` has been reached.
    pub(crate) fn undisturbed_after(&self) -> u32 {
        let churn = &self.churn;
        let joined = churn.join_at.map(|first| first + churn.join_cycles + self.grace_cycles);
        [joined, churn.fail_at, self.means_from()].into_iter().flatten().max().unwrap_or(0)
    }

    /// Whether a run without `--cycles` tests its figures for drift at this cycle.
    pub(crate) fn tests_drift_at(&self, cycle: u32) -> bool {
        let undisturbed = cycle.saturating_sub(self.undisturbed_after());
        (FIRST_TEST..=LAST_TEST).contains(&undisturbed) && undisturbed.is_power_of_two()
    }
}

impl Settings {
    /// What ends the run. The settings must have been through `resolve`.
    pub fn length(&self) -> Length {
        match (self.scenario.cycles, self.window_cycles) {
            (Scenario::LONG_RUN, Some(cycles)) => Length::Window(cycles),
            _ if self.scenario.lasts_one_cycle(self.files.churn.is_some()) => Length::OneCycle,
            (Scenario::LONG_RUN, None) if self.can_end_when_elected() => Length::UntilElected,
            (Scenario::LONG_RUN, None) => Length::UntilSteady,
            (cycles, _) => Length::Given(cycles),
        }
    }

    /// The run ends after this cycle, or before it.
    pub fn cycles_max(&self) -> u32 {
        match self.length() {
            Length::Given(cycles) | Length::Window(cycles) => cycles,
            Length::OneCycle => 1,
            Length::UntilElected => ROUNDS_MAX,
            Length::UntilSteady => self.scenario.undisturbed_after() + LAST_TEST,
        }
    }

    pub fn lead_in(&self) -> u32 {
        self.scenario.lead_in(self.files.churn.is_some())
    }

    /// Whether, without `--cycles`, the run ends once its election has come to rest.
    pub(crate) fn can_end_when_elected(&self) -> bool {
        self.has_final_tables() && self.scenario.means_from().is_none() && !self.scenario.has_posts
    }

    /// Whether chance keeps changing the network, so that one cycle's figures are an accident.
    /// What a program does by hand is none.
    pub fn is_changing(&self) -> bool {
        let Scenario { churn, loss, subscription_changes, .. } = &self.scenario;
        let is_played =
            self.files.churn.is_some() || self.files.graph_options.follow_times.is_some();
        is_played || churn.is_generated() || *loss > 0.0 || subscription_changes.go_on()
    }

    /// Whether every cycle publishes a part of the events (its *turn*), for means over time.
    pub fn takes_turns(&self) -> bool {
        let needs_them = match self.length() {
            Length::UntilSteady => true,
            _ if self.scenario.has_posts => true,
            _ => self.is_changing() && self.scenario.means_from().is_none(),
        };
        needs_them && self.scenario.events != Events::Sampled(0)
    }

    /// The first cycle of the means, in a run that ends with cycle `last`. `None` if the figures
    /// are those of that cycle alone.
    pub fn first_of_means(&self, last: u32) -> Option<u32> {
        let after = match self.length() {
            Length::Window(_) => 0,
            _ if self.scenario.has_posts => 0,
            Length::UntilSteady => last.midpoint(self.scenario.undisturbed_after()),
            _ => last / 2,
        };
        self.scenario.means_from().or(self.takes_turns().then_some(after + 1))
    }

    /// The same run, stopped after `cycle`. Without a lead-in, it is the run of that many cycles.
    pub fn cut_at(&self, cycle: u32) -> Self {
        let mut cut = self.clone();
        // Posts have their lead-in at any length.
        let owes_lead_in_to_length = self.lead_in() > 0 && !self.scenario.has_posts;
        (cut.scenario.cycles, cut.scenario.until_settled) = (cycle, owes_lead_in_to_length);
        cut
    }

    pub(crate) fn choose_length(&mut self, inputs: &InputData) {
        let scenario = &mut self.scenario;
        scenario.until_settled |= scenario.cycles == Scenario::LONG_RUN;
        if scenario.until_settled {
            scenario.cycles = Scenario::LONG_RUN;
        }
        self.window_cycles = inputs.cycles_filled(scenario);
    }

    pub(crate) fn validate_length(&self, inputs: &InputData) -> Result<(), InvalidScenario> {
        let (Scenario { churn, .. }, last) = (&self.scenario, self.cycles_max());
        let remedy = match self.length() {
            Length::Window(_) if self.plays_log() => {
                format!("lower it, as {} fills {last} cycles", self.leading_flag())
            }
            Length::Window(_) => format!("lower it, as the window of --churn has {last} cycles"),
            _ => format!("lower it or raise --cycles {last}"),
        };
        for (flag, cycle) in [
            ("--measure-from", self.scenario.means_from()),
            ("--join-at", churn.join_at),
            ("--fail-at", churn.fail_at),
        ] {
            let cycle = cycle.unwrap_or(0);
            require!(cycle <= last, "{flag} {cycle} is after the last cycle; {remedy}");
        }
        if let Some(trace) = inputs.trace.as_ref().filter(|_| inputs.posts.is_none()) {
            require!(
                u64::from(last) <= CYCLES_MAX,
                "the window of --churn has more than the {CYCLES_MAX} cycles that a run may have; \
                 raise --cycle-seconds, or lower --churn-end-seconds"
            );
            // A trace with the graph's ids is not repeated.
            let nodes = match inputs.trace_rows {
                Some(_) => trace.node_count(),
                None => inputs.nodes_in(&self.scenario),
            };
            let played =
                if last < TRIAL_CYCLES { self.window_cycles.unwrap_or(last) } else { last };
            let [from, to] = churn.window.played_seconds(trace, played);
            require!(
                self.scenario.events == Events::Sampled(0)
                    || churn.window.has_turnover(trace, nodes, played),
                "nobody joins or fails in the part of --churn that this run plays, from {from} s to \
                 {to} s; give it a longer window or more cycles, or leave out --churn"
            );
        }
        if self.length() == Length::UntilSteady {
            require!(
                churn.up_cycles.is_none() || churn.down_cycles.is_some(),
                "without --down-cycles no node returns, so in the long run the network is empty; \
                 give --down-cycles, or --cycles"
            );
            let SubscriptionChanges { subscribe_rate, unsubscribe_rate, .. } =
                self.scenario.subscription_changes;
            require!(
                unsubscribe_rate == 0.0 || subscribe_rate != 0.0,
                "without --subscribe-rate, in the long run nobody subscribes; give it, or --cycles"
            );
        }
        Ok(())
    }
}
