use super::ranking::PeerRanking;
use super::*;
use crate::engine::Archive;
use crate::engine::random::{Random, permute32};
use crate::kernels::{PlainRows, Rates, Storage, Subscriptions, TopicRows, plain_utility};
use crate::workload::{Generated, Pattern, power_law_rates};
use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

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

fn search_among(members: &[Node], node_count: usize) -> FriendSearch<'_> {
    let (cpu, watch) = (Cpu::fastest(), &|_, _| true);
    FriendSearch { cpu, node_count, members, depth: 5, seed: 1, watch, shelf: &NoShelf }
}

/// Tiles with and without the join, where they can be used, and bands. Each is cut in three ways.
fn methods() -> impl Iterator<Item = SearchMethod> {
    let kinds = [(true, false), (true, true), (false, false)];
    kinds.into_iter().flat_map(|(allows_tiles, joins)| {
        [97, 1_100, usize::MAX].map(|candidates_max| SearchMethod {
            allows_tiles,
            candidates_max,
            joins: Some(joins),
        })
    })
}

/// Every method gives what sorting does, on every path.
fn assert_agree(rows: &dyn TopicRows, rates: &Rates, depth: usize, seed: u64) {
    let (node_count, plain) = (rows.shape().nodes, PlainRows::new(rows));
    let is_member = |node: &Node| seed.is_multiple_of(2) || node.0 % 7 != 3;
    let members: Vec<Node> = (0..node_count).map(Node::at).filter(is_member).collect();
    let search_on = |cpu| FriendSearch { cpu, depth, seed, ..search_among(&members, node_count) };
    let subscriptions = Subscriptions::new(rows, rates.clone(), Storage::best(rows.shape()));
    let cpu = Cpu::fastest();
    let twin = search_on(cpu).over_all_pairs(&|| subscriptions.scorer(cpu)).unwrap();
    for &me in members.iter().step_by(1 + node_count / 20) {
        assert_eq!(twin.of(me), by_sorting(&plain, rates, search_on(cpu), me), "seed {seed}");
    }
    let paths = Cpu::available().into_iter().cycle().skip(seed as usize);
    let has_few =
        tiles::can_search(rows.shape().topics, rows.shape().row_max, rates.weights().is_some());
    for (method, cpu) in methods().filter(|it| has_few || !it.allows_tiles).zip(paths) {
        let tuned = search_on(cpu).by_method(method, rows, rates).unwrap();
        for me in (0..node_count).map(Node::at) {
            assert_eq!(tuned.of(me), twin.of(me), "{me:?}, seed {seed}, {method:?}");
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
    for seed in 0..5 {
        let mut random = Streams::new(seed, Purpose::Benchmark, 1).of(0);
        let mut rows: Vec<_> = (0..1_300).map(|_| follows(&mut random, TOPICS)).collect();
        // Two users share more than 16 bits can count, and many have one and the same row.
        rows.extend([(0..70_000).collect(), (5..69_000).collect()]);
        rows.extend(vec![vec![0, 1]; 40]);
        let some_without_rate: Vec<f64> = (0..70_000).map(|topic| f64::from(topic % 3)).collect();
        let rates = match seed {
            0..3 => Rates::uniform(),
            3 => Rates::scaled(&some_without_rate),
            _ => power_law_rates(70_000, 1.0, seed),
        };
        assert_agree(&rows, &rates, [15, 3, 35, 15, 8][seed as usize], seed);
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
        let ranking = PeerRanking { me, tie_key, peers: &mut peers, utilities: &mut utilities };
        strangers::fill(ranking, &members);
        assert_eq!(peers, expected[..depth]);
    }
}

/// Keeps the last save in a file, and counts those that it is asked for.
struct FileShelf(tempfile::NamedTempFile, AtomicUsize);

impl Shelf for FileShelf {
    fn restore(&self, state: &mut dyn FnMut(&mut Archive)) -> bool {
        let Ok(mut archive) = Archive::open(self.0.reopen().unwrap()) else { return false };
        state(&mut archive);
        archive.finish().is_ok()
    }

    fn save(&self, _: Occasion, state: &mut dyn FnMut(&mut Archive)) {
        let mut archive = Archive::create(std::fs::File::create(self.0.path()).unwrap());
        state(&mut archive);
        archive.finish().unwrap();
        self.1.fetch_add(1, Relaxed);
    }
}

#[test]
fn a_stopped_search_goes_on_from_its_shelf_and_finds_the_same() {
    const NODES: usize = 4_200;
    let rows = Generated::new(Pattern::Random, NODES, 100, 8, 1);
    let subscriptions = Subscriptions::new(&rows, Rates::uniform(), Storage::Short);
    let members = Vec::from_iter((0..NODES).map(Node::at));
    let expected = search_among(&members, NODES).by_index(&rows, &Rates::uniform()).unwrap();
    let tuned = methods().filter(|it| it.candidates_max == 1_100).map(Some);
    for method in tuned.chain([None]) {
        let shelf = FileShelf(tempfile::NamedTempFile::new().unwrap(), AtomicUsize::new(0));
        let search_until = |share: f64| {
            let watch = &|done, total| (done as f64) <= share * total as f64;
            let search = FriendSearch { watch, shelf: &shelf, ..search_among(&members, NODES) };
            let found = match method {
                Some(method) => search.by_method(method, &rows, &Rates::uniform()),
                None => search.over_all_pairs(&|| subscriptions.scorer(search.cpu)),
            };
            let is_right =
                |found: BestFriends| members.iter().all(|&it| found.of(it) == expected.of(it));
            (found.map(is_right), shelf.1.swap(0, Relaxed))
        };
        assert_eq!([search_until(0.3).0, search_until(0.99).0], [None; 2], "{method:?}");
        let (resumed, steps_left) = search_until(1.0);

        // The end of the findings is damaged, so this one starts anew.
        let mut bytes = std::fs::read(shelf.0.path()).unwrap();
        let at = bytes.len() * 3 / 4;
        bytes[at] ^= 1;
        std::fs::write(shelf.0.path(), bytes).unwrap();
        let (anew, all_steps) = search_until(1.0);
        assert_eq!([resumed, anew], [Some(true); 2], "{method:?}");
        assert!(steps_left < all_steps, "{method:?}");
    }
}
