//! The parameters of Vitis.

use super::friend_rule::FriendRule;
use super::variant;
use crate::kernels::D_MAX;
use crate::protocols::common::{degree, readings};
use crate::scenario::{
    Choice, Feature, InvalidScenario, Kind, Parameter, Protocol, Reach, Settings, choices,
    parameters, require, whole,
};

/// The most nodes in a settled start that has to score all pairs.
const ALL_PAIRS_NODES_MAX: usize = 100_000;

/// How Vitis ranks friends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UtilityKind {
    /// Equation 1 of the paper.
    Paper,
    /// The utility of the scenario's extension.
    Custom,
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
    UtilityKind { Paper => "paper", Custom => "custom" }
    Elect { Published => "published", All => "all" }
}

fn with_ranking(Settings { scenario, .. }: &Settings) -> Option<&'static str> {
    // Vitis lacks a settled start only when a user's rule chooses whole sets of friends.
    (!scenario.has(Feature::SettledStart)).then_some("this protocol chooses its friends by itself")
}

fn with_the_papers_rules(settings: &Settings) -> Option<&'static str> {
    (settings.scenario.protocol == Protocol::Custom).then_some("this protocol has its own rules")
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
        /// Rank friends by the paper's Equation 1, or by a program's own function
        utility: UtilityKind = UtilityKind::Paper, UtilityKind::KIND, titled("Utility"),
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
        utility == UtilityKind::Paper || scenario.extension_in_use().is_some(),
        "--utility custom needs a program that supplies one; docs/own-protocol.md shows how"
    );
    let cause = if locality == 0.0 { "--utility custom" } else { "--locality" };
    require!(
        nodes <= ALL_PAIRS_NODES_MAX
            || !scenario.starts_with_friends()
            || FriendRule::of(scenario).is_equation_1(),
        "with {cause}, --start settled scores all pairs of nodes, and so takes at most \
         {ALL_PAIRS_NODES_MAX} nodes, not {nodes}; use a smaller network, or --start random"
    );
    Ok(())
}
