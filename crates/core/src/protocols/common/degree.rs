//! The bound on a node's neighbours, which several protocols offer.

use crate::engine::NODES_MAX;
use crate::scenario::{InvalidScenario, Reach, Scenario, Settings, parameters, require, whole};

parameters! {
    pub(crate) struct DegreeBound under "Bounded degree" {
        /// A node with N neighbours, in either direction, refuses more; never a ring link
        degree_max: Option<u32> = None, whole(2, NODES_MAX as u64),
            titled("Largest degree"), reaching(Reach::Links);
    }
}

/// The value of `--degree-max`, or `None` without a bound.
pub(crate) fn max_of(scenario: &Scenario) -> Option<u32> {
    DegreeBound::of(scenario).degree_max
}

pub(crate) fn check(Settings { scenario, .. }: &Settings) -> Result<(), InvalidScenario> {
    require!(
        max_of(scenario).is_none() || !scenario.starts_settled(),
        "under --degree-max, tables depend on who asked first, so there is no settled overlay; \
         use --start random"
    );
    Ok(())
}
