//! A node that was notified fetches the event from the node that notified it first.
//!
//! Notifications do not wait for that, so a request may come before its sender has the event.

use super::{Flight, Receipt};
use crate::workload::SHORT_BYTES;

/// A pull that is lost is repeated, up to this many times in all. The last is taken to succeed.
pub(in crate::delivery) const PULLS_MAX: u8 = 100;

#[derive(Clone, Copy, Default)]
pub(super) struct Pull {
    requests: u8,
    replies: u8,
    /// When the node holds the event, and has validated it.
    pub done: u64,
}

impl Pull {
    pub(super) fn done_at(done: u64) -> Self {
        Self { done, ..Self::default() }
    }
}

impl Flight<'_> {
    /// Counts the requests and replies. A selfish or silent node pulls only what it subscribes to.
    pub(super) fn pull(&mut self) {
        self.log.pulls.clear();
        self.log.pulls.push(Pull::default());
        // Both ends of a pull are up, so only loss can make it fail.
        if self.channel.is_lossless()
            && self.rules.transport.do_all_help()
            && self.rules.meter.is_none()
            && self.rules.link_charge.is_none()
        {
            let receipts = self.log.receipts.len();
            self.log.pulls.resize(receipts, Pull { requests: 1, replies: 1, done: 0 });
            (self.messages.pulls, self.messages.replies) =
                (receipts as u64 - 1, receipts as u64 - 1);
            return;
        }
        for place in 1..self.log.receipts.len() {
            let Receipt { node, sender, .. } = self.log.receipts[place];
            let mut is_done = !(self.rules.transport.helps(node) || self.subscribes(node));
            let mut pull = Pull::default();
            while !is_done {
                pull.requests += 1;
                let is_last = pull.requests == PULLS_MAX;
                let is_asked = is_last || self.arrives(node, sender);
                is_done = is_last || is_asked && self.arrives(sender, node);
                pull.replies += u8::from(is_asked);
                self.meter(node, sender, SHORT_BYTES, is_asked);
                if is_asked {
                    self.meter(sender, node, self.rules.transport.copy_bytes, is_done);
                }
            }
            self.messages.pulls += u64::from(pull.requests);
            self.messages.replies += u64::from(pull.replies);
            self.log.pulls.push(pull);
        }
    }

    /// A node answers requests in the order in which they came, once it holds the event. Each
    /// request that fails costs a round trip, and each lost reply its time on the uplink.
    pub(super) fn time_pulls(&mut self) {
        let mut order = std::mem::take(&mut self.log.order);
        self.log.pulls[0].done = self.log.receipts[0].ticks;
        let has_uplinks = self.rules.transport.has_uplinks();
        if has_uplinks {
            // Each sender was notified before those whom it notifies, so its own pull stays first.
            order[1..].sort_by_cached_key(|&place| {
                let (sender, asked, _) = self.request_of(place);
                (self.log.receipts[sender as usize].ticks, sender, asked)
            });
        }
        for &place in &order[1..] {
            let (sender, asked, one_way) = self.request_of(place);
            let mut left = asked.max(self.log.pulls[sender as usize].done);
            for _ in 0..if has_uplinks { self.log.pulls[place as usize].replies } else { 0 } {
                left = self.transmit(sender, left);
            }
            self.log.pulls[place as usize].done =
                left + one_way + self.rules.transport.validate_ticks;
        }
        self.log.order = order;
    }

    /// For the pull of receipt `place`: the receipt of the node that is asked, when the last
    /// request arrives there, and how long a message takes between the two.
    #[inline(always)]
    fn request_of(&self, place: u32) -> (u32, u64, u64) {
        // Messages were counted to `sender`, so that latencies change no count. Times use the
        // fastest.
        let Receipt { node, fastest_sender: sender, ticks, .. } = self.log.receipts[place as usize];
        let ways = (2 * u64::from(self.log.pulls[place as usize].requests)).saturating_sub(1);
        let one_way = self.one_way_ticks(node, sender);
        (self.place_of(sender).expect("a sender has the event"), ticks + ways * one_way, one_way)
    }
}
