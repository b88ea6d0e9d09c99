//! Advertisements: they fill access point tables, and reveal partitions (Algorithms 1, 3 and 4).

use super::access_points::{AccessPointTable, AccessPoints};
use super::overlays::{OverlayId, Overlays};
use super::{Layer, SentMessages, TeraParameters};
use crate::engine::random::Purpose;
use crate::engine::{Column, Inbox, Mail, Node, Rows, Topic, par_ragged, prefetch_all, starts_of};
use crate::kernels::TopicRows;
use crate::overlay::TopicMembers;
use crate::overlay::cyclon::Cyclon;
use crate::workload::{Now, SHORT_BYTES};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

/// The bytes of a topic in an advertisement, with its overlay's id and size.
const LISTING_BYTES: u64 = 16;

/// One of a node's topics, as its last advertisement had it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Listing {
    topic: Topic,
    rank: Node,
    /// `NONE` for a topic that was left out.
    overlay: OverlayId,
    inverse_size: f32,
}

/// A member that has heard of another overlay of its topic, and the member that it heard from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct OverlayMismatch {
    pub topic: Topic,
    pub hearer: Node,
    pub advertiser: Node,
}

pub(super) struct Advertising {
    every: u32,
    starts: Vec<usize>,
    /// Node by node, each by ascending topic.
    listings: Column<Listing>,
    /// The peers that each node's advertisement reached.
    recipients: Rows<Node>,
    mail: Mail,
}

impl Advertising {
    pub(super) const BYTES_PER_SUBSCRIPTION: usize = size_of::<Listing>();

    pub(super) fn new(
        rows: &dyn TopicRows,
        members: &TopicMembers,
        settings: TeraParameters,
    ) -> Self {
        let (nodes, peers) = (rows.shape().nodes, settings.advertise_to as usize);
        let starts = starts_of(nodes, |node| rows.len_of(Node::at(node)));
        let mut listings = Column::<Listing>::zeroed(starts[nodes]);
        par_ragged(0..nodes, &|node| starts[node], &mut listings, 1 << 14, &|nodes, listings| {
            let (mut listings, mut topics) = (listings.iter_mut(), Vec::new());
            for node in nodes.map(Node::at) {
                rows.topics_of(node, &mut topics);
                for (topic, listing) in topics.iter().copied().map(Topic).zip(&mut listings) {
                    let rank = Node::at(members.of(topic).partition_point(|&other| other < node));
                    *listing = Listing { topic, rank, ..*listing };
                }
            }
        });
        let (recipients, mail) = (Rows::zeroed(nodes, peers), Mail::new(nodes));
        Self { every: settings.advertise_every, starts, listings, recipients, mail }
    }

    #[inline(always)]
    fn of(&self, node: Node) -> &[Listing] {
        &self.listings[self.starts[node.index()]..self.starts[node.index() + 1]]
    }

    /// Each topic that `node` may hold, with its index among that topic's members.
    pub(super) fn places_of(&self, node: Node) -> impl Iterator<Item = (Topic, Node)> {
        self.of(node).iter().map(|listing| (listing.topic, listing.rank))
    }

    /// Nodes advertise, and their peers update their tables. Returns the pairs of members that
    /// found themselves in different overlays of one topic, ascending, and the messages sent.
    pub(super) fn run(
        &mut self,
        now: Now<'_>,
        general: &Cyclon,
        overlays: &Overlays,
        tables: &mut AccessPoints,
        load: &SentMessages,
    ) -> (Vec<OverlayMismatch>, u64) {
        self.compose(now, overlays);
        let sent = self.send(now, general, load);
        self.mail.post(|node| self.recipients.filled(node));
        let (size, streams) = (tables.size, now.streams(Purpose::Advertisements));
        let filters: Vec<_> = tables.filters.blocks().collect();
        let blocks = tables.rows.par_blocks(self.mail.block_len()).zip(filters).enumerate();
        let heard = blocks.map_init(Inbox::default, |inbox, (at, (mut block, mut filters))| {
            self.mail.open(at, inbox);
            let (mut mismatches, last) = (Vec::new(), block.nodes.end - 1);
            for me in block.nodes.clone().map(Node::at) {
                let upcoming = inbox.callers(Node::at(last.min(me.index() + 2)));
                upcoming.iter().for_each(|&sender| prefetch_all(self.of(sender)));
                let (mut table, senders) =
                    (AccessPointTable::new(block.row(me), filters.of(me), size), inbox.callers(me));
                if !now.wire.is_up(me) {
                    table.clear();
                }
                let random = &mut streams.of(me.0.into());
                // The last one heard becomes the access point, so the order must favour nobody.
                let (late, early) = senders.split_at(random.index(senders.len()));
                for &sender in early.iter().chain(late) {
                    for it in self.of(sender).iter().filter(|it| { it.overlay } != OverlayId::NONE)
                    {
                        table.hear(it.topic, sender, it.inverse_size, random);
                        mismatches.extend(self.compare(me, it, overlays));
                    }
                }
            }
            mismatches
        });
        let mut mismatches: Vec<OverlayMismatch> = heard.flatten_iter().collect();
        mismatches.par_sort_unstable();
        (mismatches, sent)
    }

