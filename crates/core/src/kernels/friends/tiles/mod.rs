//! The search for friends that works for few topics of equal rate.
//!
//! A *tile* is 256 candidates. For every topic it has a *line*, with a bit for each candidate that
//! subscribes. Adding up the lines of a seeker's topics gives what it shares with all 256. A
//! *window* is up to 64 tiles, and one is in memory at a time. Where interests cluster, most tiles
//! lack too many of a seeker's topics, and are passed over. Elsewhere the join in `pairs` first
//! finds most seekers' peers.

mod pairs;
mod scan;
mod scoreboard;
mod survey;
mod window;

use super::bits::with_bits;
use super::journal::Journal;
use super::lineup::Lineup;
use super::rankings::Rankings;
use super::{FriendSearch, SearchMethod};
use crate::kernels::SubscriptionShape;
use pairs::PairJoin;
use std::ops::Range;
use window::{TileWindow, WINDOW_MAX};

/// The candidates in a tile. With twice as many, the lines of the papers' 5,000 topics would not
/// stay in the second-level cache.
const TILE: usize = 256;
type TileLine = [u64; TILE / 64];
const TOPICS_MAX: usize = 1 << 14;
/// The most topics of one node, since the sums of lines have 8 bits.
const ROW_MAX: usize = 255;

/// Calls `$work::<B, PLANES>`, with as few bits (`PLANES`) as a sum up to `$count` needs.
macro_rules! with_planes_for {
    ($count:expr, $work:ident($($argument:expr),+)) => {
        match $count {
            0..16 => $work::<B, 4>($($argument),+),
            16..64 => $work::<B, 6>($($argument),+),
            _ => $work::<B, 8>($($argument),+),
        }
    };
}

use with_planes_for;

/// Whether this search can serve such a workload. Bitsets cannot add up unequal rates.
pub(super) fn can_search(topics: usize, row_max: usize, is_weighted: bool) -> bool {
    !is_weighted && topics <= TOPICS_MAX && row_max <= ROW_MAX
}

pub(super) fn bytes_for(shape: SubscriptionShape, depth: usize, threads: usize) -> u64 {
    let window = TileWindow::lines_max(shape.nodes, shape.topics) * size_of::<TileLine>();
    window as u64
        + if survey::may_join(shape) { PairJoin::bytes_for(shape, depth, threads) } else { 0 }
}

/// Fills `rankings` with each member's best peers. `None` if `search.watch` asked to stop.
pub(super) fn search(
    search: FriendSearch<'_>,
    method: SearchMethod,
    lineup: &Lineup,
    rankings: &mut Rankings,
) -> Option<()> {
    let (count, len) = (lineup.len(), method.candidates_max.min(WINDOW_MAX));
    let windows: Vec<Range<usize>> =
        (0..count).step_by(len).map(|start| start..count.min(start + len)).collect();
    let mut window = TileWindow::new(lineup);
    let joined_from = survey::least_shared_to_join(search, method, lineup, &windows, &mut window);

    // Seekers meet their own window first. It has the rows most like theirs, so it sets a high floor.
    let own = windows.iter().map(|places| (places, [places.clone(), 0..0]));
    let others = windows.iter().map(|places| (places, [0..places.start, places.end..count]));
    let passes: Vec<_> = own.chain(others.filter(|_| windows.len() > 1)).collect();
    let mut work = Vec::from_iter(passes.iter().map(|(_, [some, more])| some.len() + more.len()));
    // For the report of progress: the join takes most of the time, whatever the count of windows.
    let work_of_topic = 8 * count * windows.len() / lineup.topic_count().max(1);
    let join_steps = joined_from.map_or(Vec::new(), |_| PairJoin::steps(lineup));
    work.splice(..0, join_steps.iter().map(|topics| topics.len() * work_of_topic));
    let plan = lineup.plan([len, join_steps.len(), joined_from.unwrap_or(0)]);
    let mut journal = Journal::open(search, rankings, plan, work);

    let mut join = None;
    for (topics, least_shared) in join_steps.into_iter().zip(joined_from.into_iter().cycle()) {
        journal.step(|rankings, tick| {
            let join = join.get_or_insert_with(|| PairJoin::new(search, lineup, least_shared));
            join.offer_pairs(topics, rankings, &|| tick(work_of_topic))
        })?;
    }
    drop(join);
    for (places, seekers) in passes {
        journal.step(|rankings, tick| {
            window.move_to(lineup, places.clone());
            seekers.into_iter().try_for_each(|seekers| {
                rankings.in_blocks(lineup, seekers, &|block| {
                    let count = block.places.len();
                    // The join found all peers that share `joined_from` topics, so a seeker that
                    // needs as many is done.
                    let unserved = block.filter(|seeker| {
                        joined_from.is_none_or(|it| seeker.shared_needed(places.start) < it as u64)
                    });
                    with_bits!(search.cpu, |B| scan::search::<B>(&window, unserved));
                    tick(count)
                })
            })
        })?;
    }
    Some(())
}
