//! One cycle of Cyclon on any overlay, whose members are numbered from 0.
//!
//! A member is at once a caller and the callee of any number of others. So that no entry is given
//! away twice, it sets aside the slots of its own request until the reply comes, and serves its
//! callers one by one from the rest. Each of the three steps writes only the acting member's view.

use super::calls::{CyclonCall, CyclonCalls, Envelope, Fate};
use super::view::{PARCEL_LEN, View, filled};
use crate::engine::random::mix64;
use crate::engine::{Inbox, Mail, Node, Rows, prefetch_lines};
use crate::kernels::{Cpu, Descriptor};
use rayon::prelude::*;

/// An overlay with more members than this is shared among threads.
const GRAIN: usize = if cfg!(test) { 256 } else { 1 << 13 };
/// Views and messages are prefetched this many members ahead.
const AHEAD: usize = 8;

/// The views of one overlay, end to end.
pub(crate) struct Views<'a> {
    entries: &'a mut [Descriptor],
    members: usize,
    width: usize,
    /// The distance between the starts of two views.
    stride: usize,
    /// The entries in a message: at most half a view, which leaves as many for callers.
    pub swap_len: usize,
}

/// The views of consecutive members, for one thread to write.
struct ViewBlock<'a> {
    first: usize,
    views: Views<'a>,
    key: u64,
}

impl<'a> Views<'a> {
    /// The slots that each of `members` needs, since it cannot know more than all the others.
    pub(crate) fn width_for(members: usize, view_size: usize) -> usize {
        view_size.min(members.saturating_sub(1))
    }

    pub(crate) fn new(entries: &'a mut [Descriptor], members: usize, view_size: usize) -> Self {
        let width = Self::width_for(members, view_size);
        Self { entries, members, width, stride: width, swap_len: (view_size / 2).min(PARCEL_LEN) }
    }

    pub(crate) fn of_rows(rows: &'a mut Rows<Descriptor>, view_size: usize) -> Self {
        let members = rows.count();
        let (entries, stride) = rows.flat_mut();
        Self { stride, ..Self::new(entries, members, view_size) }
    }

    #[inline(always)]
    pub(crate) fn of(&self, member: Node) -> &[Descriptor] {
        filled(&self.entries[member.index() * self.stride..][..self.width], member)
    }

    pub(crate) fn clear(&mut self, member: Node) {
        self.slots(member.index()).fill(Descriptor::vacant(member));
    }

    /// Empties the view of `member`, and takes it out of all others.
    pub(crate) fn isolate(&mut self, member: Node) {
        self.clear(member);
        (0..self.members).for_each(|row| View::new(self.slots(row), Node::at(row)).remove(member));
    }

    #[inline(always)]
    fn slots(&mut self, row: usize) -> &mut [Descriptor] {
        &mut self.entries[row * self.stride..][..self.width]
    }

    /// An exchange out of turn, between two members that need not know each other. Each sends an
    /// entry for itself, so both end up with a link to the other.
    pub(crate) fn force_exchange(&mut self, caller: Node, callee: Node, fate: Fate, key: u64) {
        if fate == Fate::Unheard {
            return;
        }
        let swap_len = self.swap_len;
        let [(asked, request), (offered, reply)] = [caller, callee].map(|member| {
            let mut view = View::new(self.slots(member.index()), member);
            let given = view.draw(0..swap_len, mix64(key ^ u64::from(member.0)));
            (given.clone(), view.pack_with_owner(given.end))
        });
        View::new(self.slots(callee.index()), callee).take_in(&request, offered);
        if fate == Fate::Answered {
            View::new(self.slots(caller.index()), caller).take_in(&reply, asked);
        }
    }

    /// Every member swaps entries with the peer of its oldest entry. `key` is the randomness of
    /// this overlay and cycle, and `fate_of` tells how a call goes. Returns the messages sent.
    pub(crate) fn swap(
        &mut self,
        cpu: Cpu,
        key: u64,
        fate_of: impl Fn(Node, Node) -> Fate + Sync,
        calls: &mut CyclonCalls,
    ) -> u64 {
        let members = self.members;
        if members <= GRAIN {
            return self.swap_in_order(cpu, key, &fate_of, calls);
        }
        let (calls, envelopes) = calls.for_members(members);
        let parts = self.par_blocks(GRAIN / 4, key).zip(calls.par_chunks_mut(GRAIN / 4));
        let request = |(mut part, calls): (ViewBlock<'_>, &mut [CyclonCall])| {
            cpu.run(
                #[inline(always)]
                |_| part.request(calls, envelopes, &fate_of),
            )
        };
        let messages = parts.map(request).sum();
        let mut mail = Mail::new(members);
        mail.post(|caller| match &calls[caller.index()] {
            CyclonCall { fate: Fate::Unheard, .. } => &[],
            CyclonCall { partner, .. } => std::slice::from_ref(partner),
        });
        let blocks = self.par_blocks(mail.block_len(), key).enumerate();
        blocks.for_each_init(Inbox::default, |inbox, (block, mut part)| {
            mail.open(block, inbox);
            cpu.run(
                #[inline(always)]
                |_| part.answer_inbox(mail.block(block).end, inbox, envelopes),
            );
        });
        let parts = self.par_blocks(GRAIN / 4, key).zip(calls.par_chunks_mut(GRAIN / 4));
        parts.for_each(|(mut part, calls)| {
            cpu.run(
                #[inline(always)]
                |_| part.finish(calls, envelopes),
            );
        });
        messages
    }

