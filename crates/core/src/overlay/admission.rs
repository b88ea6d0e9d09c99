//! A bound on each node's neighbours, in both directions together.
//!
//! A node asks before it lists a new peer. The peer refuses if it has no room, and else notes a
//! *lease*, which lasts until the node releases it or falls silent. All ask at once, so each first
//! sets room aside for its own requests, and gives others only what is left.

use super::Heartbeats;
use super::refusals::{AgedPeer, Refusals};
use crate::engine::random::{Purpose, permute32};
use crate::engine::{Archive, Inbox, Lists, Mail, Node, Pool, par_runs};
use crate::workload::{Channel, Now, SHORT_BYTES};
use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TableEntry {
    pub peer: Node,
    /// What the link is for, such as a friend. If it is refused, an old one of its kind stays.
    pub kind: u32,
}

impl TableEntry {
    /// The kind of ring links. They are never refused, so nobody asks for them.
    pub(crate) const RING: u32 = 0;
}

/// An entry of the table that a node would have if every request were granted.
#[derive(Clone, Copy, Default)]
struct PlannedEntry {
    entry: TableEntry,
    /// The node listed this peer before, so it has a lease already.
    is_held: bool,
    is_asked: bool,
    /// The peer does not list the node, so this entry adds to the node's degree.
    is_costly: bool,
}

/// What every node knows about who may list whom.
pub(crate) struct Admission {
    degree_max: usize,
    age_threshold: u32,
    /// Each node's table, as far as it was granted.
    held: Lists<TableEntry>,
    /// For each node, the peers that it has allowed to list it, ascending.
    leases: Lists<AgedPeer>,
    refusals: Refusals,
    /// Working space for one cycle.
    plans: Lists<PlannedEntry>,
    callees: Lists<Node>,
    mail: Mail,
    inboxes: Pool<Inbox>,
}

fn has(ascending: &[AgedPeer], peer: Node) -> bool {
    ascending.binary_search_by_key(&peer, |it| it.peer).is_ok()
}

/// The channels that decide the loss of requests, of their answers, and of releases.
fn channels(now: Now<'_>) -> [Channel<'_>; 3] {
    [0, 1, 2].map(|nth| now.wire.channel(Purpose::Admission, nth))
}

impl Admission {
    pub(crate) fn new(nodes: usize, degree_max: u32, age_threshold: u32) -> Self {
        let mail = Mail::new(nodes);
        Self {
            degree_max: degree_max as usize,
            age_threshold,
            held: Lists::new(&mail),
            leases: Lists::new(&mail),
            refusals: Refusals::new(&mail),
            plans: Lists::new(&mail),
            callees: Lists::new(&mail),
            mail,
            inboxes: Pool::default(),
        }
    }

    /// An estimate of the memory, if nodes remember about as many refusals as they have links.
    pub(crate) fn bytes_for(nodes: f64, table_len: f64) -> f64 {
        let entry =
            size_of::<TableEntry>() + 2 * size_of::<AgedPeer>() + size_of::<PlannedEntry>() + 8;
        nodes * (20.0 + table_len * entry as f64)
    }

    pub(crate) fn table(&self, me: Node) -> &[TableEntry] {
        self.held.of(me)
    }

    /// The peers that have lately refused `me`.
    pub(crate) fn shunned(&self, me: Node) -> impl Iterator<Item = Node> {
        self.refusals.of(me)
    }

    /// Gives each node the `table` that its peers grant. `wishes` appends the entries that a node
    /// wants, the most wanted first. Returns the messages sent.
    pub(crate) fn negotiate(
        &mut self,
        now: Now<'_>,
        heartbeats: Option<&Heartbeats>,
        wishes: &(dyn Fn(Node, &mut Vec<TableEntry>) + Sync),
    ) -> u64 {
        self.plan(now, heartbeats, wishes);
        let messages = self.ask_and_answer(now);
        self.note_refusals(now);
        messages + self.settle_and_release(now, heartbeats)
    }

