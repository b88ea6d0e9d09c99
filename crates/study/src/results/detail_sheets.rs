//! The columns of the optional tables. A released column keeps its name, type and meaning.

use super::RunRecord;
use super::columns::{Sheet, SheetBuilder};
use std::borrow::Cow;
use vitis_core::delivery::{DelayRecord, Miss, TopicRecord, TraceRecord};
use vitis_core::simulation::{LinkRecord, NodeRecord, NodeVolumes, PostRow, SubscriptionRecord};
use vitis_core::workload::Volume;

pub(super) fn nodes(run: &RunRecord, rows: &[(NodeRecord, Option<NodeVolumes>)]) -> Sheet {
    let is_measured = run.last_cycle().delivery.is_some();
    let mut columns = SheetBuilder::new(run.id, rows)
        .whole(["node", "number", "Counted from 0"], |(row, _)| Some(row.node))
        .text(
            ["label", "name", "The graph's own id for the user, or else the number"],
            |(row, _)| Some(run.node_label(row.node)),
        )
        .whole(["ring_id", "position", "On the ring of 2³² ids, after any moves"], |(row, _)| {
            Some(row.ring_id)
        })
        .switch(
            ["is_up", "flag", "A node that is down has no links and no receipts"],
            |(row, _)| Some(row.is_up),
        )
        .whole(["subscriptions", "topics", "Those that it subscribes to"], |(row, _)| {
            Some(row.subscriptions)
        })
        .whole(
            [
                "out_degree",
                "links",
                "Distinct targets of its rows in `links`, also those that are down",
            ],
            |(row, _)| Some(row.out_degree),
        )
        .whole(
            [
                "in_degree",
                "links",
                "Distinct sources of the rows in `links` that list it; 0 if it is down",
            ],
            |(row, _)| Some(row.in_degree),
        )
        .whole(["connections", "neighbours", "Distinct, in either direction"], |(row, _)| {
            Some(row.connections)
        })
        .whole(["receipts_subscribed", "events", "Received on its own topics"], |(row, _)| {
            is_measured.then_some(row.receipts_subscribed)
        })
        .whole(["receipts_relayed", "events", "Received on other topics"], |(row, _)| {
            is_measured.then_some(row.receipts_relayed)
        })
        .real(
            [
                "overhead",
                "share",
                "Of its received events, weighted by rate, those that it did not subscribe to",
            ],
            |(row, _)| is_measured.then_some(row.overhead.into()),
        )
        .whole(
            [
                "messages_general",
                "messages",
                "Sent in TERA's general overlay, over the whole run. Null for other protocols",
            ],
            |(row, _)| row.messages_general,
        )
        .whole(
            ["messages_topics", "messages", "Sent in TERA's topic overlays, likewise"],
            |(row, _)| row.messages_topics,
        );
    let [events, upkeep]: [fn(NodeVolumes) -> Volume; 2] = [|it| it.events, |it| it.upkeep];
    let causes = [
        ("event", "the last measurement's events", events),
        ("upkeep", "one cycle's upkeep", upkeep),
    ];
    let figures = [
        ("messages", "sent", (|it| it.messages_sent) as fn(Volume) -> u64),
        ("bytes", "sent", |it| it.bytes_sent),
        ("messages", "received", |it| it.messages_received),
        ("bytes", "received", |it| it.bytes_received),
    ];
    for (cause, purpose, volume) in causes {
        for (unit, way, figure) in figures {
            let meaning =
                format!("Those that it {way} for {purpose}. Null without `--tables load`");
            let name = format!("{cause}_{unit}_{way}");
            columns = columns.whole([&name, unit, &meaning], |row| Some(figure(volume(row.1?))));
        }
    }
    columns.finish()
}

pub(super) fn topics(run: &RunRecord, rows: &[TopicRecord]) -> Sheet {
    SheetBuilder::new(run.id, rows)
        .whole(["topic", "number", "Counted from 0"], |row| Some(row.topic))
        .text(["label", "name", "The graph's own id for the topic, or else the number"], |row| {
            Some(run.topic_label(row.topic))
        })
        .real(["rate_share", "share", "Of the rate of all topics"], |row| Some(row.rate_share))
        .whole(["events", "events", "Published on it"], |row| Some(row.events))
        .whole(["subscribers", "nodes", "Live nodes that subscribe to it"], |row| {
            Some(row.subscribers)
        })
        .whole(["clusters", "groups", "Connected groups of its subscribers"], |row| {
            Some(row.clusters)
        })
        .whole(
            [
                "gateways",
                "nodes",
                "Those subscribers that start a relay path. Null for a protocol without gateways. \
            Before schema version 4 it was 0 there, and counted the next column too",
            ],
            |row| row.gateways_failed.and(Some(row.gateways)),
        )
        .whole(
            [
                "gateways_failed",
                "nodes",
                "Gateways that failed at the end of the last cycle. Their paths are still there",
            ],
            |row| row.gateways_failed,
        )
        .whole(
            [
                "relays",
                "nodes",
                "On its relay paths, and not subscribed, also if they have just failed. 0 without \
            relay paths",
            ],
            |row| Some(row.relays),
        )
        .real(["hit_ratio", "share", "Subscribers reached ÷ subscribers due"], |row| row.hit_ratio)
        .real(["delay_hops", "hops", "Mean for the first copy to reach a subscriber"], |row| {
            row.delay_hops
        })
        .real(["delay_ms", "milliseconds", "The same along the fastest path"], |row| row.delay_ms)
        .real(
            ["payload_ms", "milliseconds", "Mean time until a subscriber holds the event"],
            |row| row.payload_ms,
        )
        .finish()
}

