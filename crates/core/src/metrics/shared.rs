//! The metrics that several protocols share.

use super::CycleSpan::{Last, Mean, WholeRun};
use super::Unit::{Amount, Count, Share, Switch};
use super::{CycleRecord, Metric};
use crate::delivery::Total;

/// A count that is a field of a cycle's record, or of its delivery figures.
macro_rules! count {
    ($field:ident) => {
        Metric::of(stringify!($field), Count, Last).in_field(|it| Some(it.$field as f64))
    };
    (delivery.$field:ident) => {
        Metric::of(stringify!($field), Count, Last)
            .in_field(|it| Some(it.delivery.as_ref()?.$field as f64))
    };
}

/// A ratio that is a field of a cycle's delivery figures.
macro_rules! ratio {
    ($field:ident, $unit:ident) => {
        Metric::of(stringify!($field), $unit, Mean).in_field(|it| it.delivery.as_ref()?.$field)
    };
}

/// The four columns of a mean's percentiles.
macro_rules! tail {
    ($mean:literal, $unit:literal, $tail:ident) => {
        tail!($mean, $unit, $tail, p50 "median", p95 "95th percentile", p99 "99th percentile", max "greatest")
    };
    ($mean:literal, $unit:literal, $tail:ident, $($field:ident $words:literal),+) => {
        [$(Metric::of(concat!($mean, "_", stringify!($field)), Amount, Mean)
        .in_field(|it| it.delivery.as_ref()?.$tail.$field)
        .per(Total::Reached)
        .defined($unit, concat!("The ", $words, " of the values whose mean is `", $mean, "`"))),+]
    };
}

const HOPS: [Metric; 4] = tail!("delay_hops", "hops", delay_hops_tail);
const DELAYS: [Metric; 4] = tail!("delay_ms", "milliseconds", delay_ms_tail);
const PAYLOADS: [Metric; 4] = tail!("payload_ms", "milliseconds", payload_ms_tail);
/// The median, the 95th and 99th percentiles, and the greatest: of hops, and of the time to the payload.
pub const PERCENTILES: [[Metric; 4]; 2] = [HOPS, PAYLOADS];

pub const RING_CORRECT: Metric = Metric::of("ring_correct", Share, Last)
    .in_field(|it| Some(it.ring_correct))
    .shown(10, 4, "of nodes have both ring links right")
    .titled("Correct ring links")
    .more_is_better()
    .on_axis("Ring correct (share of nodes)")
    .defined(
        "share",
        "Live nodes with both ring links right. Null without a ring, or with fewer than \
            two live nodes",
    );
pub const HIT_RATIO: Metric = ratio!(hit_ratio, Share)
    .shown(30, 4, "of subscribers were reached")
    .titled("Hit ratio")
    .more_is_better()
    .per(Total::Due)
    .with_margin("hit_ratio_ci95", Total::Reached)
    .plotted()
    .defined("share", "Subscribers reached ÷ subscribers due");
pub const EVENTS_COMPLETE: Metric = ratio!(events_complete, Share)
    .shown(35, 4, "of events reached them all")
    .titled("Complete events")
    .more_is_better()
    .per(Total::Awaited)
    .with_margin("events_complete_ci95", Total::Complete)
    .defined("share", "Events that reached every subscriber due");
pub const HIT_RATIO_MIN: Metric = Metric::of("hit_ratio_min", Share, WholeRun)
    .shown(40, 4, "of subscribers were reached in the worst cycle")
    .titled("Lowest hit ratio")
    .more_is_better()
    .defined(
        "share",
        "After a mass failure or late joins, the lowest `hit_ratio` since. Otherwise, and with \
        `measure_from`, the lowest among the cycles of the means, each with the events of its turn",
    );
pub const RECOVERY_CYCLES: Metric = Metric::of("recovery_cycles", Count, WholeRun)
    .shown(42, 0, "cycles after the blow, the hit ratio was back")
    .titled("Cycles to recover")
    .defined(
        "cycles",
        "From a mass failure or the first late join until `hit_ratio` is back at 99% of what it \
        was before. Null if it was not back when the run ended",
    );
pub const UNTIL_SETTLED: Metric = Metric::of("until_settled", Switch, WholeRun)
    .defined("flag", "The run chose its own length, so `cycles` is a result");
