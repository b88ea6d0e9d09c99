//! Keeps subscriptions in whichever form is smallest.

use super::dense::{self, DenseOverlap};
use super::matching::{DenseMatcher, Matcher, ShortMatcher, SortedMatcher, WordsMatcher};
use super::overlap::{RateTotals, TopicScorer};
use super::ranked::{self, RankedRows};
use super::short::{self, ShortOverlap};
use super::sorted::SortedOverlap;
use super::{
    Fetch, PlainRows, RowVisitor, Scorer, TopicRows, UtilityKernel, visit_in_order, words,
};
use crate::engine::{Column, Node, Rows};
use crate::kernels::{Cpu, Rates};
use bytemuck::Pod;
use std::panic::AssertUnwindSafe;
use std::sync::OnceLock;

/// The size of a network's subscriptions.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SubscriptionShape {
    /// The count of nodes, each of which has a row of topics.
    pub nodes: usize,
    /// Every topic is below this.
    pub topics: usize,
    /// The sum of the lengths of all rows.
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
    /// Topics by popularity, with a summary of each row. It replaces `Sorted` where rows are scored
    /// in every cycle, but is slow to list a row.
    Ranked,
    /// No copy: rows are read from their source, in a run that only lists them.
    InPlace,
}

impl Storage {
    /// The forms in which `shape` can be scored.
    pub fn fitting(shape: SubscriptionShape) -> Vec<Self> {
        let fits = |storage: &Self| match storage {
            Self::Words => shape.topics <= words::TOPICS_MAX,
            Self::Short => shape.topics <= short::TOPICS_MAX,
            Self::Ranked => shape.subscriptions < ranked::SUBSCRIPTIONS_MAX,
            Self::Dense | Self::Sorted | Self::InPlace => true,
        };
        [Self::Words, Self::Dense, Self::Short, Self::Sorted, Self::Ranked]
            .into_iter()
            .filter(fits)
            .collect()
    }

    /// The form in which `shape` is scored best. Small rows of one width are the fastest.
    pub fn best(shape: SubscriptionShape) -> Self {
        let forms = Self::fitting(shape).into_iter();
        let cost = |storage: &Self| match storage {
            Self::Sorted => Self::Ranked.bytes(shape) + 1,
            _ => storage.bytes(shape),
        };
        forms.min_by_key(cost).unwrap_or(Self::Sorted)
    }

    /// The best form for rows whose topics are listed or compared one by one, and seldom scored.
    pub fn for_listing(shape: SubscriptionShape) -> Self {
        Some(Self::best(shape)).filter(|&best| best != Self::Ranked).unwrap_or(Self::Sorted)
    }

    /// The memory that `shape` takes in this form.
    pub fn bytes(self, shape: SubscriptionShape) -> u64 {
        match self {
            Self::Words => Rows::<u64>::bytes_for(shape.nodes, shape.words_max),
            Self::Dense => Rows::<u64>::bytes_for(shape.nodes, dense::width(shape)),
            Self::Short => Rows::<u16>::bytes_for(shape.nodes, shape.row_max),
            Self::Sorted => 16 * shape.nodes as u64 + 4 * shape.subscriptions,
            // The bitsets of popular topics save about as much as the Bloom filters take.
            Self::Ranked => (66 * shape.nodes + 4 * shape.topics) as u64 + 4 * shape.subscriptions,
            Self::InPlace => 0,
        }
    }
}

/// Who subscribes to what, and at which rates, ready for the tuned utility kernel.
pub struct Subscriptions {
    shape: SubscriptionShape,
    rates: Rates,
    kept: StoredRows,
    with_equal_rates: OnceLock<Box<Self>>,
}

enum StoredRows {
    Words(Rows<u64>, Column<u8>, RateTotals),
    Dense(Rows<u64>, RateTotals),
    Short(Rows<u16>, RateTotals),
    Sorted(PlainRows, RateTotals),
    Ranked(RankedRows),
    InPlace(AssertUnwindSafe<Box<dyn TopicRows + Send>>),
}

impl Subscriptions {
    /// Copies `source`. A `storage` that cannot hold it is replaced by the best one.
    pub fn new(source: &dyn TopicRows, rates: Rates, storage: Storage) -> Self {
        let shape = source.shape();
        let fits = Storage::fitting(shape).contains(&storage);
        let totals = || RateTotals::new(source, &rates);
        let kept = match if fits { storage } else { Storage::best(shape) } {
            Storage::Words => {
                let rows = encode(source, shape.words_max, words::encode);
                let tags = words::tags(&rows);
                StoredRows::Words(rows, tags, totals())
            }
            Storage::Dense => {
                StoredRows::Dense(encode(source, dense::width(shape), dense::encode), totals())
            }
            Storage::Short => {
                StoredRows::Short(encode(source, shape.row_max, short::encode), totals())
            }
            Storage::Sorted | Storage::InPlace => {
                let rows = PlainRows::new(source);
                let totals = RateTotals::new(&rows, &rates);
                StoredRows::Sorted(rows, totals)
            }
            Storage::Ranked => StoredRows::Ranked(RankedRows::new(source, &rates)),
        };
        Self { shape, rates, kept, with_equal_rates: OnceLock::new() }
    }

