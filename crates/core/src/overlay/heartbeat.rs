//! Algorithms 6 and 7 of Vitis: profiles are heartbeats, and an entry that stays silent is dropped.

use super::refusals::AgedPeer;
use crate::engine::random::Purpose;
use crate::engine::{Archive, Lists, Mail, Node, par_runs};
use crate::workload::{Channel, Now};

/// What each node knows about the life of its table's entries. Tables may have any length.
pub(crate) struct Heartbeats {
    /// The entries that missed the last heartbeat, each with the count that it has missed in a row.
    silent: Lists<AgedPeer>,
    age_threshold: u32,
}

impl Heartbeats {
    /// `None` for a run without churn or loss, in which every heartbeat is answered.
    pub(crate) fn new(now: Now<'_>, mail: &Mail, age_threshold: u32) -> Option<Self> {
        (!now.wire.is_perfect()).then(|| Self { silent: Lists::new(mail), age_threshold })
    }

    /// An estimate of the memory, if a quarter of all entries are silent.
    pub(crate) fn bytes_for(nodes: usize, table_len: usize) -> u64 {
        (nodes * (4 + table_len * size_of::<AgedPeer>() / 4)) as u64
    }

    pub(crate) fn state(&mut self, archive: &mut Archive) {
        self.silent.state(archive, "silent");
    }

    /// The channel that decides the loss of this cycle's profiles: one each way over every link.
    pub(crate) fn profiles(now: Now<'_>) -> Channel<'_> {
        now.wire.channel(Purpose::Profiles, 0)
    }

    /// If this cycle counts bytes, counts each node's profile to each of its neighbours.
    pub(crate) fn meter<I: Iterator<Item = Node>>(
        now: Now<'_>,
        neighbours_of: impl Fn(Node) -> I + Sync,
    ) {
        let (Some(meter), profiles) = (now.wire.meter(), Self::profiles(now)) else { return };
        par_runs(now.wire.node_count(), 1 << 12, |nodes| {
            for me in nodes.map(Node::at) {
                meter.send_to_all(me, neighbours_of(me), meter.sizes.of_profile(me), profiles);
            }
        });
    }

    /// Each node sends a heartbeat to every entry of its table, and ages those that do not answer.
    pub(crate) fn exchange<'t>(
        &mut self,
        now: Now<'_>,
        table_of: impl Fn(Node) -> &'t [Node] + Sync,
    ) {
        let profiles = Self::profiles(now);
        self.silent.rewrite(|me, before, silent| {
            // A peer that lists me sends its profile unasked.
            let answers = |peer: Node| {
                now.wire.is_up(peer)
                    && profiles.arrives(peer, me)
                    && (profiles.arrives(me, peer) || table_of(peer).contains(&me))
            };
            for &peer in table_of(me).iter().filter(|&&peer| !answers(peer)) {
                let earlier = before.iter().find(|entry| entry.peer == peer);
                silent.push(AgedPeer { peer, age: 1 + earlier.map_or(0, |entry| entry.age) });
            }
        });
    }

    /// The entries of `table`, which is that of `me`, that answered the last heartbeat. Only these
    /// are passed on, so gossip keeps no dead entry alive.
    #[inline(always)]
    pub(crate) fn answered(&self, me: Node, table: &[Node]) -> impl Iterator<Item = Node> {
        let silent = self.silent.of(me);
        table.iter().copied().filter(move |&peer| silent.iter().all(|entry| entry.peer != peer))
    }

    /// The entries that did not answer, in the order of the table.
    #[inline(always)]
    pub(crate) fn silent(&self, me: Node) -> impl ExactSizeIterator<Item = Node> {
        self.silent.of(me).iter().map(|entry| entry.peer)
    }

    /// The entries that have been silent for too long, and are to be dropped.
    #[inline(always)]
    pub(crate) fn expired(&self, me: Node) -> impl Iterator<Item = Node> {
        let silent = self.silent.of(me).iter();
        silent.filter(|entry| entry.age > self.age_threshold).map(|entry| entry.peer)
    }
}
