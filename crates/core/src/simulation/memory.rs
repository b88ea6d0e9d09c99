//! Estimates a run's peak memory before it starts.

use super::measuring::VARIANTS_AT_ONCE;
use super::post_rows::Fate;
use super::records::NodeFacts;
use super::topic_sizes::TopicSizes;
use super::variant::Variant;
use super::{LinkRecord, NodeRecord, SubscriptionRecord};
use crate::delivery::{GROUPS, Post, PostRecord, Tally, TopicRecord, Totals, TraceRecord};
use crate::engine::Transpose;
use crate::kernels::{Grouping, Storage, SubscriptionShape};
use crate::metrics::CycleRecord;
use crate::overlay::Ring;
use crate::scenario::{
    Detail, Feature, InputData, Length, PARTICIPANTS_PER_SUBSCRIBER, Scenario, Settings, Sizes,
    source,
};
use crate::workload::{
    Events, Interests, LoggedPost, Meter, Presence, Schedule, Stream, Timeline, Timing, Transport,
};

/// The program, its threads' stacks, and buffers for writing small tables.
const BASE_BYTES: f64 = 22e6;
/// The allocator keeps some of what has been freed, and more in one run than in the next.
const MARGIN: f64 = 1.03;
/// A large table is written by so many threads at most. Each holds two row groups.
pub const WRITERS_MAX: usize = 8;
/// About how long an event of a stream is under way, with the gossip about it.
const EVENT_SECONDS: f64 = 5.0;
const ROWS_PER_WRITER: f64 = 262_144.0;

/// The bytes of a topic-based workload.
#[derive(Default)]
struct TopicBytes {
    subscriptions: f64,
    audience: f64,
    /// Counting subscribers, which ends before the overlay is built.
    set_up: f64,
    /// The pages of a converted graph that is read in place, while subscribers are listed.
    mapped: f64,
    /// Whether subscribers are listed during the measurement too, and not only at set-up.
    is_listed_late: bool,
}

/// The memory of the topics. Also fills in the fields of `sizes` that are about topics.
fn topic_bytes(scenario: &Scenario, traced: Option<u32>, sizes: &mut Sizes<'_>) -> TopicBytes {
    let (Sizes { inputs, nodes, threads, .. }, shape) =
        (*sizes, source(scenario, sizes.inputs).shape());
    let (topics, subscriptions) = (shape.topics as f64, shape.subscriptions as f64);
    let is_weighted = inputs.rates.is_some() || scenario.rate_alpha != 0.0;
    let is_uneven = is_weighted || inputs.graph.is_some();
    // Draws may hit a topic twice. Where rates or audiences differ, relay links take a second sample.
    let samples = if is_uneven { 2.0 } else { 1.0 };
    let published = match scenario.events {
        Events::All => topics,
        Events::Sampled(events) => topics * -(-samples * f64::from(events) / topics).exp_m1(),
    };
    let chosen = if scenario.has(Feature::ElectionsForAll) { topics } else { published };
    let chosen_subscriptions = subscriptions * chosen / topics;
    let portion = (Schedule::portion_len(shape.nodes) + shape.nodes) as f64;
    let (members, group_len) = match Grouping::best(shape, chosen as usize) {
        _ if sizes.lasts_one_cycle => (4.0 * chosen_subscriptions.min(portion), 0.0),
        Grouping::Words => {
            (20.0 * nodes * shape.words_max as f64, chosen_subscriptions / (topics / 50.0).ceil())
        }
        Grouping::Topics => (4.0 * chosen_subscriptions, subscriptions / topics),
    };
    let topic_sizes = TopicSizes::of(scenario, inputs, shape);
    let events = if let Events::Sampled(events) = scenario.events { events.into() } else { topics };
    let (hands, flights) = (threads.min(published).ceil(), threads.min(events));
    let topics_in_hand: f64 = (0..hands as usize).map(|rank| topic_sizes.at_rank(rank)).sum();
    *sizes = Sizes {
        shape,
        published,
        chosen_subscriptions,
        group_len,
        topics_in_hand,
        flights,
        subscribers_in_flight: topics_in_hand * flights / hands.max(1.0),
        traced_topic: traced.map_or(0.0, |topic| topic_sizes.of_topic(topic)),
        ..*sizes
    };
    let stripes = Transpose::stripes(shape.subscriptions, shape.topics, threads as usize) as f64;
    let storage = scenario.storage_for(shape, inputs);
    let is_fixed_width = !matches!(storage, Storage::Sorted | Storage::Ranked | Storage::InPlace);
    let mapped = inputs
        .graph
        .as_ref()
        .filter(|_| storage == Storage::InPlace)
        .map_or(0, |it| it.mapped_bytes());
    TopicBytes {
        mapped: mapped as f64,
        is_listed_late: sizes.lasts_one_cycle && chosen_subscriptions > portion,
        subscriptions: storage.bytes(shape) as f64
            + if is_uneven && is_fixed_width { 8.0 * nodes } else { 0.0 }
            + topics * if is_weighted { 20.0 } else { 4.0 },
        audience: members + 32.0 * chosen,
        set_up: topics * (20.0 + 4.0 * stripes),
    }
}

