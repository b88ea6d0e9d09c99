//! Sorts pairs into rows without repeats.
//!
//! Placing each pair straight into its row would miss the cache every time. So each run of pairs is
//! first grouped by band, some consecutive nodes, and then each band is sorted on its own. Runs that
//! have spilled are read back a few bands at a time.

use super::numbering::Numbering;
use super::pairs::{BYTES_PER_PAIR, Pair, Pairs, SpillFile, Spilled};
use crate::readers::graph::mapped;
use crate::readers::report::Shape;
use bitvec::bitvec;
use rayon::prelude::*;
use std::ops::Range;
use std::path::Path;
use vitis_core::workload::Array;
use vitis_tables::budget::Budget;
use vitis_tables::error::Problem;
use vitis_tables::machine::return_freed_memory;

const BANDS_MAX: usize = 1024;

/// A run as (node, topic) indices, grouped by band.
struct Grouped {
    pairs: Vec<Pair>,
    band_starts: Vec<u32>,
}

impl Grouped {
    fn band(&self, band: usize) -> &[Pair] {
        &self.pairs[self.band_starts[band] as usize..self.band_starts[band + 1] as usize]
    }

    /// Only the rows of `share`, which is all of its `nodes` or else a part of its one band.
    fn keeping(mut self, share: &Range<usize>, nodes: &Range<usize>) -> Self {
        if share != nodes {
            self.pairs.retain(|pair| share.contains(&(pair[0] as usize)));
            self.pairs.shrink_to_fit();
            self.band_starts = vec![0, self.pairs.len() as u32];
        }
        self
    }
}

/// The bands of some consecutive nodes, with a place for the length of each node's row.
struct Bands<'a> {
    nodes_each: usize,
    first_node: usize,
    row_lens: &'a mut [u64],
}

/// Gives the start of each row and one more, the topics of all rows, and the count of self-loops.
pub(crate) fn build(
    mut pairs: Pairs<'_>,
    numberings: [&Numbering; 2],
    shape: Shape,
    budget: &Budget,
) -> Result<(Vec<u64>, Array<u32>, u64), Problem> {
    let node_count = numberings[0].len();
    let nodes_each = node_count.div_ceil(BANDS_MAX).next_power_of_two();
    let groupings = pairs.map_runs(true, |run| Ok(group(run, numberings, shape, nodes_each)))?;
    let (band_starts, self_loops): (Vec<_>, Vec<_>) = groupings.into_iter().unzip();
    let mut has_self_loop = bitvec![0; node_count];
    self_loops.into_iter().flatten().for_each(|node| has_self_loop.set(node as usize, true));

    let mut starts = vec![0; node_count + 1];
    let bands = Bands { nodes_each, first_node: 0, row_lens: &mut starts[1..] };
    let topics = match (pairs.spilled, &budget.spill_folder) {
        (Some(spilled), Some(folder)) => {
            sort_spilled(spilled, &band_starts, bands, budget, folder)?
        }
        _ => {
            let runs = pairs.held.into_iter().zip(band_starts);
            sort(runs.map(|(pairs, band_starts)| Grouped { pairs, band_starts }).collect(), bands)
                .into()
        }
    };
    for node in 0..node_count {
        starts[node + 1] += starts[node];
    }
    Ok((starts, topics, has_self_loop.count_ones() as u64))
}

/// The rows of the `bands` end to end.
fn sort(grouped: Vec<Grouped>, Bands { nodes_each, first_node, row_lens }: Bands<'_>) -> Vec<u32> {
    let band_len = |band| grouped.iter().map(|run| run.band(band).len()).sum();
    let band_lens: Vec<usize> =
        (0..row_lens.len().div_ceil(nodes_each)).into_par_iter().map(band_len).collect();
    let mut topics = vec![0; band_lens.iter().sum()];
    let mut rest = &mut topics[..];
    let spaces: Vec<_> = band_lens.iter().filter_map(|&len| rest.split_off_mut(..len)).collect();
    let kept: Vec<_> = (spaces, row_lens.par_chunks_mut(nodes_each))
        .into_par_iter()
        .enumerate()
        .with_max_len(1)
        .map(|(band, (space, lens))| {
            sort_band(&grouped, band, first_node + band * nodes_each, space, lens)
        })
        .collect();
    drop(grouped);

    let (mut from, mut to) = (0, 0);
    for (len, kept) in band_lens.into_iter().zip(kept) {
        if from != to {
            topics.copy_within(from..from + kept, to);
        }
        (from, to) = (from + len, to + kept);
    }
    topics.truncate(to);
    topics.shrink_to_fit();
    topics
}

