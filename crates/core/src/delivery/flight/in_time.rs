//! Plays an event in simulated time, so that each node acts on what it knows at that moment.
//!
//! Copies leave a node's uplink one after another, and short messages slip past them. Only a node's
//! earliest copy enters the calendar: as an entry from `Node::NONE`, whose `word` indexes the
//! receipt.

use super::calendar::CalendarEntry;
use super::{Flight, Logbook, Receipt, Wait};
use crate::engine::{Node, prefetch};

/// Gives announcements losses of their own: no other message has this serial number.
const ANNOUNCEMENTS: u64 = u64::MAX;

/// What a node has to act on.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// It can pass the event on: it has validated its first copy, or has been notified.
    Ready(Receipt),
    /// A control message has come. A node's own reminder comes from itself.
    Signal { from: Node, to: Node, word: u32 },
}

/// These methods need a flight that `is_timed`.
impl Flight<'_> {
    /// Moves on to the next thing that happens. `None` once the network is quiet.
    pub fn next_step(&mut self) -> Option<Step> {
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
                return Some(Step::Signal { from, to, word });
            }
            // A copy that another has overtaken leaves its entry behind.
            if !ready.replace(to.index(), true) {
                order.push(word);
                return Some(Step::Ready(receipts[word as usize]));
            }
        }
    }

    /// Guesses which node acts `distance` steps from now, for prefetching.
    #[inline(always)]
    pub fn upcoming(&self, distance: usize) -> Option<Node> {
        self.log.calendar.upcoming(distance)
    }

    /// The time of the present step.
    pub fn now_ticks(&self) -> u64 {
        self.log.calendar.now
    }

    /// The first copy of `node`, if that has arrived by now.
    #[inline]
    pub fn arrival_at(&self, node: Node) -> Option<Receipt> {
        self.arrival_by(node, self.now_ticks())
    }

    /// The first copy of `node`, if it has arrived and the node is ready to pass it on.
    pub fn holding_of(&self, node: Node) -> Option<Receipt> {
        self.arrival_at(node).filter(|_| self.log.ready[node.index()])
    }

    #[inline]
    fn arrival_by(&self, node: Node, ticks: u64) -> Option<Receipt> {
        Some(self.log.receipts[self.place_of(node)? as usize]).filter(|it| it.ticks <= ticks)
    }

    /// Sends a copy over a link. Unlike with `send`, its loss is drawn once for the link and event.
    #[inline]
    pub fn forward(&mut self, from: Node, to: Node) {
        let (place, arrives) =
            (self.place_of(from).expect("a sender has the event"), self.channel.arrives(from, to));
        self.count_copy(from, to, arrives);
        self.post(place, to, Wait::default(), arrives);
    }

    /// How long the uplink of `node`, which has the event, is still busy.
    pub fn backlog_ticks(&self, node: Node) -> u64 {
        let place = self.place_of(node).expect("a sender has the event");
        self.log.uplinks[place as usize].saturating_sub(self.now_ticks())
    }

    /// Sends a control message now.
    pub fn signal(&mut self, from: Node, to: Node, word: u32) {
        if self.control(from, to) {
            let ticks = self.now_ticks() + self.one_way_ticks(from, to);
            self.log.calendar.add(ticks, from, to, word);
        }
    }

    /// As `signal`, but a receiver that has the event by then gets no `Step`, which saves time.
    pub fn signal_if_lacking(&mut self, from: Node, to: Node, word: u32) {
        if self.control(from, to) && !self.log.ready[to.index()] {
            let ticks = self.now_ticks() + self.one_way_ticks(from, to);
            if self.arrival_by(to, ticks).is_none() {
                self.log.calendar.add(ticks, from, to, word);
            }
        }
    }

    /// Gives `node` a `Step::Signal` from itself after a delay. No message is sent.
    pub fn remind(&mut self, node: Node, after_ticks: u64, word: u32) {
        self.log.calendar.add(self.now_ticks() + after_ticks, node, node, word);
    }

    /// Counts a control message, such as IDONTWANT, that `from` sent when its first copy arrived.
    /// It makes no `Step`: the receiver asks `is_announced` when it needs to know.
    pub fn announce(&mut self, from: Node, to: Node) {
        self.count_control(from, to, self.channel.nth(ANNOUNCEMENTS).arrives(from, to));
    }

    /// Whether the announcement of `from` has reached `to` by now, given that `from` sends one.
    pub fn is_announced(&self, from: Node, to: Node) -> bool {
        let sent_by = self.now_ticks().checked_sub(self.one_way_ticks(from, to));
        sent_by.and_then(|ticks| self.arrival_by(from, ticks)).is_some()
            && self.channel.nth(ANNOUNCEMENTS).arrives(from, to)
    }

    pub(super) fn spread_in_time(
        &mut self,
        list: &mut dyn FnMut(Receipt, &mut Vec<Node>),
        recipients: &mut Vec<Node>,
    ) {
        while let Some(step) = self.next_step() {
            if let Step::Ready(receipt @ Receipt { node, sender, .. }) = step
                && self.forwards(node)
            {
                list(receipt, recipients);
                recipients
                    .drain(..)
                    .filter(|&to| to != sender)
                    .for_each(|to| self.forward(node, to));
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
        let copy = Receipt { ticks, ..Receipt::new(to, from, 0, hops) };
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