/// The ring, and what churn, loss, latency and changing subscriptions add.
fn conditions_bytes(
    settings: &Settings,
    &Sizes { inputs, shape, nodes, has_latency, .. }: &Sizes<'_>,
) -> f64 {
    let scenario = &settings.scenario;
    let mut bytes = nodes * Ring::BYTES_PER_NODE;
    if scenario.has(Feature::Profiles) {
        // The size of each profile, while a cycle's bytes are counted.
        bytes += 4.0 * nodes;
    }
    if settings.has_churn() {
        bytes += nodes * (Presence::BYTES_PER_NODE + Timeline::BYTES_PER_NODE);
    }
    if has_latency {
        bytes += 4.0 * nodes + 16.0 * f64::from(scenario.latency.synthetic_hosts.unwrap_or(0));
    }
    let interests_change =
        scenario.has(Feature::Topics) && scenario.subscription_changes.are_active();
    if interests_change {
        bytes += Interests::bytes_for(shape, scenario.storage_for(shape, inputs)) as f64;
    }
    bytes
}

/// See `Sizes::network_load`. A stream that the links cannot carry piles up more.
fn network_load(run @ Settings { scenario, .. }: &Settings, sizes: &Sizes<'_>) -> f64 {
    let transport = Transport::new(&scenario.traffic, run.is_timed(), 0);
    let all =
        if let Events::Sampled(count) = scenario.events { count.into() } else { sizes.published };
    let posts = sizes.inputs.posts.as_ref().filter(|_| transport.has_uplinks());
    let events = match transport.stream {
        _ if let Some(log) = posts => log.most_within_us(EVENT_SECONDS as u64 * 1_000_000) as f64,
        Some(Stream::Poisson { per_second }) => all.min(1.0 + per_second * EVENT_SECONDS),
        Some(Stream::Burst) => all,
        None => return f64::from(transport.timing == Timing::Network),
    };
    // The flights are on the largest topics, and a stream has them all.
    let reaches_all = scenario.definition().event_cost.per_node > 0.0;
    let load = match reaches_all {
        true => events / sizes.flights.max(1.0),
        false => events * sizes.subscribers_mean() / sizes.subscribers_in_flight.max(1.0),
    };
    load.max(1.0)
}

/// For each variant the fates of all posts, with the outcome's copy, and the busiest cycle's posts.
fn posts_bytes(scenario: &Scenario, &Sizes { inputs, nodes, variants, .. }: &Sizes<'_>) -> f64 {
    let Some(log) = &inputs.posts else { return 0.0 };
    let cycle_of = |post: &LoggedPost| inputs.post_clock(scenario).cycle_of(post.time_us);
    let (mut done, mut busiest) = (0, 0);
    while let Some(post) = log.posts().get(done) {
        let places = log.in_cycle(inputs.post_clock(scenario), cycle_of(post));
        (done, busiest) = (places.end, places.len().max(busiest));
    }
    let in_hand = size_of::<Post>() + 2 * size_of::<PostRecord>() + size_of::<Fate>();
    variants * ((2 * size_of::<Fate>() * done) as f64 + 16.0 * nodes) + (in_hand * busiest) as f64
}

