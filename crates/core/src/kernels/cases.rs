//! Inputs for tests: random subscriptions, and subscriptions and links that are written by hand.

use super::{Rates, SubscriptionShape, TopicRows, WORD_TOPICS};
use crate::engine::random::{Purpose, Random, Streams};
use crate::engine::{Incoming, Node, Rows};

/// The topics of 24 nodes, from none to very many, their rates, and a stream for further draws.
pub(super) fn random_case(case: u64) -> (Vec<Vec<u32>>, Rates, Random) {
    let mut random = Streams::new(1, Purpose::Subscriptions, 0).of(case);
    let topics = [3, 70, 400, 3_000, 40_000][case as usize % 5];
    let mut row = |_| {
        let (mut row, longest) = (Vec::new(), [1, 6, 66, 200, 1_500][random.index(5)]);
        let (len, span) = (random.index(longest.min(topics) + 1), topics.min(1_600));
        random.distinct(len, span, &mut row);
        row.iter().map(|topic| topic * (topics / span) as u32).collect()
    };
    let rows: Vec<Vec<u32>> = (0..24).map(&mut row).collect();
    let skewed: Vec<f64> =
        (0..topics).map(|topic| random.unit().powi(9) * ((topic + 1) % 3) as f64).collect();
    let rates = if case.is_multiple_of(2) { Rates::uniform() } else { Rates::scaled(&skewed) };
    (rows, rates, random)
}

/// Lets tests write subscriptions by hand, as ascending lists.
impl TopicRows for Vec<Vec<u32>> {
    fn shape(&self) -> SubscriptionShape {
        let words =
            |row: &Vec<u32>| row.chunk_by(|a, b| a / WORD_TOPICS == b / WORD_TOPICS).count();
        SubscriptionShape {
            nodes: self.len(),
            topics: self.iter().flatten().max().map_or(1, |&topic| topic as usize + 1),
            subscriptions: self.iter().map(|row| row.len() as u64).sum(),
            row_max: self.iter().map(Vec::len).max().unwrap_or(0),
            words_max: self.iter().map(words).max().unwrap_or(0),
        }
    }

    fn len_of(&self, node: Node) -> usize {
        self[node.index()].len()
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        topics.clone_from(&self[node.index()]);
    }
}

impl Incoming {
    /// The incoming links of tables that a test has written by hand.
    pub fn of_tables(tables: &Rows<Node>) -> Self {
        let mut incoming = Self::new(tables.count(), tables.width(), 0);
        incoming.rebuild(tables, |me, listers, row| {
            let others = listers.iter().filter(|lister| !tables.row(me).contains(lister));
            others.zip(row).map(|(&lister, slot)| *slot = lister).count()
        });
        incoming
    }
}
