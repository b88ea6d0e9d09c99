//! Formats of graphs that bear no mark, and would pass for an edge list.

use std::collections::BTreeSet;
use vitis_tables::error::Problem;
use vitis_tables::text::{Fields, LineKind, Separator, records_of, trim, whole};

/// `head` holds the first records.
pub fn refuse_unmarked_formats(head: &[u8]) -> Result<(), Problem> {
    let cause = if is_metis(head).is_some() {
        "this is a METIS file, whose lines list each node's neighbours; number the lines with \
         `awk '!/^%/ && n++ {print n - 1, $0}'`, and pass --adjacency; if each row is a pair, \
         pass --columns 1,2"
    } else if is_trivial_graph_format(head) {
        "this is the Trivial Graph Format, with its nodes above a line `#`; keep the rows below that"
    } else {
        return Ok(());
    };
    Err(Problem::new(cause))
}

fn numbers(record: &[u8]) -> Option<Vec<usize>> {
    Fields::new(record, Separator::Blanks).map(|it| whole(&it)?.try_into().ok()).collect()
}

/// The counts of nodes and edges, and then a line for each node. Its neighbours list it in turn.
fn is_metis(head: &[u8]) -> Option<()> {
    const LINES_MAX: usize = 5_000;
    let records = records_of(head, Separator::Blanks).map(|it| it.record);
    let mut lines = records
        .filter(|it| LineKind::of(it) != LineKind::Comment && !it.starts_with(b"%"))
        .map(numbers);
    let [nodes, edges, ref marks @ ..] = lines.next()??[..] else { return None };
    // The digits of the format say whether each line starts with weights, and each edge has one.
    let (format, weights) =
        (marks.first().copied().unwrap_or(0), marks.get(1).copied().unwrap_or(1));
    let skipped = format / 100 + if format / 10 % 10 == 1 { weights.min(100) } else { 0 };
    (marks.len() <= 2 && [0, 1, 10, 11, 100, 101, 110, 111].contains(&format)).then_some(())?;
    let neighbours = |line: Option<Vec<usize>>| {
        let listed: BTreeSet<usize> =
            line?.into_iter().skip(skipped).step_by(1 + format % 10).collect();
        listed.iter().all(|node| (1..=nodes).contains(node)).then_some(listed)
    };
    let lists: Vec<_> =
        lines.by_ref().take(nodes.min(LINES_MAX)).map(neighbours).collect::<Option<_>>()?;
    let pairs =
        (1..).zip(&lists).flat_map(|(node, list)| list.iter().map(move |&other| (node, other)));
    let mut checked = pairs
        .clone()
        .filter_map(|(node, other)| Some(node != other && lists.get(other - 1)?.contains(&node)));
    let is_whole = lists.len() == nodes && lines.all(|line| line.is_some_and(|it| it.is_empty()));
    let fits = if is_whole { pairs.count() / 2 == edges } else { checked.clone().count() >= 20 };
    (fits && checked.clone().count() >= 4 && checked.all(|is_mutual| is_mutual)).then_some(())
}

/// Rows of an id and its label, a line `#`, and then pairs of those ids.
fn is_trivial_graph_format(head: &[u8]) -> bool {
    let mut records =
        records_of(head, Separator::Blanks).map(|it| trim(it.record)).filter(|it| !it.is_empty());
    let (mut ids, mut labels) = (BTreeSet::new(), Vec::new());
    for record in records.by_ref().take_while(|record| *record != b"#") {
        let mut fields = Fields::new(record, Separator::Blanks);
        if !fields.next().is_some_and(|id| ids.insert(id)) {
            return false;
        }
        labels.extend(fields.next());
    }
    let is_pair = |record: &[u8]| {
        Fields::new(record, Separator::Blanks).take(2).filter(|id| ids.contains(id)).count() == 2
    };
    let mut below = records.take(200).peekable();
    below.peek().is_some()
        && below.all(is_pair)
        && labels.iter().filter(|it| ids.contains(*it)).count() * 2 < ids.len()
}
