//! Peer sampling, T-Man, heartbeats, ring, small-world links, lookups and relay paths.

pub mod cyclon;
mod heartbeat;
mod locality;
mod per_topic;
mod relay;
mod repair;
mod ring;
mod sampling;
mod select;
mod settings;
mod settled;
mod small_world;
#[cfg(test)]
pub mod tests;
mod tman;

pub use heartbeat::Heartbeats;
pub use locality::Locality;
pub use per_topic::{Members, PerTopic, Share, ShareMut};
pub use relay::RelayPaths;
pub use ring::{Aim, Ring};
pub use sampling::{PeerSampling, Sampler, SamplerSettings};
pub use settings::{Maintenance, OverlaySettings};
pub use settled::{FriendsGauge, Settling};
pub use tman::NewScorer;
pub use tman::plain::ChooseFriends;

use crate::engine::{Archive, Links, Mail, Node, Rows};
use crate::kernels::scan;
use crate::schema::{Link, LinkKind};
use crate::workload::{Now, Presence};
use rayon::prelude::*;
use tman::TMan;

/// The kinds of entry in a table, in the order of their slots.
pub const RING_LINKS: [&Link; 4] = [
    &Link { name: "successor", kind: LinkKind::Successor },
    &Link { name: "predecessor", kind: LinkKind::Predecessor },
    &Link { name: "small_world", kind: LinkKind::SmallWorld },
    &Link { name: "friend", kind: LinkKind::Friend },
];

/// The gossip that keeps up a ring with small-world links and friends. Each phase returns the
/// messages that it sent.
pub struct Overlay {
    maintenance: Maintenance,
    sampler: Sampler,
    tman: TMan,
    heartbeats: Option<Heartbeats>,
    mail: Mail,
    links: Links,
    /// The tables are settled, and nothing in the run can change them.
    is_final: bool,
}

/// What the phases that build tables know.
#[derive(Clone, Copy)]
struct Shared<'a> {
    now: Now<'a>,
    ring: &'a Ring,
    maintenance: Maintenance,
    sampler: &'a Sampler,
    heartbeats: Option<&'a Heartbeats>,
}

/// How the table exchange fills the slots that ring and small-world links leave.
#[derive(Clone, Copy)]
pub enum Friends<'f, 's> {
    /// With the candidates of the highest utility.
    Ranked(NewScorer<'f, 's>),
    /// With a set that is chosen as a whole.
    Chosen(ChooseFriends<'f>),
}

impl Overlay {
    /// Founders start with random views and empty tables.
    pub fn new(now: Now<'_>, ring: &Ring, settings: OverlaySettings) -> Self {
        let nodes = ring.ids().len();
        let (width, small_world_slots) = settings.slots(nodes);
        let mail = Mail::new(nodes, width.max(tman::CALLS_MAX));
        let heartbeats = Heartbeats::new(now, &mail, settings.age_threshold);
        let targets = small_world::draw_targets(ring, small_world_slots, now.seed, 0);
        Self {
            maintenance: settings.maintenance,
            sampler: Sampler::new(settings.sampler, now.wire),
            tman: TMan::new(width, targets, heartbeats.is_some()),
            heartbeats,
            mail,
            links: Links::new(nodes, width),
            is_final: false,
        }
    }

    pub fn bytes_for(nodes: usize, settings: OverlaySettings, is_perfect: bool) -> u64 {
        let (width, small_world_slots) = settings.slots(nodes);
        let redrawn = if settings.maintenance == Maintenance::Printed { 2 } else { 1 };
        let targets = redrawn * Rows::<Aim>::bytes_for(nodes, small_world_slots);
        // Lookup results, calls and mail.
        let words = 2 + tman::CALLS_MAX + width.max(tman::CALLS_MAX);
        let table = Rows::<Node>::bytes_for(nodes, width);
        Sampler::bytes_for(nodes, settings.sampler)
            + 2 * table
            + targets
            + if is_perfect { 0 } else { table + Heartbeats::bytes_for(nodes, width) }
            + Links::bytes_for(nodes, width)
            + (4 * words * nodes) as u64
    }

    pub fn sample_peers(&mut self, now: Now<'_>) -> u64 {
        self.sampler.exchange(now, &mut self.mail)
    }

    pub fn repair_ring(&mut self, now: Now<'_>, ring: &Ring) -> u64 {
        if self.maintenance == Maintenance::Printed {
            return 0;
        }
        let (shared, TMan { tables, targets, found, .. }, _) = self.parts(now, ring);
        repair::look_up(shared, &tables.current, targets, found)
    }

    pub fn exchange_tables(&mut self, now: Now<'_>, ring: &Ring, friends: Friends<'_, '_>) -> u64 {
        if self.maintenance == Maintenance::Printed {
            self.tman.targets =
                small_world::draw_targets(ring, self.tman.targets.width(), now.seed, now.cycle);
        }
        let is_final = self.is_final;
        let (shared, tman, mail) = self.parts(now, ring);
        match friends {
            _ if is_final => tman.count_exchanges(shared),
            Friends::Ranked(new_scorer) => tman.exchange(shared, new_scorer, mail),
            Friends::Chosen(choose) => tman.exchange_plainly(shared, choose),
        }
    }

