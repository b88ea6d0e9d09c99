//! The join on pairs of topics, which finds all pairs of members that share at least t topics.
//!
//! Topics are dealt into t − 1 classes, so two such members share two topics of one class. The
//! members that have a given pair of topics are a *group*, and few. Comparing each group within
//! itself thus finds them all.

use super::scoreboard::{JoinMember, Scoreboard};
use super::{TILE, TileLine, with_planes_for};
use crate::engine::{Column, Pool, par_map, prefetch, prefetch_all};
use crate::kernels::SubscriptionShape;
use crate::kernels::friends::bits::{Bits, with_bits};
use crate::kernels::friends::index::{Places, TopicIndex};
use crate::kernels::friends::lineup::Lineup;
use crate::kernels::friends::planes::Planes;
use crate::kernels::friends::rankings::Rankings;
use crate::kernels::friends::{FriendSearch, tie_key};
use std::ops::Range;

/// The join runs in this many steps, and the search can be saved after each.
const STEPS: usize = 4;
/// Pairs that were found go to the scoreboard once there are this many.
const FINDS_MAX: usize = 1 << 12;
const AHEAD: usize = 8;

pub(super) struct PairJoin<'a> {
    search: FriendSearch<'a>,
    lineup: &'a Lineup,
    least_shared: usize,
    /// The class of each topic.
    classes: Vec<u8>,
    index: TopicIndex,
    /// The memory of the `Scoreboard`, which holds the best peers found for each member.
    entries: Column<u64>,
    scratches: Pool<JoinScratch>,
}

/// One thread's working space for the subscribers of one topic, the *first* of a pair. A
/// subscriber's *number* is its position in that topic's list.
struct JoinScratch {
    /// The subscribers' rows, copied end to end so that they stay in the cache.
    topics: Vec<u16>,
    starts: Vec<u32>,
    players: Vec<JoinMember>,
    /// For each second topic of a pair, the numbers of the subscribers that have it.
    groups: Vec<Vec<u32>>,
    /// The groups being compared. Small ones share a tile of 256, since clearing its lines costs
    /// more than the needless comparisons.
    batch: Vec<u32>,
    /// For each topic, a bit for each member of the tile that has it. All 0 between two tiles.
    lines: Column<TileLine>,
    finds: Vec<FoundPair>,
}

#[derive(Clone, Copy)]
struct FoundPair {
    numbers: [u32; 2],
    shared: u32,
}

impl<'a> PairJoin<'a> {
    pub(super) fn bytes_for(shape: SubscriptionShape, depth: usize, threads: usize) -> u64 {
        let scratch = shape.subscriptions / shape.topics as u64 * 4 * shape.row_max as u64;
        4 * shape.subscriptions + (8 * shape.nodes * depth) as u64 + threads as u64 * scratch
    }

    /// For each step of the join, the range of first topics that it covers.
    pub(super) fn steps(lineup: &Lineup) -> Vec<Range<usize>> {
        let start_of = |step| step * lineup.topic_count() / STEPS;
        (0..STEPS).map(|step| start_of(step)..start_of(step + 1)).collect()
    }

    /// Finds the pairs that share at least `least_shared` topics, which is from 2 to 256.
    pub(super) fn new(search: FriendSearch<'a>, lineup: &'a Lineup, least_shared: usize) -> Self {
        let mut index = TopicIndex::new(lineup, 0, lineup.rows(0..lineup.len()).len());
        index.fill(lineup, 0..lineup.len(), &Places(lineup));
        let classes = (0..lineup.topic_count()).map(|it| (it % (least_shared - 1)) as u8).collect();
        let entries = Column::zeroed(lineup.len() * search.depth);
        Self { search, lineup, least_shared, classes, index, entries, scratches: Pool::default() }
    }

    /// Joins on the pairs whose first topic is among `topics`, and adds its finds to `rankings`. It
    /// returns `None` if `goes_on`, which it asks after each topic, says to stop.
    pub(super) fn offer_pairs(
        &mut self,
        topics: Range<usize>,
        rankings: &mut Rankings,
        goes_on: &(dyn Fn() -> bool + Sync),
    ) -> Option<()> {
        let mut entries = std::mem::replace(&mut self.entries, Column::zeroed(0));
        let board = Scoreboard { entries: entries.atomic_u64(), depth: self.search.depth };
        let new_scratch = || JoinScratch {
            topics: Vec::new(),
            starts: Vec::new(),
            players: Vec::new(),
            groups: vec![Vec::new(); self.lineup.topic_count()],
            batch: Vec::new(),
            lines: Column::zeroed(1 << u16::BITS),
            finds: Vec::new(),
        };
        let is_stopped = std::sync::OnceLock::new();
        par_map(topics, |first| {
            if is_stopped.get().is_none() {
                self.scratches.lend(new_scratch, |scratch| {
                    self.gather(first, scratch);
                    self.join_on(first, scratch, board);
                });
                _ = goes_on() || is_stopped.set(()).is_ok();
            }
        });
        rankings.in_blocks(self.lineup, 0..self.lineup.len(), &|block| {
            block.for_each(|mut seeker| board.hand_over(seeker.place, &mut seeker.ranking));
            true
        });
        self.entries = entries;
        is_stopped.get().is_none().then_some(())
    }

