//! `Timing::Calendar`: one event on one thread, where each node acts on what it knows at that moment.
//!
//! Copies leave a node's uplink one after another, and short messages slip past them. Only a node's
//! earliest copy enters the calendar: as an entry from `Node::NONE`, whose `word` indexes the
//! receipt.

use super::calendar::CalendarEntry;
use super::{Flight, Logbook, Receipt, Wait};
use crate::delivery::moment::SIGNALS_PER_NODE_MAX;
use crate::delivery::{Act, Moment, Step};
use crate::engine::random::Random;
use crate::engine::{FastMap, Node, prefetch};

impl Flight<'_> {
    /// Moves on to the next thing that happens, and to whom. `None` once the network is quiet.
    fn next_step(&mut self) -> Option<(Node, Step)> {
        let Logbook { calendar, places, receipts, uplinks, ready, order, .. } = self.log;
        calendar.upcoming(16).inspect(|node| prefetch(places, node.index()));
        if let Some(node) = calendar.upcoming(8) {
            let place = places[node.index()].saturating_sub(1) as usize;
            prefetch(receipts, place);
            prefetch(uplinks, place);
        }
        loop {
            let CalendarEntry { to, from, word, .. } = calendar.take_next()?;
            if from != Node::NONE {
                return Some((to, Step::Signal { from, word }));
            }
            // A copy that another has overtaken leaves its entry behind.
            if !ready.replace(to.index(), true) {
                order.push(word);
                return Some((to, Step::Ready));
            }
        }
    }

    fn now_ticks(&self) -> u64 {
        self.log.calendar.now
    }

    /// The first copy of `node`, if that arrives by the time `ticks`.
    #[inline]
    fn arrival_by(&self, node: Node, ticks: u64) -> Option<Receipt> {
        Some(self.log.receipts[self.place_of(node)? as usize]).filter(|it| it.ticks <= ticks)
    }

    #[inline]
    fn forward(&mut self, from: Node, to: Node) {
        let (place, arrives) =
            (self.place_of(from).expect("a sender has the event"), self.channel.arrives(from, to));
        self.count_copy(from, to, arrives);
        self.post(place, to, Wait::default(), arrives);
    }

    pub(super) fn spread_in_time(
        &mut self,
        list: &mut dyn FnMut(Receipt, &mut Vec<Node>),
        recipients: &mut Vec<Node>,
    ) {
        while let Some((node, _)) = self.next_step() {
            if let Some(receipt) = self.arrival_by(node, u64::MAX).filter(|_| self.forwards(node)) {
                list(receipt, recipients);
                let others = recipients.drain(..).filter(|&to| to != receipt.sender);
                others.for_each(|to| self.forward(node, to));
            }
        }
    }

    pub(super) fn react_by_calendar(
        &mut self,
        mut random: Random,
        react: &dyn Fn(&mut Moment<'_>),
    ) {
        let spare_peers = self.log.script.reactions.take().unwrap_or_default();
        let (mut notes, mut acts, mut signals) = (FastMap::default(), Vec::new(), 0);
        while let Some((me, step)) = self.next_step() {
            signals += u64::from(matches!(step, Step::Signal { .. }));
            let mut moment = Moment {
                me,
                step,
                publisher: self.publisher(),
                copy_bytes: self.rules.transport.copy_bytes,
                key: self.key,
                ticks: self.now_ticks(),
                clock_ticks: None,
                arrival: self.arrival_by(me, self.now_ticks()),
                is_ready: self.log.ready[me.index()],
                forwards: self.forwards(me),
                note: notes.remove(&me).unwrap_or(0),
                serial: signals,
                is_endless: signals > SIGNALS_PER_NODE_MAX * self.log.places.len() as u64,
                spare_peers: &spare_peers,
                random: &mut random,
                acts: &mut acts,
            };
            react(&mut moment);
            notes.extend((moment.note != 0).then_some((me, moment.note)));
            acts.drain(..).for_each(|act| self.carry_out(me, act));
        }
    }

    #[inline]
    fn carry_out(&mut self, me: Node, act: Act) {
        let now = self.now_ticks();
        match act {
            Act::Forward(to) => self.forward(me, to),
            Act::Send { to, hops_before } => {
                self.send_after(me, to, Wait { hops: hops_before, micros: 0 });
            }
            Act::Signal { to, word } | Act::Offer { to, word } => {
                let is_offer = matches!(act, Act::Offer { .. });
                if self.control(me, to) && !(is_offer && self.log.ready[to.index()]) {
                    let ticks = now + self.one_way_ticks(me, to);
                    if !(is_offer && self.arrival_by(to, ticks).is_some()) {
                        self.log.calendar.add(ticks, me, to, word);
                    }
                }
            }
            Act::Decline(_) => unreachable!("a protocol that declines asks for the network"),
            Act::Remind { after_ticks, word } => {
                self.log.calendar.add(now + after_ticks, me, me, word)
            }
        }
    }

    /// When the node of receipt `place` can forward. Only whole copies are validated first.
    #[inline(always)]
    pub(super) fn ready_ticks(&self, place: u32) -> u64 {
        let validates = place > 0 && !self.rules.has_pulls;
        self.log.receipts[place as usize].ticks
            + u64::from(validates) * self.rules.transport.validate_ticks
    }

    /// Queues a copy on the uplink of the node of receipt `place`, and returns when it has left.
    #[inline(always)]
    pub(super) fn transmit(&mut self, place: u32, earliest: u64) -> u64 {
        let length = self.rules.transport.copy_ticks(self.log.receipts[place as usize].node);
        let free = &mut self.log.uplinks[place as usize];
        *free = if length == 0 { earliest } else { earliest.max(*free) + length };
        *free
    }

    #[inline(always)]
    pub(super) fn post(&mut self, place: u32, to: Node, wait: Wait, arrives: bool) {
        let earliest = self.now_ticks().max(self.ready_ticks(place)) + 2 * wait.micros;
        let left = if self.rules.has_pulls { earliest } else { self.transmit(place, earliest) };
        if arrives && !self.log.ready[to.index()] {
            let Receipt { node: from, hops, .. } = self.log.receipts[place as usize];
            self.arrive_at(left + self.one_way_ticks(from, to), from, to, hops + wait.hops + 1);
        }
    }

    #[inline(always)]
    pub(super) fn arrive_at(&mut self, ticks: u64, from: Node, to: Node, hops: u32) {
        let copy = Receipt::timed(to, from, hops, ticks);
        let place = match self.place_of(to) {
            Some(place) if self.log.receipts[place as usize].ticks <= ticks => return,
            Some(place) => place,
            None => {
                self.log.receipts.push(copy);
                self.log.uplinks.push(0);
                self.log.places[to.index()] = self.log.receipts.len() as u32;
                self.log.receipts.len() as u32 - 1
            }
        };
        self.log.receipts[place as usize] = copy;
        self.log.calendar.add(self.ready_ticks(place), Node::NONE, to, place);
    }
}
