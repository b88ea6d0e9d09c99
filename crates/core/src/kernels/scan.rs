//! Short scans over lists of nodes. The portable forms here are the plain twins of `scan_x86`.

use super::cpu::{Cpu, try_vectors};
#[cfg(x86_paths)]
use super::scan_x86::*;
use crate::engine::Node;
use bytemuck::Pod;

#[inline(always)]
pub(crate) fn contains(cpu: Cpu, nodes: &[Node], wanted: Node) -> bool {
    try_vectors!(cpu, Avx512 => contains_avx512(nodes, wanted), Avx2 if nodes.len() >= 8 => contains_avx2(nodes, wanted));
    nodes.iter().fold(false, |found, &node| found | (node == wanted))
}

/// A bit for each of `wanted` that is one of `nodes`. The compiler makes vector code of it.
#[inline(always)]
pub(crate) fn among(wanted: &[Node; 32], nodes: &[Node]) -> u32 {
    let mut nearest = [u32::MAX; 32];
    for node in nodes {
        for (nearest, wanted) in nearest.iter_mut().zip(wanted) {
            *nearest = (*nearest).min(wanted.0 ^ node.0);
        }
    }
    let mut bits = 0;
    for (at, &nearest) in nearest.iter().enumerate() {
        bits |= u32::from(nearest == 0) << at;
    }
    bits
}

/// A bit for each of up to 64 `values` that reaches `floor`.
#[inline(always)]
pub(crate) fn at_least(cpu: Cpu, values: &[f64], floor: f64) -> u64 {
    try_vectors!(cpu, Avx512 | Avx2 if values.len() >= 8 => at_least_avx2(values, floor));
    values.iter().rev().fold(0, |bits, &value| bits << 1 | u64::from(value >= floor))
}

/// The search for the nodes on both sides of a place on the ring.
#[derive(Clone, Copy)]
pub struct Flanks {
    /// The search finds the first node numbered `up` or higher, and the last numbered below `down`.
    /// Both wrap round the ring.
    pub up: u32,
    pub down: u32,
    /// A node that is never found.
    pub skip: Node,
    /// A node that counts as part of the list, so that the search always finds one.
    pub also: Node,
}

/// The two of `nodes` that `search` asks for, the upper first. Nodes are numbered in ring order, so
/// this reads no ids.
#[inline(always)]
pub(crate) fn flanks(cpu: Cpu, nodes: &[Node], search: Flanks) -> (Node, Node) {
    try_vectors!(cpu, Avx512 => flanks_avx512(nodes, search), Avx2 if nodes.len() >= 8 => flanks_avx2(nodes, search));
    let Flanks { up, down, skip, also } = search;
    let (mut least, mut most) = (also.0.wrapping_sub(up), also.0.wrapping_sub(down));
    for &node in nodes {
        let node = if node == skip { also } else { node };
        least = least.min(node.0.wrapping_sub(up));
        most = most.max(node.0.wrapping_sub(down));
    }
    (Node(least.wrapping_add(up)), Node(most.wrapping_add(down)))
}

/// Writes those of `nodes` that are not among `others` to `kept`, in their order, and returns their
/// count. `kept` must have room for 8 more than all.
#[inline(always)]
pub(crate) fn without(cpu: Cpu, nodes: &[Node], others: &[Node], kept: &mut [Node]) -> usize {
    try_vectors!(cpu, Avx512 => without_avx512(nodes, others, kept), Avx2 => without_avx2(nodes, others, kept));
    nodes.iter().fold(0, |len, &node| {
        kept[len] = node;
        len + usize::from(!others.contains(&node))
    })
}

/// Appends those of `nodes` that are not among `others`.
#[inline(always)]
pub(crate) fn append_without(cpu: Cpu, list: &mut Vec<Node>, nodes: &[Node], others: &[Node]) {
    let start = list.len();
    list.resize(start + nodes.len() + 8, Node::NONE);
    let len = without(cpu, nodes, others, &mut list[start..]);
    list.truncate(start + len);
}

/// Appends the bits that `mask` selects of each 32-bit item.
#[inline(always)]
pub(crate) fn append<T: Pod, U: Pod>(cpu: Cpu, list: &mut Vec<U>, items: &[T], mask: u32) {
    const { assert!(size_of::<T>() == 4 && size_of::<U>() == 4) };
    let items: &[u32] = bytemuck::cast_slice(items);
    try_vectors!(cpu, Avx512 => append_avx512(list, items, mask), Avx2 if items.len() >= 8 => append_avx2(list, items, mask));
    list.extend(items.iter().map(|&item| bytemuck::cast::<u32, U>(item & mask)));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::{Purpose, Streams};

    #[test]
    fn every_path_agrees_with_the_portable_one() {
        for case in 0..2_000 {
            let mut random = Streams::new(1, Purpose::Repair, 0).of(case);
            let mut draw =
                |count| (0..count).map(|_| Node::at(random.index(60))).collect::<Vec<_>>();
            let (first, second, picks) = (draw(case % 53), draw(case % 37), draw(4));
            let scan_all = |cpu| {
                let mut kept = vec![Node::NONE; first.len() + 8];
                let len = without(cpu, &first, &second, &mut kept);
                kept.truncate(len);
                append(cpu, &mut kept, &first, 13);
                let search =
                    Flanks { up: picks[0].0, down: picks[1].0, skip: picks[2], also: picks[3] };
                let values: Vec<f64> = first.iter().map(|node| node.0.into()).collect();
                let high = at_least(cpu, &values, picks[0].0.into());
                (kept, high, contains(cpu, &first, picks[0]), flanks(cpu, &first, search))
            };
            let results: Vec<_> = Cpu::available().into_iter().map(scan_all).collect();
            assert!(results.iter().all(|result| *result == results[0]), "case {case}: {results:?}");
        }
    }
}
