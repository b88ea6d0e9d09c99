use super::*;
use crate::kernels::cases::random_case;
use crate::kernels::{Cpu, Rates, Storage, Subscriptions, TopicRows, tie_key};

/// The choice of node 0 among all others, on which every storage and path must agree.
fn choose(
    rows: &Vec<Vec<u32>>,
    rates: &Rates,
    rule: CoveringRule,
    held: usize,
    slots: usize,
) -> Vec<u32> {
    let peers = Vec::from_iter((1..rows.len()).map(Node::at));
    let free = peers.iter().map(|&it| (it, &rows[it.index()][..], it.index() <= held)).collect();
    let expected = plain_covering(rule, &rows[0], tie_key(7, Node(0)), free, rates, slots);
    for storage in Storage::fitting(rows.shape()).into_iter().filter(|&it| it != Storage::Ranked) {
        let subscriptions = Subscriptions::new(rows, rates.clone(), storage);
        for cpu in Cpu::available() {
            let (mut kernel, mut chosen) =
                (CoveringChooser::new(cpu, &subscriptions, rule, 7), Vec::new());
            // Another node goes first, so that anything it left behind would show.
            kernel.choose(
                Node(1),
                FriendOffer { peers: &peers[1..], held: 0, slots: 1 },
                &mut Vec::new(),
            );
            kernel.choose(Node(0), FriendOffer { peers: &peers, held, slots }, &mut chosen);
            assert_eq!(chosen, expected, "{storage:?} on {}, {rule:?}", cpu.name());
        }
    }
    expected.iter().map(|peer| peer.0).collect()
}

#[test]
fn a_topic_without_a_friend_outweighs_three_with_one_and_a_margin_keeps_a_friend() {
    let rows = vec![vec![0, 1, 2, 3, 4], vec![0, 1, 2], vec![0, 1, 2, 3], vec![4, 9], vec![9]];
    let (plain, equal) = (CoveringRule::new(0.0, 0), Rates::uniform());
    assert_eq!(choose(&rows, &equal, plain, 0, 4), [2, 3, 1, 4]);
    assert_eq!(choose(&rows, &equal, CoveringRule::new(0.25, 0), 1, 1), [2]);
    assert_eq!(choose(&rows, &equal, CoveringRule::new(0.5, 0), 1, 1), [1]);
    let rates = Rates::scaled(&[1.0, 1.0, 1.0, 1.0, 5.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
    assert_eq!(choose(&rows, &rates, plain, 0, 1), [3]);
}

#[test]
fn the_tuned_kernel_equals_the_plain_twin() {
    for case in 0..150 {
        let (rows, rates, mut random) = random_case(case);
        let rule = CoveringRule::new([0.0, 0.25, 1.0][random.index(3)], random.index(4));
        choose(&rows, &rates, rule, random.index(12), 1 + random.index(23));
    }
}
