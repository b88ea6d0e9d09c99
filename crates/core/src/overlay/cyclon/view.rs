//! What Cyclon does to one view. Entries come first, and each empty slot names the view's owner.

use crate::engine::Node;
use crate::kernels::Descriptor;
use std::hint::select_unpredictable;
use std::ops::Range;

/// The most entries in one message.
pub(super) const PARCEL_LEN: usize = 8;
/// Fills the unused end of a parcel. It names no node.
const BLANK: Descriptor = Descriptor(u32::MAX);

/// The entries in a request or a reply.
pub(super) type ViewParcel = [Descriptor; PARCEL_LEN];

/// The entries of `view`, without its empty slots.
#[inline(always)]
pub(crate) fn filled(view: &[Descriptor], me: Node) -> &[Descriptor] {
    match view.last() {
        Some(last) if last.node() == me => {
            &view[..view.iter().filter(|entry| entry.node() != me).count()]
        }
        _ => view,
    }
}

/// What became of a parcel's entries.
pub(super) struct Intake {
    pub offered: u8,
    pub new: u8,
    /// How many of the new entries took the place of an old one.
    pub replaced: usize,
}

pub(super) struct View<'a> {
    me: Node,
    slots: &'a mut [Descriptor],
    len: usize,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub(super) fn new(slots: &'a mut [Descriptor], me: Node) -> Self {
        Self { me, len: filled(slots, me).len(), slots }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn remove(&mut self, peer: Node) {
        if let Some(slot) = self.slots[..self.len].iter().position(|entry| entry.node() == peer) {
            self.slots.swap(0, slot);
            self.drop_partner();
        }
    }

    /// Puts `peer` into an empty slot, if there is one, as old as an entry can be.
    pub(super) fn introduce(&mut self, peer: Node) {
        let mut parcel = [BLANK; PARCEL_LEN];
        parcel[0] = Descriptor::vacant(peer);
        self.take_in(&parcel, 0..0);
    }

    /// Ages all entries, moves the oldest to the first slot, and returns its node as the partner.
    #[inline(always)]
    pub(super) fn choose_partner(&mut self) -> Option<Node> {
        let mut oldest = 0;
        for (slot, entry) in (0..).zip(&mut self.slots[..self.len]) {
            *entry = entry.older();
            // The slot breaks ties. The node's number would turn the highest into hubs.
            oldest = oldest.max(entry.0 & !Node::MASK | slot);
        }
        (self.len > 0).then(|| {
            self.slots.swap(0, (oldest & Node::MASK) as usize);
            self.slots[0].node()
        })
    }

    /// Fills the slots `wanted` with entries drawn at random from those slots and all later ones.
    /// Returns the part of `wanted` that holds an entry.
    #[inline(always)]
    pub(super) fn draw(&mut self, wanted: Range<usize>, mut bits: u64) -> Range<usize> {
        let drawn = wanted.start.min(self.len)..wanted.end.min(self.len);
        for slot in drawn.clone() {
            // Eight draws from 64 slots use up 48 of the bits.
            let product = u128::from(bits) * (self.len - slot) as u128;
            self.slots.swap(slot, slot + (product >> 64) as usize);
            bits = product as u64;
        }
        drawn
    }

    #[inline(always)]
    pub(super) fn pack(&self, slots: Range<usize>) -> ViewParcel {
        let entries = &self.slots[slots];
        match entries.try_into() {
            Ok(whole) => whole,
            Err(_) => std::array::from_fn(|at| entries.get(at).copied().unwrap_or(BLANK)),
        }
    }

    /// A message of the first `count` slots, where a fresh entry for the owner replaces the first.
    #[inline(always)]
    pub(super) fn pack_with_owner(&self, count: usize) -> ViewParcel {
        let mut parcel = self.pack(0..count);
        parcel[0] = Descriptor::fresh(self.me);
        parcel
    }

    /// Takes in the entries for nodes that it does not know: into empty slots, and then in place
    /// of those in `given`.
    #[inline(always)]
    pub(super) fn take_in(&mut self, parcel: &ViewParcel, given: Range<usize>) -> Intake {
        let mut differences = [0; PARCEL_LEN];
        for (least, &entry) in differences.iter_mut().zip(parcel) {
            *least = u32::from((entry != BLANK) & (entry.node() != self.me));
        }
        for known in &self.slots[..self.len] {
            for (least, entry) in differences.iter_mut().zip(parcel) {
                *least = (*least).min((entry.0 ^ known.0) & Node::MASK);
            }
        }
        let mut next = given.start;
        for (&entry, difference) in parcel.iter().zip(differences) {
            let is_new = difference != 0;
            if let Some(empty) = self.slots.get_mut(self.len) {
                *empty = select_unpredictable(is_new, entry, *empty);
                self.len += usize::from(is_new);
            } else if next < given.end {
                self.slots[next] = select_unpredictable(is_new, entry, self.slots[next]);
                next += usize::from(is_new);
            }
        }
        Intake {
            offered: parcel.iter().map(|&entry| u8::from(entry != BLANK)).sum(),
            new: differences.iter().map(|&difference| u8::from(difference != 0)).sum(),
            replaced: next - given.start,
        }
    }

    /// Keeps the partner as a fresh entry, for when it answered and no new entry needs its slot.
    #[inline(always)]
    pub(super) fn renew_partner(&mut self) {
        self.slots[0] = Descriptor::fresh(self.slots[0].node());
    }

    #[inline(always)]
    pub(super) fn drop_partner(&mut self) {
        self.len -= 1;
        self.slots[0] = self.slots[self.len];
        self.slots[self.len] = Descriptor::vacant(self.me);
    }
}
