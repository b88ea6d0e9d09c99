//! The kinds of link that a protocol lists.

/// Why a table holds an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkKind {
    /// The next known node on the ring.
    Successor,
    /// The previous known node on the ring.
    Predecessor,
    /// The known node nearest a point at a harmonic distance.
    SmallWorld,
    /// A node of high utility.
    Friend,
    /// In OPT, a node that shares topics.
    Cover,
    /// An entry of the Cyclon view of the whole network.
    View,
    /// In TERA, an entry of the view of a topic's overlay.
    TopicView,
    /// In GossipSub, a connection that is in the mesh of some topic.
    Mesh,
    /// In GossipSub, a connection that is in no mesh.
    Gossip,
    /// A link of a custom protocol, or of a kind that has no variant here.
    Custom,
    /// In TERA, the subscriber through which an owner publishes on its topic.
    AccessPoint,
}

/// One kind of link of a protocol.
#[derive(Debug, PartialEq, Eq)]
pub struct Link {
    /// As the `links` table has it.
    pub name: &'static str,
    /// As programs see it.
    pub kind: LinkKind,
}
