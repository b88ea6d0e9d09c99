//! Vitis and RVR.

use super::{Sizes, sampler_settings};
use crate::kernels::Election;
use crate::overlay::{Overlay, OverlaySettings};
use crate::protocols::{FriendRule, Gossip, Rvr, Vitis};
use crate::simulation::{Elect, Protocol, Scenario, World};
use crate::workload::Now;

pub fn overlay_settings(scenario: &Scenario) -> OverlaySettings {
    let has_friends = scenario.protocol.has_friends();
    OverlaySettings {
        table_size: scenario.table_size as usize,
        structural_slots: if has_friends { scenario.k } else { scenario.table_size } as usize,
        sampler: sampler_settings(scenario),
        maintenance: scenario.maintenance,
        age_threshold: scenario.age_threshold,
    }
}

pub fn elects_all(scenario: &Scenario) -> bool {
    scenario.protocol == Protocol::Vitis && scenario.elect == Elect::All
}

pub fn gossip<'a>(world: &'a World, scenario: &Scenario, now: Now<'_>) -> Gossip<'a> {
    let World { ring, topic_ids, .. } = world;
    Gossip { overlay: Overlay::new(now, ring, overlay_settings(scenario)), ring, topic_ids }
}

pub fn vitis<'a>(world: &'a World, scenarios: &[Scenario], now: Now<'_>) -> Vitis<'a> {
    let d_values: Vec<u32> = scenarios.iter().map(|scenario| scenario.d).collect();
    let election =
        Election::new(now.cpu, &world.audience, world.ring.ids(), &world.topic_ids, &d_values);
    let scenario = &scenarios[0];
    Vitis::new(gossip(world, scenario, now), election, friend_rule(scenario), now)
}

pub fn friend_rule(scenario: &Scenario) -> FriendRule {
    let own_utility = scenario.extension_in_use().and_then(|it| it.scorer_of());
    FriendRule { locality: scenario.locality, own_utility }
}

pub fn rvr<'a>(world: &'a World, scenario: &Scenario, now: Now<'_>) -> Rvr<'a> {
    Rvr { gossip: gossip(world, scenario, now), audience: &world.audience }
}

pub fn bytes(scenario: &Scenario, sizes: &Sizes) -> f64 {
    let Sizes { shape, nodes, topics, threads, variants, .. } = *sizes;
    let overlay = Overlay::bytes_for(shape.nodes, overlay_settings(scenario), sizes.is_perfect);
    let ballots = match scenario.protocol {
        Protocol::Vitis => {
            8.0 * variants * (sizes.chosen_subscriptions + threads * sizes.group_len)
        }
        _ => 0.0,
    };
    // A topic in hand: subscribers with their links, and several relay nodes for each.
    let participants = (4.0 * shape.subscriptions as f64 / topics).min(nodes);
    let topic_in_hand = if sizes.published > 0.0 {
        participants * (64.0 + 4.0 * f64::from(scenario.table_size))
    } else {
        0.0
    };
    let inbox = (nodes / 128.0).min(65_536.0) * 4.0 * f64::from(scenario.table_size);
    overlay as f64 + ballots + threads * (topic_in_hand + inbox)
}
