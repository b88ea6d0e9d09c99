//! Turns codes into indices that follow the order of the labels.

use super::codes::{Code, DIRECT_END, Dictionary, Pending, Shard, check_id_count};
use super::pairs::Pairs;
use crate::readers::labels::{Label, Labels};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use vitis_tables::cell::is_gap;
use vitis_tables::error::Problem;

/// Small numbers are ranked in a bitmap while it has at most this many bits for each row, which
/// is half of what the rows take. Sparser ones join the dictionary.
const BITMAP_BITS_PER_ROW: usize = 16;
const ENTERED_AT_A_TIME: usize = 1 << 16;

pub(crate) struct Numbering {
    /// For each 64 small numbers: which of them occur, and how many occur below them.
    present: Vec<(u64, u32)>,
    /// The index of each entry of the dictionary.
    entry_indices: Vec<u32>,
    labels: Labels,
}

impl Numbering {
    /// Numbers the ids in these `sides` of all pairs.
    pub(crate) fn new(
        all: &mut Pairs<'_>,
        sides: Range<usize>,
        dictionary: Dictionary<'_>,
    ) -> Result<Self, Problem> {
        let ends = all.map_runs(false, |pairs| {
            let end_of = |code: Code| if code < DIRECT_END { code + 1 } else { 0 };
            let ends = pairs
                .iter()
                .fold([0, 0], |ends, pair| [0, 1].map(|side| end_of(pair[side]).max(ends[side])));
            Ok(sides.clone().map(|side| ends[side]).max().unwrap_or(0))
        })?;
        let mut direct_end = ends.into_iter().max().unwrap_or(0) as usize;
        // Rows that have spilled leave the bitmap no such share of the memory.
        let is_too_large =
            all.spilled.is_some() && direct_end as u64 / 4 > dictionary.budget.free_bytes() / 2;
        if direct_end > all.len() * BITMAP_BITS_PER_ROW || is_too_large {
            let enter_run = |pairs: &mut Vec<_>| {
                pairs
                    .chunks_mut(ENTERED_AT_A_TIME)
                    .try_for_each(|it| enter_all(it, &sides, &dictionary))
            };
            all.map_runs(true, enter_run)?;
            direct_end = 0;
        }

        let mut direct_count = 0;
        let rank = |word: AtomicU64| {
            let word = word.into_inner();
            direct_count += word.count_ones();
            (word, direct_count - word.count_ones())
        };
        let present: Vec<_> =
            mark_present(all, &sides, direct_end)?.into_iter().map(rank).collect();

        // Each has a label, and the start of its row.
        dictionary.budget.take(16 * (u64::from(direct_count) + present.len() as u64))?;
        let shards = dictionary.into_shards();
        let mut entries: Vec<_> = shards.iter().flat_map(Shard::entries).collect();
        check_id_count(direct_count as usize + entries.len())?;
        entries.par_sort_unstable();
        let mut entry_indices = vec![0; entries.len()];
        for (&(_, entry), index) in entries.iter().zip(direct_count..) {
            entry_indices[entry as usize] = index;
        }
        let words = present.iter().zip((0..).step_by(64)).filter(|((word, _), _)| *word != 0);
        let direct = words.flat_map(|(&(word, _), first)| {
            (0..64)
                .filter(move |bit| word >> bit & 1 == 1)
                .map(move |bit| Label::Number(first + bit))
        });
        let labels = direct.chain(entries.iter().map(|&(label, _)| label)).collect();
        Ok(Self { present, entry_indices, labels })
    }

    pub(crate) fn len(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    pub(crate) fn index(&self, code: Code) -> u32 {
        if code < DIRECT_END {
            let (word, below) = self.present[code as usize / 64];
            below + (word & ((1 << (code % 64)) - 1)).count_ones()
        } else {
            self.entry_indices[(code - DIRECT_END) as usize]
        }
    }

    pub(crate) fn has_only_missing_values_as_names(&self) -> bool {
        let names = self.labels.numbers.len()..self.len();
        !names.is_empty() && names.into_iter().all(|name| is_gap(&self.labels.get(name).text()))
    }

    pub(crate) fn into_labels(self) -> Labels {
        self.labels
    }
}

fn enter_all(
    pairs: &mut [[Code; 2]],
    sides: &Range<usize>,
    dictionary: &Dictionary<'_>,
) -> Result<(), Problem> {
    let (codes, mut pending) = (pairs.as_flattened_mut(), Pending::default());
    for (place, &code) in codes.iter().enumerate() {
        if code < DIRECT_END && sides.contains(&(place % 2)) {
            pending.push(place, Label::Number(code.into()));
        }
    }
    dictionary.resolve(&pending, codes)
}

fn mark_present(
    all: &mut Pairs<'_>,
    sides: &Range<usize>,
    end: usize,
) -> Result<Vec<AtomicU64>, Problem> {
    let words: Vec<_> = (0..end.div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
    all.map_runs(false, |pairs| {
        for side in sides.clone() {
            for code in pairs.iter().map(|pair| pair[side]).filter(|&code| code < DIRECT_END) {
                let (word, bit) = (&words[code as usize / 64], 1 << (code % 64));
                // Most ids repeat, and reading keeps the cache line shared.
                if word.load(Relaxed) & bit == 0 {
                    word.fetch_or(bit, Relaxed);
                }
            }
        }
        Ok(())
    })?;
    Ok(words)
}