    /// Each node advertises every `every` cycles, and not all in the same one.
    fn is_turn_of(every: u32, now: Now<'_>, node: Node) -> bool {
        (now.cycle + node.0).is_multiple_of(every) && now.wire.is_up(node)
    }

    fn compose(&mut self, now: Now<'_>, overlays: &Overlays) {
        let Self { every, starts, listings, .. } = self;
        par_ragged(0..starts.len() - 1, &|node| starts[node], listings, 1 << 14, &|nodes, part| {
            let first = starts[nodes.start];
            for node in nodes.filter(|&node| Self::is_turn_of(*every, now, Node::at(node))) {
                for listing in &mut part[starts[node] - first..starts[node + 1] - first] {
                    let Listing { topic, rank, .. } = *listing;
                    let member = overlays.states(topic)[rank.index()];
                    let is_held = now.interests().holds(Node::at(node), topic);
                    listing.overlay = if is_held { member.overlay } else { OverlayId::NONE };
                    listing.inverse_size = member.inverse_size(|| overlays.view(topic, rank).len());
                }
            }
        });
    }

    fn send(&mut self, now: Now<'_>, general: &Cyclon, load: &SentMessages) -> u64 {
        let Self { every, starts, listings, recipients, .. } = self;
        let (channel, draws) =
            (now.wire.channel(Purpose::Advertisements, 0), now.streams(Purpose::Advertisements));
        let sent = recipients.par_blocks(1024).map(|mut block| {
            let mut sent = 0;
            for me in block.nodes.clone().map(Node::at) {
                let (row, mine) =
                    (block.row(me), &listings[starts[me.index()]..starts[me.index() + 1]]);
                row.fill(Node::NONE);
                if Self::is_turn_of(*every, now, me)
                    && mine.iter().any(|it| { it.overlay } != OverlayId::NONE)
                {
                    let view = general.view(me);
                    let count = view.len().min(row.len());
                    let peers = view.iter().cycle().skip(draws.index(!u64::from(me.0), view.len()));
                    let peers = peers.take(count).map(|it| it.node());
                    if let Some(meter) = now.wire.meter() {
                        let listed = mine.iter().filter(|it| { it.overlay } != OverlayId::NONE);
                        let bytes = SHORT_BYTES + LISTING_BYTES * listed.count() as u64;
                        meter.send_to_all(me, peers.clone(), bytes, channel);
                    }
                    let reached = peers.filter(|&it| channel.arrives(me, it));
                    row.iter_mut().zip(reached).for_each(|(slot, peer)| *slot = peer);
                    load.add(Layer::General, me, count as u64);
                    sent += count as u64;
                }
            }
            sent
        });
        sent.sum()
    }

    #[inline(always)]
    fn compare(&self, me: Node, heard: &Listing, overlays: &Overlays) -> Option<OverlayMismatch> {
        let (mine, Listing { topic, rank: advertiser, overlay, .. }) = (self.of(me), *heard);
        let hearer = mine[mine.binary_search_by_key(&topic, |it| it.topic).ok()?].rank;
        let member = overlays.states(topic)[hearer.index()];
        (member.is_in() && member.overlay != overlay).then_some(OverlayMismatch {
            topic,
            hearer,
            advertiser,
        })
    }
}
