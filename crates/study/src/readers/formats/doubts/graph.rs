//! Doubts that only the whole graph can raise.

use super::{Doubt, PICK};
use crate::readers::formats::columns::Columns;
use crate::readers::graph::Graph;
use crate::readers::report::{Shape, counted};
use std::collections::BTreeSet;
use vitis_core::scenario::{GraphOptions, HeaderChoice};
use vitis_tables::error::excerpt;
use vitis_tables::names::{Name, Role, is_unique, values_of};
use vitis_tables::text::{Row, whole};

/// `rows` is the count of those that were read.
pub fn about_graph(
    columns: &Columns<'_>,
    graph: &Graph,
    rows: u64,
    options: &GraphOptions,
) -> Option<Doubt> {
    let may_lack_header = columns.head.names.is_none() && options.header == HeaderChoice::Auto;
    let first_row = may_lack_header
        .then(|| counts_first(columns, graph, rows).or_else(|| names_first(columns, graph)));
    let others = || few_values(columns, graph, rows).or_else(|| one_to_one(columns, graph));
    first_row.flatten().or_else(|| (!columns.are_certain).then(others).flatten())
}

/// A first row such as `6 8`, above 8 rows with ids up to 6.
fn counts_first(columns: &Columns<'_>, graph: &Graph, rows: u64) -> Option<Doubt> {
    let first = columns.head.rows.first().filter(|row| row.len() <= 4)?;
    let mut numbers: Vec<u64> = first.iter().map(|cell| whole(cell)).collect::<Option<_>>()?;
    let below = rows - 1;
    let labels =
        [graph.node_labels(), graph.topic_labels()].map(|labels| labels.numbers.iter().rev());
    let largest = labels.into_iter().filter_map(|mut it| it.find(|id| !numbers.contains(id))).max();
    // Some files count an edge once, and list it in both directions.
    let place =
        numbers.iter().rposition(|&count| count == below || count.checked_mul(2) == Some(below))?;
    let edges = numbers.remove(place);
    let is_node_count = |&&count: &&u64| {
        count.abs_diff(graph.node_count() as u64) <= 2
            || largest.is_some_and(|&id| id <= count && count <= 2 * id + 2)
    };
    let nodes = *numbers.iter().find(is_node_count).filter(|_| below >= 3)?;
    // As an id, a count beyond all others would be a great coincidence.
    let is_certain =
        edges > nodes && largest.is_none_or(|&id| id < edges) && graph.node_count() >= 4;
    Some(Doubt::new(
        is_certain,
        format!(
            "its first row seems to count {} and {}; pass --header yes to skip that row, or \
             --header no if it is a follow",
            counted(nodes, "node"),
            counted(edges, "edge")
        ),
    ))
}

/// The same above adjacency lists, where one count may stand alone. `pairs` includes that row's.
pub fn about_counts_above_lists(first: &Row, graph: &Graph, pairs: u64) -> Option<String> {
    let numbers: Vec<u64> = first.iter().map(|cell| whole(cell)).collect::<Option<_>>()?;
    let (nodes, below) = (graph.node_count() as u64, pairs.saturating_sub(1));
    let are_counts = match numbers[..] {
        [count] => {
            let is_followed =
                |row: &[u32]| row.last().is_some_and(|&it| u64::from(it) + 1 == nodes);
            graph.node_labels().numbers.last() == Some(&count)
                && graph.node_labels().name_ends.is_empty()
                && !graph.rows().any(is_followed)
        }
        [count, edges] => {
            count.abs_diff(nodes) <= 2 && (edges == below || edges.checked_mul(2) == Some(below))
        }
        _ => false,
    };
    (are_counts && nodes > 4).then(|| {
        "its first row seems to hold counts; pass --header yes to skip that row, or --header no if it is a list".into()
    })
}

/// A first row that may be a header: its ids sound like names or are 0 and 1, and come no more.
fn names_first(columns: &Columns<'_>, graph: &Graph) -> Option<Doubt> {
    let (first, below) = columns
        .head
        .rows
        .split_first()
        .filter(|(first, below)| first.len() >= 2 && below.len() >= 2)?;
    let is_name =
        |cell: &Vec<u8>| Name::new(cell).role() != Role::Unknown || Name::new(cell).has("id name");
    let is_like_names = |row: &Vec<Vec<u8>>| row.iter().take(2).any(is_name);
    let is_numbered = first.iter().zip(0..).all(|(cell, number)| whole(cell) == Some(number));
    let recurs =
        below.iter().flat_map(|row| row.iter().take(2)).any(|cell| first[..2].contains(cell));
    let stands_out = is_like_names(first)
        && below.iter().filter(|row| is_like_names(row)).count() * 4 < below.len()
        || is_numbered && below[0].first().and_then(|cell| whole(cell)).is_none_or(|id| id > 3);
    // pandas writes `0,1` above a frame without names. Among ids from 1, only the 0 stands out.
    let is_zero_alone = || {
        graph.rows().filter(|row| row.first() == Some(&0)).count() + graph.topics_of(0).len()
            <= 1 + usize::from(columns.shape.undirected)
    };
    let may_be_of_pandas = is_numbered
        && !columns.head.has_spaces
        && below.len() >= 10
        && !is_unique(below, 0)
        && graph.node_count() > 0;
    (stands_out && !recurs || may_be_of_pandas && is_zero_alone()).then(|| {
        Doubt::Warning(format!(
            "its first row was read as a follow of {} and {}; pass --header yes if these name \
             the columns, or --header no",
            excerpt(&first[0]),
            excerpt(&first[1])
        ))
    })
}