pub const IS_LONG_RUN: Metric = Metric::of("is_long_run", Switch, WholeRun).defined(
    "flag",
    "The figures are those of the long run. False if the run was given `--cycles`, or reached \
        its limit while they still drifted",
);
pub const OVERHEAD_TOTAL: Metric = ratio!(overhead_total, Share)
    .shown(50, 4, "of receipts were by non-subscribers")
    .titled("Total overhead")
    .per(Total::Receipts)
    .with_margin("overhead_total_ci95", Total::Relayed)
    .on_axis("Overhead (share of receipts)")
    .plotted()
    .defined("share", "Receipts by non-subscribers ÷ all first receipts");
pub const OVERHEAD_PER_NODE: Metric = ratio!(overhead_per_node, Share)
    .shown(60, 4, "the same share for each node, averaged")
    .titled("Overhead per node")
    .on_axis("Overhead (mean over nodes)")
    .plotted()
    .defined(
        "share",
        "The paper's traffic overhead: the share of a node's received events that it did \
            not subscribe to, averaged over live nodes. Null when topics' events are \
            sampled, since idle nodes would bias it",
    );
pub const DELAY_HOPS: Metric = ratio!(delay_hops, Amount)
    .shown(70, 2, "hops to a subscriber")
    .titled("Delay in hops")
    .per(Total::Reached)
    .with_margin("delay_hops_ci95", Total::Hops)
    .on_axis("Delay (hops)")
    .plotted()
    .defined("hops", "Mean for the first copy to reach a subscriber");
pub const DELAY_MS: Metric = ratio!(delay_ms, Amount)
    .shown(80, 1, "milliseconds until a subscriber is notified")
    .titled("Time to the notification")
    .per(Total::Reached)
    .with_margin("delay_ms_ci95", Total::DelayMs)
    .on_axis("Notified after (ms)")
    .defined(
        "milliseconds",
        "Mean time until a subscriber is first notified, along the fastest path. Null \
            without latency",
    );
pub const PAYLOAD_MS: Metric = ratio!(payload_ms, Amount)
    .shown(82, 1, "milliseconds until it holds the event")
    .titled("Time to the payload")
    .per(Total::Reached)
    .with_margin("payload_ms_ci95", Total::PayloadMs)
    .on_axis("Event held after (ms)")
    .plotted()
    .defined(
        "milliseconds",
        "Mean time until a subscriber holds the event, after its pull and its validation. \
            Null without latency",
    );
pub const DEADLINE_SHARE: Metric = ratio!(deadline_share, Share)
    .shown(85, 4, "of subscribers held the event by the deadline")
    .titled("In time for the deadline")
    .more_is_better()
    .per(Total::Due)
    .plotted()
    .defined("share", "Subscribers that held the event within `deadline_ms` ÷ subscribers due");
pub const EVENTS_PER_SECOND_MAX: Metric = ratio!(events_per_second_max, Amount)
    .shown(86, 1, "such events a second fill the busiest link")
    .titled("Events a second that the links allow")
    .more_is_better()
    .defined(
        "events a second",
        "The rate of the measurement's events at which some node's link is busy all the time. \
            Null without an uplink, and for posts",
    );
pub const QUEUE_MS_MAX: Metric = ratio!(queue_ms_max, Amount)
    .shown(87, 1, "milliseconds of work waited in the longest queue")
    .titled("Longest queue")
    .on_axis("Longest queue (ms)")
    .defined(
        "milliseconds",
        "The longest that any link would have needed to clear its queue. Null unless events \
            compete for links",
    );
pub const QUEUES_GROW: Metric = Metric::of("queues_grow", Switch, Last)
    .in_field(|it| Some(it.delivery.as_ref()?.queues_grow?.into()))
    .defined(
        "flag",
        "Some queue grew longer than chance explains, so times would rise with a longer stream. \
            Null without `events_per_second`, and if it is above `events_per_second_max` in a stream too short to tell",
    );
pub const MESSAGES_PER_NOTIFICATION: Metric = Metric::of("messages_per_notification", Amount, Mean)
    .in_field(CycleRecord::messages_per_notification)
    .defined(
        "messages",
        "`messages_total` ÷ `deliveries`. It falls as `--events` rises, since they share \
            one cycle's upkeep",
    );
pub const BYTES_PER_DELIVERY: Metric = ratio!(bytes_per_delivery, Amount)
    .shown(130, 0, "bytes of events for each subscriber reached")
    .titled("Bytes per delivery")
    .per(Total::Reached)
    .defined("bytes", "Of all messages that the events caused, for each subscriber reached");
pub const UPKEEP_BYTES: Metric = Metric::of("upkeep_bytes_per_node", Amount, Mean)
    .in_field(CycleRecord::upkeep_bytes_per_node)
    .shown(132, 0, "bytes of upkeep that a node sends in a cycle")
    .titled("Upkeep bytes per node")
    .defined(
        "bytes a cycle",
        "Of all upkeep, for each node that was up. With `--events 0` it is null where \
            paths would be part of it",
    );
