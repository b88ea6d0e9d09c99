use super::*;
use crate::engine::random::{Streams, mix64};
use crate::kernels::Cpu;

const VIEW: usize = 20;

/// Each member knows the one before it, and the first knows nobody.
fn chain(members: usize) -> Vec<Descriptor> {
    let width = Views::width_for(members, VIEW);
    let slot = |at: usize| match (Node::at(at / width), at % width) {
        (Node(me @ 1..), 0) => Descriptor::fresh(Node(me - 1)),
        (me, _) => Descriptor::vacant(me),
    };
    (0..members * width).map(slot).collect()
}

/// Returns the messages of the last cycle.
fn gossip(views: &mut Views<'_>, cycles: u64, fate_of: impl Fn(Node, Node) -> Fate + Sync) -> u64 {
    let mut calls = CyclonCalls::default();
    let swap = |cycle| views.swap(Cpu::fastest(), mix64(cycle), &fate_of, &mut calls);
    (0..cycles).map(swap).fold(0, |_, messages| messages)
}

fn peers(views: &Views<'_>, member: usize) -> Vec<usize> {
    let mut peers: Vec<_> = views.of(Node::at(member)).iter().map(|it| it.node().index()).collect();
    peers.sort_unstable();
    peers
}

#[test]
fn a_chain_becomes_full_views_with_an_even_in_degree() {
    let members = 1_500;
    let mut entries = chain(members);
    let mut views = Views::new(&mut entries, members, VIEW);
    assert_eq!(gossip(&mut views, 120, |_, _| Fate::Answered), 2 * members as u64);
    let mut in_degrees = vec![0.0; members];
    for member in 0..members {
        let peers = peers(&views, member);
        assert!(peers.len() == VIEW && peers.is_sorted_by(|a, b| a < b), "{member}: {peers:?}");
        assert!(!peers.contains(&member));
        peers.into_iter().for_each(|peer| in_degrees[peer] += 1.0);
    }
    // Views drawn at random would have a variance of 20.
    let variance = in_degrees.iter().map(|it| (it - 20.0) * (it - 20.0)).sum::<f64>() / 1_500.0;
    assert!(variance < 10.0, "{variance}");
    // Callers are served in the order of their numbers, which must favour none of them.
    let first_half = in_degrees[..750].iter().sum::<f64>() / 750.0;
    assert!((first_half - 20.0).abs() < 0.3, "{first_half}");
}

#[test]
fn the_members_of_a_small_overlay_all_come_to_know_each_other() {
    for members in [1, 2, 3, 9, 17, 21] {
        let mut entries = chain(members);
        let mut views = Views::new(&mut entries, members, VIEW);
        gossip(&mut views, 30, |_, _| Fate::Answered);
        assert!((0..members).all(|it| peers(&views, it).len() == members - 1), "{members}");
    }
}

#[test]
fn silent_members_are_forgotten_and_their_slots_filled_again() {
    let mut entries = chain(200);
    let mut views = Views::new(&mut entries, 200, VIEW);
    gossip(&mut views, 40, |_, _| Fate::Answered);
    (150..200).for_each(|member| views.clear(Node(member)));
    gossip(&mut views, 45, |_, callee| if callee.0 < 150 { Fate::Answered } else { Fate::Unheard });
    for member in 0..150 {
        let peers = peers(&views, member);
        assert!(peers.len() == VIEW && peers[VIEW - 1] < 150, "{member}: {peers:?}");
    }
}

#[test]
fn threads_and_kernel_paths_give_the_views_of_the_plain_order() {
    let draws = Streams::new(1, Purpose::Swaps, 0);
    let fate_of = |caller: Node, callee: Node| match draws.index((caller.0 ^ callee.0).into(), 10) {
        0 => Fate::Unheard,
        1 => Fate::ReplyLost,
        _ => Fate::Answered,
    };
    for cpu in Cpu::available() {
        let (mut shared, mut plain, mut calls) = (chain(700), chain(700), CyclonCalls::default());
        for key in (0..25).map(mix64) {
            let messages = Views::new(&mut shared, 700, VIEW).swap(cpu, key, fate_of, &mut calls);
            let mut views = Views::new(&mut plain, 700, VIEW);
            let expected = views.swap_in_order(Cpu::available()[0], key, &fate_of, &mut calls);
            assert!(messages == expected && shared == plain, "{}", cpu.name());
        }
    }
}
