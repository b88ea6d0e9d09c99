//! A flight under `Timing::Network` only writes a script, hop by hop. The network plays that, and
//! the flight then holds the outcome.

use super::pulls::Pull;
use super::{Flight, FlightRules, Logbook};
use crate::delivery::Moment;
use crate::delivery::network::{Cast, Landing, Launched};
use crate::engine::Node;

/// An event that has the network to itself.
struct Solo<'a> {
    subscribers: &'a [Node],
    react: &'a (dyn Fn(&mut Moment<'_>) + Sync),
}

impl Cast for Solo<'_> {
    fn subscribers(&self) -> &[Node] {
        self.subscribers
    }

    fn react(&self, moment: &mut Moment<'_>) {
        (self.react)(moment);
    }
}

impl<'a> Flight<'a> {
    /// Hands its script over, for the network to play from `start_ticks` on. `rules` are its own,
    /// which must now last as long as the event does.
    pub fn launch<'l>(
        &mut self,
        rules: FlightRules<'l>,
        start_ticks: u64,
        cast: Box<dyn Cast + 'l>,
    ) -> Launched<'l> {
        let mut script = std::mem::take(&mut self.log.script);
        script.put_in_order();
        let Self { purpose, key, messages, .. } = *self;
        let (publisher, channel) = (self.publisher(), rules.now.wire.channel(purpose, key));
        Launched { rules, channel, purpose, key, publisher, script, messages, start_ticks, cast }
    }

    /// The flight of an event that a stream has played.
    pub(in crate::delivery) fn landed(
        event: &'a Launched<'a>,
        landings: Vec<Landing>,
        log: &'a mut Logbook,
    ) -> Self {
        let rules = FlightRules { subscribers: event.cast.subscribers(), ..event.rules };
        let mut flight = Self::new(rules, log, event.publisher, event.purpose, event.key);
        flight.messages = event.messages;
        flight.take_in(landings);
        flight
    }

    pub(super) fn play_alone(&mut self, react: &(dyn Fn(&mut Moment<'_>) + Sync)) {
        let cast = Box::new(Solo { subscribers: self.rules.subscribers, react });
        let event = self.launch(self.rules, 0, cast);
        let landings;
        (landings, self.log.script) = self.log.network.play_alone(event);
        self.take_in(landings);
    }

    /// Replaces what it noted hop by hop by what happened in time.
    fn take_in(&mut self, landings: Vec<Landing>) {
        let (publisher, Logbook { places, receipts, pulls, .. }) =
            (self.publisher(), &mut *self.log);
        receipts.drain(1..).for_each(|receipt| places[receipt.node.index()] = 0);
        receipts[0].ticks = self.rules.transport.publish_ticks;
        pulls.clear();
        pulls.push(Pull::done_at(receipts[0].ticks));
        for Landing { receipts: found, messages } in landings {
            self.messages = self.messages + messages;
            for (receipt, held) in found.into_iter().filter(|it| it.0.node != publisher) {
                receipts.push(receipt);
                pulls.push(Pull::done_at(held));
                places[receipt.node.index()] = receipts.len() as u32;
            }
        }
        self.has_played = true;
    }
}
