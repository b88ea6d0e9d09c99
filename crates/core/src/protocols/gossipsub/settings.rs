//! The parameters of GossipSub.

use crate::scenario::{CYCLES_MAX, InvalidScenario, Settings, require};
use crate::schema::{Parameter, always, parameters, whole};

/// The parameters of GossipSub. The defaults of the router are those of its specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GossipSubSettings {
    /// `D`: the size to which a heartbeat restores a mesh, and the size of a fan-out.
    pub mesh_degree: u32,
    /// `D_low`: a heartbeat grafts peers onto a smaller mesh.
    pub mesh_degree_low: u32,
    /// `D_high`: a heartbeat prunes a larger mesh.
    pub mesh_degree_high: u32,
    /// `D_lazy`: the peers that get an IHAVE at a heartbeat. 0 turns gossip off.
    pub gossip_degree: u32,
    /// `mcache_gossip`: the heartbeats at which a node tells of an event.
    pub gossip_heartbeats: u32,
    /// A subscriber dials until it is connected to this many peers of its topic.
    pub topic_peers: u32,
    /// The cycles between two advertisements of a subscription.
    pub discovery_every: u32,
}

impl Default for GossipSubSettings {
    fn default() -> Self {
        Self {
            mesh_degree: 6,
            mesh_degree_low: 4,
            mesh_degree_high: 12,
            gossip_degree: 6,
            gossip_heartbeats: 3,
            topic_peers: 12,
            discovery_every: 10,
        }
    }
}

impl GossipSubSettings {
    /// The most peers in a mesh between two heartbeats.
    pub(crate) fn mesh_room(self) -> usize {
        2 * self.mesh_degree_high as usize
    }
}

pub fn declare() -> Vec<Parameter> {
    parameters! {
        "GossipSub" {
            scenario.gossipsub.mesh_degree as "mesh_degree": whole(1, 100), always,
                "D: the size to which a heartbeat restores a mesh, and the size of a fan-out",
                titled("Mesh degree, D");
            scenario.gossipsub.mesh_degree_low as "mesh_degree_low": whole(1, 100), always,
                "D_low: a heartbeat grafts peers onto a smaller mesh",
                titled("Least mesh degree, D_low");
            scenario.gossipsub.mesh_degree_high as "mesh_degree_high": whole(1, 100), always,
                "D_high: a heartbeat prunes a larger mesh", titled("Greatest mesh degree, D_high");
            scenario.gossipsub.gossip_degree as "gossip_degree": whole(0, 100), always,
                "D_lazy: the peers that get an IHAVE at a heartbeat; 0 turns gossip off",
                titled("Gossip degree, D_lazy");
            scenario.gossipsub.gossip_heartbeats as "gossip_heartbeats": whole(1, 100), always,
                "The heartbeats at which a node tells of an event",
                titled("Heartbeats that tell of an event");
            scenario.gossipsub.topic_peers as "topic_peers": whole(1, 200), always,
                "A subscriber dials until it is connected to N peers of its topic",
                titled("Peers in each topic");
            scenario.gossipsub.discovery_every as "discovery_every": whole(1, CYCLES_MAX), always,
                "A subscriber renews its provider record every N cycles",
                titled("Cycles between provider records");
        }
    }
}

pub fn check(settings: &Settings, _: usize) -> Result<(), InvalidScenario> {
    let GossipSubSettings { mesh_degree, mesh_degree_low, mesh_degree_high, .. } =
        settings.scenario.gossipsub;
    require!(
        (mesh_degree_low..=mesh_degree_high).contains(&mesh_degree),
        "--mesh-degree {mesh_degree} is not between --mesh-degree-low {mesh_degree_low} and \
         --mesh-degree-high {mesh_degree_high}; change one of them"
    );
    Ok(())
}