    /// Decides which wishes each node pursues. Its table may grow by half of its free room, and the
    /// other half is for those who ask it.
    fn plan(
        &mut self,
        now: Now<'_>,
        heartbeats: Option<&Heartbeats>,
        wishes: &(dyn Fn(Node, &mut Vec<TableEntry>) + Sync),
    ) {
        let (Self { degree_max, held, leases, plans, .. }, coins) =
            (self, now.streams(Purpose::Admission));
        plans.rewrite_with(|wished: &mut Vec<TableEntry>, me, _, plan| {
            let (held, leases) = (held.of(me), leases.of(me));
            let most = degree_max.saturating_sub(leases.len());
            let spent = held.iter().filter(|it| !has(leases, it.peer)).count();
            let growth = (most.saturating_sub(spent) + coins.index(me.0.into(), 2)) / 2;
            let mut room = most.min(spent + growth);
            wishes(me, wished);
            for entry in wished.drain(..) {
                let is_costly = !has(leases, entry.peer);
                if is_costly && room == 0 && entry.kind != TableEntry::RING {
                    continue;
                }
                room = room.saturating_sub(is_costly.into());
                let is_held =
                    held.iter().any(|it| it.peer == entry.peer && it.kind != TableEntry::RING);
                // A peer that has been silent may have restarted, and forgotten the lease.
                let is_asked = entry.kind != TableEntry::RING
                    && (!is_held || is_silent(heartbeats, me, entry.peer));
                plan.push(PlannedEntry { entry, is_held, is_asked, is_costly });
            }
        });
    }

    /// Asks for leases, and grants them in random order while room lasts. Returns the messages.
    fn ask_and_answer(&mut self, now: Now<'_>) -> u64 {
        let Self { degree_max, leases, plans, callees, mail, inboxes, .. } = self;
        let ([request, answer, _], orders) = (channels(now), now.streams(Purpose::Admission));
        let asked = |me| plans.of(me).iter().filter(|it| it.is_asked).map(|it| it.entry.peer);
        callees
            .rewrite(|me, _, peers| peers.extend(asked(me).filter(|&it| request.arrives(me, it))));
        let answers = mail.post(|me| callees.of(me));
        leases.rewrite_on_calls(mail, inboxes, |me, callers, before, leases| {
            if !now.wire.is_up(me) {
                return;
            }
            let (start, plan) = (leases.len(), plans.of(me));
            let taken = before.len() + plan.iter().filter(|it| it.is_costly).count();
            let mut room = degree_max.saturating_sub(taken);
            leases.extend(before);
            let mut callers = callers.to_vec();
            callers.sort_unstable_by_key(|it| permute32(orders.key(!u64::from(me.0)), it.0));
            for peer in callers {
                if let Ok(at) = before.binary_search_by_key(&peer, |it| it.peer) {
                    leases[start + at].age = 0;
                    continue;
                }
                let is_neighbour = plan.iter().any(|it| it.entry.peer == peer && !it.is_asked);
                if is_neighbour || room > 0 {
                    room -= usize::from(!is_neighbour);
                    leases.push(AgedPeer { peer, age: 0 });
                }
            }
            leases[start..].sort_unstable_by_key(|it| it.peer);
        });
        let ask_all = |nodes: std::ops::Range<usize>| {
            let pairs = nodes.map(Node::at).flat_map(|me| asked(me).map(move |peer| [me, peer]));
            let meter = now.wire.meter();
            let count = |&ends: &[Node; 2]| {
                meter.inspect(|it| it.call(ends, |_| SHORT_BYTES, request.fates(answer, ends)));
            };
            pairs.inspect(count).count() as u64
        };
        answers + par_runs(now.wire.node_count(), 1 << 12, ask_all).into_iter().sum::<u64>()
    }

