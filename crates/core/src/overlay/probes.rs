//! A *probe* asks a peer for a short reply, which shows that it is up and how far away.

use crate::engine::Node;
use crate::engine::random::Purpose;
use crate::workload::{Channel, Meter, Now, SHORT_BYTES};

/// The probes of one cycle.
pub(crate) struct Probes<'a> {
    channel: Channel<'a>,
    meter: Option<&'a Meter>,
    /// Every probe is answered.
    pub(super) is_perfect: bool,
}

impl<'a> Probes<'a> {
    pub(crate) fn new(now: Now<'a>) -> Self {
        let (channel, meter) = (now.wire.channel(Purpose::Probes, 0), now.wire.meter());
        Self { channel, meter, is_perfect: now.wire.is_perfect() }
    }

    /// Probes each of `peers`, and keeps those that answer. Returns the messages sent.
    #[inline(always)]
    pub(crate) fn keep_answering<T>(
        &self,
        me: Node,
        peers: &mut Vec<T>,
        node_of: impl Fn(&T) -> Node,
    ) -> u64 {
        let Self { channel, meter, is_perfect } = self;
        if let Some(meter) = meter {
            for ends in peers.iter().map(|peer| [me, node_of(peer)]) {
                meter.call(ends, |_| SHORT_BYTES, channel.fates(channel.nth(1), ends));
            }
        }
        if *is_perfect {
            return 2 * peers.len() as u64;
        }
        let mut messages = 0;
        peers.retain(|peer| {
            let is_heard = channel.arrives(me, node_of(peer));
            messages += 1 + u64::from(is_heard);
            is_heard && channel.nth(1).arrives(node_of(peer), me)
        });
        messages
    }
}
