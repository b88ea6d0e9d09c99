//! Tables of any length, and what profiles tell a node about its links.

use super::long_tables::LongTables;
use crate::engine::{Inbox, Lists, Mail, Node, Pool};
use crate::overlay::{Admission, Heartbeats, Sampler, TableEntry};
use crate::workload::{GossipSizes, Now};
use rayon::prelude::*;

pub(super) struct CoverLinks {
    pub tables: Lists<Node>,
    pub long_tables: LongTables,
    node_count: usize,
    /// The nodes whose last profile arrived and said that they list this one, ascending.
    pub listers: Lists<Node>,
    pub heartbeats: Option<Heartbeats>,
    /// Set where degrees are bounded.
    pub admission: Option<Admission>,
    mail: Mail,
    inboxes: Pool<Inbox>,
}

impl CoverLinks {
    pub(super) fn new(now: Now<'_>, age_threshold: u32, degree_max: Option<u32>) -> Self {
        let mail = Mail::new(now.wire.node_count());
        Self {
            tables: Lists::new(&mail),
            long_tables: LongTables::default(),
            node_count: now.wire.node_count(),
            listers: Lists::new(&mail),
            heartbeats: Heartbeats::new(now, &mail, age_threshold),
            admission: degree_max
                .map(|max| Admission::new(now.wire.node_count(), max, age_threshold)),
            mail,
            inboxes: Pool::default(),
        }
    }

    /// The table of `me`, and then the nodes that list it. A peer may be in both.
    pub(super) fn of(&self, me: Node) -> impl Iterator<Item = Node> {
        self.tables.of(me).iter().chain(self.listers.of(me)).copied()
    }

    /// The bytes that `node` sends in an exchange. It leaves out entries that missed a heartbeat.
    pub(super) fn buffer_bytes(&self, node: Node, sampler: &Sampler, sizes: &GossipSizes) -> u64 {
        let (table, sample_len) = (self.tables.of(node), sampler.sampled_peers(node).len());
        match &self.heartbeats {
            None => sizes.of_buffer(node, table.iter().copied(), sample_len),
            Some(heartbeats) => sizes.of_buffer(node, heartbeats.answered(node, table), sample_len),
        }
    }

    /// With `--degree-max`, asks each chosen peer to accept its link. Returns the messages sent.
    pub(super) fn admit(&mut self, now: Now<'_>) -> u64 {
        let Self { tables, heartbeats, admission: Some(admission), .. } = self else { return 0 };
        let messages = admission.negotiate(now, heartbeats.as_ref(), &|me, wishes| {
            wishes.extend(
                tables.of(me).iter().map(|&peer| TableEntry { peer, kind: TableEntry::RING + 1 }),
            );
        });
        tables.rewrite(|me, _, table| table.extend(admission.table(me).iter().map(|it| it.peer)));
        self.index_long_tables();
        messages
    }

    /// Must be called whenever the tables have changed.
    pub(super) fn index_long_tables(&mut self) {
        self.long_tables = LongTables::of(&self.tables, self.node_count);
    }

    /// Profiles go both ways over every link, and are the heartbeats. Returns the messages sent.
    pub(super) fn exchange_profiles(&mut self, now: Now<'_>) -> u64 {
        let Self { tables, listers, heartbeats, mail, inboxes, .. } = self;
        let from_tables = mail.post(|node| tables.of(node));
        heartbeats.iter_mut().for_each(|it| it.exchange(now, |node| tables.of(node)));
        let profiles = Heartbeats::profiles(now);
        let answers = listers.blocks.par_iter_mut().enumerate().map(|(at, listers)| {
            inboxes.lend(Inbox::default, |inbox| {
                mail.open(at, inbox);
                listers.restart();
                let hear = |me: Node| {
                    let callers = inbox.callers(me).iter().copied();
                    let heard = listers.push(callers.filter(|&peer| profiles.arrives(peer, me)));
                    // A peer that I list gets my profile unasked, and needs no answer.
                    let table = tables.of(me);
                    let listed = match table.len() > 64 {
                        true => table.iter().filter(|it| heard.binary_search(it).is_ok()).count(),
                        false => heard.iter().filter(|it| table.contains(it)).count(),
                    };
                    (heard.len() - listed) as u64
                };
                mail.block(at).map(Node::at).map(hear).sum::<u64>()
            })
        });
        let answers = answers.sum::<u64>();
        Heartbeats::meter(now, |me| {
            let mut peers: Vec<Node> = self.of(me).collect();
            peers.sort_unstable();
            peers.dedup();
            peers.into_iter()
        });
        from_tables + answers
    }
}
