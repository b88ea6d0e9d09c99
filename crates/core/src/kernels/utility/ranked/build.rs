//! Ranks the topics by popularity, and lays out the rows. It reads its source row by row, and never
//! copies all of it.

use super::RankedRows;
use super::card::{Card, FilterMark};
use crate::engine::{Column, Node, par_collect, par_runs, par_update, starts_of};
use crate::kernels::{Rates, TopicRows};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The ranking affects only speed, so a sample of about this many subscriptions decides it.
const SAMPLE: u64 = 1 << 24;

/// Gets a node, the ranks of its topics, and their rate if rates differ.
type RankVisitor<'a> = &'a (dyn Fn(Node, &mut [u32], Option<u64>) + Sync);

/// The topics, by falling count of subscribers.
fn rank_topics(source: &dyn TopicRows) -> Vec<u32> {
    let (shape, mut counts) = (source.shape(), Column::<u32>::zeroed(source.shape().topics));
    let (cells, step) = (counts.atomic_u32(), (shape.subscriptions / SAMPLE + 1) as usize);
    source.visit_all(&|node, topics| {
        let sampled = topics.iter().skip(node.index() % step).step_by(step);
        sampled.for_each(|&topic| _ = cells[topic as usize].fetch_add(1, Relaxed));
    });
    let key = |topic: usize| Some(u64::from(!counts[topic]) << 32 | topic as u64);
    let mut keys = par_collect(shape.topics, key);
    keys.par_sort_unstable();
    par_collect(keys.len(), |rank| Some(keys[rank] as u32))
}

impl RankedRows {
    pub(crate) fn new(source: &dyn TopicRows, rates: &Rates) -> Self {
        let (topics, nodes) = (rank_topics(source), source.shape().nodes);
        let mut ranks = Column::<u32>::zeroed(topics.len());
        let cells = ranks.atomic_u32();
        par_runs(topics.len(), 1 << 14, |run| {
            run.for_each(|rank| cells[topics[rank] as usize].store(rank as u32, Relaxed));
        });
        let visit_ranks = |visit: RankVisitor<'_>| {
            source.visit_all(&|node, row| {
                let total = rates.weights().map(|_| rates.sum(row));
                row.iter_mut().for_each(|topic| *topic = ranks[*topic as usize]);
                visit(node, row, total);
            });
        };

        let mut cards = Column::<Card>::zeroed(nodes);
        let cells = cards.atomic_u64().as_chunks::<8>().0;
        visit_ranks(&|node, row, total| {
            let words: [u64; 8] = bytemuck::cast(Card::new(row, total));
            cells[node.index()]
                .iter()
                .zip(words)
                .for_each(|(cell, word)| cell.store(word, Relaxed));
        });
        let starts = starts_of(nodes, |node| cards[node].layout().words());
        par_update(&mut cards, |node, card| card.set_start(starts[node]));

        let mut words = Column::<u64>::zeroed(starts[nodes]);
        let cells = words.atomic_u32();
        visit_ranks(&|node, row, _| write_row(&cards[node.index()], row, cells));
        let weight_of = |rank: usize| Some(rates.of(topics[rank]));
        let weights = rates.weights().map(|_| par_collect(topics.len(), weight_of));
        Self { cards, words, topics, weights }
    }
}

/// Writes the head, tail and filter of the row of `card`. `cells` are the 32-bit halves of all
/// rows' words, the lower first. No other thread writes this row.
fn write_row(card: &Card, ranks: &mut [u32], cells: &[AtomicU32]) {
    let (layout, cells) = (card.layout(), &cells[2 * card.start()..]);
    let set = |cell: &AtomicU32, bits: u32| cell.store(cell.load(Relaxed) | bits, Relaxed);
    let mut tail_len = 0;
    for at in 0..ranks.len() {
        let rank = ranks[at];
        if rank as usize / 64 < layout.head_words {
            set(&cells[rank as usize / 32], 1 << (rank % 32));
        } else {
            ranks[tail_len] = rank;
            tail_len += 1;
        }
    }
    let (tail, filter_words) = (&mut ranks[..tail_len], layout.filter_words());
    tail.sort_unstable();
    let (list, filter) = (&cells[2 * layout.head_words..], &cells[2 * layout.filter_start()..]);
    for (&rank, cell) in tail.iter().zip(list) {
        cell.store(rank, Relaxed);
        if layout.has_filter() {
            let (mark, word) = (FilterMark::of(rank), FilterMark::of(rank).word(filter_words));
            set(&filter[2 * word], mark.bits as u32);
            set(&filter[2 * word + 1], (mark.bits >> 32) as u32);
        }
    }
}