    /// As `swap`, on one thread.
    pub(super) fn swap_in_order(
        &mut self,
        cpu: Cpu,
        key: u64,
        fate_of: &impl Fn(Node, Node) -> Fate,
        calls: &mut CyclonCalls,
    ) -> u64 {
        let (calls, envelopes) = calls.for_members(self.members);
        let mut all = ViewBlock { first: 0, views: Views { entries: self.entries, ..*self }, key };
        cpu.run(
            #[inline(always)]
            |_| {
                let messages = all.request(calls, envelopes, fate_of);
                all.answer_all(calls, envelopes);
                all.finish(calls, envelopes);
                messages
            },
        )
    }

    fn par_blocks(
        &mut self,
        len: usize,
        key: u64,
    ) -> impl IndexedParallelIterator<Item = ViewBlock<'_>> {
        let Self { width, stride, swap_len, .. } = *self;
        self.entries.par_chunks_mut(len * stride).enumerate().map(move |(part, entries)| {
            ViewBlock {
                first: part * len,
                views: Views { members: entries.len() / stride, entries, width, stride, swap_len },
                key,
            }
        })
    }
}

impl ViewBlock<'_> {
    #[inline(always)]
    fn view(&mut self, member: Node) -> View<'_> {
        View::new(self.views.slots(member.index() - self.first), member)
    }

    /// Step 1: each member picks its partner and writes its request. Returns the messages sent.
    #[inline(always)]
    fn request(
        &mut self,
        calls: &mut [CyclonCall],
        envelopes: &[Envelope],
        fate_of: &impl Fn(Node, Node) -> Fate,
    ) -> u64 {
        let (swap_len, key, mut messages) = (self.views.swap_len, self.key, 0);
        for (me, call) in (self.first..).map(Node::at).zip(calls) {
            let mut view = self.view(me);
            *call = CyclonCall::default();
            if let Some(partner) = view.choose_partner() {
                let given = view.draw(1..swap_len, mix64(key ^ u64::from(me.0))).end;
                envelopes[me.index()].fill(view.pack_with_owner(given));
                *call =
                    CyclonCall { partner, fate: fate_of(me, partner), given: given as u8, ..*call };
                messages += call.fate.messages();
            }
        }
        messages
    }

    /// Step 2, for one call: `me` takes in the request of `caller`, and writes its reply over it.
    #[inline(always)]
    fn answer(&mut self, me: Node, caller: Node, envelopes: &[Envelope]) {
        let (swap_len, bits) = (self.views.swap_len, mix64(!self.key ^ u64::from(caller.0)));
        let (mut view, envelope) = (self.view(me), &envelopes[caller.index()]);
        let (request, given) = (envelope.open(), view.draw(swap_len..2 * swap_len, bits));
        // A view too short to draw a whole reply also sends entries that it has set aside. It loses
        // none by that, since the request fits into its empty slots.
        envelope.fill(view.pack(given.end.saturating_sub(swap_len)..given.end));
        view.take_in(&request, given);
    }

    /// Answers all calls in the order of their callers. Each inbox has that order too, so threads
    /// give the same result.
    #[inline(always)]
    fn answer_all(&mut self, calls: &[CyclonCall], envelopes: &[Envelope]) {
        for (caller, call) in calls.iter().enumerate() {
            if let Some(upcoming) = calls.get(caller + AHEAD) {
                prefetch_lines(self.views.entries, upcoming.partner.index() * self.views.stride, 2);
            }
            if call.fate != Fate::Unheard {
                self.answer(call.partner, Node::at(caller), envelopes);
            }
        }
    }

    #[inline(always)]
    fn answer_inbox(&mut self, end: usize, inbox: &Inbox, envelopes: &[Envelope]) {
        for me in (self.first..end).map(Node::at) {
            for caller in inbox.callers(Node::at((me.index() + AHEAD).min(end - 1))) {
                prefetch_lines(envelopes, caller.index(), 1);
            }
            for &caller in inbox.callers(me) {
                self.answer(me, caller, envelopes);
            }
        }
    }

    /// Step 3: each member takes in its reply, or drops a partner that did not answer.
    #[inline(always)]
    fn finish(&mut self, calls: &mut [CyclonCall], envelopes: &[Envelope]) {
        for (me, call) in (self.first..).map(Node::at).zip(calls) {
            let mut view = self.view(me);
            if call.fate == Fate::Answered {
                call.view_len = view.len() as u8;
                let intake = view.take_in(&envelopes[me.index()].open(), 0..call.given.into());
                (call.sampled, call.known) = (intake.offered, intake.offered - intake.new);
                if intake.replaced == 0 {
                    view.renew_partner();
                }
            } else if call.given > 0 {
                view.drop_partner();
            }
        }
    }
}
