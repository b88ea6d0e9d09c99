use super::*;
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Incoming, Links, Lookups, Node, RingId, Rows};
use crate::kernels::{Cpu, PlainRows, TopicRows};

type Wiring = (Rows<Node>, Incoming);

fn links_from(tables: &[Vec<u32>]) -> Wiring {
    let (nodes, width) = (tables.len(), tables.iter().map(Vec::len).max().unwrap_or(0).max(1));
    let rows = Rows::build(
        nodes,
        width,
        || (),
        |(), node, row| {
            row.fill(Node::NONE);
            row.iter_mut()
                .zip(&tables[node.index()])
                .for_each(|(slot, &other)| *slot = Node(other));
        },
    );
    let incoming = Incoming::of_tables(&rows);
    (rows, incoming)
}

/// Runs a round on each of `history` with the plain twin and with the tuned kernel on every path
/// and grouping, and returns the (gateway, parent, hops) of topic 0 at the end under the first `d`.
fn elect(
    rows: &Vec<Vec<u32>>,
    ids: &[RingId],
    topic_ids: &[RingId],
    d_values: &[u32],
    history: &[&Wiring],
) -> Vec<(u32, u32, u32)> {
    let (plain_rows, topics) =
        (PlainRows::new(rows), Vec::from_iter(0..rows.shape().topics as u32));
    let either_way = |&d| [Lookups::TwoWay, Lookups::OneWay].map(|lookups| Terms { d, lookups });
    let terms = &Vec::from_iter(d_values.iter().flat_map(either_way));
    let mut twins: Vec<_> =
        terms.iter().map(|&it| PlainElection::new(&plain_rows, ids, topic_ids, it)).collect();
    let audiences = [Grouping::Topics, Grouping::Words]
        .map(|grouping| std::sync::Arc::new(Audience::new(rows, &topics, grouping)));
    let on_every_path = |audience| {
        Cpu::available()
            .into_iter()
            .map(move |cpu| Election::new(cpu, audience, ids, &topic_ids.into(), terms))
    };
    let mut tuned: Vec<_> = audiences.iter().flat_map(on_every_path).collect();
    for (round, (answered, incoming)) in history.iter().enumerate() {
        let links = Links { answered, trusted: None, incoming };
        let neighbours = links.lists();
        twins.iter_mut().for_each(|twin| twin.round(&neighbours, plain_rule));
        for (kernel, election) in tuned.iter_mut().enumerate() {
            election.round(links);
            for (variant, twin) in twins.iter().enumerate() {
                let mut visited = 0;
                for &topic in &topics {
                    election.visit(variant, crate::engine::Topic(topic), |node, proposal| {
                        assert_eq!(
                            proposal,
                            twin.proposal(node, topic),
                            "kernel {kernel}, round {round}, {node:?}"
                        );
                        assert!(proposal.hops < terms[variant].d);
                        visited += 1;
                    });
                }
                assert_eq!(visited, rows.shape().subscriptions);
            }
        }
    }
    let subscribers = (0..rows.len()).filter(|&node| rows[node].contains(&0));
    subscribers
        .map(|node| twins[0].proposal(Node::at(node), 0))
        .map(|it| (it.gateway.0, it.parent.0, it.hops))
        .collect()
}

/// Nodes 0 to 4 have the ids 10 to 50, and topic 0 has the id 0.
fn by_hand(subscribers: &[usize], d: u32, history: &[&Wiring]) -> Vec<(u32, u32, u32)> {
    let rows =
        (0..5).map(|node| if subscribers.contains(&node) { vec![0] } else { vec![] }).collect();
    elect(&rows, &[10, 20, 30, 40, 50].map(RingId), &[RingId(0)], &[d], history)
}

fn chain() -> Wiring {
    links_from(&[vec![1], vec![2], vec![3], vec![4], vec![]])
}

#[test]
fn the_nearest_id_spreads_one_hop_a_round() {
    let expected = [(10, 0, 0), (10, 0, 1), (10, 1, 2), (20, 2, 2), (30, 3, 2)];
    assert_eq!(by_hand(&[0, 1, 2, 3, 4], 5, &[&chain(); 2]), expected);
}

