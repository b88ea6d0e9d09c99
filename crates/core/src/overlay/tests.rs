use super::ranking::{Incumbents, TableChoice};
use super::*;
use crate::engine::random::{Purpose, Streams, permute32};
use crate::engine::{RingId, Topic};
use crate::kernels::{
    Audience, Candidates, Cpu, Election, FriendChooser, FriendOffer, FriendSearch, Grouping,
    NoShelf, PlainElection, PlainRows, Rates, Storage, Subscriptions, Terms, TopicRows, plain_rule,
    plain_utility, tie_key,
};
use crate::workload::{Churn, Generated, Interests, Pattern, SubscriptionChanges, Timeline, Wire};
use proptest::prelude::*;

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

fn subscriptions(nodes: usize, seed: u64) -> Subscriptions {
    let rows = Generated::new(Pattern::High, nodes, 300, 6, seed);
    Subscriptions::new(&rows, Rates::uniform(), Storage::best(rows.shape()))
}

fn settings(
    table_size: usize,
    structural_slots: usize,
    maintenance: Maintenance,
) -> OverlaySettings {
    let sampler =
        SamplerSettings { method: PeerSampling::Newscast, view_size: 20, sample_size: 15 };
    OverlaySettings {
        table_size,
        structural_slots,
        sampler,
        maintenance,
        distances_from: DistancesFrom::MeanGap,
        degree_max: None,
        age_threshold: 3,
        is_scoring_costly: false,
    }
}

fn now_at<'a>(
    presence: &'a Presence,
    interests: &'a Interests,
    loss: f64,
    seed: u64,
    cycle: u32,
) -> Now<'a> {
    let wire = Wire::new(presence, None, loss, seed, cycle);
    Now { cpu: Cpu::fastest(), wire, interests: Some(interests), seed, cycle }
}

/// Shows `check` the overlay after each cycle.
fn gossip(
    ring: &Ring,
    subscriptions: &Arc<Subscriptions>,
    settings: OverlaySettings,
    seed: u64,
    cycles: u32,
    mut check: impl FnMut(&Overlay) -> Result<(), TestCaseError>,
) -> Result<Overlay, TestCaseError> {
    let (presence, cpu) = (Presence::new(ring.shared_numbers(), None), Cpu::fastest());
    let interests = Interests::new(
        subscriptions.clone(),
        Default::default(),
        Default::default(),
        Storage::Sorted,
        seed,
    );
    let at = |cycle| now_at(&presence, &interests, 0.0, seed, cycle);
    let mut overlay = Overlay::new(at(0), ring, settings);
    for now in (1..=cycles).map(at) {
        overlay.sample_peers(now);
        overlay.repair_ring(now, ring);
        overlay.exchange_tables(now, ring, Friends::Steady(&|| subscriptions.scorer(cpu), 0));
        overlay.exchange_profiles(now);
        check(&overlay)?;
    }
    Ok(overlay)
}

/// The candidates of the highest utility, by the plain twin of Equation 1.
fn best_friends(rows: &PlainRows, seed: u64) -> impl Fn(Node, &[Node], usize) -> Vec<Node> {
    move |me, candidates, slots| {
        let mut ranked = candidates.to_vec();
        ranked.sort_by_cached_key(|&node| {
            let utility = plain_utility(rows.of(me), rows.of(node), &Rates::uniform());
            (!utility.to_bits(), !permute32(tie_key(seed, me), node.0))
        });
        ranked[..slots].to_vec()
    }
}

struct ByUtility<'a>(&'a PlainRows, u64);

impl FriendChooser for ByUtility<'_> {
    fn choose(&mut self, me: Node, offer: FriendOffer<'_>, friends: &mut Vec<Node>) {
        *friends = best_friends(self.0, self.1)(me, offer.peers, offer.slots);
    }
}

