//! One row of fixed width for each node.

use super::random::mix_all;
use super::{Archive, Column, LINE_BYTES, Node, par_map, par_sum, prefetch, prefetch_lines};
use bytemuck::Pod;
use rayon::prelude::*;
use std::marker::PhantomData;
use std::ops::{DerefMut, Range};

/// Row `n` starts at `n * stride`. A million rows of 15 nodes cost 64 MB.
pub struct Rows<T, Items = Column<T>> {
    width: usize,
    stride: usize,
    count: usize,
    items: Items,
    item: PhantomData<T>,
}

/// Rows that last for one phase, in memory that other phases use too.
pub type SpareRows<'a, T> = Rows<T, &'a mut [T]>;

/// The rows of consecutive nodes, for one thread to write.
pub struct RowBlock<'a, T> {
    pub nodes: Range<usize>,
    width: usize,
    stride: usize,
    items: &'a mut [T],
}

impl<T: Pod + Send + Sync> Rows<T> {
    pub fn zeroed(count: usize, width: usize) -> Self {
        let stride = Self::stride_for(width);
        Self { width, stride, count, items: Column::zeroed(count * stride), item: PhantomData }
    }

    /// Rows that `fill` writes, in parallel. `scratch` makes the working space of each task.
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
        let padded = width.next_multiple_of(LINE_BYTES / size_of::<T>());
        if (padded - width) * 8 <= width { padded.max(1) } else { width }
    }

    pub fn bytes_for(count: usize, width: usize) -> u64 {
        (count * Self::stride_for(width) * size_of::<T>()) as u64
    }

    /// How many 32-bit words `take_from` needs for such rows.
    pub fn spare_len(count: usize, width: usize) -> usize {
        (Self::bytes_for(count, width) as usize).next_multiple_of(LINE_BYTES) / 4
    }

    /// Cuts rows off the front of `spare`. They hold whatever an earlier phase left there.
    pub fn take_from<'a>(
        spare: &mut &'a mut [u32],
        count: usize,
        width: usize,
    ) -> SpareRows<'a, T> {
        let words = spare.split_off_mut(..Self::spare_len(count, width)).expect("enough is spare");
        let stride = Self::stride_for(width);
        let items = &mut bytemuck::cast_slice_mut(words)[..count * stride];
        Rows { width, stride, count, items, item: PhantomData }
    }

    /// Overwrites every row with the same row of `next`.
    pub fn copy_from(&mut self, next: &SpareRows<'_, T>) {
        const RUN: usize = 1 << 15;
        par_map(self.items.chunks_mut(RUN).zip(next.items.chunks(RUN)), |(to, from)| {
            to.copy_from_slice(from)
        });
    }
}

impl<T: Pod + Send + Sync, Items: DerefMut<Target = [T]> + Sync> Rows<T, Items> {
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
        let (first, per_line) = (node.index() * self.stride, LINE_BYTES / size_of::<T>());
        prefetch(&self.items, first);
        if self.stride != per_line {
            prefetch(&self.items, first + self.width.max(1) - 1);
            prefetch_lines(&self.items, first + per_line, self.width.saturating_sub(1) / per_line);
        }
    }

    pub fn state(&mut self, archive: &mut Archive, name: &str) {
        archive.items(name, &mut self.items);
    }

    pub fn hash(&self) -> u64 {
        let hash_row = |node: usize| {
            let words: &[u32] = bytemuck::cast_slice(self.row(Node::at(node)));
            mix_all(node as u64, words.iter().copied())
        };
        par_sum(self.count, hash_row)
    }

    /// Lets `update` change every node's row, in parallel.
    pub fn par_update(&mut self, update: impl Fn(Node, &mut [T]) + Sync) {
        self.par_blocks(1024).for_each(|mut block| {
            block.nodes.clone().map(Node::at).for_each(|node| update(node, block.row(node)));
        });
    }

    pub fn par_blocks(
        &mut self,
        len: usize,
    ) -> impl IndexedParallelIterator<Item = RowBlock<'_, T>> {
        let (width, stride) = (self.width, self.stride);
        self.items.par_chunks_mut(len * stride).enumerate().map(move |(block, items)| RowBlock {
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
}

impl<Items: DerefMut<Target = [Node]> + Sync> Rows<Node, Items> {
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

impl<T> RowBlock<'_, T> {
    #[inline(always)]
    pub fn row(&mut self, node: Node) -> &mut [T] {
        &mut self.items[(node.index() - self.nodes.start) * self.stride..][..self.width]
    }
}
