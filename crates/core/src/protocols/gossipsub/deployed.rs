//! What deployed networks add to v1.0, from the specifications v1.1 and v1.2. All of it is off by default.

use crate::scenario::{CYCLES_MAX, Scenario, Settings, with_events, with_times};
use crate::schema::{Parameter, Reach};

/// How meshes are kept up.
#[derive(Clone, Copy)]
pub struct MeshRules {
    pub backoff_cycles: u32,
    pub refuses_grafts: bool,
    pub is_control_reliable: bool,
}

/// How events are passed on. Runs that differ only in this share their meshes.
#[derive(Clone, Copy)]
pub struct EventRules {
    pub floods_own_events: bool,
    pub has_idontwant: bool,
    pub gossip_factor: f64,
    pub heartbeat_micros: u64,
}

impl MeshRules {
    pub fn of(scenario: &Scenario) -> Self {
        Self {
            backoff_cycles: scenario.in_use("backoff_cycles").unwrap_or_default(),
            refuses_grafts: scenario.in_use("refuse_grafts").unwrap_or_default(),
            is_control_reliable: scenario.in_use("reliable_control").unwrap_or_default(),
        }
    }
}

impl EventRules {
    pub fn of(scenario: &Scenario) -> Self {
        let values = scenario.values();
        Self {
            floods_own_events: values.switch("flood_publish"),
            has_idontwant: values.switch("idontwant"),
            gossip_factor: values.real("gossip_factor"),
            heartbeat_micros: (values.real("heartbeat_ms") * 1e3).round() as u64,
        }
    }
}

fn in_time(settings: &Settings) -> Option<&'static str> {
    let advice = "it needs events in time, which --round-trip-ms gives, or else --latency or \
                  --synthetic-hosts with --uplink-mbit, --publish-ms or --validate-ms";
    with_events(settings).or((!settings.is_timed()).then_some(advice))
}

fn with_loss(settings: &Settings) -> Option<&'static str> {
    (settings.scenario.loss == 0.0).then_some("it needs --loss")
}

pub fn declare() -> Vec<Parameter> {
    let of_events = [
        Parameter::switch(
            "flood_publish",
            "A publisher sends to all its peers in the topic (v1.1)",
        )
        .titled("Flood publishing")
        .idle_if(with_events),
        Parameter::switch("idontwant", "A node tells its mesh at once that it has an event (v1.2)")
            .titled("IDONTWANT")
            .idle_if(in_time),
        Parameter::real(
            "gossip_factor",
            0.0,
            0.0..=1.0,
            "This share of the peers outside the mesh get an IHAVE, if that is above D_lazy (v1.1)",
        )
        .titled("Gossip factor")
        .idle_if(with_events),
        Parameter::real("heartbeat_ms", 1e3, 1.0..=1e5, "The time between two rounds of IHAVEs")
            .titled("Heartbeat (ms)")
            .idle_if(with_times),
    ];
    let of_meshes = [
        Parameter::whole(
            "backoff_cycles",
            0,
            0..=CYCLES_MAX,
            "After a PRUNE, neither end grafts the other for N cycles (v1.1)",
        )
        .titled("Back-off (cycles)"),
        Parameter::switch(
            "refuse_grafts",
            "A mesh of D_high peers answers GRAFT with PRUNE (v1.1)",
        )
        .titled("Refusing GRAFTs"),
        Parameter::switch(
            "reliable_control",
            "A lost GRAFT or PRUNE is sent again until it arrives",
        )
        .titled("Reliable GRAFT and PRUNE")
        .idle_if(with_loss),
    ];
    let of_events = of_events.into_iter().map(|parameter| parameter.reaching(Reach::Traffic));
    of_events.chain(of_meshes).collect()
}
