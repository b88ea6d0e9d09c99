//! Newscast's merge: the freshest entries of several views, one for each node.

use super::Cpu;
use crate::engine::Node;
use bytemuck::{Pod, Zeroable};

/// An entry of a view. It has its age in cycles in the upper 6 bits, and the node in the lower 26.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Descriptor(pub u32);

/// Ages stop here, so that no entry looks like `GONE`.
pub(super) const AGE_MAX: u32 = 62;
pub(super) const GONE: u32 = u32::MAX;
pub(super) const LANES: usize = 16;
/// Odd, so multiplying by it permutes the nodes.
pub(super) const SCRAMBLE: u32 = 0x9e37_79b1;
pub(super) const UNSCRAMBLE: u32 = 0x0e8b_2f51;

impl Descriptor {
    #[inline(always)]
    pub fn fresh(node: Node) -> Self {
        Self(node.0)
    }

    /// An empty slot in the view of `owner`, as the oldest possible entry for `owner` itself. It
    /// does no harm in a message, since the receiver also gets a fresh entry for the sender.
    #[inline(always)]
    pub fn vacant(owner: Node) -> Self {
        Self(AGE_MAX << Node::BITS | owner.0)
    }

    #[inline(always)]
    pub fn age(self) -> u32 {
        self.0 >> Node::BITS
    }

    #[inline(always)]
    pub fn node(self) -> Node {
        Node(self.0 & Node::MASK)
    }

    #[inline(always)]
    pub fn older(self) -> Self {
        Self(self.0.wrapping_add(u32::from(self.0 >> Node::BITS != AGE_MAX) << Node::BITS))
    }

    /// The entry that a sender adds for itself. Its age is -1, since the receiver ages all that it
    /// hears by a cycle.
    #[inline(always)]
    pub fn of_sender(node: Node) -> Self {
        Self(!Node::MASK | node.0)
    }

    /// Orders entries by age, and then by a permutation of the nodes that `salt` chooses.
    #[inline(always)]
    fn rank(self, salt: u32) -> u32 {
        self.0 & !Node::MASK | (self.0 ^ salt).wrapping_mul(SCRAMBLE) & Node::MASK
    }

    #[inline(always)]
    fn from_rank(rank: u32, salt: u32) -> Self {
        Self(rank & !Node::MASK | (rank.wrapping_mul(UNSCRAMBLE) ^ salt) & Node::MASK)
    }
}

/// Fills `view` with the freshest of `heard`, a cycle older and freshest first, leaving out `me`
/// and repeats. Slots that are left over get an age above any other. `heard` is overwritten.
#[inline(always)]
pub(crate) fn keep_freshest(
    cpu: Cpu,
    me: Node,
    salt: u32,
    heard: &mut Vec<Descriptor>,
    view: &mut [Descriptor],
) {
    #[cfg(x86_paths)]
    if cpu.level() == super::cpu::Level::Avx512 {
        // SAFETY: the path is one that this processor has.
        if unsafe { super::freshest_avx512::keep_freshest(me, salt, heard, view) } {
            return;
        }
    }
    heard.resize(heard.len().next_multiple_of(LANES), Descriptor::fresh(me));
    for entry in heard.iter_mut() {
        entry.0 = entry.older().rank(salt) | 0u32.wrapping_sub(u32::from(entry.node() == me));
    }
    least_distinct(cpu, bytemuck::cast_slice_mut(heard), bytemuck::cast_slice_mut(view));
    for entry in view {
        *entry = Descriptor::from_rank(entry.0, salt);
    }
}

/// Fills `kept` with the least rank again and again, striking out all entries of its node.
#[inline(always)]
fn least_distinct(cpu: Cpu, ranks: &mut [[u32; LANES]], kept: &mut [u32]) {
    #[cfg(x86_paths)]
    if cpu.level() == super::cpu::Level::Avx2 {
        // SAFETY: the path is one that this processor has.
        if unsafe { super::freshest_avx2::least_distinct(ranks, kept) } {
            return;
        }
    }
    let _ = cpu;
    let mut struck = None;
    for slot in kept {
        let mut least = [GONE; LANES];
        let node = struck.map_or(GONE, |rank: u32| rank & Node::MASK);
        for chunk in &mut *ranks {
            for lane in 0..LANES {
                chunk[lane] |= 0u32.wrapping_sub(u32::from(chunk[lane] & Node::MASK == node));
                least[lane] = least[lane].min(chunk[lane]);
            }
        }
        *slot = least.into_iter().fold(GONE, u32::min);
        struck = Some(*slot);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::{Purpose, Streams};

    fn plain(me: Node, salt: u32, mut heard: Vec<Descriptor>) -> Vec<Descriptor> {
        let mut seen = vec![me];
        heard.iter_mut().for_each(|entry| *entry = entry.older());
        heard.sort_by_key(|entry| entry.rank(salt));
        heard.retain(|entry| {
            let first = !seen.contains(&entry.node());
            seen.push(entry.node());
            first
        });
        heard
    }

    #[test]
    fn every_path_agrees_with_sorting() {
        for case in 0..3_000 {
            let mut random = Streams::new(1, Purpose::ViewTies, 0).of(case);
            let nodes = [3, 30, 100, 1 << 25][case as usize % 4];
            let mut entry =
                || Descriptor((random.index(4) as u32) << Node::BITS | random.index(nodes) as u32);
            let heard: Vec<_> = (0..1 + case % 150).map(|_| entry()).collect();
            let (me, salt) = (heard[0].node(), random.bits() as u32);
            let mut expected = plain(me, salt, heard.clone());
            expected.truncate(1 + random.index(40));
            for cpu in Cpu::available() {
                let mut view = vec![Descriptor(0); expected.len()];
                keep_freshest(cpu, me, salt, &mut heard.clone(), &mut view);
                assert_eq!(view, expected, "case {case} on {}", cpu.name());
            }
        }
    }

    #[test]
    fn ages_stop_at_their_limit() {
        let oldest = (0..100).fold(Descriptor::fresh(Node(7)), |entry, _| entry.older());
        assert_eq!((oldest.0 >> Node::BITS, oldest.node()), (AGE_MAX, Node(7)));
    }
}
