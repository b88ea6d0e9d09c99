//! Keeps subscriptions in whichever form is smallest.

use super::matching::{DenseMatcher, Matcher, ShortMatcher, SortedMatcher, WordsMatcher};
use super::overlap::Totals;
use super::ranked::{self, RankedRows};
use super::{PlainRows, Scorer, TopicRows, dense, short, sorted, words};
use crate::engine::{Column, Node, Rows};
use crate::kernels::{Cpu, Rates};
use bytemuck::Pod;

/// The size of a network's subscriptions.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shape {
    /// Rows.
    pub nodes: usize,
    /// Every topic is below this.
    pub topics: usize,
    /// Entries of all rows.
    pub subscriptions: u64,
    /// No row is longer.
    pub row_max: usize,
    /// No row touches more buckets of 50 consecutive topics.
    pub words_max: usize,
}

/// A form of keeping subscriptions. All give the same utilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// The non-empty words of a bitset, for interests that cluster.
    Words,
    /// A whole bitset, for long rows over few topics.
    Dense,
    /// 16-bit ids in rows of one width, for short rows over few topics.
    Short,
    /// Sorted lists, for everything else.
    Sorted,
    /// In place of those, where they are scored in every cycle. It is slow to list a row.
    Ranked,
}

impl Storage {
    /// The forms that can hold `shape`.
    pub fn fitting(shape: Shape) -> Vec<Self> {
        let fits = |storage: &Self| match storage {
            Self::Words => shape.topics <= words::TOPICS_MAX,
            Self::Short => shape.topics <= short::TOPICS_MAX,
            Self::Ranked => shape.subscriptions < ranked::SUBSCRIPTIONS_MAX,
            Self::Dense | Self::Sorted => true,
        };
        [Self::Words, Self::Dense, Self::Short, Self::Sorted, Self::Ranked]
            .into_iter()
            .filter(fits)
            .collect()
    }

    /// The form in which `shape` is scored best. Small rows of one width are the fastest.
    pub fn best(shape: Shape) -> Self {
        let forms = Self::fitting(shape).into_iter();
        let cost = |storage: &Self| match storage {
            Self::Sorted => Self::Ranked.bytes(shape) + 1,
            _ => storage.bytes(shape),
        };
        forms.min_by_key(cost).unwrap_or(Self::Sorted)
    }

    /// The form for rows that are listed or matched, and seldom scored.
    pub fn for_listing(shape: Shape) -> Self {
        Some(Self::best(shape)).filter(|&best| best != Self::Ranked).unwrap_or(Self::Sorted)
    }

    /// The memory that `shape` takes in this form.
    pub fn bytes(self, shape: Shape) -> u64 {
        match self {
            Self::Words => Rows::<u64>::bytes_for(shape.nodes, shape.words_max),
            Self::Dense => Rows::<u64>::bytes_for(shape.nodes, dense::width(shape)),
            Self::Short => Rows::<u16>::bytes_for(shape.nodes, short::width(shape)),
            Self::Sorted => 16 * shape.nodes as u64 + 4 * shape.subscriptions,
            // Heads save about as much as filters take.
            Self::Ranked => (66 * shape.nodes + 4 * shape.topics) as u64 + 4 * shape.subscriptions,
        }
    }
}

/// Who subscribes to what, and at which rates, ready for the tuned utility kernel.
pub struct Subscriptions {
    shape: Shape,
    rates: Rates,
    kept: Kept,
}

enum Kept {
    Words(Rows<u64>, Column<u8>, Totals),
    Dense(Rows<u64>, Totals),
    Short(Rows<u16>, Totals),
    Sorted(PlainRows, Totals),
    Ranked(RankedRows),
}

