//! Estimates from a sample of seekers whether the join on pairs of topics beats scanning tiles.

use super::window::TileWindow;
use super::{TILE, scan};
use crate::engine::random::mix64;
use crate::engine::{Node, par_map};
use crate::kernels::SubscriptionShape;
use crate::kernels::friends::bits::with_bits;
use crate::kernels::friends::lineup::Lineup;
use crate::kernels::friends::ranking::{PeerRanking, Seeker};
use crate::kernels::friends::{FriendSearch, SearchMethod, tie_key};
use std::ops::Range;

const SAMPLE: usize = 256;
/// Each seeker of the sample is compared with so many others, to see how much two rows share.
const OTHERS: usize = 512;
/// In a smaller network the scan is soon done, and the estimate could gain nothing.
const NODES_MIN: usize = 50_000;

// Rough costs, where a seeker's look at one tile costs 1.
/// Putting a row into one group, and taking it out.
const COST_OF_JOINING_GROUP: f64 = 1.5;
/// Offering two rows to each other.
const COST_OF_FIND: f64 = 3.0;

/// Whether the join may be used, for the estimate of memory. It never pays on the high pattern,
/// where two buckets of 50 hold all of a node's topics.
pub(super) fn may_join(shape: SubscriptionShape) -> bool {
    shape.nodes >= NODES_MIN && shape.words_max > 2
}

/// The count of shared topics from which on the join should find all pairs of members. `None` if
/// the join does not pay.
pub(super) fn least_shared_to_join(
    search: FriendSearch<'_>,
    method: SearchMethod,
    lineup: &Lineup,
    windows: &[Range<usize>],
    window: &mut TileWindow,
) -> Option<usize> {
    let count = lineup.len();
    let fits = u32::try_from(lineup.rows(0..count).len()).is_ok();
    if !method.joins.unwrap_or(count >= NODES_MIN) || !fits {
        return None;
    }
    let sample: Vec<usize> = (0..SAMPLE).map(|at| at * count / SAMPLE).collect();
    let (needs, tiles) = search_for(&sample, search, lineup, windows, window);
    let shares = shares_by_topics_in_common(&sample, lineup);
    let mean = |sum: usize| sum as f64 / SAMPLE as f64;
    let pairs_of = |topics: usize| topics * topics.saturating_sub(1) / 2;
    let own_pairs = mean(sample.iter().map(|&place| pairs_of(lineup.row(place).len())).sum());

    // The cost for one seeker. Two topics are of one class with a chance of 1 in `least_shared -
    // 1`.
    let cost_of = |least_shared: usize| {
        let meetings_from = |least: usize| {
            let weighted = shares.iter().enumerate().skip(least);
            count as f64 / 2.0
                * weighted.map(|(it, share)| share * pairs_of(it) as f64).sum::<f64>()
        };
        let in_groups = own_pairs * COST_OF_JOINING_GROUP
            + meetings_from(2) / TILE as f64
            + meetings_from(least_shared) * COST_OF_FIND;
        let unserved = mean(needs.iter().filter(|&&need| need < least_shared as u64).count());
        in_groups / (least_shared - 1) as f64 + unserved * tiles
    };
    let choices = 2..=needs.iter().max().map_or(0, |&need| need as usize).max(2);
    let best = choices.min_by(|&a, &b| cost_of(a).total_cmp(&cost_of(b)))?;
    method.joins.unwrap_or(cost_of(best) < tiles).then_some(best)
}

/// Runs the scan for the sample alone. Returns the topics that a candidate must then share with
/// each seeker, and the mean count of tiles that a seeker read.
fn search_for(
    sample: &[usize],
    FriendSearch { cpu, depth, seed, .. }: FriendSearch<'_>,
    lineup: &Lineup,
    windows: &[Range<usize>],
    window: &mut TileWindow,
) -> (Vec<u64>, f64) {
    let mut slots = vec![(vec![Node::NONE; depth], vec![0.0; depth]); sample.len()];
    fn seeker<'a>(
        lineup: &'a Lineup,
        seed: u64,
        place: usize,
        slots: &'a mut (Vec<Node>, Vec<f64>),
    ) -> Seeker<'a> {
        let (me, (peers, utilities)) = (lineup.nodes[place], slots);
        Seeker::new(lineup, place, PeerRanking { me, tie_key: tie_key(seed, me), peers, utilities })
    }
    // As in the search itself, a seeker meets its own window before the others.
    let mut tiles = 0;
    for (is_own, places) in
        [true, false].into_iter().flat_map(|it| windows.iter().map(move |places| (it, places)))
    {
        window.move_to(lineup, places.clone());
        let part_len = sample.len().div_ceil(rayon::current_num_threads());
        let search_part = |(sample, slots): (&[usize], &mut [_])| {
            let due =
                sample.iter().zip(slots).filter(|(place, _)| places.contains(place) == is_own);
            let seekers = due.map(|(&place, slots)| seeker(lineup, seed, place, slots));
            with_bits!(cpu, |B| scan::search::<B>(window, seekers))
        };
        let parts = sample.chunks(part_len).zip(slots.chunks_mut(part_len));
        tiles += par_map(parts, search_part).into_iter().sum::<u64>();
    }
    let needs = sample
        .iter()
        .zip(&mut slots)
        .map(|(&place, slots)| seeker(lineup, seed, place, slots).shared_needed(0));
    (needs.collect(), tiles as f64 / sample.len() as f64)
}

/// For each count of topics, the share of all pairs of members that have so many in common.
fn shares_by_topics_in_common(sample: &[usize], lineup: &Lineup) -> Vec<f64> {
    let compare = |(nth, &place): (usize, &usize)| {
        let mut is_mine = vec![false; lineup.topic_count()];
        lineup.row(place).iter().for_each(|&topic| is_mine[topic as usize] = true);
        let others =
            (0..OTHERS).map(|at| mix64((nth * OTHERS + at) as u64) as usize % lineup.len());
        let in_common =
            |other| lineup.row(other).iter().filter(|&&it| is_mine[it as usize]).count();
        Vec::from_iter(others.filter(|&other| other != place).map(in_common))
    };
    let mut shares = vec![0.0; super::ROW_MAX + 1];
    for count in par_map(sample.iter().enumerate(), compare).into_iter().flatten() {
        shares[count] += 1.0 / (SAMPLE * OTHERS) as f64;
    }
    shares
}
