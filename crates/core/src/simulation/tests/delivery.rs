//! Delivery against a plain twin that sends every message, and its promises.

use super::*;
use crate::delivery::Gateways;
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Links, Node};
use crate::protocols::{rvr, vitis};
use crate::workload::Scheduled;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Sums over all events: due, reached, relayed and hops by rate; then pulls, and relay links.
/// Last come the fewest and most notifications, which depend on whose copy counts as first.
/// `stems` has each topic's links that were pruned in the last cycle, and gets those of this one.
fn deliver_plainly(
    world: &World,
    (links, routing): (Links<'_>, Option<&dyn Gateways>),
    scenario: &Scenario,
    stems: &mut BTreeMap<u32, BTreeSet<(Node, Option<Node>)>>,
) -> ([u128; 8], Vec<[u128; 2]>) {
    let is_set = |name, word| scenario.get(name).is_some_and(|it| it.to_string() == word);
    let (is_one_way, is_linked) = (is_set("lookups", "one-way"), is_set("forwarding", "linked"));
    let floods = scenario.protocol == Protocol::Vitis;
    let (mut sums, mut by_node) = ([0; 8], vec![[0; 2]; links.node_count()]);
    for &Scheduled { topic, events, .. } in &world.topics().schedule.topics {
        let (mut subscribers, mut gateways) = (Vec::new(), Vec::new());
        world.topics().audience().subscribers(topic, &mut subscribers);
        gateways.clone_from(&subscribers);
        routing.inspect(|routing| routing.find(topic, &mut subscribers, &mut gateways));
        let remoteness = |node: &Node| {
            let (id, aim) = (world.ring.ids()[node.index()], world.topics().ids[topic.index()]);
            if is_one_way { !id.0.wrapping_sub(aim.0) } else { id.remoteness(aim) }
        };
        let next_hop = |here: Node| {
            links
                .of(here)
                .iter()
                .min_by_key(remoteness)
                .filter(|next| remoteness(next) < remoteness(&here))
        };
        let mut relay_links = BTreeMap::<Node, BTreeSet<Node>>::new();
        for mut here in gateways {
            while let Some(next) = next_hop(here) {
                let ends = subscribers.contains(&next) || relay_links.contains_key(&next);
                relay_links.entry(here).or_default().insert(next);
                relay_links.entry(next).or_default().insert(here);
                sums[5] += 1;
                if ends {
                    break;
                }
                here = next;
            }
        }
        let takes_part =
            |node: Node| subscribers.contains(&node) || relay_links.contains_key(&node);
        let relays = relay_links.keys().copied().filter(|node| !subscribers.contains(node));
        let children = |node: Node| {
            Vec::from_iter(
                relay_links[&node].iter().copied().filter(|&it| Some(it) != next_hop(node)),
            )
        };
        let told = stems.remove(&topic.0).unwrap_or_default();
        let stem = BTreeSet::from_iter(relays.filter(|&it| {
            let is_top = next_hop(it).is_none() || told.contains(&(it, next_hop(it)));
            floods && is_set("relay_pruning", "true") && is_top && children(it).len() == 1
        }));
        stems.insert(topic.0, stem.iter().map(|&it| (children(it)[0], Some(it))).collect());
        sums[5] += stem.len() as u128;
        let recipients = |node: Node| {
            let is_known = |other: &Node| {
                floods && subscribers.contains(other)
                    || is_linked && takes_part(*other) && !stem.contains(other)
            };
            let is_pruned = |other: &Node| stem.contains(other) && next_hop(node) == Some(*other);
            let on_paths = relay_links.get(&node).into_iter().flatten().copied();
            let towards_topic = next_hop(node).filter(|_| !takes_part(node));
            let linked = links.of(node).iter().filter(is_known);
            linked
                .chain(on_paths.filter(|it| !is_pruned(it)))
                .chain(towards_topic)
                .collect::<BTreeSet<_>>()
        };
        if events == 0 {
            continue;
        }
        let draw =
            |len| Streams::new(scenario.seed, Purpose::Publishers, 0).index(topic.key_with(0), len);
        let publisher = match scenario.publisher {
            Publisher::Subscriber => subscribers[draw(subscribers.len())],
            Publisher::Owner => {
                Node::at(world.ring.numbers().iter().position(|&number| number == topic.0).unwrap())
            }
            Publisher::Any => Node::at(draw(links.node_count())),
        };
        let (mut hops_of, mut queue) =
            (BTreeMap::from([(publisher, 0)]), VecDeque::from([publisher]));
        let mut first_senders = BTreeMap::<Node, Vec<Node>>::new();
        while let Some(sender) = queue.pop_front() {
            let (recipients, sources) =
                (recipients(sender), first_senders.remove(&sender).unwrap_or_default());
            let answered = sources.iter().filter(|source| recipients.contains(source)).count();
            sums[6] += (recipients.len() - usize::from(answered > 0)) as u128;
            sums[7] +=
                (recipients.len() - usize::from(answered > 0 && answered == sources.len())) as u128;
            let hops = hops_of[&sender] + 1;
            for recipient in recipients {
                if !hops_of.contains_key(&recipient) {
                    queue.push_back(recipient);
                }
                if *hops_of.entry(recipient).or_insert(hops) == hops {
                    first_senders.entry(recipient).or_default().push(sender);
                }
            }
        }
        let rate = u128::from(world.topics().subscriptions.rates().of(topic.0));
        sums[0] += rate * subscribers.iter().filter(|&&node| node != publisher).count() as u128;
        for (node, hops) in hops_of.into_iter().filter(|&(node, _)| node != publisher) {
            let is_relayed = !subscribers.contains(&node);
            sums[1 + usize::from(is_relayed)] += rate;
            sums[3] += if is_relayed { 0 } else { rate * hops };
            sums[4] += 1;
            by_node[node.index()][usize::from(is_relayed)] += rate;
        }
    }
    (sums, by_node)
}

#[test]
fn every_metric_equals_that_of_sending_each_message() {
    // Three cycles leave the ring wrong, so that paths end early and events are lost.
    for (case, cycles) in [3, 15].repeat(3).into_iter().enumerate() {
        let readings = [
            (Protocol::Vitis, ""),
            (Protocol::Rvr, ""),
            (Protocol::Vitis, "relay_pruning=true"),
            (Protocol::Vitis, "forwarding=linked lookups=one-way relay_pruning=true"),
            (Protocol::Rvr, "forwarding=linked"),
        ];
        for (protocol, flags) in readings {
            let publisher = [Publisher::Subscriber, Publisher::Any, Publisher::Owner][case / 2];
            let inputs =
                if publisher == Publisher::Owner { follow_graph() } else { InputData::default() };
            let (rate_alpha, pattern) = ((case % 3) as f64, Pattern::Low);
            let scenarios = [Scenario {
                protocol,
                publisher,
                cycles,
                rate_alpha,
                pattern,
                nodes: 500,
                subscriptions: 10,
                table_size: 7,
                topics: 150,
                ..with(small(), flags)
            }
            .with("d", 3)];
            let world = World::new(&scenarios[0], &inputs, Tuning::best());
            let scenario = &scenarios[0];
            let mut stems = BTreeMap::new();
            let mut plainly = |system: &dyn System, gateways: Option<&dyn Gateways>| {
                deliver_plainly(&world, (system.links().unwrap(), gateways), scenario, &mut stems)
            };
            let (found, ([due, reached, relayed, hops, pulls, relay_links, fewest, most], by_node)) =
                if protocol == Protocol::Vitis {
                    let mut it =
                        Exposed::built(&world, scenario, &inputs, |it| vitis::build(it).unwrap());
                    let mut last = None;
                    for cycle in 1..=cycles {
                        it.step();
                        if cycle == cycles || flags.contains("pruning") {
                            last =
                                Some(plainly(&*it.system, Some(&it.system.gateways(0).unwrap())));
                        }
                    }
                    (it.measure(), last.unwrap())
                } else {
                    let mut it = Exposed::built(&world, scenario, &inputs, rvr::build);
                    (0..cycles).for_each(|_| _ = it.step());
                    (it.measure(), plainly(&*it.system, None))
                };
            let ratio = |part: u128, whole: u128| Some(part as f64 / whole.max(1) as f64);
            assert_eq!(
                (
                    found.hit_ratio,
                    found.overhead_total,
                    found.delay_hops,
                    found.pulls.into(),
                    found.messages_relay.into()
                ),
                (
                    ratio(reached, due),
                    ratio(relayed, reached + relayed),
                    ratio(hops, reached),
                    pulls,
                    relay_links
                ),
                "{scenarios:?}"
            );
            assert!((fewest..=most).contains(&found.notifications.into()), "{scenarios:?}");
            let shares = by_node
                .iter()
                .filter_map(|&[subscribed, relayed]| ratio(relayed, subscribed + relayed));
            assert!(
                (shares.sum::<f64>() / by_node.len() as f64 - found.overhead_per_node.unwrap())
                    .abs()
                    < 1e-12
            );
        }
    }
}

#[test]
fn sampled_events_estimate_the_figures_of_all() {
    let all = run(&Scenario { rate_alpha: 0.5, ..small() });
    let sampled = run(&Scenario { rate_alpha: 0.5, events: Events::Sampled(4_000), ..small() });
    let (all, sampled) = (metrics(&all), metrics(&sampled));
    assert!((sampled.overhead_total.unwrap() - all.overhead_total.unwrap()).abs() < 0.01);
    assert!((sampled.messages_relay as f64 / all.messages_relay as f64 - 1.0).abs() < 0.05);
    assert_eq!(
        (sampled.overhead_per_node, sampled.messages_relay_estimated, all.messages_relay_estimated),
        (None, true, false)
    );
}

#[test]
fn the_estimate_of_relay_messages_covers_topics_that_events_seldom_or_never_hit() {
    for scenario in
        [Scenario { rate_alpha: 3.0, ..small() }, Scenario { topics: 30_000, ..small() }]
    {
        let sampled = run(&Scenario { events: Events::Sampled(1_000), ..scenario.clone() });
        let share = metrics(&sampled).messages_relay as f64
            / metrics(&run(&scenario)).messages_relay as f64;
        assert!((0.9..1.1).contains(&share), "{share} on {scenario:?}");
    }
}

#[test]
fn records_add_up_to_the_metrics() {
    let outcome = run(&small());
    let (nodes, topics) =
        (outcome.node_records.as_ref().unwrap(), outcome.topic_records.as_ref().unwrap());
    let sum = |field: fn(&NodeRecord) -> u32| {
        nodes.iter().map(|node| u64::from(field(node))).sum::<u64>()
    };
    assert_eq!(
        sum(|node| node.receipts_subscribed + node.receipts_relayed),
        metrics(&outcome).pulls
    );
    assert_eq!(
        [sum(|node| node.in_degree), sum(|node| node.out_degree)],
        [outcome.link_records.unwrap().len() as u64; 2]
    );
    assert_eq!(
        topics.iter().map(|topic| u64::from(topic.subscribers)).sum::<u64>(),
        outcome.subscriptions_total
    );
    assert!(topics.iter().all(|topic| (1..=topic.subscribers).contains(&topic.clusters)));
    // In a complete graph, all the subscribers of a topic are one cluster.
    let complete = run(&Scenario { nodes: 12, topics: 40, ..small() });
    assert!(
        complete
            .topic_records
            .unwrap()
            .iter()
            .all(|topic| (topic.clusters, topic.gateways) == (1, 1))
    );
}