impl Subscriptions {
    /// Copies `source`. A `storage` that cannot hold it is replaced by the best one.
    pub fn new(source: &dyn TopicRows, rates: Rates, storage: Storage) -> Self {
        let shape = source.shape();
        let fits = Storage::fitting(shape).contains(&storage);
        let totals = || Totals::new(source, &rates);
        let kept = match if fits { storage } else { Storage::best(shape) } {
            Storage::Words => {
                let rows = encode(source, shape.words_max, words::encode);
                let tags = words::tags(&rows);
                Kept::Words(rows, tags, totals())
            }
            Storage::Dense => {
                Kept::Dense(encode(source, dense::width(shape), dense::encode), totals())
            }
            Storage::Short => {
                Kept::Short(encode(source, short::width(shape), short::encode), totals())
            }
            Storage::Sorted => {
                let rows = PlainRows::new(source);
                let totals = Totals::new(&rows, &rates);
                Kept::Sorted(rows, totals)
            }
            Storage::Ranked => Kept::Ranked(RankedRows::new(source, &rates)),
        };
        Self { shape, rates, kept }
    }

    /// The rates of the topics.
    pub fn rates(&self) -> &Rates {
        &self.rates
    }

    /// The tuned kernel, for one thread.
    pub fn scorer(&self, cpu: Cpu) -> Box<dyn Scorer + '_> {
        let (topics, rates) = (self.shape.topics, &self.rates);
        match &self.kept {
            Kept::Words(rows, tags, totals) => words::scorer(cpu, (rows, tags), rates, totals),
            Kept::Dense(rows, totals) => dense::scorer(cpu, rows, rates, totals),
            Kept::Short(rows, totals) => short::scorer(cpu, rows, topics, rates, totals),
            Kept::Sorted(rows, totals) => sorted::scorer(cpu, rows, rates, totals),
            Kept::Ranked(rows) => rows.scorer(cpu),
        }
    }

    /// The rate of all topics of `node`, for rows that can be matched.
    #[inline(always)]
    pub(crate) fn total_rate(&self, node: Node) -> u64 {
        match &self.kept {
            Kept::Words(.., totals)
            | Kept::Dense(_, totals)
            | Kept::Short(_, totals)
            | Kept::Sorted(_, totals) => totals.of(node),
            Kept::Ranked(_) => unreachable!("rows that are matched are stored for listing"),
        }
    }

    /// Finds the topics that nodes share, for one thread.
    pub(crate) fn matcher(&self, cpu: Cpu) -> Box<dyn Matcher + '_> {
        match &self.kept {
            Kept::Words(rows, ..) => Box::new(WordsMatcher::new(rows, self.shape.topics)),
            Kept::Dense(rows, _) => Box::new(DenseMatcher(rows)),
            Kept::Short(rows, _) => Box::new(ShortMatcher::new(rows)),
            Kept::Sorted(rows, _) => Box::new(SortedMatcher::new(cpu, rows)),
            Kept::Ranked(_) => unreachable!("rows that are matched are stored for listing"),
        }
    }
}

fn encode<T: Pod + Send + Sync>(
    source: &dyn TopicRows,
    width: usize,
    encode_row: fn(&[u32], &mut [T]),
) -> Rows<T> {
    Rows::build(source.shape().nodes, width, Vec::new, |topics, node, row| {
        source.topics_of(node, topics);
        encode_row(topics, row);
    })
}

impl TopicRows for Subscriptions {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn len_of(&self, node: Node) -> usize {
        match &self.kept {
            Kept::Words(rows, ..) => words::decode(rows.row(node)).count(),
            Kept::Dense(rows, _) => dense::decode(rows.row(node)).count(),
            Kept::Short(rows, _) => short::decode(rows.row(node)).count(),
            Kept::Sorted(rows, _) => rows.len_of(node),
            Kept::Ranked(rows) => rows.len_of(node),
        }
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        self.unordered_topics_of(node, topics);
        if let Kept::Ranked(_) = self.kept {
            topics.sort_unstable();
        }
    }

    fn unordered_topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        topics.clear();
        let push = |topic| topics.push(topic);
        match &self.kept {
            Kept::Words(rows, ..) => words::decode(rows.row(node)).for_each(push),
            Kept::Dense(rows, _) => dense::decode(rows.row(node)).for_each(push),
            Kept::Short(rows, _) => short::decode(rows.row(node)).for_each(push),
            Kept::Sorted(rows, _) => rows.topics_of(node, topics),
            Kept::Ranked(rows) => rows.list(node, topics),
        }
    }
}
