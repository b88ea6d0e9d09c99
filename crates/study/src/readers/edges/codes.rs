//! Gives each id a 32-bit code while a file is read. Codes depend on timing; indices do not.

use super::Batch;
use crate::readers::labels::{Label, hash_name};
use hashbrown::HashTable;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use vitis_core::engine::random::mix64;
use vitis_core::engine::{FastMap, NODES_MAX};
use vitis_tables::budget::Budget;
use vitis_tables::cell::is_gap;
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::rows::IntegerPairs;

/// A number below [`DIRECT_END`] as it is, or that plus an entry of the dictionary.
pub(crate) type Code = u32;
pub(crate) const DIRECT_END: u32 = IntegerPairs::SMALL_END;

const SHARDS: usize = 64;
/// What an entry costs in its table and while entries are sorted, besides its text.
const ENTRY_BYTES: usize = 88;

/// The large numbers and the names. Threads lock one shard at a time, once for each batch.
pub(crate) struct Dictionary<'a> {
    shards: Vec<Mutex<Shard>>,
    len: AtomicUsize,
    pub budget: &'a Budget,
}

#[derive(Default)]
pub(crate) struct Shard {
    /// By the mixed number, since fxhash alone clusters ids that end in zero bits.
    numbers: FastMap<u64, (u64, u32)>,
    names: HashTable<(Range<usize>, u32)>,
    text: String,
}

impl<'a> Dictionary<'a> {
    pub(crate) fn new(budget: &'a Budget) -> Self {
        let shards = (0..SHARDS).map(|_| Mutex::default()).collect();
        Self { shards, len: AtomicUsize::new(0), budget }
    }

    /// Replaces the codes at the places that `pending` lists.
    pub(crate) fn resolve(&self, pending: &Pending, codes: &mut [Code]) -> Result<(), Problem> {
        let new_entry = || self.len.fetch_add(1, Ordering::Relaxed) as u32;
        // Threads start at different shards, so that they seldom wait for each other.
        let first = rayon::current_thread_index().unwrap_or(0) * 27;
        for index in (first..first + SHARDS).map(|index| index % SHARDS) {
            let mut shard = self.shards[index].lock().expect("no thread panics with a shard");
            let bytes_before = shard.bytes();
            let Shard { numbers, names, text } = &mut *shard;
            for &(place, number) in &pending.numbers[index] {
                let entry = numbers.entry(mix64(number)).or_insert_with(|| (number, new_entry()));
                codes[place as usize] = DIRECT_END | entry.1;
            }
            for (place, hash, span) in &pending.names[index] {
                let name = &pending.text[span.clone()];
                let is_same = |(span, _): &(Range<usize>, u32)| {
                    text.as_bytes()[span.clone()] == *name.as_bytes()
                };
                let entry = names.entry(*hash, is_same, |(span, _)| hash_name(&text[span.clone()]));
                let entry = entry.or_insert_with(|| {
                    text.push_str(name);
                    (text.len() - name.len()..text.len(), new_entry())
                });
                codes[*place as usize] = DIRECT_END | entry.get().1;
            }
            check_id_count(self.len.load(Ordering::Relaxed))?;
            self.budget.take(shard.bytes() - bytes_before)?;
        }
        Ok(())
    }

    pub(crate) fn into_shards(self) -> Vec<Shard> {
        let unlock =
            |shard: Mutex<Shard>| shard.into_inner().expect("no thread panics with a shard");
        self.shards.into_iter().map(unlock).collect()
    }
}

impl Shard {
    fn bytes(&self) -> u64 {
        ((self.numbers.len() + self.names.len()) * ENTRY_BYTES + 3 * self.text.len()) as u64
    }

    /// Each label with its entry, in no fixed order.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (Label<'_>, u32)> {
        let numbers = self.numbers.values().map(|&(number, entry)| (Label::Number(number), entry));
        let names = self.names.iter();
        numbers.chain(names.map(|(span, entry)| (Label::Name(&self.text[span.clone()]), *entry)))
    }
}

pub(crate) fn check_id_count(count: usize) -> Result<(), Problem> {
    if count <= NODES_MAX {
        return Ok(());
    }
    Err(Problem::new(format!(
        "it has more than the limit of {NODES_MAX} users or topics; use a part of it"
    )))
}