fn few_values(columns: &Columns<'_>, graph: &Graph, rows: u64) -> Option<Doubt> {
    let (head, nodes) = (columns.head.rows, 0..graph.node_count());
    let is_few = |values: &mut dyn Iterator<Item = u32>| {
        let mut seen = BTreeSet::new();
        values.map(|value| (seen.insert(value), seen.len())).all(|(_, count)| count <= 2)
    };
    // The first rows of a sorted file may well be one user's.
    let has_few = |side: &usize| match (*side == 1) == columns.shape.follower_is_second {
        _ if values_of(head, columns.ids[*side]).len() > 2 => false,
        _ if rows <= head.len() as u64 => true,
        _ if columns.shape.undirected => {
            graph.subscription_count() <= 4 * graph.node_count() as u64 && {
                is_few(
                    &mut nodes
                        .clone()
                        .filter(|&node| graph.topics_of(node).len() > 2)
                        .map(|node| node as u32),
                )
            }
        }
        true => is_few(
            &mut nodes
                .clone()
                .filter(|&node| !graph.topics_of(node).is_empty())
                .map(|node| node as u32),
        ),
        false => is_few(&mut graph.rows().flatten().copied()),
    };
    let side = (0..2).find(has_few).filter(|_| rows >= 5)?;
    let values: Vec<_> = values_of(head, columns.ids[side]).into_iter().map(excerpt).collect();
    Some(Doubt::Warning(format!(
        "{} was read as ids, and holds no more than two values, such as {}; {PICK} {}",
        columns.shown(columns.ids[side]),
        values.first()?,
        ["2,3", "1,3"][side]
    )))
}

/// Two columns that say the same in other words, such as a number and a name.
fn one_to_one(columns: &Columns<'_>, graph: &Graph) -> Option<Doubt> {
    let ids = graph.node_count() + if graph.is_bipartite() { graph.topic_count() } else { 0 };
    let pairs = graph.subscription_count() / if columns.shape.undirected { 2 } else { 1 };
    let has_more = columns.head.rows.iter().all(|row| row.len() > 3);
    (pairs >= 5 && ids as u64 * 10 >= pairs * 19).then(|| {
        let [first, second] = columns.ids.map(|column| columns.shown(column));
        Doubt::new(
            has_more && pairs >= 50,
            format!(
                "nearly every id of {first} has one partner in {second} and no other, as in a \
                 list of numbers and their names; give the table of follows, or pick other columns with --columns A,B"
            ),
        )
    })
}

/// Users and topics that were read as one kind, so that each topic became a node.
pub fn about_id_spaces(graph: &Graph, shape: Shape, roles: [Role; 2]) -> Option<Doubt> {
    if shape.bipartite || graph.subscription_count() == 0 {
        return None;
    }
    let (nodes, follows) = (graph.node_count(), |node: usize| !graph.topics_of(node).is_empty());
    let is_named_thing = roles[1] == Role::Thing && roles[0] != Role::Thing;
    let is_named_user = matches!(roles[1], Role::Followed | Role::User);
    let sign = if is_named_thing {
        "the names of its columns suggest users and topics"
    } else if nodes < 50 || is_named_user || shape.undirected {
        return None;
    } else if !graph.rows().flatten().any(|&topic| follows(topic as usize)) {
        "nobody who is followed follows anybody"
    } else {
        let last_follower = (0..nodes).rfind(|&node| follows(node))?;
        let last_followed = *graph.rows().filter_map(<[u32]>::last).max()? as usize;
        let is_counted_apart = last_follower.min(last_followed) < nodes / 4 * 3;
        (is_counted_apart && graph.node_labels().name_ends.is_empty())
            .then_some("its two columns seem to be numbered separately")?
    };
    Some(Doubt::Warning(format!(
        "{sign}, but every id became a node: {}, of which {} follow anything; if topics have \
         ids of their own, pass --bipartite",
        counted(nodes as u64, "node"),
        indicatif::HumanCount((0..nodes).filter(|&node| follows(node)).count() as u64)
    )))
}