/// The same into a temporary file, from as many bands at a time as there is memory for.
fn sort_spilled(
    Spilled { file, slot_len, working_bytes, .. }: Spilled,
    band_starts: &[Vec<u32>],
    Bands { nodes_each, row_lens, .. }: Bands<'_>,
    budget: &Budget,
    folder: &Path,
) -> Result<Array<u32>, Problem> {
    let band_count = row_lens.len().div_ceil(nodes_each);
    budget.give_back(working_bytes);
    budget.take((band_starts.len() * 2 * size_of::<u32>() * (band_count + 1)) as u64)?;
    let bytes_of = |bands: Range<usize>| {
        let pairs = band_starts.iter().map(|it| u64::from(it[bands.end] - it[bands.start]));
        BYTES_PER_PAIR * pairs.sum::<u64>()
    };
    let (sorted, mut len, mut first) = (SpillFile::create(folder)?, 0, 0);
    while first < band_count {
        return_freed_memory();
        let fitting = (first + 2..=band_count)
            .take_while(|&end| bytes_of(first..end) <= budget.free_bytes() / 2);
        let end = fitting.last().unwrap_or(first + 1);
        let read_part = |run: usize| {
            let starts = &band_starts[run][first..=end];
            let band_starts = Vec::from_iter(starts.iter().map(|it| it - starts[0]));
            let pairs =
                file.read(run * slot_len + starts[0] as usize, band_starts[end - first] as usize)?;
            Ok::<_, Problem>(Grouped { pairs, band_starts })
        };
        let nodes = first * nodes_each..row_lens.len().min(end * nodes_each);
        let shares = match bytes_of(first..end) <= budget.free_bytes() / 2 {
            true => vec![nodes.clone()],
            false => split_band((0..band_starts.len()).map(read_part), nodes.clone(), budget)?,
        };
        for share in shares {
            let read_share = |run| Ok(read_part(run)?.keeping(&share, &nodes));
            let grouped = (0..band_starts.len()).map(read_share).collect::<Result<_, Problem>>()?;
            let (first_node, row_lens) = (share.start, &mut row_lens[share]);
            let topics = sort(grouped, Bands { nodes_each, first_node, row_lens });
            sorted.write(len, &topics)?;
            len += topics.len();
        }
        first = end;
    }
    match len {
        0 => Ok(Vec::new().into()),
        _ => Ok(mapped(&budget.map(&sorted.into_file(), folder)?, 0..len * size_of::<u32>())),
    }
}

/// Cuts the `nodes` of one band, whose rows are in `runs`, into shares that fit in memory.
fn split_band(
    runs: impl Iterator<Item = Result<Grouped, Problem>>,
    nodes: Range<usize>,
    budget: &Budget,
) -> Result<Vec<Range<usize>>, Problem> {
    let mut bytes = vec![0; nodes.len()];
    for run in runs {
        run?.pairs.iter().for_each(|pair| bytes[pair[0] as usize - nodes.start] += BYTES_PER_PAIR);
    }
    let (mut shares, mut start, mut filled) = (Vec::new(), nodes.start, 0);
    for (node, bytes) in nodes.clone().zip(bytes) {
        budget.check(bytes)?;
        if filled > 0 && filled + bytes > budget.free_bytes() / 2 {
            shares.push(start..node);
            (start, filled) = (node, 0);
        }
        filled += bytes;
    }
    shares.push(start..nodes.end);
    Ok(shares)
}

/// Turns codes into indices, and groups the pairs by band. Returns where each band starts, and the
/// nodes that follow themselves.
fn group(
    pairs: &mut Vec<Pair>,
    [nodes, topics]: [&Numbering; 2],
    shape: Shape,
    band_nodes: usize,
) -> (Vec<u32>, Vec<u32>) {
    let band_of = |node: u32| node as usize >> band_nodes.trailing_zeros();
    let mut self_loops = Vec::new();
    let mut scratch = Vec::with_capacity(pairs.len() * (1 + usize::from(shape.undirected)));
    for &[first, second] in pairs.iter() {
        let (follower, followed) =
            if shape.follower_is_second { (second, first) } else { (first, second) };
        let (node, topic) = (nodes.index(follower), topics.index(followed));
        if node == topic && !shape.bipartite {
            self_loops.push(node);
        } else if shape.undirected {
            scratch.extend([[node, topic], [topic, node]]);
        } else {
            scratch.push([node, topic]);
        }
    }
    let mut band_starts = vec![0; nodes.len().div_ceil(band_nodes) + 1];
    // Most files list a follower's rows together, so runs are long.
    let runs = || scratch.chunk_by(|a, b| band_of(a[0]) == band_of(b[0]));
    for run in runs() {
        band_starts[band_of(run[0][0]) + 1] += run.len() as u32;
    }
    for band in 1..band_starts.len() {
        band_starts[band] += band_starts[band - 1];
    }
    let mut next = band_starts.clone();
    pairs.reserve_exact(scratch.len().saturating_sub(pairs.len()));
    pairs.resize(scratch.len(), [0; 2]);
    for run in runs() {
        let next = &mut next[band_of(run[0][0])];
        match run {
            [pair] => pairs[*next as usize] = *pair,
            _ => pairs[*next as usize..][..run.len()].copy_from_slice(run),
        }
        *next += run.len() as u32;
    }
    (band_starts, self_loops)
}

/// Fills the start of `space` with the band's rows and `lens` with their lengths. Gives their sum.
fn sort_band(
    grouped: &[Grouped],
    band: usize,
    first_node: usize,
    space: &mut [u32],
    lens: &mut [u64],
) -> usize {
    let mut next = vec![0; lens.len() + 1];
    for batch in grouped {
        for &[node, _] in batch.band(band) {
            next[node as usize - first_node + 1] += 1;
        }
    }
    for row in 1..next.len() {
        next[row] += next[row - 1];
    }
    for batch in grouped {
        for &[node, topic] in batch.band(band) {
            let next = &mut next[node as usize - first_node];
            space[*next] = topic;
            *next += 1;
        }
    }
    let (mut start, mut kept) = (0, 0);
    for (len, end) in lens.iter_mut().zip(next) {
        space[start..end].sort_unstable();
        let (row_start, mut previous) = (kept, u32::MAX);
        for position in start..end {
            let topic = space[position];
            space[kept] = topic;
            kept += usize::from(topic != previous);
            previous = topic;
        }
        (*len, start) = ((kept - row_start) as u64, end);
    }
    kept
}
