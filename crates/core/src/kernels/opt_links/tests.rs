use super::plain::plain_opt_links;
use super::*;
use crate::kernels::cases::random_case;
use crate::kernels::{Cpu, Rates, Storage, Subscriptions, TopicRows};

/// The choice of node 0 among all others, on which every storage and path must agree.
fn choose(rows: &Vec<Vec<u32>>, rates: &Rates, rule: OptCoverage, linked: usize) -> Vec<Node> {
    let peers: Vec<Node> = (1..rows.len()).map(Node::at).collect();
    let known = KnownPeers { peers: &peers, linked, order_key: 7 };
    let expected = plain_opt_links(rows, rates, rule, Node(0), known);
    for storage in Storage::fitting(rows.shape()).into_iter().filter(|&it| it != Storage::Ranked) {
        let subscriptions = Subscriptions::new(rows, rates.clone(), storage);
        for cpu in Cpu::available() {
            let (mut cover, mut chosen) = (OptChooser::new(cpu, &subscriptions, rule), Vec::new());
            // Another node goes first, so that anything it left behind would show.
            let others = KnownPeers { peers: &peers[1..], linked: 0, order_key: 1 };
            cover.choose(Node(1), others, &mut chosen);
            cover.choose(Node(0), known, &mut chosen);
            assert_eq!(chosen, expected, "{storage:?} on {}, {rule:?}", cpu.name());
        }
    }
    expected
}

#[test]
fn a_node_covers_what_is_still_uncovered() {
    let rows = vec![vec![0, 1, 2, 3, 4], vec![0, 1, 2], vec![0, 1, 2, 3], vec![4, 9], vec![9]];
    let peers = |rates: Rates, slots, linked| {
        let chosen = choose(&rows, &rates, OptCoverage { greedy: 1, random: 0, slots }, linked);
        chosen.iter().map(|peer| peer.0).collect::<Vec<_>>()
    };
    assert_eq!(peers(Rates::uniform(), None, 0), [2, 3]);
    assert_eq!(peers(Rates::uniform(), Some(1), 0), [2]);
    assert_eq!(peers(Rates::uniform(), Some(1), 2), [3], "incoming links cover the rest");
    assert_eq!(peers(Rates::uniform(), Some(4), 0), [2, 3, 1], "spare slots go to sharing peers");
    let with_rate = |rate| Rates::scaled(&[1.0, 1.0, 1.0, 1.0, rate, 1.0, 1.0, 1.0, 1.0, 1.0]);
    assert_eq!(peers(with_rate(5.0), Some(1), 0), [3]);
    assert_eq!(peers(with_rate(0.0), Some(4), 0), [2, 1]);
}

#[test]
fn the_tuned_kernel_equals_the_plain_twin() {
    for case in 0..150 {
        let (rows, rates, mut random) = random_case(case);
        let rule = OptCoverage {
            greedy: [0, 1, 2, 3, COVERAGE_MAX][random.index(5)],
            random: random.index(3),
            slots: (case % 3 > 0).then(|| 1 + random.index(15)),
        };
        choose(&rows, &rates, rule, random.index(8));
    }
}
