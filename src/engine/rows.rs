//! One row of fixed width for each node.

use super::random::mix_all;
use super::{Archive, Column, Node, par_sum, prefetch_all};
use bytemuck::Pod;
use rayon::prelude::*;
use std::ops::Range;

/// Row `n` starts at `n * stride`. 15 nodes a row cost 64 MB per million rows.
pub struct Rows<T> {
    width: usize,
    stride: usize,
    count: usize,
    items: Column<T>,
}

/// The rows of consecutive nodes, for one thread to write.
pub struct Block<'a, T> {
    pub nodes: Range<usize>,
    width: usize,
    stride: usize,
    items: &'a mut [T],
}

impl<T: Pod + Send + Sync> Rows<T> {
    pub fn zeroed(count: usize, width: usize) -> Self {
        let stride = Self::stride_for(width);
        Self { width, stride, count, items: Column::zeroed(count * stride) }
    }

    /// Every row as `fill` leaves it. `scratch` makes working space for a block of rows.
    pub fn build<S>(
        count: usize,
        width: usize,
        scratch: impl Fn() -> S + Sync + Send,
        fill: impl Fn(&mut S, Node, &mut [T]) + Sync + Send,
    ) -> Self {
        let mut rows = Self::zeroed(count, width);
        rows.par_blocks(256).for_each_init(scratch, |scratch, mut block| {
            for node in block.nodes.clone().map(Node::at) {
                fill(scratch, node, block.row(node));
            }
        });
        rows
    }

    /// Rows are padded to whole cache lines where that wastes little.
    fn stride_for(width: usize) -> usize {
        let padded = width.next_multiple_of(super::LINE_BYTES / size_of::<T>());
        if (padded - width) * 8 <= width { padded.max(1) } else { width }
    }

    pub fn bytes_for(count: usize, width: usize) -> u64 {
        (count * Self::stride_for(width) * size_of::<T>()) as u64
    }

    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    /// All rows end to end, and the distance between their starts.
    #[inline(always)]
    pub fn flat(&self) -> (&[T], usize) {
        (&self.items, self.stride)
    }

    pub fn flat_mut(&mut self) -> (&mut [T], usize) {
        (&mut self.items, self.stride)
    }

    #[inline(always)]
    pub fn row(&self, node: Node) -> &[T] {
        &self.items[node.index() * self.stride..][..self.width]
    }

    #[inline(always)]
    pub fn prefetch(&self, node: Node) {
        prefetch_all(self.row(node));
    }

    pub fn state(&mut self, archive: &mut Archive, name: &str) {
        archive.items(name, &mut self.items);
    }

    /// A hash of all rows.
    pub fn hash(&self) -> u64 {
        let hash_row = |node: usize| {
            let words: &[u32] = bytemuck::cast_slice(self.row(Node::at(node)));
            mix_all(node as u64, words.iter().copied())
        };
        par_sum(self.count, hash_row)
    }

    pub fn par_blocks(&mut self, len: usize) -> impl IndexedParallelIterator<Item = Block<'_, T>> {
        let (width, stride) = (self.width, self.stride);
        self.items.par_chunks_mut(len * stride).enumerate().map(move |(block, items)| Block {
            nodes: block * len..block * len + items.len() / stride,
            width,
            stride,
            items,
        })
    }
}

impl Rows<Node> {
    pub fn empty(count: usize, width: usize) -> Self {
        Self::build(count, width, || (), |(), _, row| row.fill(Node::NONE))
    }

    /// The row without its unused end.
    #[inline(always)]
    pub fn filled(&self, node: Node) -> &[Node] {
        let row = self.row(node);
        if row.last() != Some(&Node::NONE) {
            return row;
        }
        &row[..row.iter().filter(|&&entry| entry != Node::NONE).count()]
    }
}

impl<T> Block<'_, T> {
    #[inline(always)]
    pub fn row(&mut self, node: Node) -> &mut [T] {
        &mut self.items[(node.index() - self.nodes.start) * self.stride..][..self.width]
    }
}

/// A phase reads `current` and writes `next`, so it needs no lock and has no order.
pub struct DoubleBuffer<T> {
    pub current: Rows<T>,
    pub next: Rows<T>,
}

impl<T: Pod + Send + Sync> DoubleBuffer<T> {
    pub fn new(current: Rows<T>) -> Self {
        Self { next: Rows::zeroed(current.count, current.width), current }
    }

    pub fn swap(&mut self) {
        std::mem::swap(&mut self.current, &mut self.next);
    }
}