    /// Copies the rows of the subscribers of `first`, and groups them by their second topics.
    fn gather(&self, first: usize, scratch: &mut JoinScratch) {
        let (lineup, subscribers) = (self.lineup, self.index.list(first as u32));
        scratch.players.clear();
        scratch.topics.clear();
        scratch.starts.clear();
        scratch.starts.push(0);
        let mut seconds = [0; super::ROW_MAX + 1];
        for (number, &place) in subscribers.iter().enumerate() {
            let ahead = |by: usize| subscribers[(number + by).min(subscribers.len() - 1)] as usize;
            lineup.prefetch_place(ahead(2 * AHEAD));
            prefetch_all(lineup.row(ahead(AHEAD)));
            prefetch(&lineup.nodes, ahead(AHEAD));
            let (node, total) =
                (lineup.nodes[place as usize], lineup.totals[place as usize] as u32);
            scratch.players.push(JoinMember {
                place,
                node,
                total,
                tie_key: tie_key(self.search.seed, node),
            });
            let (row, mut count) = (lineup.row(place as usize), 0);
            scratch.topics.extend(row.iter().map(|&topic| topic as u16));
            scratch.starts.push(scratch.topics.len() as u32);
            for &topic in &row[row.partition_point(|&topic| topic as usize <= first)..] {
                // Written in any case, since a branch would be mispredicted.
                seconds[count] = topic;
                count += usize::from(self.classes[topic as usize] == self.classes[first]);
            }
            seconds[..count].iter().for_each(|&it| scratch.groups[it as usize].push(number as u32));
        }
    }

    fn join_on(&self, first: usize, scratch: &mut JoinScratch, board: Scoreboard<'_>) {
        let mut batch = std::mem::take(&mut scratch.batch);
        let mut seconds =
            (first..self.lineup.topic_count()).step_by(self.least_shared - 1).peekable();
        while let Some(second) = seconds.next() {
            batch.append(&mut scratch.groups[second]);
            if seconds.peek().is_some_and(|&next| batch.len() + scratch.groups[next].len() <= TILE)
            {
                continue;
            }
            for start in (0..batch.len()).step_by(TILE) {
                with_bits!(self.search.cpu, |B| scratch
                    .compare::<B>(&batch[start..], self.least_shared));
                if scratch.finds.len() >= FINDS_MAX {
                    scratch.offer_finds(board);
                }
            }
            batch.clear();
        }
        scratch.offer_finds(board);
        scratch.batch = batch;
    }
}

impl JoinScratch {
    /// Compares each of the first `TILE` members of `group` with all who come after it.
    #[inline(always)]
    fn compare<B: Bits>(&mut self, group: &[u32], least_shared: usize) {
        let Self { topics, starts, lines, finds, .. } = self;
        let lines: &mut [B; 1 << u16::BITS] =
            bytemuck::cast_slice_mut(lines).first_chunk_mut().expect("it has a line for any topic");
        let row_of = |number: u32| {
            let ends = &starts[number as usize..][..2];
            &topics[ends[0] as usize..ends[1] as usize]
        };
        for (at, &number) in group.iter().enumerate() {
            prefetch(starts, *group.get(at + 2 * AHEAD).unwrap_or(&0) as usize);
            let upcoming = starts[*group.get(at + AHEAD / 2).unwrap_or(&0) as usize] as usize;
            [0, 32, 50].into_iter().for_each(|it| prefetch(topics, upcoming + it));
            let mut own = B::zeroed();
            if let Some(word) =
                bytemuck::cast_slice_mut::<B, u64>(std::slice::from_mut(&mut own)).get_mut(at / 64)
            {
                *word = 1 << (at % 64);
            }
            let row = row_of(number);
            with_planes_for!(
                row.len(),
                note_finds(number, row, own, group, lines, least_shared, finds)
            );
        }
        let tile = &group[..group.len().min(TILE)];
        if tile.len() * row_of(tile[0]).len() > self.groups.len() / 2 {
            return lines[..self.groups.len()].fill(B::zeroed());
        }
        for &number in tile {
            row_of(number).iter().for_each(|&topic| lines[usize::from(topic)] = B::zeroed());
        }
    }

    fn offer_finds(&mut self, board: Scoreboard<'_>) {
        let players_of =
            |find: &FoundPair| find.numbers.map(|number| &self.players[number as usize]);
        for (at, find) in self.finds.iter().enumerate() {
            self.finds
                .get(at + AHEAD)
                .into_iter()
                .flat_map(players_of)
                .for_each(|it| board.prefetch(it));
            // A subscriber that is in two groups of one batch is paired with itself.
            if find.numbers[0] != find.numbers[1] {
                board.offer(players_of(find), find.shared);
            }
        }
        self.finds.clear();
    }
}

/// Compares the subscriber `number`, whose topics are `row`, with the members of `tile` that are in
/// the `lines` so far, and notes those that share enough. It then adds the subscriber to the lines
/// with its `own` bit, which is empty if it lies beyond the tile.
#[inline(always)]
fn note_finds<B: Bits, const PLANES: usize>(
    number: u32,
    row: &[u16],
    own: B,
    tile: &[u32],
    lines: &mut [B; 1 << u16::BITS],
    least_shared: usize,
    finds: &mut Vec<FoundPair>,
) {
    let shared = Planes::<B, PLANES>::sum(
        row,
        #[inline(always)]
        |topic| {
            let line = &mut lines[usize::from(topic)];
            std::mem::replace(line, line.or(own))
        },
    );
    let found = shared.at_least(least_shared as u64);
    if found.any() {
        found.each_set(
            #[inline(always)]
            |word, bit| {
                let numbers = [number, tile[64 * word + bit]];
                finds.push(FoundPair { numbers, shared: shared.count_at(word, bit) as u32 });
            },
        );
    }
}
