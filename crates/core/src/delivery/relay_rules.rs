//! The ways in which relay paths can be laid and used.

/// Over which links a node notifies the relay nodes of a topic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Forwarding {
    /// Over the links of the relay paths.
    #[default]
    Path,
    /// Over any link. For that, each relay node tells its neighbours which topics it relays.
    Linked,
}

/// All that a protocol decides about relay paths, but for where they start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RelayRules {
    /// Whether a node also notifies its linked subscribers. If not, they count as relay nodes.
    pub floods_clusters: bool,
    pub forwarding: Forwarding,
    pub lookups: crate::engine::Lookups,
    /// Whether events stop short of the rendezvous node where nobody further up subscribes.
    pub prunes: bool,
}
