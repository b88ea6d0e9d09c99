//! Peer sampling, T-Man, heartbeats, ring, small-world links, lookups and relay paths.

mod admission;
pub(crate) mod cyclon;
mod heartbeat;
mod locality;
mod per_topic;
mod probes;
mod ranking;
mod refusals;
mod relay;
mod repair;
mod ring;
mod sampling;
mod select;
mod settings;
mod settled;
mod small_world;
#[cfg(test)]
pub(crate) mod tests;
mod tman;

pub(crate) use admission::{Admission, TableEntry};
pub(crate) use heartbeat::Heartbeats;
pub(crate) use locality::Locality;
pub(crate) use per_topic::{PerTopic, TopicMembers, TopicSlice, TopicSliceMut};
pub(crate) use probes::Probes;
pub(crate) use refusals::Refusals;
pub(crate) use relay::{GreedyRouter, RelayPaths};
pub(crate) use ring::{Aim, Ring};
pub use sampling::PeerSampling;
pub(crate) use sampling::{Sampler, SamplerSettings};
pub use settings::Maintenance;
pub(crate) use settings::OverlaySettings;
pub(crate) use settled::{FriendsGauge, Settling};
pub(crate) use small_world::DistancesFrom;
pub(crate) use tman::{NewChooser, NewScorer};

use crate::engine::{Archive, Incoming, Link, Links, Mail, Node, Rewiring, Rows};
use crate::kernels::{BestFriends, scan};
use crate::workload::{Now, Presence};
use rayon::prelude::*;
use select::Selector;
use small_world::draw_targets;
use std::sync::Arc;
use tman::TMan;

/// The kinds of entry in a routing table, in the order of their slots.
const RING_LINKS: [&Link; 4] = [
    &Link { name: "successor" },
    &Link { name: "predecessor" },
    &Link { name: "small_world" },
    &Link { name: "friend" },
];

/// The gossip that keeps up a ring with small-world links and friends. Each phase returns the
/// messages that it sent.
pub struct Overlay {
    maintenance: Maintenance,
    distances_from: DistancesFrom,
    sampler: Sampler,
    tman: TMan,
    heartbeats: Option<Heartbeats>,
    /// Set where degrees are bounded.
    admission: Option<Admission>,
    mail: Mail,
    /// The incoming links. Their memory is also lent to each phase for its next rows.
    incoming: Incoming,
    /// Whether entries that missed the last heartbeat count as links. They do from the end of a
    /// cycle's election until the next profiles.
    trusts_silent: bool,
    /// How many profiles the last cycle sent.
    profiles: u64,
    /// The tables are settled, and nothing in the run can change them.
    is_final: bool,
    /// Each node's best peers in the whole network, if `choose_first_among` was given them.
    favourites: Option<Arc<BestFriends>>,
}

/// What ring repair and the table exchange read, and do not change.
#[derive(Clone, Copy)]
struct TableContext<'a> {
    now: Now<'a>,
    ring: &'a Ring,
    maintenance: Maintenance,
    sampler: &'a Sampler,
    heartbeats: Option<&'a Heartbeats>,
    admission: Option<&'a Admission>,
}

/// How the table exchange fills the slots that ring and small-world links leave.
#[derive(Clone, Copy)]
pub enum Friends<'f, 's> {
    /// With the candidates of the highest utility.
    Ranked(NewScorer<'f, 's>),
    /// As `Ranked`, where scoring sends no message and no utility changes while the number, a
    /// *version*, stays. A candidate that lost in one cycle then need not be scored in the next.
    Steady(NewScorer<'f, 's>, u64),
    /// With a set that is chosen as a whole.
    Chosen(NewChooser<'f, 's>),
    /// With a set that is chosen as a whole, in the plain twin of the exchange.
    #[cfg(test)]
    Plainly(tman::plain::PlainFriendRule<'f>),
}

impl Overlay {
    /// The nodes that are up at the start get random views and empty tables.
    pub fn new(now: Now<'_>, ring: &Ring, settings: OverlaySettings) -> Self {
        let nodes = ring.ids().len();
        let (width, small_world_slots) = settings.slots(nodes);
        let mail = Mail::new(nodes);
        let heartbeats = Heartbeats::new(now, &mail, settings.age_threshold);
        let targets = draw_targets(ring, small_world_slots, settings.distances_from, now.seed, 0);
        let mut tman = TMan::new(width, targets, heartbeats.is_some());
        let mut sampler = Sampler::new(settings.sampler, now.wire);
        if settings.is_scoring_costly {
            tman.keep_utilities();
            sampler.note_repeats();
        }
        Self {
            maintenance: settings.maintenance,
            distances_from: settings.distances_from,
            sampler,
            tman,
            heartbeats,
            admission: settings
                .degree_max
                .map(|max| Admission::new(nodes, max, settings.age_threshold)),
            mail,
            incoming: Incoming::new(nodes, width, Self::spare_len(nodes, settings)),
            trusts_silent: true,
            profiles: 0,
            is_final: false,
            favourites: None,
        }
    }

