//! Friends that the user has chosen: a node and one of its friends in each row.

use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use crate::readers::report::{Account, counted};
use crate::readers::separator_of;
use std::path::Path;
use vitis_core::scenario::Files;
use vitis_core::workload::GivenFriends;
use vitis_tables::budget::Budget;
use vitis_tables::cell::{Cell, is_missing, is_truth};
use vitis_tables::dates::is_date;
use vitis_tables::error::{InputError, Problem};
use vitis_tables::table::{Hints, Role, Roles, Table, read_file};

const NODE: Role = Role {
    noun: "the node",
    words: "node source src from user follower me",
    shared_words: "id",
    fillers: "",
    never: "run count rank score utility weight time timestamp date kind",
    admits: |cell| !is_date(cell) && !is_truth(cell),
};

const FRIEND: Role = Role {
    noun: "its friend",
    words: "friend friends target dst to peer neighbour neighbor followed followee",
    fillers: "node user",
    ..NODE
};

const ROLES: Roles<'_, 2> = Roles {
    roles: [&NODE, &FRIEND],
    flag: "--friends-columns",
    keep_flag: "--friends-keep",
    come_first: false,
};

/// The values of `kind` in the table `links` of Vitis.
const LINK_KINDS: [&str; 4] = ["successor", "predecessor", "small_world", "friend"];

/// Ids are those of `graph`. Without one they are the numbers of generated nodes.
pub(crate) fn read_friends(
    path: &Path,
    graph: Option<&Graph>,
    files: &Files,
    budget: &Budget,
) -> Result<(GivenFriends, Account), InputError> {
    let picked = files.friends_columns.as_ref();
    let hints = Hints {
        separator: separator_of(files.graph_options.separator),
        picked: picked.map_or(&[], |it| it),
        knows: &|name| ROLES.know(name),
        ..Hints::default()
    };
    read_file(path, budget, |content| {
        let mut table = Table::open(content, &hints, budget)?;
        // A run's own `links` has other links too, and has the user's ids beside our numbers.
        let is_of_links = |&place: &usize| table.holds(place, |kind| LINK_KINDS.contains(&kind));
        let kind = column_named(&table, "kind").filter(is_of_links);
        let only_friends = kind.map(|place| [table.number(place).to_string(), "friend".into()]);
        let labels = column_named(&table, "source label").zip(column_named(&table, "target label"));
        table.keep(ROLES.keep_flag, files.friends_keep.as_ref().or(only_friends.as_ref()))?;
        let columns = match labels.filter(|_| picked.is_none() && !table.head.is_empty()) {
            Some(labels) => labels.into(),
            None => table.choose(&ROLES, picked)?,
        };
        if picked.is_none() && labels.is_none() {
            // A score or a rank may well be 0 in some rows and 1 in the others.
            let is_score = |table: &Table<'_>, at| table.name(at).has("rank score utility");
            table.check_further_columns(&ROLES, columns, &is_score)?;
        }
        read_table(table, columns, kind, graph)
    })
}

fn column_named(table: &Table<'_>, words: &str) -> Option<usize> {
    (0..table.width()).find(|&place| table.name(place).words().eq(words.split(' ')))
}

/// `kind` is that column of a run's `links`. It counts also where a flag keeps rows by another.
fn read_table(
    table: Table<'_>,
    [node, friend]: [usize; 2],
    kind: Option<usize>,
    graph: Option<&Graph>,
) -> Result<(GivenFriends, Account), Problem> {
    let (is_typed, budget) = (table.separator().is_none(), table.budget);
    let number_of = |cell: &Cell<'_>| {
        let label = match cell {
            _ if cell.is_empty() => Err("the row names no node; complete or remove it".into()),
            Cell::Text(text) if is_typed => Label::of_string(text),
            _ => Label::of_cell(cell),
        }?;
        let (number, expected) = match (graph, label) {
            (Some(graph), _) => (graph.node_labels().position(label), "use the ids of --graph"),
            (None, label) => (
                if let Label::Number(number) = label { number.try_into().ok() } else { None },
                "generated nodes are numbered from 0, and other ids need --graph",
            ),
        };
        let number = number.and_then(|number: usize| u32::try_from(number).ok());
        number.ok_or_else(|| format!("{} is no node; {expected}", cell.quoted()))
    };
    // A row without a friend stands for a node that has none.
    let kind = kind.filter(|&it| table.kept_column() != Some(it));
    let parse = |cells: &[Cell<'_>]| {
        if kind.is_some_and(|it| cells[it].text() != "friend") {
            return Ok(None);
        }
        let (node, friend) =
            (number_of(cells.get(node).unwrap_or(&Cell::EMPTY))?, cells.get(friend));
        match friend.map(|cell| (number_of(cell), cell)) {
            Some((Ok(friend), _)) => Ok(Some([node, friend])),
            Some((Err(cause), cell)) if !cell.is_empty() && !is_missing(&cell.text()) => Err(cause),
            _ => Ok(None),
        }
    };
    let how = format!(
        "{}; nodes in {} and their friends in {}",
        table.form(),
        table.shown(node),
        table.shown(friend)
    );
    let no_friends =
        table.question(&format!("no node has a friend, when it is read {how}; add some"));
    let mut pairs = Vec::new();
    let needed = Vec::from_iter([node, friend].into_iter().chain(kind));
    table.read_columns(&needed, parse, |pair, _| {
        if pairs.len() == pairs.capacity() {
            // The list doubles, and sorting it needs as much again.
            budget.take(16 * pairs.len() as u64)?;
        }
        pairs.extend(pair);
        Ok(())
    })?;
    let label_of = |node: u32| match graph {
        Some(graph) => format!("{:?}", graph.node_label(node as usize)),
        None => node.to_string(),
    };
    let (rows, friends) = (pairs.len() as u64, GivenFriends::new(pairs, &label_of));
    let (kept, nodes) = (friends.pairs().len() as u64, friends.node_count() as u64);
    if kept == 0 {
        return Err(no_friends);
    }
    let mut summary = format!("{} of {}, {how}", counted(kept, "friend"), counted(nodes, "node"));
    if kept < rows {
        let dropped = counted(rows - kept, "row");
        summary += &format!("; ignored {dropped} with a repeat, or a node as its own friend");
    }
    Ok((friends, summary.into()))
}