    fn note_refusals(&mut self, now: Now<'_>) {
        let (plans, answer_of) = (&self.plans, &answers(now, &self.leases));
        self.refusals.note(now, |me| {
            // A new peer that does not answer has probably failed, and is as little use.
            let is_refused = move |it: &&PlannedEntry| {
                it.is_asked && !answer_of(me, it.entry.peer).unwrap_or(it.is_held)
            };
            plans.of(me).iter().filter(is_refused).map(|it| it.entry.peer)
        });
    }

    /// Builds each table from the answers, releases the leases of dropped entries, and ages the
    /// others. Returns the releases sent.
    fn settle_and_release(&mut self, now: Now<'_>, heartbeats: Option<&Heartbeats>) -> u64 {
        let Self { age_threshold, held, leases, plans, callees, mail, inboxes, .. } = self;
        let [.., release] = channels(now);
        callees.rewrite(|me, _, peers| {
            peers.extend(
                held.of(me).iter().filter(|it| it.kind != TableEntry::RING).map(|it| it.peer),
            );
        });
        let answer_of = answers(now, leases);
        held.rewrite(|me, before, table| {
            let plan = plans.of(me);
            let mut replaced = before.iter().filter(|old| {
                plan.iter().all(|it| it.entry.peer != old.peer)
                    && !is_silent(heartbeats, me, old.peer)
            });
            for &PlannedEntry { entry, is_held, is_asked, is_costly } in plan {
                if !is_asked || answer_of(me, entry.peer).unwrap_or(is_held) {
                    table.push(entry);
                } else if is_costly {
                    let mut rest = replaced.clone();
                    if let Some(&old) = rest.find(|old| old.kind == entry.kind) {
                        table.push(old);
                        replaced = rest;
                    }
                }
            }
        });
        drop(answer_of);
        let lists =
            |me, peer| held.of(me).iter().any(|it| it.peer == peer && it.kind != TableEntry::RING);
        callees.rewrite(|me, before, peers| {
            peers.extend(before.iter().filter(|&&peer| !lists(me, peer) && now.wire.is_up(me)));
        });
        let releases = mail.post(|me| callees.of(me));
        let profiles = Heartbeats::profiles(now);
        leases.rewrite_on_calls(mail, inboxes, |me, releasers, before, leases| {
            for &peer in releasers {
                now.wire.meter().inspect(|it| it.send_short(peer, me, release.arrives(peer, me)));
            }
            let is_released =
                |peer| releasers.binary_search(&peer).is_ok() && release.arrives(peer, me);
            // This cycle's profile renews a lease. It does not run out while I list its holder,
            // whose link to me then stays alive by my profiles alone.
            let is_renewed = |peer| {
                now.wire.is_perfect()
                    || lists(peer, me) && profiles.arrives(peer, me)
                    || held.of(me).iter().any(|it| it.peer == peer)
            };
            for &AgedPeer { peer, age } in before.iter().filter(|it| !is_released(it.peer)) {
                let age = if is_renewed(peer) { 0 } else { age + 1 };
                leases.extend((age <= *age_threshold).then_some(AgedPeer { peer, age }));
            }
        });
        releases
    }

    pub(crate) fn state(&mut self, archive: &mut Archive) {
        self.held.state(archive, "admitted");
        self.leases.state(archive, "leases");
        self.refusals.state(archive);
    }
}

fn is_silent(heartbeats: Option<&Heartbeats>, me: Node, peer: Node) -> bool {
    heartbeats.is_some_and(|it| it.silent(me).any(|silent| silent == peer))
}

/// Gives what a node hears from a peer that it has asked: yes, no, or `None` if a message is lost.
fn answers<'a>(
    now: Now<'a>,
    leases: &'a Lists<AgedPeer>,
) -> impl Fn(Node, Node) -> Option<bool> + Sync + 'a {
    let [request, answer, _] = channels(now);
    move |me, peer| {
        (request.fates(answer, [me, peer]) == [true; 2]).then(|| has(leases.of(peer), me))
    }
}
