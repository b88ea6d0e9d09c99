//! A list of any length for each node.

use super::random::mix_all;
use super::{Archive, Inbox, Mail, Node, Pool, par_map, prefetch};
use rayon::prelude::*;

/// The lists of each block of nodes lie end to end, so that one thread can write them without
/// knowing their lengths. Costs 4 bytes a node beyond the items.
pub struct Lists<T> {
    block_bits: u32,
    pub blocks: Vec<ListBlock<T>>,
}

/// The lists of consecutive nodes, for one thread to write.
#[derive(Clone, Default)]
pub struct ListBlock<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default + Send> Lists<T> {
    /// Empty lists, split into the same blocks of nodes as `mail`.
    pub fn new(mail: &Mail) -> Self {
        let empty = |at| ListBlock { starts: vec![0; mail.block(at).len() + 1], items: Vec::new() };
        Self {
            block_bits: mail.block_len().ilog2(),
            blocks: (0..mail.block_count()).map(empty).collect(),
        }
    }

    #[inline(always)]
    fn locate(&self, node: Node) -> (&ListBlock<T>, usize) {
        (&self.blocks[node.index() >> self.block_bits], node.index() & !(!0 << self.block_bits))
    }

    #[inline(always)]
    pub fn of(&self, node: Node) -> &[T] {
        let (block, place) = self.locate(node);
        block.list(place)
    }

    /// Starts to load what `of` needs to find the list.
    #[inline(always)]
    pub fn prefetch_start(&self, node: Node) {
        let (block, place) = self.locate(node);
        prefetch(&block.starts, place);
    }

    /// Replaces every list by what `rewrite` appends, given the node and its present list.
    pub fn rewrite(&mut self, rewrite: impl Fn(Node, &[T], &mut Vec<T>) + Sync) {
        self.rewrite_with(|(): &mut (), node, before, list| rewrite(node, before, list));
    }

    /// As `rewrite`, with working space that the nodes of a block share.
    pub fn rewrite_with<S: Default>(
        &mut self,
        rewrite: impl Fn(&mut S, Node, &[T], &mut Vec<T>) + Sync,
    ) {
        par_map(self.blocks.iter_mut().enumerate(), |(at, block)| {
            let mut scratch = S::default();
            block.rewrite(at << self.block_bits, |node, before, list| {
                rewrite(&mut scratch, node, before, list)
            });
        });
    }

    /// As `rewrite`, but each node is also given the nodes that call it in `mail`.
    pub fn rewrite_on_calls(
        &mut self,
        mail: &Mail,
        inboxes: &Pool<Inbox>,
        rewrite: impl Fn(Node, &[Node], &[T], &mut Vec<T>) + Sync,
    ) {
        par_map(self.blocks.iter_mut().enumerate(), |(at, block)| {
            inboxes.lend(Inbox::default, |inbox| {
                mail.open(at, inbox);
                block.rewrite(at << self.block_bits, |node, before, list| {
                    rewrite(node, inbox.callers(node), before, list)
                });
            });
        });
    }

    pub fn state(&mut self, archive: &mut Archive, name: &str)
    where
        T: bytemuck::Pod,
    {
        let blocks = self.blocks.iter_mut().map(|block| (&mut block.starts, &mut block.items));
        let (mut starts, mut items): (Vec<_>, Vec<_>) = blocks.unzip();
        archive.lists(&format!("{name}.starts"), &mut starts);
        archive.lists(name, &mut items);
    }
}

impl Lists<Node> {
    pub fn hash(&self) -> u64 {
        let hash_block = |(at, block): (usize, &ListBlock<Node>)| {
            let hash_list = |place: usize| {
                let node = (at << self.block_bits) + place;
                mix_all(node as u64, block.list(place).iter().map(|peer| peer.0))
            };
            (0..block.starts.len() - 1).map(hash_list).fold(0, u64::wrapping_add)
        };
        self.blocks.par_iter().enumerate().map(hash_block).reduce(|| 0, u64::wrapping_add)
    }
}

impl<T> ListBlock<T> {
    #[inline(always)]
    fn list(&self, place: usize) -> &[T] {
        &self.items[self.starts[place] as usize..self.starts[place + 1] as usize]
    }

    #[inline(always)]
    fn rewrite(&mut self, first: usize, mut rewrite: impl FnMut(Node, &[T], &mut Vec<T>)) {
        let blank = Self {
            starts: Vec::with_capacity(self.starts.len()),
            items: Vec::with_capacity(self.items.len()),
        };
        let before = std::mem::replace(self, blank);
        self.restart();
        for place in 0..before.starts.len() - 1 {
            rewrite(Node::at(first + place), before.list(place), &mut self.items);
            self.starts.push(self.items.len() as u32);
        }
    }

    /// Empties the block. Each of its nodes must then `push` its list, in order.
    pub fn restart(&mut self) {
        self.starts.clear();
        self.starts.push(0);
        self.items.clear();
    }

    #[inline(always)]
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) -> &[T] {
        let start = self.items.len();
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
        &self.items[start..]
    }
}