pub(super) fn links(run: &RunRecord, rows: &[LinkRecord]) -> Sheet {
    SheetBuilder::new(run.id, rows)
        .whole(["source", "number", "The node that holds the entry"], |row| Some(row.source))
        .whole(["target", "number", "The node that it lists"], |row| Some(row.target))
        .text(["source_label", "name", "As `label` in the nodes table"], |row| {
            Some(run.node_label(row.source))
        })
        .text(["target_label", "name", "As `label` in the nodes table"], |row| {
            Some(run.node_label(row.target))
        })
        .text(
            [
                "kind",
                "name",
                "`successor`, `predecessor`, `small_world` or `friend`; OPT's `cover`; `view` in \
            TERA and flooding; TERA's `topic_view` and `access_point`; `mesh`, and `gossip` for other connections, \
            in GossipSub; or `custom`",
            ],
            |row| Some(row.kind.name),
        )
        .finish()
}

pub(super) fn delays(run: &RunRecord, rows: &[DelayRecord]) -> Sheet {
    SheetBuilder::new(run.id, rows)
        .text(
            ["metric", "name", "`delay_hops`, or with latency also `delay_ms` and `payload_ms`"],
            |row| Some(row.metric),
        )
        .real(
            ["value", "hops or milliseconds", "Times are rounded up to four significant digits"],
            |row| Some(row.value),
        )
        .real(["share", "share", "Of the subscribers reached, those with this value"], |row| {
            Some(row.share)
        })
        .real(["share_at_most", "share", "Those with this value or a lower one"], |row| {
            Some(row.share_at_most)
        })
        .finish()
}

pub(super) fn subscriptions(run: &RunRecord, rows: &[SubscriptionRecord]) -> Sheet {
    let topic = |row: &SubscriptionRecord| row.range.is_none().then_some(row.subject);
    let share = |hashed: u32| f64::from(hashed) / f64::from(u32::MAX);
    SheetBuilder::new(run.id, rows)
        .whole(["node", "number", "As in the nodes table"], |row| Some(row.node))
        .text(["label", "name", "As in the nodes table"], |row| Some(run.node_label(row.node)))
        .whole(["topic", "number", "A topic that it holds. Null for Vinifera and Ferry"], topic)
        .text(["topic_label", "name", "As `label` in the topics table"], |row| {
            Some(run.topic_label(topic(row)?))
        })
        .whole(
            [
                "attribute",
                "number",
                "In Vinifera and Ferry, an attribute that it constrains, counted from 0",
            ],
            |row| row.range.map(|_| row.subject),
        )
        .real(
            ["low", "share", "Where that range starts, from 0 to 1 along the attribute's values"],
            |row| Some(share(row.range?.0)),
        )
        .real(["high", "share", "Where it ends"], |row| Some(share(row.range?.1)))
        .finish()
}