pub const CONNECTIONS: Metric = Metric::of("connections_per_node", Amount, WholeRun)
    .shown(120, 2, "neighbours, in either direction")
    .titled("Connections per node")
    .defined("neighbours", "Mean count of distinct neighbours, over outgoing and incoming links");
pub const IN_DEGREE_MAX: Metric = Metric::of("in_degree_max", Count, WholeRun)
    .shown(125, 0, "")
    .titled("Largest in-degree")
    .on_axis("Tables that list one node")
    .defined("links", "The most tables that list one node");

/// How bytes are spread over the nodes. `simulation/load.rs` relies on this order.
pub const LOADS: [Metric; 6] = [
    Metric::of("bytes_sent_max", Count, WholeRun)
        .shown(134, 0, "bytes of events and upkeep from the busiest node")
        .titled("Bytes of the busiest node")
        .defined(
            "bytes",
            "Of the busiest node, for the last measurement's events and one cycle's upkeep. \
            Like the other figures of load, null without `--tables load`",
        ),
    Metric::of("bytes_sent_p99", Count, WholeRun)
        .defined("bytes", "The least that 99% of nodes do not exceed"),
    Metric::of("bytes_sent_gini", Share, WholeRun)
        .shown(136, 3, "is 0 if all nodes send alike, and 1 if one sends all")
        .titled("Gini coefficient of bytes")
        .defined("coefficient", "0 if all nodes send alike, and near 1 if one sends all"),
    Metric::of("event_bytes_sent_max", Count, WholeRun)
        .defined("bytes", "The most that one node sent for the events"),
    Metric::of("upkeep_bytes_sent_max", Count, WholeRun)
        .defined("bytes a cycle", "The most that one node sent for upkeep"),
    Metric::of("bytes_lost", Count, WholeRun).defined("bytes", "Sent, and received by nobody"),
];
pub const MEANS_FROM: Metric = Metric::of("means_from", Count, WholeRun).defined(
    "cycle",
    "The figures are means from this cycle to the last. Null where they are the last cycle's",
);
pub const LIVE_NODES_MEAN: Metric = Metric::of("live_nodes_mean", Amount, WholeRun)
    .defined("nodes", "Under churn, the mean of `live_nodes` over those cycles");
pub const JOINS_TOTAL: Metric = Metric::of("joins_total", Count, WholeRun)
    .defined("nodes", "The `joins` in those cycles, and since any blow before them");
pub const FAILURES_TOTAL: Metric =
    Metric::of("failures_total", Count, WholeRun).defined("nodes", "The same for `failures`");
pub const CHURN_FROM_SECONDS: Metric = Metric::of("churn_from_seconds", Amount, WholeRun)
    .defined("seconds", "The time in the trace at which the first of those cycles ends");
pub const CHURN_TO_SECONDS: Metric =
    Metric::of("churn_to_seconds", Amount, WholeRun).defined("seconds", "That of the last");
pub const CHURN_SHARE: Metric = Metric::of("churn_share", Share, WholeRun)
    .defined("share", "The part of the whole trace that lies between those two");
pub const POSTS_TOTAL: Metric = Metric::of("posts_total", Count, WholeRun)
    .shown(25, 0, "posts are in the log")
    .titled("Posts")
    .defined("posts", "The rows of `--posts`");
pub const POSTS_UNPUBLISHED: Metric = Metric::of("posts_unpublished", Count, WholeRun)
    .shown(26, 0, "of them were not published; `status` in the table posts says why")
    .titled("Unpublished posts")
    .defined("posts", "Those that nobody published, and that so count in no other figure");

