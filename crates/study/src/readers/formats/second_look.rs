//! The questions that only the whole graph can raise.

use super::columns::{ROLES, THING_WORDS, USER_WORDS};
use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use crate::readers::report::counted;
use std::collections::BTreeSet;
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::name::Name;
use vitis_tables::numbers::whole;
use vitis_tables::table::Row;

/// Asks about a first row that was read as data, and may hold counts or the names of the columns.
/// `rows` is the count of all that were read.
pub(super) fn check_first_row(
    head: &[Row],
    ids: [usize; 2],
    graph: &Graph,
    rows: u64,
) -> Result<(), Problem> {
    let Some((first, below)) = head.split_first() else { return Ok(()) };
    let doubt = match counts_in(first, graph, rows.saturating_sub(1)) {
        Some([nodes, edges]) => format!(
            "its first row may count {} and {}",
            counted(nodes, "node"),
            counted(edges, "edge")
        ),
        None if may_name_columns(first, below, ids, graph) => {
            format!("its first row, {}, may name the columns", excerpt(first.join(" ")))
        }
        None => return Ok(()),
    };
    Err(ask_for_header(doubt))
}

pub(super) fn ask_for_header(doubt: String) -> Problem {
    Problem::new(doubt)
        .or_pass("--header yes", "that row is no data")
        .or_pass("--header no", "it is")
}

/// A first row such as `6 8`, above 8 rows with ids up to 6.
fn counts_in(first: &Row, graph: &Graph, below: u64) -> Option<[u64; 2]> {
    let mut numbers: Vec<u64> = first.iter().map(|cell| whole(cell)).collect::<Option<_>>()?;
    let labels = [graph.node_labels(), graph.topic_labels()].map(|it| it.numbers.iter().rev());
    let largest = *labels
        .into_iter()
        .filter_map(|mut it| it.find(|id| !numbers.contains(id)))
        .max()
        .unwrap_or(&0);
    // Some files count an edge once, and list it in both directions.
    let place =
        numbers.iter().rposition(|&count| count == below || count.checked_mul(2) == Some(below))?;
    let edges = numbers.remove(place);
    // The nodes come first, and a weight that follows them is no count.
    let is_square = numbers.len() == 1
        || numbers.len() == 2 && (numbers[0] == numbers[1] || graph.is_bipartite());
    let nodes = *numbers.first().filter(|_| is_square && place == numbers.len() && below >= 3)?;
    let counts_nodes = (0..=2).contains(&(graph.node_count() as i128 - i128::from(nodes)))
        && (nodes >= largest || edges > nodes);
    (counts_nodes || (largest..=largest.saturating_mul(2)).contains(&nodes) && edges > nodes)
        .then_some([nodes, edges])
}

/// The cells of a header would be ids that no other row has.
fn may_name_columns(first: &Row, below: &[Row], ids: [usize; 2], graph: &Graph) -> bool {
    let is_alone = |cell: &String| {
        let node = graph.node_labels().position(Label::new(cell));
        let topic = graph.topic_labels().position(Label::new(cell));
        let follows_it =
            |row: &[u32]| topic.is_some_and(|it| row.binary_search(&(it as u32)).is_ok());
        let followers = (0..graph.node_count())
            .filter(|&it| follows_it(graph.topics_of(it)))
            .map(|it| it as u32);
        let partners = followers.chain(node.iter().flat_map(|&it| graph.topics_of(it)).copied());
        below.iter().all(|row| !row.contains(cell))
            && BTreeSet::from_iter(partners.take(3)).len() <= 1
    };
    let [Some(one), Some(other)] = ids.map(|at| first.get(at)) else { return false };
    let below_ids = || below.iter().flat_map(|row| ids.into_iter().filter_map(|at| row.get(at)));
    let is_known = |cell: &String| ROLES.know(&Name::new(cell));
    // In a graph of pairs that stand alone, one more such pair is nothing special.
    let hangs_together = graph.subscription_count() * 4 > graph.node_count() as u64 * 3
        || below.len() >= 3 && BTreeSet::from_iter(below_ids()).len() * 2 <= below.len() * 3;
    if first.iter().zip(0..).all(|(cell, number)| whole(cell) == Some(number)) {
        // pandas writes `0,1` above a frame without names.
        let are_names = below_ids().all(|id| whole(id).is_none()) && !below.is_empty();
        return are_names
            || below.len() >= 10
                && graph.subscription_count() > graph.node_count() as u64
                && is_alone(one);
    }
    let sounds_like_names =
        [one, other].into_iter().any(is_known) && !below_ids().take(20).any(is_known);
    let is_shaped_apart = |cell: &String| {
        below_ids().all(|id| id.contains(char::is_numeric) != cell.contains(char::is_numeric))
    };
    let stands_out =
        sounds_like_names || below.len() >= 2 && is_shaped_apart(one) && is_shaped_apart(other);
    (stands_out || hangs_together && below.len() >= 4)
        && !below.is_empty()
        && [one, other].iter().all(|it| whole(it).is_none() && is_alone(it))
}

/// Asks where users and topics seem to have ids of their own, and were read as one kind.
/// `names` are those of the follower's column and of the followed's.
pub(super) fn check_kinds_of_ids(
    graph: &Graph,
    [follower, followed]: [&Name; 2],
) -> Result<(), Problem> {
    let (nodes, follows) = (graph.node_count(), |node: usize| !graph.topics_of(node).is_empty());
    let is_named_user =
        followed.has(USER_WORDS) || followed.has("followed followee following follows friend");
    let are_numbered_apart = || {
        let last_follower = (0..nodes).rfind(|&node| follows(node)).unwrap_or(0);
        let last_followed =
            graph.rows().filter_map(<[u32]>::last).max().map_or(0, |&it| it as usize);
        graph.node_labels().name_ends.is_empty() && last_follower.min(last_followed) < nodes / 3 * 2
    };
    let are_numbers_and_names = || {
        let (numbers, is_a_name) = (graph.node_labels().numbers.len(), |id: usize| {
            id >= graph.node_labels().numbers.len()
        });
        let mut kinds = (0..nodes).flat_map(|node| {
            graph.topics_of(node).iter().map(move |&it| [node, it as usize].map(is_a_name))
        });
        numbers.min(nodes - numbers) >= 2
            && kinds.next().is_some_and(|first| first[0] != first[1] && kinds.all(|it| it == first))
    };
    let sign = if followed.has(THING_WORDS) && !follower.has(THING_WORDS) {
        "the names of its columns suggest users and topics"
    } else if !is_named_user && are_numbers_and_names() {
        "one of its columns holds numbers, and the other names"
    } else if nodes < 50 || graph.subscription_count() <= nodes as u64 || is_named_user {
        // The leaves of trees and stars follow nobody, and are users all the same.
        return Ok(());
    } else if !graph.rows().flatten().any(|&topic| follows(topic as usize)) {
        "nobody who is followed follows anybody"
    } else if are_numbered_apart() {
        "its two columns seem to be numbered separately"
    } else {
        return Ok(());
    };
    let as_users = format!("every id is a user, which makes {}", counted(nodes as u64, "node"));
    Err(Problem::new(sign)
        .or_pass("--bipartite", "topics have ids of their own")
        .or_pass("--unipartite", &as_users))
}