/// The peak memory of these runs on one overlay, with the inputs and the records asked for.
pub fn estimate_memory_bytes(
    runs: &[Settings],
    inputs: &InputData,
    detail: Detail,
    threads: usize,
) -> u64 {
    let (settings, scenario) = (&runs[0], &runs[0].scenario);
    let node_count = inputs.nodes_in(scenario);
    let (nodes, threads, variants) =
        (node_count as f64, threads as f64, Variant::all_of(runs).len() as f64);
    // The runs differ in their traffic, and the most costly one decides.
    let has_latency = runs.iter().any(Settings::has_latency);
    let mut sizes = Sizes {
        inputs,
        shape: SubscriptionShape {
            nodes: node_count,
            topics: 0,
            subscriptions: 0,
            row_max: 0,
            words_max: 0,
        },
        nodes,
        threads,
        variants,
        is_perfect: settings.is_perfect(),
        lasts_one_cycle: settings.length() == Length::OneCycle,
        has_latency,
        notes_copies: runs.iter().any(|run| run.has_latency() && !run.is_timed()),
        runs,
        published: 0.0,
        chosen_subscriptions: 0.0,
        group_len: 0.0,
        topics_in_hand: 0.0,
        flights: 0.0,
        subscribers_in_flight: 0.0,
        network_load: 0.0,
        has_flights: !settings.is_perfect()
            || has_latency
            || runs.iter().any(Settings::has_traffic)
            || scenario.subscription_changes.are_active()
            || detail.load,
        traced_topic: 0.0,
    };
    let TopicBytes { subscriptions, audience, set_up, mapped, is_listed_late } =
        if scenario.has(Feature::Topics) {
            topic_bytes(scenario, detail.trace_topic, &mut sizes)
        } else {
            TopicBytes::default()
        };
    sizes.network_load = runs.iter().map(|run| network_load(run, &sizes)).fold(0.0, f64::max);
    let system = (scenario.definition().memory)(scenario, &sizes);
    let conditions = conditions_bytes(settings, &sizes) + posts_bytes(scenario, &sizes);
    let scratch = threads * (nodes / 2.0 + sizes.shape.topics as f64 / 8.0);

    let size_if =
        |wanted: bool, count: f64, size: usize| if wanted { count * size as f64 } else { 0.0 };
    // For the records of nodes, each variant keeps its receipts to the end.
    let at_once = if sizes.lasts_one_cycle { variants.min(VARIANTS_AT_ONCE as f64) } else { 1.0 };
    let counted = nodes * if detail.nodes { variants } else { at_once };
    let has_events = scenario.events != Events::Sampled(0);
    let counts_all = scenario.events == Events::All || scenario.has(Feature::Content);
    let receipts = size_if(has_events && (detail.nodes || counts_all), counted, 32);
    let facts = size_if(detail.nodes, nodes, NodeFacts::BYTES_PER_NODE);
    let node_records = size_if(detail.nodes, variants * nodes, size_of::<NodeRecord>());
    let cycles = runs.iter().map(|run| run.cycles_max()).max().unwrap_or(0);
    let has_groups = settings.takes_turns() && scenario.events != Events::All;
    let cycle_bytes =
        size_of::<CycleRecord>() + if has_groups { GROUPS * size_of::<Totals>() } else { 0 };
    let link_records =
        size_if(detail.links, nodes * system.links_per_node, size_of::<LinkRecord>());
    let held = match scenario.has(Feature::Content) {
        true => nodes * f64::from(scenario.content.attributes),
        false => sizes.shape.subscriptions as f64,
    };
    let participants = match scenario.has(Feature::RelayPaths) {
        true => (PARTICIPANTS_PER_SUBSCRIBER * sizes.traced_topic).min(nodes),
        false => sizes.traced_topic,
    };
    let reached =
        if scenario.definition().event_cost.per_node > 0.0 { nodes } else { participants };
    let has_topic_tallies =
        runs.iter().any(Settings::has_stream) || inputs.posts.is_some() && detail.topics;
    let records = size_if(detail.trace_topic.is_some(), reached, size_of::<TraceRecord>())
        // The search for the causes of misses.
        + 80.0 * participants
        + size_if(detail.subscriptions, held, size_of::<SubscriptionRecord>())
        + size_if(detail.topics, sizes.published, 2 * size_of::<TopicRecord>())
        + size_if(has_topic_tallies, sizes.published, 3 * size_of::<Tally>())
        + 2.0 * f64::from(cycles) * cycle_bytes as f64;

    // Where nodes fail, the links of the live ones are counted anew.
    let counting = size_if(!settings.is_perfect(), nodes, 24 + 4 * scenario.table_size as usize);
    let at_the_end = facts + variants * link_records;
    let finishing = system.bytes - system.passing_bytes + counting + at_the_end;
    let rows = size_if(detail.links, nodes * system.links_per_node, 1)
        + size_if(detail.subscriptions, held, 1)
        + size_if(detail.nodes, nodes, 1)
        // A post's row is about twice as wide as the others.
        + size_if(detail.posts, inputs.posts.as_ref().map_or(0.0, |it| it.posts().len() as f64), 2);
    let encoded = 72.0 * rows.min(ROWS_PER_WRITER * threads.min(WRITERS_MAX as f64));

    // A cycle's upkeep, and for each variant its events, its paths, the upkeep with those, and the records.
    let volumes = size_if(detail.load, nodes * (1.0 + 5.0 * variants), Meter::BYTES_PER_NODE);
    let kept = volumes + audience + conditions + receipts + variants * records;
    // The system is dropped before the records of nodes are built, unless longer runs still need it.
    let ends_together = runs.len() == 1
        || sizes.lasts_one_cycle
        || runs
            .iter()
            .all(|it| !it.scenario.until_settled && it.scenario.cycles == scenario.cycles);
    let [search, shared_friends] = system.start_bytes;
    let measuring =
        system.bytes.max(finishing) + scratch + if is_listed_late { mapped } else { 0.0 };
    let writing = node_records + encoded;
    let most =
        if ends_together { measuring.max(at_the_end + writing) } else { measuring + writing };
    let running = kept + shared_friends + most;
    let listed_early = if is_listed_late { 0.0 } else { audience };
    let peak = running.max(set_up + listed_early + mapped).max(listed_early + conditions + search);
    // The rows of a converted graph leave memory as soon as they have been read.
    let held = inputs.memory_bytes() - inputs.graph.as_ref().map_or(0, |it| it.mapped_bytes());
    held.saturating_add((BASE_BYTES + MARGIN * (subscriptions + peak)) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::tests::{small, with};

    #[test]
    fn runs_that_share_an_overlay_need_what_the_most_costly_does_in_any_order() {
        let inputs = InputData::default();
        let estimate =
            |runs: &[Settings]| estimate_memory_bytes(runs, &inputs, Detail::default(), 2);
        for (shared, cheap, costly) in [
            ("protocol=flood synthetic_hosts=50", "validate_ms=0", ""),
            ("protocol=flood round_trip_ms=10 events=9", "message_size=1MB", "burst=true"),
            ("protocol=flood", "", "round_trip_ms=10"),
            ("protocol=rvr", "", "forwarding=linked"),
            ("protocol=rvr", "", "selfish_share=0.1"),
        ] {
            let [cheap, costly] = [cheap, costly].map(|own| {
                let flags = format!("topics=1 subscriptions=1 {shared} {own}");
                Settings::of(&with(small(), &flags), &inputs)
            });
            let [least, most] = [&cheap, &costly].map(|it| estimate(std::slice::from_ref(it)));
            let together = estimate(&[cheap.clone(), costly.clone()]);
            assert!(least < most && most <= together, "{shared}");
            assert_eq!(together, estimate(&[costly, cheap]), "{shared}");
        }
    }
}