/// The metrics of every protocol, in the order of their columns.
pub const SHARED: &[Metric] = &[
    count!(live_nodes).defined("nodes", "Up at the end of the cycle"),
    count!(joins).defined("nodes", "Came up at the end of the cycle"),
    count!(failures).defined("nodes", "Went down at the end of the cycle"),
    count!(subscription_changes)
        .defined("subscriptions", "Taken up or dropped at the start of the cycle"),
    RING_CORRECT,
    HIT_RATIO,
    OVERHEAD_PER_NODE,
    OVERHEAD_TOTAL,
    EVENTS_COMPLETE,
    DELAY_HOPS,
    HOPS[0],
    HOPS[1],
    HOPS[2].shown(72, 0, "hops suffice for 99% of them").titled("Hops, 99th percentile"),
    HOPS[3],
    DELAY_MS,
    DELAYS[0],
    DELAYS[1],
    DELAYS[2],
    DELAYS[3],
    PAYLOAD_MS,
    PAYLOADS[0],
    PAYLOADS[1],
    PAYLOADS[2].shown(84, 1, "milliseconds suffice for 99%").titled("Payload, 99th percentile"),
    PAYLOADS[3],
    DEADLINE_SHARE,
    EVENTS_PER_SECOND_MAX,
    ratio!(busiest_link_steadiness, Share).defined(
        "share",
        "The load that the busiest link of one half of the events has in the other half ÷ the \
            greatest load. With many more events, `events_per_second_max` may rise by its inverse",
    ),
    QUEUE_MS_MAX,
    QUEUES_GROW,
    ratio!(gateways_per_topic, Amount)
        .shown(110, 2, "subscribers start a relay path")
        .titled("Gateways per topic")
        .defined(
            "nodes",
            "The mean of `gateways` plus `gateways_failed` over published topics. Null \
            without gateways",
        ),
    Metric::of("elections_restless", Count, Last)
        .in_field(|it| Some(it.delivery.as_ref()?.elections_restless? as f64))
        .defined(
            "topics",
            "Published topics whose election had not come to rest after 1,000 rounds. Null \
            but in a steady settled run without `--cycles`",
        ),
    count!(delivery.events_published).defined("events", "In the measurement, or in its turn"),
    count!(delivery.topics_published).defined("topics", "Those that carried an event"),
    count!(delivery.deliveries).defined("receipts", "Subscribers reached, over all events"),
    count!(delivery.notifications).defined("messages", "Sent for the events, duplicates included"),
    count!(delivery.pulls).defined(
        "messages",
        "In Vitis, RVR and OPT, one follows each first notification, and is repeated if lost",
    ),
    count!(delivery.messages_control).defined(
        "messages",
        "Others that the events caused, such as lookups and requests for lost copies",
    ),
    count!(messages_sampling).defined("messages a cycle", "Requests and replies of peer sampling"),
    count!(messages_tables).defined(
        "messages a cycle",
        "Requests and replies of T-Man, TERA's advertisements, or a custom protocol's \
            messages",
    ),
    count!(messages_lookups).defined(
        "messages a cycle",
        "Hops and replies of the lookups for repair, joining and discovery",
    ),
    count!(messages_profiles).defined(
        "messages a cycle",
        "Profiles, which are also the heartbeats: one each way over every link",
    ),
    count!(messages_probes).defined("messages a cycle", "Probes of round trips, and their replies"),
    count!(messages_topics).defined(
        "messages a cycle",
        "The upkeep of what a protocol keeps for each topic, such as an overlay or a mesh",
    ),
    count!(delivery.messages_relay)
        .defined("messages a cycle", "One for each relay link of every topic"),
    Metric::of("messages_relay_estimated", Switch, Last)
        .in_field(|it| Some(it.delivery.as_ref()?.messages_relay_estimated.into()))
        .defined(
            "flag",
            "`messages_relay` was scaled up from sampled topics, or from those of a turn",
        ),
    Metric::of("messages_total", Count, Last)
        .in_field(|it| Some(it.messages_total()? as f64))
        .defined(
            "messages",
            "One cycle's upkeep and the measurement's events: the sum of `notifications`, \
            `pulls` and the columns from `messages_control` to `messages_relay`",
        ),
    MESSAGES_PER_NOTIFICATION,
    ratio!(duplicates_per_delivery, Amount)
        .shown(128, 2, "needless copies or notifications for each subscriber reached")
        .titled("Duplicates per delivery")
        .per(Total::Reached)
        .defined(
            "messages",
            "Copies that came to a node which had one already, for each subscriber reached. \
            In Vitis, RVR and OPT they are only notifications",
        ),
    BYTES_PER_DELIVERY,
    UPKEEP_BYTES,
    LOADS[0],
    LOADS[1],
    LOADS[2],
    LOADS[3],
    LOADS[4],
    LOADS[5],
    HIT_RATIO_MIN,
    UNTIL_SETTLED,
    CONNECTIONS,
    IN_DEGREE_MAX,
    IS_LONG_RUN,
    RECOVERY_CYCLES,
    MEANS_FROM,
    LIVE_NODES_MEAN,
    JOINS_TOTAL,
    FAILURES_TOTAL,
    CHURN_FROM_SECONDS,
    CHURN_TO_SECONDS,
    CHURN_SHARE,
    POSTS_TOTAL,
    POSTS_UNPUBLISHED,
];