    pub fn bytes_for(nodes: usize, settings: OverlaySettings, is_perfect: bool) -> u64 {
        let (width, small_world_slots) = settings.slots(nodes);
        let friends = width.saturating_sub(2 + small_world_slots);
        let redrawn = if settings.maintenance == Maintenance::Printed { 2 } else { 1 };
        let targets = redrawn * Rows::<Aim>::bytes_for(nodes, small_world_slots);
        let table = Rows::<Node>::bytes_for(nodes, width);
        Sampler::bytes_for(nodes, settings.sampler)
            + table
            + targets
            + if settings.is_scoring_costly { Rows::<f64>::bytes_for(nodes, friends) } else { 0 }
            + if is_perfect { 0 } else { table + Heartbeats::bytes_for(nodes, width) }
            + Incoming::bytes_for(nodes, width, Self::spare_len(nodes, settings), is_perfect)
            + (tman::BYTES_PER_NODE * nodes) as u64
    }

    fn spare_len(nodes: usize, settings: OverlaySettings) -> usize {
        let for_tables = TMan::spare_len(nodes, settings.slots(nodes).0);
        for_tables.max(Sampler::spare_len(nodes, settings.sampler))
    }

    /// `favourites` are the best peers of each node in the whole network, by a utility that never
    /// changes. If enough of them are among a node's candidates, no other needs a score. That only
    /// spares work: the node still chooses among its own candidates, and chooses the same.
    pub fn choose_first_among(&mut self, favourites: Option<Arc<BestFriends>>) {
        self.favourites = favourites;
    }

    pub fn sample_peers(&mut self, now: Now<'_>) -> u64 {
        self.sampler.exchange(now, &mut self.mail, self.incoming.spare())
    }

    pub fn repair_ring(&mut self, now: Now<'_>, ring: &Ring) -> u64 {
        if self.maintenance == Maintenance::Printed {
            return 0;
        }
        let (context, TMan { tables, targets, found, .. }, ..) = self.parts(now, ring);
        repair::look_up(context, tables, targets, found)
    }

    pub fn exchange_tables(&mut self, now: Now<'_>, ring: &Ring, friends: Friends<'_, '_>) -> u64 {
        if self.maintenance == Maintenance::Printed {
            let slots = self.tman.targets.width();
            self.tman.targets = draw_targets(ring, slots, self.distances_from, now.seed, now.cycle);
        }
        // Under a bound on degrees a refusal can drop a friend, so earlier losers may win.
        let (is_final, is_unbounded) = (self.is_final, self.admission.is_none());
        let favourites = self.favourites.clone();
        let (context, tman, mail, spare) = self.parts(now, ring);
        let (new_scorer, version) = match friends {
            _ if is_final => return tman.count_exchanges(context, spare),
            Friends::Ranked(new_scorer) => (new_scorer, None),
            Friends::Steady(new_scorer, version) => (new_scorer, is_unbounded.then_some(version)),
            Friends::Chosen(new_chooser) => {
                let new_selector = || Selector::of_sets(ring, new_chooser());
                return tman.exchange(context, &new_selector, None, mail, spare) + self.admit(now);
            }
            #[cfg(test)]
            Friends::Plainly(choose) => return tman.exchange_plainly(context, choose),
        };
        let new_selector = || Selector::new(ring, now.seed, new_scorer(), favourites.clone());
        tman.exchange(context, &new_selector, version, mail, spare) + self.admit(now)
    }

    /// Where degrees are bounded, the tables just chosen are only wishes, and this cuts them to
    /// what the peers grant. Returns the messages sent.
    fn admit(&mut self, now: Now<'_>) -> u64 {
        let Self { tman, heartbeats, admission: Some(admission), .. } = self else { return 0 };
        let messages = admission.negotiate(now, heartbeats.as_ref(), &|me, wishes| {
            let kind = |slot: usize| kind_of(tman, slot).saturating_sub(1) as u32;
            let table = tman.tables.filled(me).iter().enumerate();
            wishes.extend(table.map(|(slot, &peer)| TableEntry { peer, kind: kind(slot) }));
        });
        tman.overrule(|me| admission.table(me).iter().map(|entry| entry.peer));
        messages
    }

    fn parts<'a>(
        &'a mut self,
        now: Now<'a>,
        ring: &'a Ring,
    ) -> (TableContext<'a>, &'a mut TMan, &'a mut Mail, &'a mut [u32]) {
        let Self { maintenance, sampler, tman, heartbeats, admission, mail, incoming, .. } = self;
        let (heartbeats, admission) = (heartbeats.as_ref(), admission.as_ref());
        let context =
            TableContext { now, ring, maintenance: *maintenance, sampler, heartbeats, admission };
        (context, tman, mail, incoming.spare())
    }

