//! What each node says that it is interested in.

use crate::engine::{Column, Node};
use crate::kernels::{Storage, SubscriptionShape, Subscriptions, TopicRows};
use crate::workload::Interests;
use std::sync::Arc;

/// A node is interested in its subscriptions and, as in SpiderCast, in a topic that it publishes on.
pub(super) struct Profiles {
    owned_topics: Option<Arc<Column<u32>>>,
    with_owned: Option<Subscriptions>,
    topic_counts: Column<u32>,
}

struct WithOwned<'a> {
    rows: &'a Subscriptions,
    owned_topics: &'a [u32],
}

impl Profiles {
    pub(super) fn new(interests: &Interests, owned_topics: Option<Arc<Column<u32>>>) -> Self {
        let rows = interests.current();
        let with_owned = owned_topics.as_ref().map(|owned_topics| {
            let source = WithOwned { rows, owned_topics };
            Subscriptions::new(&source, rows.rates().clone(), Storage::for_listing(source.shape()))
        });
        let topic_counts =
            Column::from_fn(rows.shape().nodes, |node| rows.len_of(Node::at(node)) as u32);
        Self { owned_topics, with_owned, topic_counts }
    }

    /// Takes in this cycle's changes of subscriptions.
    pub(super) fn follow(&mut self, interests: &Interests) {
        if !interests.are_steady() {
            *self = Self::new(interests, self.owned_topics.take());
        }
    }

    pub(super) fn topics<'s>(&'s self, interests: &'s Interests) -> &'s Subscriptions {
        self.with_owned.as_ref().unwrap_or(interests.current())
    }

    /// Whether `me` counts on a link that `lister` holds to it. If all did, the nodes of a loop would
    /// each drop their link for the one before it, for ever. So reliance follows a fixed order, in
    /// which nodes with few topics, and thus with slots to spare, come first.
    #[inline(always)]
    pub(super) fn relies_on(&self, me: Node, lister: Node) -> bool {
        let turn = |node: Node| (self.topic_counts[node.index()], node);
        turn(lister) < turn(me)
    }
}

impl TopicRows for WithOwned<'_> {
    fn shape(&self) -> SubscriptionShape {
        let shape = self.rows.shape();
        SubscriptionShape {
            subscriptions: shape.subscriptions + shape.nodes as u64,
            row_max: shape.row_max + 1,
            words_max: shape.words_max + 1,
            ..shape
        }
    }

    fn len_of(&self, node: Node) -> usize {
        let mut topics = Vec::new();
        self.topics_of(node, &mut topics);
        topics.len()
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        self.rows.topics_of(node, topics);
        let owned = self.owned_topics[node.index()];
        if let Err(at) = topics.binary_search(&owned) {
            topics.insert(at, owned);
        }
    }
}
