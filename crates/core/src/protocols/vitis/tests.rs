//! The election, and Vitis with rules of the user's own.

use crate::custom::{FriendChoice, Node, Proposal, VitisRules, Vote};
use crate::delivery::Gateways;
use crate::simulation::tests::*;
use crate::workload::Scheduled;

#[test]
fn with_frozen_tables_and_a_settled_election_everyone_is_reached_and_is_near_a_gateway() {
    for seed in 0..12 {
        let pattern = [Pattern::High, Pattern::Low, Pattern::Random][seed as usize % 3];
        let publisher = [Publisher::Subscriber, Publisher::Any][seed as usize % 2];
        let scenario = Scenario { seed, pattern, publisher, nodes: 500, table_size: 8, ..small() }
            .with("d", 1 + seed as u32 / 2);
        let inputs = InputData::default();
        let world = World::new(&scenario, &inputs, Tuning::best());
        let mut simulation =
            Exposed::built(&world, &scenario, &inputs, |it| super::build(it).unwrap());
        assert_eq!((1..=20).map(|_| simulation.step().ring_correct).last(), Some(1.0));
        let is_settled = (0..200).any(|_| {
            let system = &mut *simulation.system;
            let before = system.hashes(0);
            system.elections.as_mut().unwrap().round(system.ring.overlay.links());
            system.hashes(0) == before
        });
        assert!(is_settled, "seed {seed}");
        assert_eq!(simulation.measure().hit_ratio, Some(1.0), "seed {seed}");

        let (mut subscribers, mut covered) = (Vec::new(), Vec::new());
        for &Scheduled { topic, .. } in world.topics().schedule.topics.iter().step_by(10) {
            simulation.system.gateways(0).unwrap().find(topic, &mut subscribers, &mut covered);
            for _ in 1..scenario.d() {
                let is_near = |node: &Node| {
                    covered.contains(node)
                        || simulation
                            .system
                            .ring
                            .overlay
                            .links()
                            .of(*node)
                            .iter()
                            .any(|other| covered.contains(&other))
                };
                covered = subscribers.iter().copied().filter(is_near).collect();
            }
            assert_eq!(covered, subscribers, "seed {seed}, {topic:?}");
        }
    }
}

fn with_rules(rules: VitisRules, scenario: &Scenario) -> Scenario {
    let extension = Some(Extension::vitis("own", rules));
    Scenario { protocol: Protocol::Custom, extension, ..scenario.clone() }
}

fn tiny() -> Scenario {
    Scenario { nodes: 300, topics: 100, subscriptions: 8, pattern: Pattern::Low, ..small() }
}

fn algorithm_5(vote: &Vote<'_>) -> Proposal {
    let (me, mut best) = (vote.own.parent, vote.own);
    for &(neighbour, new) in vote.heard {
        let nearer =
            vote.remoteness(new.gateway) < vote.remoteness(best.gateway) && new.hops + 1 < vote.d;
        let shorter = new.gateway == best.gateway && new.hops + 1 < best.hops;
        let loops =
            new.parent != neighbour && (new.parent == me || vote.neighbours.contains(&new.parent));
        if (nearer || shorter) && !loops {
            best = Proposal { gateway: new.gateway, parent: neighbour, hops: new.hops + 1 };
        }
    }
    best
}

#[test]
fn the_papers_election_written_as_a_rule_of_ones_own_gives_the_same_figures() {
    for scenario in [tiny(), changing(half_failing_at(5, tiny())).with("d", 2)] {
        let own = |rules| metrics(&run(&with_rules(rules, &scenario))).clone();
        let paper = metrics(&run(&scenario)).clone();
        assert_eq!(own(VitisRules::default().gateways(algorithm_5)), paper);
        let everyone = own(VitisRules::default().gateways(|vote| vote.own));
        assert!(everyone.gateways_per_topic > paper.gateways_per_topic.map(|it| 2.0 * it));
    }
}

#[test]
fn friends_that_are_chosen_as_a_set_fill_the_slots_that_the_ring_leaves() {
    let friends_of = |choose: fn(&FriendChoice<'_>) -> Vec<Node>| {
        let outcome = run(&with_rules(VitisRules::default().friends(choose), &tiny()));
        assert_eq!(outcome.cycles[9].ring_correct, 1.0);
        let links = outcome.link_records.unwrap().into_iter();
        links
            .filter(|link| link.kind.name == "friend")
            .map(|link| (link.source, link.target))
            .collect::<Vec<_>>()
    };
    // Repeats, the node itself and strangers are all dropped.
    let careless = friends_of(|choice| {
        let all = choice.candidates.iter().flat_map(|it| [it.node; 2]);
        [choice.me.node, Node(u32::MAX - 1)].into_iter().chain(all).collect()
    });
    let distinct: std::collections::BTreeSet<_> = careless.iter().filter(|(a, b)| a != b).collect();
    assert_eq!((careless.len(), distinct.len()), (300 * 12, 300 * 12));
    assert_eq!(friends_of(|choice| vec![choice.candidates[0].node]).len(), 300);
}