    fn parts<'a>(
        &'a mut self,
        now: Now<'a>,
        ring: &'a Ring,
    ) -> (Shared<'a>, &'a mut TMan, &'a mut Mail) {
        let Self { maintenance, sampler, tman, heartbeats, mail, .. } = self;
        let (maintenance, heartbeats) = (*maintenance, heartbeats.as_ref());
        (Shared { now, ring, maintenance, sampler, heartbeats }, tman, mail)
    }

    /// Profiles go both ways over every link, which is how a node learns who lists it. Afterwards,
    /// `links` has the neighbours whose profile arrived.
    pub fn exchange_profiles(&mut self, now: Now<'_>) -> u64 {
        if self.is_final {
            return self.links.ends;
        }
        let Self { tman, heartbeats, mail, links, .. } = self;
        let union = |first: &[Node], second: &[Node], row: &mut [Node]| {
            now.cpu.run(
                #[inline(always)]
                |cpu| scan::union_in_order(cpu, first, second, row),
            )
        };
        let Some(heartbeats) = heartbeats else {
            links.rebuild(&tman.tables.current, mail, |_, table, listers, row| {
                let len = union(table, listers, row);
                (len, len)
            });
            return links.ends;
        };
        heartbeats.exchange(now, |node| tman.tables.current.filled(node));
        tman.offer_answered(Some(heartbeats));
        let profiles = Heartbeats::profiles(now);
        links.rebuild(&tman.tables.current, mail, |me, table, listers, row| {
            let answered = tman.offers().filled(me);
            let mut heard = answered.len();
            for at in answered.len()..union(answered, listers, row) {
                row[heard] = row[at];
                heard += usize::from(profiles.arrives(row[at], me));
            }
            let spare = row[heard..].iter_mut();
            spare.zip(heartbeats.silent(me)).for_each(|(slot, peer)| *slot = peer);
            (heard, heard + table.len() - answered.len())
        });
        links.ends
    }

    /// Adds the silent table entries to `links`: until they expire, a node takes them for alive.
    pub fn trust_silent_links(&mut self) {
        if let Some(heartbeats) = &self.heartbeats {
            self.links.lengthen(|node| heartbeats.silent(node).len());
        }
    }

    pub fn sampler(&self) -> &Sampler {
        &self.sampler
    }

    pub fn links(&self) -> &Links {
        &self.links
    }

    pub fn into_links(self) -> Links {
        self.links
    }

    fn has_friends(&self) -> bool {
        self.tman.tables.current.width() > 2 + self.tman.targets.width()
    }

    #[cfg(test)]
    pub fn targets(&self, node: Node) -> &[Aim] {
        self.tman.targets.row(node)
    }

    pub fn table(&self, node: Node) -> &[Node] {
        self.tman.tables.current.filled(node)
    }

    /// The table of `node`, with the reason for each entry.
    pub fn entries(&self, node: Node) -> impl Iterator<Item = (Node, &'static Link)> {
        let first_friend = 2 + self.tman.targets.width();
        let kind = move |slot: usize| RING_LINKS[if slot < first_friend { slot.min(2) } else { 3 }];
        self.table(node).iter().enumerate().map(move |(slot, &peer)| (peer, kind(slot)))
    }

    /// The share of live nodes with both ring links right, if there are two. For observers only.
    pub fn ring_correct(&self, presence: &Presence<'_>) -> Option<f64> {
        let live = presence.live_count();
        let is_right = |&rank: &usize| {
            let next = presence.live(if rank + 1 == live { 0 } else { rank + 1 });
            let previous = presence.live(rank.checked_sub(1).unwrap_or(live - 1));
            let row = self.tman.tables.current.row(presence.live(rank));
            // Of two nodes, each is the other's successor and predecessor in one slot.
            row[0] == next && (live == 2 || row[1] == previous)
        };
        let ranks = (0..live).into_par_iter().with_min_len(4096);
        (live >= 2).then(|| ranks.filter(is_right).count() as f64 / live as f64)
    }

    /// All else is written anew in each cycle before it is read.
    pub fn state(&mut self, archive: &mut Archive) {
        self.sampler.state(archive);
        self.tman.tables.current.state(archive, "tables");
        self.tman.targets.state(archive, "targets");
        self.links.state(archive);
        archive.flags("is_final", std::slice::from_mut(&mut self.is_final));
        self.heartbeats.iter_mut().for_each(|heartbeats| heartbeats.state(archive));
        if archive.is_restoring() {
            self.tman.offer_answered(self.heartbeats.as_ref());
        }
    }

    /// Hashes of the views and of the tables.
    pub fn hashes(&self) -> [u64; 2] {
        [self.sampler.hash(), self.tman.tables.current.hash()]
    }
}