/// Ids that wait for their codes, by shard, each with its place in the batch.
pub(crate) struct Pending {
    numbers: [Vec<(u32, u64)>; SHARDS],
    names: [Vec<(u32, u64, Range<usize>)>; SHARDS],
    text: String,
}

impl Default for Pending {
    fn default() -> Self {
        Self {
            numbers: [const { Vec::new() }; SHARDS],
            names: [const { Vec::new() }; SHARDS],
            text: String::new(),
        }
    }
}

impl Pending {
    fn is_empty(&self) -> bool {
        self.text.is_empty() && self.numbers.iter().all(Vec::is_empty)
    }

    #[inline]
    pub(crate) fn push(&mut self, place: usize, label: Label<'_>) {
        // The hash tables use the lowest and the highest bits.
        let shard = |hash: u64| (hash >> 40) as usize % SHARDS;
        match label {
            Label::Number(number) => {
                self.numbers[shard(mix64(number))].push((place as u32, number))
            }
            Label::Name(name) => {
                let (hash, start) = (hash_name(name), self.text.len());
                self.text.push_str(name);
                self.names[shard(hash)].push((place as u32, hash, start..self.text.len()));
            }
        }
    }
}

/// Collects the ids of some rows.
pub(crate) struct BatchBuilder<'a> {
    dictionaries: &'a [Dictionary<'a>],
    pending: Vec<Pending>,
    pairs: Vec<[Code; 2]>,
    missing_value: Option<(u64, String)>,
    mirrored: u64,
}

impl<'a> BatchBuilder<'a> {
    pub(super) fn new(dictionaries: &'a [Dictionary<'a>]) -> Self {
        let pending = dictionaries.iter().map(|_| Pending::default()).collect();
        Self { dictionaries, pending, pairs: Vec::new(), missing_value: None, mirrored: 0 }
    }

    pub(crate) fn add_integers(&mut self, IntegerPairs { mut small, large, .. }: IntegerPairs) {
        // Pending ids know their places among the pairs, so those must stay in front.
        if self.pending.iter().all(Pending::is_empty) {
            std::mem::swap(&mut self.pairs, &mut small);
        }
        self.pairs.append(&mut small);
        large.into_iter().for_each(|pair| self.push_labels(pair.map(Label::Number)));
    }

    #[inline]
    pub(crate) fn push_numbers(&mut self, numbers: [u64; 2]) {
        if numbers[0] | numbers[1] < u64::from(DIRECT_END) {
            self.pairs.push(numbers.map(|number| number as Code));
        } else {
            self.push_labels(numbers.map(Label::Number));
        }
    }

    /// Remembers the first id like `NA`, which may turn out to be a gap among numbers.
    pub(crate) fn note_gaps(&mut self, labels: [Label<'_>; 2], line: u64) {
        for label in labels {
            if let (None, Label::Name(name)) = (&self.missing_value, label)
                && is_gap(name)
            {
                self.missing_value = Some((line, excerpt(name)));
            }
        }
    }

    /// Adds a row that holds in both directions.
    pub(crate) fn push_both_ways(&mut self, [a, b]: [Label<'_>; 2]) {
        self.push_labels([a, b]);
        if a != b {
            self.mirrored += 1;
            self.push_labels([b, a]);
        }
    }

    /// The first id like `NA`, as an error.
    pub(crate) fn first_gap(&self) -> Option<Problem> {
        self.missing_value.as_ref().map(super::gap)
    }

    pub(crate) fn push_labels(&mut self, labels: [Label<'_>; 2]) {
        let mut pair = [0; 2];
        for (side, label) in labels.into_iter().enumerate() {
            match label {
                Label::Number(number) if number < u64::from(DIRECT_END) => {
                    pair[side] = number as Code
                }
                _ => self.pending[side.min(self.dictionaries.len() - 1)]
                    .push(self.pairs.len() * 2 + side, label),
            }
        }
        self.pairs.push(pair);
    }

    pub(crate) fn finish(mut self) -> Result<Batch, Problem> {
        for (dictionary, pending) in self.dictionaries.iter().zip(&self.pending) {
            dictionary.resolve(pending, self.pairs.as_flattened_mut())?;
        }
        self.pairs.shrink_to_fit();
        Ok(Batch { pairs: self.pairs, missing_value: self.missing_value, mirrored: self.mirrored })
    }
}
