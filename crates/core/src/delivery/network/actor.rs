//! What a node does when something about an event reaches it.

use super::Launched;
use super::message::{Content, Fate, Message};
use super::port::Port;
use crate::delivery::flight::PULLS_MAX;
use crate::delivery::moment::SIGNALS_PER_NODE_MAX;
use crate::delivery::script::{LOST, REFUSED, UNSCRIPTED};
use crate::delivery::{Act, Moment, Receipt, Step, Wait};
use crate::engine::Node;
use crate::engine::random::{Purpose, mix64};

/// The serial numbers of a node's messages start here, above those of the event's script.
const FIRST_SERIAL: u64 = 1 << 40;

/// What one node knows of one event.
#[derive(Default)]
pub(super) struct Progress {
    /// When its first copy or notification came, from whom, and after how many hops.
    pub first: Option<(u64, Node, u32)>,
    /// When it held the validated event.
    pub held_at: Option<u64>,
    pub declined_by: Vec<Node>,
    /// The pulls that wait until it holds the event: who asks, and at which attempt.
    requests: Vec<(Node, u32)>,
    note: u64,
    /// Counts its steps and messages, so that each has random draws of its own.
    serial: u32,
    signals: u32,
    pub bytes_sent: u64,
    pub bytes_received: u64,
}

impl Progress {
    /// Its times count from the publishing of the event.
    pub(super) fn receipt(&self, me: Node, event: &Launched<'_>) -> Option<Receipt> {
        let (ticks, sender, hops) = self.first?;
        Some(Receipt::timed(me, sender, hops, ticks - event.start_ticks))
    }
}

pub(super) struct Actor<'a, 'p> {
    pub port: &'a mut Port<'p>,
    pub event: &'a Launched<'a>,
    pub slot: u32,
    pub progress: &'a mut Progress,
    pub acts: &'a mut Vec<Act>,
}

impl Actor<'_, '_> {
    #[inline]
    pub(super) fn handle(&mut self, from: Node, message: Message) {
        let Message { content, word, hops, .. } = message;
        if from != self.port.me && content != Content::Retry {
            self.progress.bytes_received += content.size(self.event).0;
        }
        match content {
            Content::Copy if word != REFUSED => self.receive_copy(from, message),
            Content::Request if self.progress.held_at.is_some() => self.reply(from, word),
            Content::Request => self.progress.requests.push((from, word)),
            Content::Reply => self.validate(self.port.now, message),
            Content::Retry => self.pull(word + 1),
            Content::Validated => self.hold(word, hops),
            Content::WaitOver => self.send_scripted(word, hops),
            Content::Offer if self.progress.first.is_some() => {}
            Content::Signal | Content::Offer => {
                self.progress.signals += 1;
                self.react(Step::Signal { from, word });
            }
            Content::Decline => self.progress.declined_by.push(from),
            Content::Copy | Content::Piece | Content::Departure => {}
        }
    }

    fn receive_copy(&mut self, from: Node, message @ Message { word: spot, hops, .. }: Message) {
        let is_first = self.progress.first.is_none();
        let &mut (arrived, ..) = self.progress.first.get_or_insert((self.port.now, from, hops));
        if !(is_first || self.event.script.is_routed) {
            return;
        }
        self.react(Step::Arrived);
        if self.event.rules.has_pulls {
            self.follow_script(spot, hops);
        }
        if self.port.me == self.event.publisher {
            self.hold(spot, hops);
        } else if !self.event.rules.has_pulls {
            self.validate(arrived, message);
        } else if self.event.rules.transport.helps(self.port.me) || self.subscribes() {
            self.pull(1);
        }
    }

    fn validate(&mut self, arrived: u64, message: Message) {
        let done = arrived + self.event.rules.transport.validate_ticks;
        if done <= self.port.now {
            return self.hold(message.word, message.hops);
        }
        self.port.set_timer(done, self.port.me, Message { content: Content::Validated, ..message });
    }

    /// The node has the validated event, and passes it on.
    fn hold(&mut self, spot: u32, hops: u32) {
        self.progress.held_at.get_or_insert(self.port.now);
        if self.event.rules.has_pulls {
            let requests = std::mem::take(&mut self.progress.requests);
            return requests.into_iter().for_each(|(peer, attempt)| self.reply(peer, attempt));
        }
        self.follow_script(spot, hops);
        self.react(Step::Ready);
    }

    fn follow_script(&mut self, spot: u32, hops: u32) {
        let script = &self.event.script;
        for index in script.copies_of(spot) {
            let copy = script.copies[index as usize];
            match script.wait_of(copy) {
                None if copy.to == self.sender() => {}
                None => self.send_scripted(index, hops),
                Some(Wait { hops: more, micros: 0 }) => self.send_scripted(index, hops + more),
                Some(Wait { hops: more, micros }) => {
                    self.set_timer(2 * micros, Content::WaitOver, index, hops + more)
                }
            }
        }
    }

