//! The converted format: a header, then the graph's arrays as they lie in memory.
//!
//! Users keep these files, so version 1 must open for ever. docs/datasets.md has the layout.

use crate::readers::graph::{Graph, mapped};
use crate::readers::labels::{Label, Labels};
use crate::readers::report::{ReadReport, Shape};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::io::{self, Write};
use std::ops::Range;
use vitis_core::engine::{NODES_MAX, TOPICS_MAX};
use vitis_core::scenario::GraphOptions;
use vitis_tables::budget::Budget;
use vitis_tables::error::Problem;
use vitis_tables::mapping::Mapping;
use vitis_tables::source::CONVERTED_MAGIC;

const VERSION: u32 = 1;

const BIPARTITE: u32 = 1;
const SYNTHETIC: u32 = 2;
const READ_UNDIRECTED: u32 = 4;
const READ_FOLLOWER_SECOND: u32 = 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    flags: u32,
    /// In bytes, without the zeros that pad each section to a multiple of 8.
    section_lens: [u64; 8],
    digest: [u8; 32],
    /// Of the header's bytes before it.
    checksum: [u8; 32],
}

impl Header {
    fn expected_checksum(&self) -> [u8; 32] {
        blake3::hash(&bytemuck::bytes_of(self)[..std::mem::offset_of!(Self, checksum)]).into()
    }
}

/// `shape` tells how the graph's source was read, so that the same flags can be given again.
pub(crate) fn write(graph: &Graph, shape: Shape, out: &mut dyn Write) -> io::Result<()> {
    let flags = [
        (BIPARTITE, graph.is_bipartite()),
        (SYNTHETIC, graph.is_synthetic()),
        (READ_UNDIRECTED, shape.undirected),
        (READ_FOLLOWER_SECOND, shape.follower_is_second),
    ];
    let mut header = Header {
        magic: CONVERTED_MAGIC,
        version: VERSION,
        flags: flags.iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag).sum(),
        section_lens: graph.sections().map(|section| section.len() as u64),
        digest: graph.digest_bytes(),
        checksum: [0; 32],
    };
    header.checksum = header.expected_checksum();
    out.write_all(bytemuck::bytes_of(&header))?;
    for section in graph.sections() {
        for piece in section.chunks(1 << 22) {
            out.write_all(piece)?;
            graph.follows.release(piece);
        }
        out.write_all(&[0; 8][..section.len().next_multiple_of(8) - section.len()])?;
    }
    Ok(())
}

pub(crate) fn read(
    mapping: Mapping,
    options: &GraphOptions,
    budget: &Budget,
) -> Result<(Graph, ReadReport), Problem> {
    let header = read_header(&mapping)?;
    let has = |flag| header.flags & flag != 0;
    let shape = Shape {
        undirected: has(READ_UNDIRECTED),
        bipartite: has(BIPARTITE),
        follower_is_second: has(READ_FOLLOWER_SECOND),
    };
    check_flags(shape, options)?;
    let sections = locate_sections(&header, &mapping)
        .ok_or_else(|| damaged("its length is not the one in its header"))?;
    // The labels are copied.
    budget.take((mapping.len() - sections[1].len()) as u64)?;
    let graph = assemble(&mapping, sections, shape.bipartite)
        .ok_or_else(|| damaged("its arrays do not fit together"))?;
    if graph.digest_bytes() != header.digest {
        return Err(damaged("its checksum does not match"));
    } else if !has_sound_rows(&graph) {
        return Err(damaged("a row is out of order or out of range"));
    }
    mapping.release(0..mapping.len());
    let kind = if shape.bipartite { "converted bipartite graph" } else { "converted graph" };
    let format = format!("{kind}, format version {}", header.version);
    Ok((graph, ReadReport { format, shape, is_synthetic: has(SYNTHETIC), ..ReadReport::default() }))
}

fn damaged(sign: &str) -> Problem {
    Problem::new(format!(
        "this converted graph is cut off or damaged: {sign}; copy or convert it again"
    ))
}

fn read_header(bytes: &[u8]) -> Result<Header, Problem> {
    let bytes =
        bytes.get(..size_of::<Header>()).ok_or_else(|| damaged("its header is incomplete"))?;
    let header: Header = bytemuck::pod_read_unaligned(bytes);
    if header.magic == CONVERTED_MAGIC && header.version > VERSION {
        return Err(Problem::new(format!(
            "this converted graph has format version {}, and this release reads up to {VERSION}; \
             upgrade vitis-sim, or convert the original again",
            header.version
        )));
    }
    let is_sound = header.magic == CONVERTED_MAGIC && header.checksum == header.expected_checksum();
    is_sound.then_some(header).ok_or_else(|| damaged("its header's checksum does not match"))
}