/// A node's table as the plain twin chooses it, padded to `slots`.
pub(crate) fn select_plainly(
    ring: &Ring,
    rows: &PlainRows,
    me: Node,
    candidates: &[Node],
    targets: &[Aim],
    slots: usize,
    seed: u64,
) -> Vec<Node> {
    let (free, friends) = (candidates.to_vec(), best_friends(rows, seed));
    let mut table = tman::plain::select_neighbors(ring, me, free, targets, slots, &friends);
    table.resize(slots, Node::NONE);
    table
}

/// What may outdate the work of an earlier cycle.
#[derive(Clone, Copy, Debug)]
enum Trouble {
    None,
    Churn,
    Loss,
    /// A few subscriptions change, in some cycles and not in others.
    Changes,
}

/// The plain twin weighs every candidate, builds all links and holds every vote, in every cycle.
/// Returns the number of cycles in which the tuned links were only patched.
fn assert_twins_agree(
    nodes: usize,
    settings: OverlaySettings,
    trouble: Trouble,
    seed: u64,
    cycles: u32,
) -> usize {
    let (ring, subscriptions) = (Ring::new(nodes, seed), Arc::new(subscriptions(nodes, seed)));
    let has_churn = matches!(trouble, Trouble::Churn);
    let churn = Churn {
        up_cycles: has_churn.then_some(12.0),
        down_cycles: has_churn.then_some(6.0),
        ..Churn::default()
    };
    let loss = if let Trouble::Loss = trouble { 0.2 } else { 0.0 };
    let rate = if let Trouble::Changes = trouble { 0.1 / nodes as f64 } else { 0.0 };
    let changes = SubscriptionChanges { unsubscribe_rate: rate, ..Default::default() };
    let mut presence =
        Presence::new(ring.shared_numbers(), Timeline::new(&churn, None, nodes, seed));
    let mut interests =
        Interests::new(subscriptions.clone(), changes, Default::default(), Storage::Ranked, seed);
    let mut twins = [(); 5]
        .map(|()| Overlay::new(now_at(&presence, &interests, loss, seed, 0), &ring, settings));
    let members = Vec::from_iter((0..nodes).map(Node::at));
    let (cpu, watch, shelf) = (Cpu::fastest(), &|_, _| true, &NoShelf);
    let search =
        FriendSearch { cpu, node_count: nodes, members: &members, depth: 32, seed, watch, shelf };
    let favourites = search.by_index(&*subscriptions, &Rates::uniform()).map(Arc::new);
    twins[4].choose_first_among(favourites.filter(|_| rate == 0.0));
    let (first_rows, topics) = (PlainRows::new(&*subscriptions), Vec::from_iter(0..300));
    let topic_ids = Vec::from_iter(topics.iter().map(|&topic| RingId(permute32(seed, topic))));
    let grouping = if seed % 4 < 2 { Grouping::Topics } else { Grouping::Words };
    let audience = Audience::new(&*subscriptions, &topics, grouping);
    let mut election = Election::new(
        Cpu::fastest(),
        &audience.into(),
        ring.ids(),
        &topic_ids[..].into(),
        &[Terms::two_way(4)],
    );
    let mut plain_election =
        PlainElection::new(&first_rows, ring.ids(), &topic_ids, Terms::two_way(4));
    let mut patched = 0;
    for cycle in 1..=cycles {
        interests.advance(cycle);
        let now = now_at(&presence, &interests, loss, seed, cycle);
        let step = |overlay: &mut Overlay, friends: Friends<'_, '_>| {
            overlay.sample_peers(now);
            overlay.repair_ring(now, &ring);
            let messages = overlay.exchange_tables(now, &ring, friends);
            (messages, overlay.exchange_profiles(now), overlay.hashes(), overlay.links().lists())
        };
        let (rows, new_scorer) =
            (PlainRows::new(interests.current()), || interests.current().scorer(now.cpu));
        let expected = step(&mut twins[0], Friends::Plainly(&best_friends(&rows, seed)));
        let new_chooser = || Box::new(ByUtility(&rows, seed)) as Box<dyn FriendChooser>;
        assert!(step(&mut twins[3], Friends::Chosen(&new_chooser)) == expected, "cycle {cycle}");
        assert!(step(&mut twins[1], Friends::Ranked(&new_scorer)) == expected, "cycle {cycle}");
        for twin in [2, 4] {
            let steady = Friends::Steady(&new_scorer, interests.version());
            assert!(step(&mut twins[twin], steady) == expected, "cycle {cycle}");
        }
        patched += usize::from(twins[2].links().incoming.changes().is_some());
        election.round(twins[2].links());
        plain_election.round(&expected.3, plain_rule);
        for &topic in &topics {
            election.visit(0, Topic(topic), |node, proposal| {
                assert_eq!(proposal, plain_election.proposal(node, topic), "cycle {cycle}");
            });
        }
        presence.advance(cycle);
    }
    patched
}