    /// Reads rows from `source` without a copy. `scorer` and `matcher` must not be called.
    pub(crate) fn in_place(source: Box<dyn TopicRows + Send>, rates: Rates) -> Self {
        let (shape, kept) = (source.shape(), StoredRows::InPlace(AssertUnwindSafe(source)));
        Self { shape, rates, kept, with_equal_rates: OnceLock::new() }
    }

    pub fn rates(&self) -> &Rates {
        &self.rates
    }

    /// A copy whose kernel counts topics. The first call makes it, and must not be one of several
    /// parallel tasks.
    pub(crate) fn with_equal_rates(&self) -> &Self {
        let copy = || Box::new(Self::new(self, Rates::uniform(), Storage::best(self.shape)));
        self.with_equal_rates.get_or_init(copy)
    }

    /// The tuned kernel, for one thread.
    pub fn scorer(&self, cpu: Cpu) -> Box<dyn Scorer + '_> {
        self.kernel(cpu)
    }

    pub(crate) fn kernel(&self, cpu: Cpu) -> Box<dyn UtilityKernel + '_> {
        let (topics, rates) = (self.shape.topics, &self.rates);
        match &self.kept {
            StoredRows::Words(rows, tags, totals) => words::scorer(cpu, rows, tags, rates, totals),
            StoredRows::Dense(rows, totals) => {
                TopicScorer::boxed(cpu, DenseOverlap::new(rows, rates), totals)
            }
            StoredRows::Short(rows, totals) => {
                TopicScorer::boxed(cpu, ShortOverlap::new(rows, topics, rates), totals)
            }
            StoredRows::Sorted(rows, totals) => {
                TopicScorer::boxed(cpu, SortedOverlap::new(rows, rates), totals)
            }
            StoredRows::Ranked(rows) => rows.scorer(cpu),
            StoredRows::InPlace(_) => unreachable!("rows that are scored are copied"),
        }
    }

    /// The rate of all topics of `node`.
    #[inline(always)]
    pub(crate) fn total_rate(&self, node: Node) -> u64 {
        match &self.kept {
            StoredRows::Words(.., totals)
            | StoredRows::Dense(_, totals)
            | StoredRows::Short(_, totals)
            | StoredRows::Sorted(_, totals) => totals.of(node),
            StoredRows::Ranked(rows) => rows.total_rate(node),
            StoredRows::InPlace(_) => unreachable!("rows that are scored are copied"),
        }
    }

    /// One thread's finder of shared topics. The storage must come from `Storage::for_listing`.
    pub(crate) fn matcher(&self, cpu: Cpu) -> Box<dyn Matcher + '_> {
        match &self.kept {
            StoredRows::Words(rows, ..) => Box::new(WordsMatcher::new(rows, self.shape.topics)),
            StoredRows::Dense(rows, _) => Box::new(DenseMatcher(rows)),
            StoredRows::Short(rows, _) => Box::new(ShortMatcher::new(rows)),
            StoredRows::Sorted(rows, _) => Box::new(SortedMatcher::new(cpu, rows)),
            StoredRows::Ranked(_) | StoredRows::InPlace(_) => {
                unreachable!("rows that are matched are stored for listing")
            }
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
    fn shape(&self) -> SubscriptionShape {
        self.shape
    }

    fn len_of(&self, node: Node) -> usize {
        match &self.kept {
            StoredRows::Words(rows, ..) => words::decode(rows.row(node)).count(),
            StoredRows::Dense(rows, _) => dense::decode(rows.row(node)).count(),
            StoredRows::Short(rows, _) => short::decode(rows.row(node)).count(),
            StoredRows::Sorted(rows, _) => rows.len_of(node),
            StoredRows::Ranked(rows) => rows.len_of(node),
            StoredRows::InPlace(rows) => rows.len_of(node),
        }
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        self.unordered_topics_of(node, topics);
        if let StoredRows::Ranked(_) = self.kept {
            topics.sort_unstable();
        }
    }

    fn unordered_topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        topics.clear();
        let push = |topic| topics.push(topic);
        match &self.kept {
            StoredRows::Words(rows, ..) => words::decode(rows.row(node)).for_each(push),
            StoredRows::Dense(rows, _) => dense::decode(rows.row(node)).for_each(push),
            StoredRows::Short(rows, _) => short::decode(rows.row(node)).for_each(push),
            StoredRows::Sorted(rows, _) => rows.topics_of(node, topics),
            StoredRows::Ranked(rows) => rows.list(node, topics),
            StoredRows::InPlace(rows) => rows.topics_of(node, topics),
        }
    }

    fn visit_all(&self, visit: RowVisitor<'_>) {
        match &self.kept {
            StoredRows::InPlace(rows) => rows.visit_all(visit),
            _ => visit_in_order(self, visit),
        }
    }

    fn prefetch(&self, node: Node, stage: Fetch) {
        if let StoredRows::InPlace(rows) = &self.kept {
            rows.prefetch(node, stage);
        }
    }
}
