//! T-Man with coverage for its ranking: nodes swap their tables and samples, and choose anew.

use super::{CoverLinks, Profiles};
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Inbox, Lists, Mail, Node, Pool, Rows, prefetch_all};
use crate::kernels::{KnownPeers, NodeSet, OptChooser, OptCoverage, TopicRows};
use crate::overlay::{Sampler, TopicMembers};
use crate::workload::{Channel, Now};
use rayon::prelude::*;

/// A node calls a random neighbour in each cycle, and a sampled peer in place of Vitis's successor.
pub(super) const CALLS: usize = 2;

pub(super) struct CoverExchange {
    rule: OptCoverage,
    /// The partners that each node's requests reached.
    calls: Rows<Node>,
    next_tables: Lists<Node>,
    scratch: Pool<(Inbox, NodeSet)>,
    /// The subscribers of each topic, for searching hubs' tables, with the version that they are
    /// of.
    members: Option<(u64, TopicMembers)>,
}

/// All that the exchanges of one block may read.
struct TableOffers<'a> {
    sampler: &'a Sampler,
    profiles: &'a Profiles,
    neighbours: &'a CoverLinks,
    reply: Channel<'a>,
    calls: &'a Rows<Node>,
    inbox: &'a Inbox,
    rows: &'a dyn TopicRows,
    members: Option<&'a TopicMembers>,
}

impl CoverExchange {
    pub(super) fn new(mail: &Mail, nodes: usize, rule: OptCoverage) -> Self {
        let (calls, next_tables) = (Rows::zeroed(nodes, CALLS), Lists::new(mail));
        Self { rule, calls, next_tables, scratch: Pool::default(), members: None }
    }

    /// Replaces all tables, and returns the messages sent.
    pub(super) fn run(
        &mut self,
        now: Now<'_>,
        sampler: &Sampler,
        profiles: &Profiles,
        neighbours: &mut CoverLinks,
        mail: &mut Mail,
    ) -> u64 {
        let requests = self.call_partners(now, sampler, neighbours);
        let Self { rule, calls, next_tables, scratch, members } = self;
        let (rows, version) = (profiles.topics(now.interests()), now.interests().version());
        members.take_if(|it| it.0 != version);
        let members = (!neighbours.long_tables.is_empty())
            .then(|| &members.get_or_insert_with(|| (version, TopicMembers::new(rows))).1);
        let replies = mail.post(|node| calls.filled(node));
        let reply = now.wire.channel(Purpose::CoverPartners, 1);
        let orders = Streams::new(now.seed, Purpose::CoverOrder, 0);
        let (covers, new_cover) = (Pool::default(), || OptChooser::new(now.cpu, rows, *rule));
        next_tables.blocks.par_iter_mut().enumerate().for_each(|(at, tables)| {
            let mut choose_all =
                |cover: &mut OptChooser<'_>, (inbox, seen): &mut (Inbox, NodeSet)| {
                    mail.open(at, inbox);
                    let sources = TableOffers {
                        sampler,
                        profiles,
                        neighbours,
                        reply,
                        calls,
                        inbox,
                        rows,
                        members,
                    };
                    let (nodes, mut peers, mut table) = (mail.block(at), Vec::new(), Vec::new());
                    tables.restart();
                    for me in nodes.clone().map(Node::at) {
                        sources.prefetch(
                            [1, 2].map(|ahead| Node::at((me.index() + ahead).min(nodes.end - 1))),
                        );
                        if now.wire.is_up(me) {
                            let linked = sources.gather(me, seen, &mut peers);
                            let known = KnownPeers {
                                peers: &peers,
                                linked,
                                order_key: orders.key(me.0.into()),
                            };
                            cover.choose(me, known, &mut table);
                        }
                        tables.push(table.drain(..));
                    }
                };
            covers.lend(new_cover, |cover| {
                scratch.lend(Default::default, |scratch| choose_all(cover, scratch))
            });
        });
        std::mem::swap(&mut neighbours.tables, next_tables);
        neighbours.index_long_tables();
        requests + replies
    }

    /// Returns the requests sent.
    fn call_partners(&mut self, now: Now<'_>, sampler: &Sampler, neighbours: &CoverLinks) -> u64 {
        let draws = now.streams(Purpose::CoverPartners);
        let [request, reply] = [0, 1].map(|nth| now.wire.channel(Purpose::CoverPartners, nth));
        let requests = self.calls.par_blocks(1024).map(|mut block| {
            let mut requests = 0;
            for me in block.nodes.clone().map(Node::at) {
                let draw = |nth: u64, len| draws.index(nth << 32 | u64::from(me.0), len);
                let links = neighbours.tables.of(me).len() + neighbours.listers.of(me).len();
                let (neighbour, sample) =
                    (neighbours.of(me).nth(draw(0, links)), sampler.sampled_peers(me));
                let stranger = sample.get(draw(1, sample.len())).map(|entry| entry.node());
                let partners = [neighbour, stranger.filter(|&peer| Some(peer) != neighbour)];
                let sent = partners.into_iter().flatten().filter(|_| now.wire.is_up(me));
                requests += sent.clone().count() as u64;
                if let Some(meter) = now.wire.meter() {
                    let bytes_of = |node| neighbours.buffer_bytes(node, sampler, &meter.sizes);
                    for ends in sent.clone().map(|partner| [me, partner]) {
                        meter.call(ends, bytes_of, request.fates(reply, ends));
                    }
                }
                let mut arrived = sent.filter(|&partner| request.arrives(me, partner));
                block.row(me).fill_with(|| arrived.next().unwrap_or(Node::NONE));
            }
            requests
        });
        requests.sum()
    }
}