#[test]
fn an_overlay_that_has_nearly_settled_equals_its_plain_twin() {
    for (seed, trouble) in [Trouble::None, Trouble::Changes].repeat(2).into_iter().enumerate() {
        let settings =
            OverlaySettings { is_scoring_costly: true, ..settings(8, 3, Maintenance::Repaired) };
        let patched = assert_twins_agree(400, settings, trouble, seed as u64, 70);
        assert!(patched > 20, "{patched} cycles with {trouble:?} took the shortcuts");
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn selection_equals_algorithm_4(nodes in prop_oneof![3..40usize, 1_000..9_000usize], small_world in 0..9usize, friends in 0..20usize, seed in 0..1_000u64) {
        let (ring, subscriptions) = (Ring::new(nodes, seed), Arc::new(subscriptions(nodes, seed)));
        let (rows, targets) = (PlainRows::new(&*subscriptions), small_world::draw_targets(&ring, small_world, DistancesFrom::MeanGap, seed, 0));
        let mut random = Streams::new(seed, Purpose::TablePartner, 0).of(0);
        for cpu in Cpu::available() {
            let mut selector = Selector::new(&ring, seed, subscriptions.scorer(cpu), None);
            for len in [1, 2, 5, 20, 60, 200].repeat(3) {
                let me = random.index(nodes);
                let mut candidates: Vec<_> = (1..len).map(|at| Node::at((me + random.index(if at % 3 == 0 { 9 } else { nodes })) % nodes)).collect();
                candidates.push(Node::at((me + 1 + random.index(nodes - 1)) % nodes));
                let (me, mut table) = (Node::at(me), vec![Node(0); 2 + small_world + friends]);
                let incumbents = Incumbents { len: len / 4, ..Incumbents::default() };
                let choice = TableChoice { me, candidates: Candidates::new(&candidates, len), incumbents };
                selector.select(cpu, choice, targets.row(me), &mut table, &mut []);
                prop_assert_eq!(&table, &select_plainly(&ring, &rows, me, &candidates, targets.row(me), table.len(), seed));
            }
        }
    }

    #[test]
    fn t_man_equals_its_plain_twin(
        nodes in prop_oneof![2..30usize, 30..300usize],
        (k, friends) in (2..6usize, prop_oneof![4 => 0..12usize, 1 => 30..36usize]),
        printed in prop::bool::weighted(0.25),
        trouble in prop::sample::select(&[Trouble::None, Trouble::Churn, Trouble::Loss, Trouble::Changes][..]),
        seed in 0..1_000u64,
    ) {
        let maintenance = if printed { Maintenance::Printed } else { Maintenance::Repaired };
        let settings = OverlaySettings { is_scoring_costly: seed % 2 == 0, ..settings(k + friends, k, maintenance) };
        assert_twins_agree(nodes, settings, trouble, seed, 20);
    }

    #[test]
    fn tables_and_views_stay_bounded_with_no_self_link_or_repeat(nodes in prop_oneof![2..30usize, 30..400usize], k in 2..8usize, friends in 0..30usize, printed: bool, seed in 0..1_000u64) {
        let (ring, subscriptions) = (Ring::new(nodes, seed), Arc::new(subscriptions(nodes, seed)));
        let maintenance = if printed { Maintenance::Printed } else { Maintenance::Repaired };
        gossip(&ring, &subscriptions, settings(k + friends, k, maintenance), seed, 8, |overlay| {
            for me in (0..nodes).map(Node::at) {
                let sample: Vec<Node> = overlay.sampler.sample(me).iter().map(|entry| entry.node()).collect();
                let neighbours = Vec::from_iter(overlay.links().of(me).iter());
                for row in [overlay.table(me), &neighbours, &sample] {
                    let mut others: Vec<_> = row.iter().filter(|&&node| node != me && node.index() < nodes).collect();
                    others.sort();
                    others.dedup();
                    prop_assert!(!row.is_empty() && others.len() == row.len(), "{me:?} has {row:?}");
                }
                prop_assert!(overlay.table(me).len() <= k + friends);
                for other in (0..nodes).step_by(7).map(Node::at) {
                    let is_listed = overlay.table(me).contains(&other) || overlay.table(other).contains(&me);
                    prop_assert_eq!(neighbours.contains(&other), is_listed);
                }
            }
            Ok(())
        })?;
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn on_a_correct_ring_every_lookup_ends_at_the_closest_id(nodes in prop_oneof![2..20usize, 20..2_000usize], seed in 0..1_000u64, ids: [u32; 20]) {
        let (ring, subscriptions) = (Ring::new(nodes, seed), Arc::new(subscriptions(nodes, seed)));
        let overlay = gossip(&ring, &subscriptions, settings(8, 3, Maintenance::Repaired), seed, 30, |_| Ok(()))?;
        prop_assert_eq!(overlay.ring_correct(&Presence::new(ring.shared_numbers(), None)), Some(1.0));
        for id in ids.into_iter().chain([0, u32::MAX, ring.ids()[0].0]).map(RingId) {
            let distance = |node: &usize| ring.ids()[*node].0.wrapping_sub(id.0).cast_signed().unsigned_abs();
            let closest = Node::at((0..nodes).min_by_key(distance).unwrap());
            for start in (0..nodes).step_by(1 + nodes / 50).map(Node::at) {
                let next = |&here: &Node| Some(ring.follow(Cpu::fastest(), ring.aim(id), here, overlay.links().of(here))).filter(|&next| next != here);
                prop_assert_eq!(std::iter::successors(Some(start), next).last(), Some(closest));
            }
        }
    }
}

#[test]
fn small_world_distances_are_harmonic_and_go_both_ways() {
    let ring = Ring::new(1 << 14, 1);
    let targets = small_world::draw_targets(&ring, 1, DistancesFrom::MeanGap, 1, 0);
    let mut octaves = [[0; 2]; 32];
    for (node, id) in ring.ids().iter().enumerate() {
        let offset = targets.row(Node::at(node))[0].id.0.wrapping_sub(id.0).cast_signed();
        octaves[offset.unsigned_abs().ilog2() as usize][usize::from(offset < 0)] += 1;
    }
    // 14 octaves and 2 sides share the nodes equally; the widest distances wrap into those below.
    assert!(
        octaves[18..27].as_flattened().iter().all(|count| (490..690).contains(count)),
        "{octaves:?}"
    );
}

#[test]
fn distances_from_one_id_mostly_end_before_the_next_node() {
    let ring = Ring::new(1 << 12, 1);
    let targets = small_world::draw_targets(&ring, 1, DistancesFrom::OneId, 1, 0);
    let is_near = |&(node, id): &(usize, &RingId)| {
        targets.row(Node::at(node))[0].id.0.wrapping_sub(id.0).cast_signed().unsigned_abs()
            < 1 << 20
    };
    // 20 of the 32 octaves lie below the mean gap.
    let near = ring.ids().iter().enumerate().filter(is_near).count();
    assert!((2_460..2_660).contains(&near), "{near}");
}