/// Flags that the conversion already applied are welcome; others can no longer take effect.
fn check_flags(shape: Shape, options: &GraphOptions) -> Result<(), Problem> {
    if options.adjacency || options.columns.is_some() || options.keep.is_some() {
        return Err(Problem::new(
            "a converted graph has neither rows nor columns; leave out --adjacency, --columns and --keep",
        ));
    }
    let flag = if options.bipartite && !shape.bipartite {
        "--bipartite"
    } else if options.undirected && !shape.undirected && !shape.bipartite {
        "--undirected"
    } else if options.follower_column != 1 && !shape.follower_is_second {
        "--follower-column 2"
    } else {
        return Ok(());
    };
    Err(Problem::new(format!(
        "this graph was converted without {flag}; leave the flag out, or convert the original with it"
    )))
}

fn locate_sections(header: &Header, bytes: &[u8]) -> Option<[Range<usize>; 8]> {
    let mut sections = [const { 0..0 }; 8];
    let mut start = size_of::<Header>();
    for (section, len) in sections.iter_mut().zip(header.section_lens) {
        *section = start..start.checked_add(len.try_into().ok()?)?;
        start = section.end.checked_next_multiple_of(8)?;
        bytes.get(section.end..start).filter(|padding| padding.iter().all(|&byte| byte == 0))?;
    }
    (start == bytes.len()).then_some(sections)
}

/// Checks all that indexing relies on, since a checksum proves nothing about its writer.
fn assemble(mapping: &Mapping, sections: [Range<usize>; 8], is_bipartite: bool) -> Option<Graph> {
    let bytes = |section: usize| &mapping[sections[section].clone()];
    let words =
        |section| bytemuck::try_cast_slice::<u8, u64>(bytes(section)).ok().map(<[u64]>::to_vec);
    let labels = |first| {
        let names = String::from_utf8(bytes(first + 2).to_vec()).ok()?;
        Some(Labels { numbers: words(first)?, name_ends: words(first + 1)?, names })
            .filter(are_sound)
    };
    let (starts, nodes, topics) =
        (bytemuck::try_cast_slice::<u8, u64>(bytes(0)).ok()?, labels(2)?, labels(5)?);
    let subscription_count = bytemuck::try_cast_slice::<u8, u32>(bytes(1)).ok()?.len() as u64;
    let is_sound = (1..=NODES_MAX).contains(&nodes.len())
        && topics.len() <= TOPICS_MAX
        && is_bipartite == (topics.len() > 0)
        && starts.len() == nodes.len() + 1
        && starts.is_sorted()
        && (starts[0], starts[nodes.len()]) == (0, subscription_count);
    let subscriptions = mapped(mapping, sections[1].clone());
    let starts = mapped(mapping, sections[0].clone());
    is_sound.then(|| Graph::new(starts, subscriptions, nodes, is_bipartite.then_some(topics)))
}

fn are_sound(labels: &Labels) -> bool {
    let Labels { name_ends, names, .. } = labels;
    let is_true_label =
        |label: Label<'_>| !matches!(label, Label::Name(name) if Label::new(name) != label);
    name_ends.is_sorted()
        && name_ends.last().map_or(0, |&end| end) == names.len() as u64
        && name_ends.iter().all(|&end| names.is_char_boundary(end as usize))
        && (0..labels.len()).all(|index| is_true_label(labels.get(index)))
        && (1..labels.len()).all(|index| labels.get(index - 1) < labels.get(index))
}

fn has_sound_rows(graph: &Graph) -> bool {
    let is_sound = |node: usize| {
        let row = graph.topics_of(node);
        // Without early exits, these loops become vector code.
        let ascends = row.iter().zip(row.iter().skip(1)).fold(true, |all, (a, b)| all & (a < b));
        let has_self = row.iter().fold(false, |any, &topic| any | (topic == node as u32));
        ascends
            && row.last().is_none_or(|&last| (last as usize) < graph.topic_count())
            && (graph.is_bipartite() || !has_self)
    };
    graph.follows.row_runs(1 << 20).into_par_iter().all(|nodes| {
        let all_sound = nodes.clone().all(is_sound);
        graph.follows.release_rows(nodes);
        all_sound
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::readers::read_graph;

    #[test]
    fn a_true_checksum_does_not_excuse_a_false_graph() {
        let rows: [(&[u64], &[u32]); 5] = [
            (&[0, 1, 1], &[2]),
            (&[0, 1, 1], &[0]),
            (&[0, 2, 2], &[1, 1]),
            (&[0, 2, 1], &[1]),
            (&[0, 1], &[1]),
        ];
        for (starts, topics) in rows {
            let subscriptions = topics.to_vec().into();
            let graph =
                Graph::new(starts.to_vec().into(), subscriptions, Labels::counting(2), None);
            let mut file = tempfile::NamedTempFile::new().unwrap();
            write(&graph, Shape::default(), &mut file).unwrap();
            let error = read_graph(file.path(), &GraphOptions::default()).err().unwrap();
            assert!(error.to_string().contains("damaged"), "{starts:?} {topics:?}: {error}");
        }
    }
}