impl TableOffers<'_> {
    fn partners(&self, me: Node) -> impl Iterator<Item = Node> {
        self.calls.filled(me).iter().chain(self.inbox.callers(me)).copied()
    }

    /// Prefetches in two steps: where the tables for a later node are, and those for the next node.
    fn prefetch(&self, [next, after_next]: [Node; 2]) {
        self.partners(after_next).for_each(|peer| self.neighbours.tables.prefetch_start(peer));
        self.partners(next).for_each(|peer| {
            let table = self.neighbours.tables.of(peer);
            prefetch_all(&table[..table.len().min(256)]);
            self.sampler.prefetch_sample(peer);
        });
    }

    /// Replaces `peers` by all candidates of `me`. First come the peers whose links to `me` count
    /// towards its coverage; it returns how many those are.
    fn gather(&self, me: Node, seen: &mut NodeSet, peers: &mut Vec<Node>) -> usize {
        let Self { sampler, profiles, neighbours, .. } = *self;
        let CoverLinks { tables, long_tables, listers, heartbeats, admission, .. } = neighbours;
        let sample = |node: Node| sampler.sample(node).iter().map(|entry| entry.node());
        peers.clear();
        peers.extend(listers.of(me).iter().filter(|&&lister| profiles.relies_on(me, lister)));
        let linked = peers.len();
        peers.extend(neighbours.of(me).chain(sample(me)));
        let answered = self.calls.filled(me).iter().filter(|&&peer| self.reply.arrives(peer, me));
        for &partner in answered.chain(self.inbox.callers(me)) {
            peers.push(partner);
            peers.extend(sample(partner));
            let table = tables.of(partner);
            let useful = self
                .members
                .and_then(|it| long_tables.sharing_with(partner, table, me, self.rows, it));
            let table = useful.as_deref().unwrap_or(table);
            match heartbeats {
                None => peers.extend(table),
                Some(heartbeats) => peers.extend(heartbeats.answered(partner, table)),
            }
        }
        let shunned = admission.iter().flat_map(|it| it.shunned(me));
        let shunned = shunned.filter(|peer| listers.of(me).binary_search(peer).is_err());
        seen.restart(heartbeats.iter().flat_map(|it| it.expired(me)).chain(shunned).chain([me]));
        seen.retain_new(peers, |&peer| peer);
        linked
    }
}
