//! The parameters of GossipSub.

use crate::scenario::{
    CYCLES_MAX, InvalidScenario, Kind, Reach, SHARE, Settings, parameters, require, whole,
    with_events, with_times,
};

parameters! {
    /// The defaults are those of the specification v1.0. What v1.1 and v1.2 add is off by default.
    pub(super) struct GossipSubParameters under "GossipSub" {
        /// D: the size to which a heartbeat restores a mesh, and the size of a fan-out
        mesh_degree: u32 = 6, whole(1, 100), titled("Mesh degree, D");
        /// D_low: a heartbeat grafts peers onto a smaller mesh
        mesh_degree_low: u32 = 4, whole(1, 100), titled("Least mesh degree, D_low");
        /// D_high: a heartbeat prunes a larger mesh
        mesh_degree_high: u32 = 12, whole(1, 100), titled("Greatest mesh degree, D_high");
        /// D_lazy: the peers that get an IHAVE at a heartbeat; 0 turns gossip off
        gossip_degree: u32 = 6, whole(0, 100), titled("Gossip degree, D_lazy");
        /// The heartbeats at which a node tells of an event
        gossip_heartbeats: u32 = 3, whole(1, 100), titled("Heartbeats that tell of an event");
        /// A subscriber dials until it is connected to N peers of its topic
        topic_peers: u32 = 12, whole(1, 200), titled("Peers in each topic");
        /// A subscriber renews its provider record every N cycles
        discovery_every: u32 = 10, whole(1, CYCLES_MAX), titled("Cycles between provider records");
        /// A publisher sends to all its peers in the topic (v1.1)
        flood_publish: bool = false, Kind::Switch,
            titled("Flood publishing"), reaching(Reach::Traffic), idle_if(with_events);
        /// A node tells its mesh at once that it has an event of 1 KiB or more (v1.2)
        idontwant: bool = false, Kind::Switch,
            titled("IDONTWANT"), reaching(Reach::Traffic), idle_if(in_time);
        /// This share of the peers outside the mesh get an IHAVE, if that is above D_lazy (v1.1)
        gossip_factor: f64 = 0.0, SHARE,
            titled("Gossip factor"), reaching(Reach::Traffic), idle_if(with_events);
        /// The time between two rounds of IHAVEs
        heartbeat_ms: f64 = 1e3, Kind::Real { min: 1.0, max: 1e5 },
            titled("Heartbeat (ms)"), reaching(Reach::Traffic), idle_if(with_times);
        /// After a PRUNE, neither end grafts the other for N cycles (v1.1)
        backoff_cycles: u32 = 0, whole(0, CYCLES_MAX), titled("Back-off (cycles)");
        /// A mesh of D_high peers answers GRAFT with PRUNE, and a heartbeat prunes it (v1.1)
        refuse_grafts: bool = false, Kind::Switch, titled("Refusing GRAFTs");
        /// A lost GRAFT or PRUNE is sent again until it arrives
        reliable_control: bool = false, Kind::Switch, titled("Reliable GRAFT and PRUNE"), idle_if(with_loss);
    }
}

impl GossipSubParameters {
    /// The most peers in a mesh between two heartbeats.
    pub(super) fn mesh_room(&self) -> usize {
        2 * self.mesh_degree_high as usize
    }

    /// Whether a heartbeat prunes a mesh of `len` peers. One that refuses GRAFTs never passes
    /// D_high, so the libraries prune it at that size.
    pub(super) fn prunes_at(&self, len: u32) -> bool {
        len + u32::from(self.refuse_grafts) > self.mesh_degree_high
    }

    pub(super) fn heartbeat_micros(&self) -> u64 {
        (self.heartbeat_ms * 1e3).round() as u64
    }
}

fn in_time(settings: &Settings) -> Option<&'static str> {
    let advice = "it needs events in time, which --round-trip-ms gives, or else --latency or \
                  --synthetic-hosts with --message-size, --uplink-mbit or --validate-ms";
    with_events(settings).or((!settings.is_timed()).then_some(advice))
}

fn with_loss(settings: &Settings) -> Option<&'static str> {
    (settings.scenario.loss == 0.0).then_some("it needs --loss")
}

pub(super) fn check(settings: &Settings, _: usize) -> Result<(), InvalidScenario> {
    let GossipSubParameters { mesh_degree, mesh_degree_low, mesh_degree_high, .. } =
        GossipSubParameters::of(&settings.scenario);
    require!(
        (mesh_degree_low..=mesh_degree_high).contains(&mesh_degree),
        "--mesh-degree {mesh_degree} is not between --mesh-degree-low {mesh_degree_low} and \
         --mesh-degree-high {mesh_degree_high}; change one of them"
    );
    Ok(())
}