    /// Profiles go both ways over every link, which is how a node learns who lists it. Afterwards,
    /// `links` has the neighbours whose profile arrived.
    pub fn exchange_profiles(&mut self, now: Now<'_>) -> u64 {
        let Self { tman, heartbeats, incoming, is_final, .. } = self;
        if let Some(heartbeats) = heartbeats {
            heartbeats.exchange(now, |node| tman.tables.filled(node));
            tman.offer_answered(Some(heartbeats));
        }
        let rewiring =
            if *is_final { Some(Rewiring { pairs: Vec::new() }) } else { tman.rewiring.take() };
        let is_patched = rewiring.as_ref().is_some_and(|it| incoming.patch(&tman.tables, it));
        incoming.keep(rewiring.is_some());
        if !is_patched {
            let (profiles, is_perfect) = (Heartbeats::profiles(now), heartbeats.is_none());
            incoming.rebuild(&tman.tables, |me, listers, row| {
                let len = now.cpu.run(
                    #[inline(always)]
                    |cpu| scan::without(cpu, listers, tman.offers().filled(me), row),
                );
                if is_perfect {
                    return len;
                }
                (0..len).fold(0, |heard, at| {
                    row[heard] = row[at];
                    heard + usize::from(profiles.arrives(row[at], me))
                })
            });
        }
        tman.forget_calls(incoming);
        if !is_patched || rewiring.is_some_and(|it| !it.pairs.is_empty()) {
            // A node also sends to its silent entries.
            self.trusts_silent = true;
            self.profiles = self.links().ends();
        }
        self.trusts_silent = true;
        Heartbeats::meter(now, |me| self.links().of(me).iter());
        self.trusts_silent = false;
        self.profiles
    }

    /// Adds the silent table entries to `links`: until they expire, a node takes them for alive.
    pub fn trust_silent_links(&mut self) {
        self.trusts_silent = true;
    }

    pub fn sampler(&self) -> &Sampler {
        &self.sampler
    }

    /// Each node's neighbours. They are valid from `exchange_profiles` until the next cycle begins,
    /// whose phases overwrite the incoming links.
    pub fn links(&self) -> Links<'_> {
        let has_silent = self.trusts_silent && self.heartbeats.is_some();
        let trusted = has_silent.then_some(&self.tman.tables);
        Links { answered: self.tman.offers(), trusted, incoming: &self.incoming }
    }

    fn has_friends(&self) -> bool {
        self.tman.tables.width() > 2 + self.tman.targets.width()
    }

    #[cfg(test)]
    pub fn targets(&self, node: Node) -> &[Aim] {
        self.tman.targets.row(node)
    }

    pub fn table(&self, node: Node) -> &[Node] {
        self.tman.tables.filled(node)
    }

    /// The table of `node`, with the reason for each entry.
    pub fn entries(&self, node: Node) -> impl Iterator<Item = (Node, &'static Link)> {
        // Refusals can leave a table without some of its small-world links.
        let admitted = self.admission.as_ref().map(|admission| admission.table(node));
        let kind = move |slot: usize| match admitted.map(|table| table[slot].kind) {
            None | Some(TableEntry::RING) => RING_LINKS[kind_of(&self.tman, slot)],
            Some(kind) => RING_LINKS[kind as usize + 1],
        };
        self.table(node).iter().enumerate().map(move |(slot, &peer)| (peer, kind(slot)))
    }

    /// The share of live nodes with both ring links right. `None` if fewer than two nodes are up.
    /// It uses global knowledge, so only measurements may call it.
    pub fn ring_correct(&self, presence: &Presence) -> Option<f64> {
        let live = presence.live_count();
        let is_right = |&rank: &usize| {
            let next = presence.live(if rank + 1 == live { 0 } else { rank + 1 });
            let previous = presence.live(rank.checked_sub(1).unwrap_or(live - 1));
            let row = self.tman.tables.row(presence.live(rank));
            // Of two nodes, each is the other's successor and predecessor in one slot.
            row[0] == next && (live == 2 || row[1] == previous)
        };
        let ranks = (0..live).into_par_iter().with_min_len(4096);
        (live >= 2).then(|| ranks.filter(is_right).count() as f64 / live as f64)
    }

    /// Saves or restores the overlay. What it leaves out is written anew in each cycle before it is
    /// read, or only spares work.
    pub fn state(&mut self, archive: &mut Archive) {
        self.sampler.state(archive);
        self.tman.tables.state(archive, "tables");
        self.tman.targets.state(archive, "targets");
        archive.flags("is_final", std::slice::from_mut(&mut self.is_final));
        self.heartbeats.iter_mut().for_each(|heartbeats| heartbeats.state(archive));
        self.admission.iter_mut().for_each(|admission| admission.state(archive));
        if archive.is_restoring() {
            self.tman.offer_answered(self.heartbeats.as_ref());
        }
        self.incoming.state(archive, self.tman.offers(), &self.tman.tables);
    }

    /// Hashes of the views and of the tables.
    pub fn hashes(&self) -> [u64; 2] {
        [self.sampler.hash(), self.tman.tables.hash()]
    }
}

/// The place in `RING_LINKS` of the kind of link that a slot is for.
fn kind_of(tman: &TMan, slot: usize) -> usize {
    if slot < 2 + tman.targets.width() { slot.min(2) } else { 3 }
}
