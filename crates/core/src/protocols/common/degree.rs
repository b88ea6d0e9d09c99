//! The bound on a node's neighbours, which several protocols offer.

use crate::engine::NODES_MAX;
use crate::scenario::{InvalidScenario, Scenario, Settings, require};
use crate::schema::{Parameter, Reach, whole};

pub fn declare() -> Vec<Parameter> {
    let help = "A node with N neighbours, in either direction, refuses more; never a ring link";
    let parameter = Parameter::new("degree_max", whole(2, NODES_MAX as u64), help);
    vec![parameter.titled("Largest degree").reaching(Reach::Links).under("Bounded degree")]
}

/// `None` without a bound.
pub fn max_of(scenario: &Scenario) -> Option<u32> {
    scenario.in_use("degree_max")
}

pub fn check(Settings { scenario, .. }: &Settings) -> Result<(), InvalidScenario> {
    require!(
        max_of(scenario).is_none() || !scenario.starts_settled(),
        "under --degree-max, tables depend on who asked first, so there is no settled overlay; \
         use --start random"
    );
    Ok(())
}
