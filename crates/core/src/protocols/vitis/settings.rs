//! The parameters of Vitis.

use super::friend_rule::FriendRule;
use super::variant;
use crate::kernels::{D_MAX, Formula};
use crate::protocols::common::{degree, readings};
use crate::scenario::{
    Choice, Feature, Field, InvalidScenario, Kind, Parameter, Protocol, Reach, Settings, Value,
    choices, parameters, require, whole,
};

/// The most nodes in a settled start that has to score all pairs.
const ALL_PAIRS_NODES_MAX: usize = 100_000;
/// The most in one that has to score all pairs that share a topic.
const SHARING_PAIRS_NODES_MAX: usize = 1_000_000;

/// How Vitis ranks friends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum UtilityKind {
    /// Equation 1 of the paper.
    Paper,
    /// The utility of the scenario's extension.
    Custom,
    Formula(&'static Formula),
}

impl UtilityKind {
    pub(super) fn formula(self) -> Option<&'static Formula> {
        if let Self::Formula(formula) = self { Some(formula) } else { None }
    }
}

impl Field for UtilityKind {
    fn to_value(&self) -> Option<Value> {
        Some(match self {
            Self::Paper => Value::Word("paper"),
            Self::Custom => Value::Word("custom"),
            Self::Formula(formula) => Value::Formula(formula),
        })
    }

    fn from_value(value: &Value) -> Option<Self> {
        match value {
            Value::Formula(formula) => Some(Self::Formula(formula)),
            _ => [Self::Paper, Self::Custom]
                .into_iter()
                .find(|it| it.to_value().as_ref() == Some(value)),
        }
    }
}

/// Which topics hold elections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Elect {
    /// Only topics that will carry an event.
    Published,
    /// Every topic. Delivery figures are the same.
    All,
}

choices! {
    Elect { Published => "published", All => "all" }
}

pub(super) fn without_listed_friends(settings: &Settings) -> Option<&'static str> {
    settings.files.friends_file.as_ref().map(|_| "--friends-file sets the friends")
}

fn with_ranking(settings: &Settings) -> Option<&'static str> {
    // Vitis lacks a settled start only when a user's rule chooses whole sets of friends.
    let has_own_sets = !settings.scenario.has(Feature::SettledStart);
    without_listed_friends(settings)
        .or(has_own_sets.then_some("this protocol chooses its friends by itself"))
}

fn with_the_papers_rules(settings: &Settings) -> Option<&'static str> {
    let is_custom = settings.scenario.protocol == Protocol::Custom;
    without_listed_friends(settings).or(is_custom.then_some("this protocol has its own rules"))
}

parameters! {
    pub(crate) struct VitisParameters under "Vitis" {
        /// Vitis divides a friend's utility by its round trip to this power; 0 is off
        locality: f64 = 0.0, Kind::Real { min: 0.0, max: 10.0 },
            titled("Exponent of the round trip"), idle_if(with_ranking), before("table_size");
        /// A subscriber is fewer than N hops from its gateway
        d: u32 = 5, whole(1, D_MAX as u64), titled("Gateway distance bound, d"), reaching(Reach::Traffic);
        /// Which topics hold gateway elections; delivery figures are the same
        elect: Elect = Elect::Published, Elect::KIND, reaching(Reach::Links);
        /// Rank friends by the paper's Equation 1, a program's own function, or a formula of shared, mine and theirs (rates), shared_count, mine_count, theirs_count and round_trip_ms
        utility: UtilityKind = UtilityKind::Paper, Kind::Formula(&["paper", "custom"]), titled("Utility"),
            idle_if(with_the_papers_rules);
    }
}

pub(super) fn declare() -> Vec<Parameter> {
    let shared_with_rvr =
        [degree::DegreeBound::declare(), readings::PaperReadings::declare()].concat();
    [VitisParameters::declare(), shared_with_rvr, variant::VariantParameters::declare()].concat()
}

pub(super) fn check(settings: &Settings, nodes: usize) -> Result<(), InvalidScenario> {
    let scenario = &settings.scenario;
    let VitisParameters { locality, utility, .. } = VitisParameters::of(scenario);
    degree::check(settings)?;
    variant::check(settings)?;
    require!(
        settings.has_latency() || locality == 0.0,
        "--locality needs round trips; give --latency or --synthetic-hosts"
    );
    require!(
        utility != UtilityKind::Custom || scenario.extension_in_use().is_some(),
        "--utility custom needs a program that supplies one; docs/own-protocol.md shows how"
    );
    if let Some(formula) = utility.formula() {
        require!(
            settings.has_latency() || !formula.uses_round_trip(),
            "the round_trip_ms in --utility needs round trips; give --latency or --synthetic-hosts"
        );
        require!(
            locality == 0.0 || formula.is_never_negative() && !formula.uses_round_trip(),
            "--locality weighs only a formula that cannot be negative and has no round trip; \
             leave it out, and write round_trip_ms into --utility"
        );
    }
    check_search(settings, nodes)
}

/// Refuses a settled start whose search for friends would take too long.
fn check_search(
    Settings { scenario, files, .. }: &Settings,
    nodes: usize,
) -> Result<(), InvalidScenario> {
    let VitisParameters { locality, utility, .. } = VitisParameters::of(scenario);
    let (pairs, most) = match utility.formula().is_some_and(Formula::ignores_strangers) {
        true => ("all pairs that share a topic", SHARING_PAIRS_NODES_MAX),
        false => ("all pairs of nodes", ALL_PAIRS_NODES_MAX),
    };
    let are_nodes_equals = files.graph.is_none()
        && files.rates.is_none()
        && scenario.rate_alpha == 0.0
        && scenario.total_subscriptions.is_none()
        && !scenario.subscription_changes.are_active();
    let has_tuned_search = |rule: FriendRule| {
        rule.is_equation_1()
            || are_nodes_equals && rule.is_equation_1_among_equals(scenario.subscriptions.into())
    };
    let cause = if locality == 0.0 { "this --utility" } else { "--locality" };
    require!(
        nodes <= most
            || !scenario.starts_with_friends()
            || files.friends_file.is_some()
            || has_tuned_search(FriendRule::of(scenario)),
        "with {cause}, --start settled scores {pairs}, and so takes at most {most} nodes, not \
         {nodes}; use a smaller network, or --start random"
    );
    Ok(())
}