pub(super) fn posts(run: &RunRecord, rows: &[PostRow]) -> Sheet {
    let (nodes, topics) = (run.outcome.nodes, run.outcome.topics);
    let stranger = |number| run.inputs.data.posts.as_ref()?.stranger(number).map(Cow::from);
    let if_published = |row: &PostRow, count: u64| row.status.is_published().then_some(count);
    SheetBuilder::new(run.id, rows)
        .whole(
            [
                "row",
                "number",
                "Among the rows of `--posts` that count, from 1. Null for a post of `publish`",
            ],
            |row| row.row,
        )
        .real(["time_seconds", "seconds", "As the log has it. A date is in Unix time"], |row| {
            row.time_seconds
        })
        .whole(["cycle", "number", "The cycle at whose end it comes"], |row| Some(row.cycle))
        .whole(["topic", "number", "As in the topics table. Null if it is unknown"], |row| {
            Some(row.topic).filter(|&it| u64::from(it) < topics)
        })
        .text(["topic_label", "name", "As the log has it"], |row| {
            stranger(row.topic).or_else(|| Some(run.topic_label(row.topic)))
        })
        .whole(
            ["publisher", "node", "The one that published it, or else the one that the log names"],
            |row| row.publisher.filter(|&it| u64::from(it) < nodes),
        )
        .text(["publisher_label", "name", "As `label` in the nodes table"], |row| {
            let publisher = row.publisher?;
            stranger(publisher).or_else(|| Some(run.node_label(publisher)))
        })
        .whole(["size_bytes", "bytes", "Its own, or else `--message-size`"], |row| Some(row.bytes))
        .text(
            [
                "status",
                "name",
                "`published`, or `stand_in` if another node did so for an unknown publisher. Else \
            `unknown_topic`, `no_subscribers`, `publisher_down`, `publisher_not_due` or \
            `after_last_cycle`, and the further columns are null",
            ],
            |row| Some(row.status.name()),
        )
        .whole(["due", "nodes", "Subscribers that should get it, without its publisher"], |row| {
            if_published(row, row.due.into())
        })
        .whole(["reached", "nodes", "Those of them that did"], |row| {
            if_published(row, row.reached.into())
        })
        .whole(["relayed", "nodes", "Those that got it without subscribing"], |row| {
            if_published(row, row.relayed.into())
        })
        .real(["delay_hops", "hops", "Mean for the first copy to reach a subscriber"], |row| {
            row.delay_hops
        })
        .real(
            [
                "delay_ms",
                "milliseconds",
                "Mean time until a subscriber is notified. Null without latency",
            ],
            |row| row.delay_ms,
        )
        .real(["payload_ms", "milliseconds", "Mean time until a subscriber holds it"], |row| {
            row.payload_ms
        })
        .real(["payload_ms_max", "milliseconds", "The time until the last one does"], |row| {
            row.payload_ms_max
        })
        .whole(["bytes_sent", "bytes", "Of all messages that it caused"], |row| {
            if_published(row, row.bytes_sent)
        })
        .finish()
}

pub(super) fn trace(run: &RunRecord, rows: &[TraceRecord]) -> Sheet {
    SheetBuilder::new(run.id, rows)
        .whole(["topic", "number", "The traced topic"], |row| Some(row.topic))
        .text(["topic_label", "name", "As `label` in the topics table"], |row| {
            Some(run.topic_label(row.topic))
        })
        .whole(["node", "number", "As in the nodes table"], |row| Some(row.node))
        .text(["label", "name", "As in the nodes table"], |row| Some(run.node_label(row.node)))
        .text(
            [
                "role",
                "name",
                "The first that applies of `publisher`, `rendezvous`, `gateway`, `subscriber` and \
            `relay`",
            ],
            |row| Some(row.role()),
        )
        .switch(["is_subscriber", "flag", "It holds the subscription"], |row| {
            Some(row.is_subscriber)
        })
        .switch(["is_gateway", "flag", "It starts a relay path"], |row| Some(row.is_gateway))
        .switch(
            [
                "is_rendezvous",
                "flag",
                "Relay paths end at it, as it knows no node nearer to the topic's id",
            ],
            |row| Some(row.is_rendezvous),
        )
        .switch(["is_up", "flag", "It was up when the event was published"], |row| Some(row.is_up))
        .switch(
            [
                "is_due",
                "flag",
                "It counts in the hit ratio: a subscriber that is up, helps, is past its grace \
            and is not the publisher",
            ],
            |row| Some(row.is_due),
        )
        .whole(
            ["cluster", "number", "Its connected group of live subscribers. The largest is 1"],
            |row| row.cluster,
        )
        .whole(
            ["next_on_path", "node", "The next on its relay path, towards the rendezvous node"],
            |row| row.next_on_path,
        )
        .whole(["sender", "node", "Whose copy or notification gave it its `hops`"], |row| {
            row.sender
        })
        .whole(
            ["fastest_sender", "node", "Whose gave it its `delay_ms`. Null without latency"],
            |row| row.fastest_sender,
        )
        .whole(["hops", "hops", "0 for the publisher. Null if the event did not come"], |row| {
            row.hops
        })
        .real(
            ["delay_ms", "milliseconds", "Until it first heard of the event. Null without latency"],
            |row| row.delay_ms,
        )
        .real(["payload_ms", "milliseconds", "Until it held the event"], |row| row.payload_ms)
        .text(["missed_because", "name", "Why a subscriber did not get the event"], |row| {
            row.missed_because.map(Miss::name)
        })
        .whole(
            ["blocked_at", "node", "Where the way to that subscriber ended, if a node is to blame"],
            |row| row.blocked_at,
        )
        .finish()
}