#[test]
fn a_node_d_hops_away_becomes_a_gateway_itself() {
    let expected = [(10, 0, 0), (10, 0, 1), (10, 1, 2), (40, 3, 0), (40, 3, 1)];
    assert_eq!(by_hand(&[0, 1, 2, 3, 4], 3, &[&chain(); 8]), expected);
    assert!(by_hand(&[0, 1, 2, 3, 4], 1, &[&chain(); 3]).iter().all(|&(_, _, hops)| hops == 0));
}

#[test]
fn each_cluster_has_its_own_gateway() {
    assert_eq!(
        by_hand(&[0, 1, 3, 4], 5, &[&chain(); 5]),
        [(10, 0, 0), (10, 0, 1), (40, 3, 0), (40, 3, 1)]
    );
}

#[test]
fn a_shorter_way_to_the_same_gateway_wins() {
    let (chain, with_shortcut) =
        (chain(), links_from(&[vec![1], vec![2], vec![3], vec![4], vec![0]]));
    let history = [&chain, &chain, &chain, &chain, &with_shortcut, &with_shortcut];
    assert_eq!(by_hand(&[0, 1, 2, 3, 4], 5, &history)[3..], [(10, 4, 2), (10, 0, 1)]);
}

#[test]
fn a_lost_gateway_does_not_come_back_from_a_child_or_round_a_triangle() {
    // Node 1 loses node 0. Nodes 2 and 3 still propose it, with node 1 as their parent.
    let before = links_from(&[vec![1], vec![2, 3], vec![3], vec![], vec![]]);
    let after = links_from(&[vec![], vec![2, 3], vec![3], vec![], vec![]]);
    assert_eq!(by_hand(&[0, 1, 2, 3], 9, &[&before, &before, &after])[1], (20, 1, 0));
    let settled = [(10, 0, 0), (20, 1, 0), (20, 1, 1), (20, 1, 1)];
    assert_eq!(by_hand(&[0, 1, 2, 3], 9, &[&before, &before, &after, &after]), settled);
}

#[test]
fn tuned_kernels_equal_the_plain_twin_while_links_change() {
    // The last case has groups that are split among threads.
    for (seed, (nodes, topics, row_max, width)) in
        [(2, 1, 1, 1), (60, 50, 50, 4), (300, 130, 40, 3), (90, 7, 7, 25), (2_500, 50, 40, 3)]
            .into_iter()
            .enumerate()
    {
        let mut random = Streams::new(seed as u64, Purpose::Subscriptions, 0).of(0);
        let mut draw = |count: usize, bound| {
            let (mut chosen, count) = (Vec::new(), random.index(count + 1));
            random.distinct(count, bound, &mut chosen);
            chosen
        };
        let rows: Vec<_> = (0..nodes).map(|_| draw(row_max, topics)).collect();
        let mut tables = vec![Vec::new(); nodes];
        let mut rewire = |round: usize| {
            for node in (0..nodes).filter(|node| round == 0 || node % 4 == round % 4) {
                tables[node] = draw(width, nodes);
                tables[node].retain(|&other| other as usize != node);
            }
            links_from(&tables)
        };
        let history: Vec<Wiring> = (0..8).map(&mut rewire).collect();
        let ids: Vec<_> =
            (0..nodes as u64).map(|node| RingId(((node << 32) / nodes as u64) as u32)).collect();
        let topic_ids: Vec<_> = (0..topics).map(|_| RingId(random.bits() as u32)).collect();
        elect(&rows, &ids, &topic_ids, &[5, 2, 63], &history.iter().collect::<Vec<_>>());
    }
}

#[test]
fn hubs_of_a_large_group_equal_the_plain_twin() {
    // Ranks take 15 bits, so on AVX2 the places of 2,047 neighbours fit beside them, but not 2,048.
    let nodes = (1 << 14) + 1;
    let ids: Vec<_> = (0..nodes).map(|node| RingId(node << 16)).collect();
    let table_of = |node| match node {
        2..=2_048 => vec![0],
        2_049..=4_096 => vec![1],
        _ => vec![],
    };
    let links = links_from(&(0..nodes).map(table_of).collect::<Vec<_>>());
    let topic_ids = [ids[2_048], ids[4_096]];
    let proposals = elect(&vec![vec![0, 1]; ids.len()], &ids, &topic_ids, &[5], &[&links; 2]);
    assert_eq!(proposals[..2], [(ids[2_048].0, 2_048, 1), (ids[2_049].0, 2_049, 1)]);
}
