//! The parameters of Vitis.

use super::friend_rule::FriendRule;
use super::variant;
use crate::kernels::D_MAX;
use crate::protocols::common::{degree, readings};
use crate::protocols::{Part, Protocol};
use crate::scenario::{InvalidScenario, Settings, require};
use crate::schema::{Choice, Kind, Parameter, Reach, always, choices, parameters, whole};

/// The most nodes in a settled start that has to score all pairs.
const ALL_PAIRS_NODES_MAX: usize = 100_000;

/// How Vitis ranks friends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Utility {
    /// Equation 1 of the paper.
    Paper,
    /// The utility of the scenario's [`Extension`](crate::Extension).
    Custom,
}

/// Which topics hold elections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elect {
    /// Only topics that will carry an event.
    Published,
    /// Every topic. Delivery figures are the same.
    All,
}

choices! {
    Utility { Paper => "paper", Custom => "custom" }
    Elect { Published => "published", All => "all" }
}

fn with_ranking(Settings { scenario, .. }: &Settings) -> Option<&'static str> {
    // Only a choice of whole sets has no settled start.
    (!scenario.has(Part::SettledStart)).then_some("this protocol chooses its friends by itself")
}

fn with_the_papers_rules(settings: &Settings) -> Option<&'static str> {
    (settings.scenario.protocol == Protocol::Custom).then_some("this protocol has its own rules")
}

pub fn declare() -> Vec<Parameter> {
    [of_the_paper(), degree::declare(), readings::declare(), variant::declare()].concat()
}

fn of_the_paper() -> Vec<Parameter> {
    parameters! {
        "Vitis" {
            scenario.locality as "locality": Kind::Real { min: 0.0, max: 10.0 }, with_ranking,
                "Vitis divides a friend's utility by its round trip to this power; 0 is off",
                by_default(0.0), titled("Exponent of the round trip"), before("table_size");
            scenario.d as "d": whole(1, D_MAX as u64), always,
                "A subscriber is fewer than N hops from its gateway",
                by_default(5u32), titled("Gateway distance bound, d"), reaching(Reach::Traffic);
            scenario.elect as "elect": Elect::KIND, always,
                "Which topics hold gateway elections; delivery figures are the same",
                by_default(Elect::Published), reaching(Reach::Links);
            scenario.utility as "utility": Utility::KIND, with_the_papers_rules,
                "Rank friends by the paper's Equation 1, or by a program's own function",
                by_default(Utility::Paper), titled("Utility");
        }
    }
}

pub fn check(settings: &Settings, nodes: usize) -> Result<(), InvalidScenario> {
    let scenario = &settings.scenario;
    degree::check(settings)?;
    variant::check(settings)?;
    require!(
        settings.has_latency() || scenario.locality == 0.0,
        "--locality needs round trips; give --latency or --synthetic-hosts"
    );
    require!(
        scenario.utility == Utility::Paper || scenario.extension_in_use().is_some(),
        "--utility custom needs a program that supplies one; docs/own-protocol.md shows how"
    );
    let cause = if scenario.locality == 0.0 { "--utility custom" } else { "--locality" };
    require!(
        nodes <= ALL_PAIRS_NODES_MAX
            || !scenario.starts_with_friends()
            || FriendRule::of(scenario).is_equation_1(),
        "with {cause}, --start settled scores all pairs of nodes, and so takes at most \
         {ALL_PAIRS_NODES_MAX} nodes, not {nodes}; use a smaller network, or --start random"
    );
    Ok(())
}