    fn send_scripted(&mut self, index: u32, hops: u32) {
        let copy = self.event.script.copies[index as usize];
        self.send(copy.to, Content::Copy, copy.to_spot, hops + 1, copy.to_spot != LOST);
    }

    /// Asks the node that notified it first. A request that is lost costs a round trip.
    fn pull(&mut self, attempt: u32) {
        let holder = self.sender();
        let arrives = attempt == u32::from(PULLS_MAX) || self.draw_arrival(holder);
        self.send(holder, Content::Request, attempt, 0, arrives);
        if !arrives {
            let round_trip = 2 * self.event.one_way_ticks(self.port.me, holder);
            self.set_timer(round_trip, Content::Retry, attempt, 0);
        }
    }

    fn reply(&mut self, to: Node, attempt: u32) {
        let arrives = attempt == u32::from(PULLS_MAX) || self.draw_arrival(to);
        self.send(to, Content::Reply, attempt, 0, arrives);
    }

    /// Lets the protocol act, if its nodes react.
    fn react(&mut self, step: Step) {
        let (event @ Launched { rules, key, .. }, me, now) =
            (self.event, self.port.me, self.port.now);
        let Some(spare_peers) = &event.script.reactions else { return };
        self.progress.serial += 1;
        let (serial, arrival) = (self.progress.serial.into(), self.progress.receipt(me, event));
        let forwards = rules.transport.forwards(me, || self.subscribes());
        let who = mix64(*key) ^ u64::from(me.0) ^ serial << 32;
        let mut acts = std::mem::take(self.acts);
        let mut moment = Moment {
            me,
            step,
            publisher: event.publisher,
            copy_bytes: rules.transport.copy_bytes,
            key: *key,
            ticks: now - event.start_ticks,
            clock_ticks: Some(now),
            arrival,
            is_ready: self.progress.held_at.is_some(),
            forwards,
            note: self.progress.note,
            serial,
            // One node may well hear from all others, a few times.
            is_endless: u64::from(self.progress.signals)
                > SIGNALS_PER_NODE_MAX + 4 * rules.now.wire.node_count() as u64,
            spare_peers,
            random: &mut rules.now.streams(Purpose::Reactions).of(who),
            acts: &mut acts,
        };
        event.cast.react(&mut moment);
        self.progress.note = moment.note;
        let hops = arrival.map_or(0, |it| it.hops) + 1;
        for act in acts.drain(..) {
            match act {
                Act::Forward(to) | Act::Send { to, .. }
                    if !forwards || self.progress.declined_by.contains(&to) => {}
                Act::Forward(to) => {
                    self.send(to, Content::Copy, UNSCRIPTED, hops, event.channel.arrives(me, to))
                }
                Act::Send { to, hops_before } => {
                    self.send_anew(to, Content::Copy, UNSCRIPTED, hops + hops_before)
                }
                Act::Signal { to, word } => self.send_anew(to, Content::Signal, word, 0),
                Act::Offer { to, word } => self.send_anew(to, Content::Offer, word, 0),
                Act::Decline(to) => self.send_anew(to, Content::Decline, 0, 0),
                Act::Remind { after_ticks, word } => {
                    self.set_timer(after_ticks, Content::Signal, word, 0)
                }
            }
        }
        *self.acts = acts;
    }

    fn sender(&self) -> Node {
        self.progress.first.expect("it has heard of the event").1
    }

    fn subscribes(&self) -> bool {
        self.event.cast.subscribers().binary_search(&self.port.me).is_ok()
    }

    fn draw_arrival(&mut self, to: Node) -> bool {
        self.progress.serial += 1;
        let channel = self.event.channel.nth(FIRST_SERIAL + u64::from(self.progress.serial));
        channel.arrives(self.port.me, to)
    }

    fn send_anew(&mut self, to: Node, content: Content, word: u32, hops: u32) {
        let arrives = self.draw_arrival(to);
        self.send(to, content, word, hops, arrives);
    }

    #[inline]
    fn send(&mut self, to: Node, content: Content, word: u32, hops: u32, arrives: bool) {
        let fate = if arrives { Fate::InTransit } else { Fate::Lost };
        self.progress.bytes_sent += content.size(self.event).0;
        self.port
            .send(self.event, Message { fate, ..Message::new(to, self.slot, content, word, hops) });
    }

    fn set_timer(&mut self, after_ticks: u64, content: Content, word: u32, hops: u32) {
        let message = Message::new(self.port.me, self.slot, content, word, hops);
        self.port.set_timer(self.port.now + after_ticks, self.port.me, message);
    }
}
