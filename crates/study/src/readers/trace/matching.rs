//! Whether a trace's ids are those of a graph's users.

use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use crate::readers::report::{Account, counted};
use vitis_core::scenario::ChurnIds;
use vitis_core::workload::Trace;

/// A trace with fewer ids is written by hand, for the users that it names.
const NUMBERING_IDS_MIN: usize = 10;

/// For each user, its row in the trace. `None` where rows are dealt at random, and then the account
/// has no summary.
pub(crate) fn match_users(
    trace: &Trace,
    graph: &Graph,
    choice: ChurnIds,
) -> (Option<Vec<Option<u32>>>, Account) {
    let (ids, users) = (trace.ids(), graph.node_count());
    let (mut rows, mut strangers) = (vec![None; users], Vec::new());
    for (row, id) in (0..).zip(ids) {
        match graph.node_labelled(id) {
            Some(node) => rows[node] = Some(row),
            None => strangers.push(id),
        }
    }
    let known = ids.len() - strangers.len();
    let are_users = match choice {
        ChurnIds::Auto => leaves_no_doubt(ids, known, users),
        _ => choice == ChurnIds::Graph,
    };
    let mut account = Account::default();
    if !are_users {
        if choice == ChurnIds::Auto && known * 4 >= ids.len().min(users) {
            account.warnings.push(format!(
                "{known} of the {} ids of --churn are also users of --graph, perhaps by chance, so \
                 its rows are dealt at random; pass --churn-ids graph if they are those users, or \
                 --churn-ids random if not",
                ids.len()
            ));
        }
        return (None, account);
    }
    account.summary =
        format!("The trace has the graph's ids, for {}", counted(known as u64, "user"));
    if known < users {
        account.summary += &format!("; the other {} stay up", users - known);
    }
    if let Some(id) = strangers.iter().min() {
        account.warnings.push(format!(
            "--graph lacks {} of --churn, such as {id:?}, whose rows are left out; \
             --churn-ids random deals all rows at random",
            counted(strangers.len() as u64, "id")
        ));
    }
    (Some(rows), account)
}

/// Names seldom agree by chance. Numbers do, and above all those that only count the trace's nodes.
fn leaves_no_doubt(ids: &[String], known: usize, users: usize) -> bool {
    let number = |id: &String| if let Label::Number(it) = Label::new(id) { Some(it) } else { None };
    let largest = ids.iter().try_fold(0, |largest: u64, id| Some(largest.max(number(id)?)));
    let (fewer, more) = (ids.len().min(users), ids.len().max(users));
    match largest {
        None => known * 2 >= fewer,
        Some(largest) if ids.len() >= NUMBERING_IDS_MIN && largest < 2 * ids.len() as u64 => {
            known * 10 >= more * 9
        }
        Some(_) => known * 10 >= fewer * 9,
    }
}
