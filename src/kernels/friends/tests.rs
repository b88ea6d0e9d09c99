use super::ranking::Ranking;
use super::*;
use crate::engine::random::{Random, permute32};
use crate::kernels::{PlainRows, Rates, Storage, Subscriptions, TopicRows, plain_utility};
use crate::workload::{Generated, Pattern, power_law_rates};
use std::cmp::Reverse;

/// The specification: score all others, and sort.
fn by_sorting(rows: &PlainRows, rates: &Rates, search: FriendSearch<'_>, me: Node) -> Vec<Node> {
    let key = tie_key(search.seed, me);
    let mut others: Vec<Node> = search.members.iter().copied().filter(|&it| it != me).collect();
    others.sort_by_cached_key(|&peer| {
        let utility = plain_utility(rows.of(me), rows.of(peer), rates);
        Reverse((utility.to_bits(), permute32(key, peer.0)))
    });
    others.truncate(search.depth);
    others
}

/// Both searches give what sorting does, on every path and however the windows fall.
fn assert_agree(rows: &dyn TopicRows, rates: &Rates, depth: usize, seed: u64) {
    let (node_count, plain) = (rows.shape().nodes, PlainRows::new(rows));
    let is_member = |node: &Node| seed.is_multiple_of(2) || node.0 % 7 != 3;
    let members: Vec<Node> = (0..node_count).map(Node::at).filter(is_member).collect();
    let search_on =
        |cpu| FriendSearch { cpu, node_count, members: &members, depth, seed, watch: &|_, _| true };
    let subscriptions = Subscriptions::new(rows, rates.clone(), Storage::best(rows.shape()));
    let cpu = Cpu::fastest();
    let twin = search_on(cpu).over_all_pairs(&|| subscriptions.scorer(cpu)).unwrap();
    for &me in members.iter().step_by(1 + node_count / 20) {
        assert_eq!(twin.of(me), by_sorting(&plain, rates, search_on(cpu), me), "seed {seed}");
    }
    let paths = Cpu::available().into_iter().cycle().skip(seed as usize);
    for (window_len, cpu) in [97, 1_100, window::WINDOW_LEN].into_iter().zip(paths) {
        let tuned = search_on(cpu).in_windows_of(window_len, rows, rates).unwrap();
        for me in (0..node_count).map(Node::at) {
            assert_eq!(tuned.of(me), twin.of(me), "{me:?}, seed {seed}, windows of {window_len}");
        }
    }
}

#[test]
fn the_searches_agree_on_every_pattern_with_equal_and_skewed_rates() {
    let patterns = [Pattern::High, Pattern::Low, Pattern::Random, Pattern::Zipf];
    for seed in 0..32 {
        let mut random = Streams::new(seed, Purpose::Benchmark, 0).of(0);
        let mut pick = |values: &[usize]| values[random.index(values.len())];
        let (nodes, topics) = (pick(&[2, 9, 700, 1_400, 1_400]), pick(&[1, 60, 400, 400, 3_000]));
        let (each, depth) = (pick(&[0, 3, 12, 50, 70, 300]).min(topics), pick(&[1, 4, 15, 40]));
        let total = (pick(&[0, 0, 1]) == 1).then_some((nodes * each) as u64);
        let rates = power_law_rates(topics, pick(&[0, 0, 0, 1, 4]) as f64, seed);
        let rows = Generated::new(patterns[seed as usize % 4], nodes, topics, each, seed);
        assert_agree(&rows.with_total(total), &rates, depth, seed);
    }
}

/// Lengths and popularity both span orders of magnitude, and some users follow nobody.
fn follows(random: &mut Random, topics: usize) -> Vec<u32> {
    let len = if random.index(10) == 0 { 0 } else { libm::pow(900.0, random.unit()) as usize };
    let mut row: Vec<u32> =
        (0..len).map(|_| (libm::pow(random.unit(), 4.0) * topics as f64) as u32).collect();
    row.sort_unstable();
    row.dedup();
    row
}

#[test]
fn the_searches_agree_on_graphs_with_hubs_and_more_topics_than_bitsets() {
    const TOPICS: usize = 40_000;
    for seed in 0..4 {
        let mut random = Streams::new(seed, Purpose::Benchmark, 1).of(0);
        let mut rows: Vec<_> = (0..1_300).map(|_| follows(&mut random, TOPICS)).collect();
        // Two users share more than 16 bits can count, and many have one and the same row.
        rows.extend([(0..70_000).collect(), (5..69_000).collect()]);
        rows.extend(vec![vec![0, 1]; 40]);
        let some_without_rate: Vec<f64> = (0..70_000).map(|topic| f64::from(topic % 3)).collect();
        let rates = if seed < 3 { Rates::uniform() } else { Rates::scaled(&some_without_rate) };
        assert_agree(&rows, &rates, [15, 3, 35, 15][seed as usize], seed);
    }
}

#[test]
fn strangers_in_a_large_network_are_those_with_the_highest_ties() {
    let members: Vec<Node> = (0..400_000).filter(|node| node % 5 != 0).map(Node).collect();
    // Up to 23 empty slots are filled by stepping down the ties, and more by a pass over all.
    for (seed, depth) in [(1, 2), (2, 12), (3, 40)] {
        let tie_key = tie_key(seed, Node(0));
        let mut expected = members.clone();
        expected.sort_by_cached_key(|peer| Reverse(permute32(tie_key, peer.0)));
        let (me, friend) = (expected.remove(0), expected.remove(1));
        expected.insert(0, friend);
        let (mut peers, mut utilities) = (vec![Node::NONE; depth], vec![0.0; depth]);
        (peers[0], utilities[0]) = (friend, 0.5);
        let ranking = Ranking { me, tie_key, peers: &mut peers, utilities: &mut utilities };
        strangers::fill(ranking, &members);
        assert_eq!(peers, expected[..depth]);
    }
}

#[test]
fn both_searches_stop_when_the_watch_says_so() {
    let rows = Generated::new(Pattern::Random, 3_000, 100, 5, 1);
    let subscriptions = Subscriptions::new(&rows, Rates::uniform(), Storage::Sorted);
    let (cpu, members) = (Cpu::fastest(), &(0..3_000).map(Node).collect::<Vec<_>>());
    let watch = &|done, total| 2 * done > total;
    let search = FriendSearch { cpu, node_count: 3_000, members, depth: 5, seed: 1, watch };
    assert!(search.by_index(&rows, &Rates::uniform()).is_none());
    assert!(search.over_all_pairs(&|| subscriptions.scorer(cpu)).is_none());
}
