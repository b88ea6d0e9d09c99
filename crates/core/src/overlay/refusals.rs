//! Under a bound on the degree: whom each node does not ask again for a while.

use crate::engine::{Archive, Lists, Mail, Node};
use crate::workload::Now;
use bytemuck::{Pod, Zeroable};

/// A node does not ask a peer that has refused it again for so many cycles.
const PAUSE_CYCLES: u32 = 30;
/// A node remembers only this many refusals, the latest.
const REMEMBERED_MAX: usize = 64;

/// A peer, with the cycles since it last answered, or since it refused.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct AgedPeer {
    pub peer: Node,
    pub age: u32,
}

pub(crate) struct Refusals(Lists<AgedPeer>);

impl Refusals {
    pub(crate) const BYTES_PER_NODE_MAX: f64 = (REMEMBERED_MAX * size_of::<AgedPeer>()) as f64;

    pub(crate) fn new(mail: &Mail) -> Self {
        Self(Lists::new(mail))
    }

    /// The peers that have lately refused `me`.
    pub(crate) fn of(&self, me: Node) -> impl Iterator<Item = Node> {
        self.0.of(me).iter().map(|it| it.peer)
    }

    /// Ages the refusals by a cycle, and adds the peers that `refusers_of` gives for each node.
    pub(crate) fn note<I: Iterator<Item = Node>>(
        &mut self,
        now: Now<'_>,
        refusers_of: impl Fn(Node) -> I + Sync,
    ) {
        self.0.rewrite(|me, before, refusals| {
            let older = before.iter().map(|it| AgedPeer { age: it.age + 1, ..*it });
            let all = refusers_of(me).map(|peer| AgedPeer { peer, age: 0 }).chain(older);
            let is_fresh = |it: &AgedPeer| it.age < PAUSE_CYCLES && now.wire.is_up(me);
            refusals.extend(all.filter(is_fresh).take(REMEMBERED_MAX));
        });
    }

    pub(crate) fn state(&mut self, archive: &mut Archive) {
        self.0.state(archive, "shunned");
    }
}
