//! Choosing the optional tables by name.

use crate::results::Table;
use vitis_core::scenario::Detail;

/// Reads a list such as `nodes,links`, `all` or `none`. `load` is `nodes` with each node's
/// messages and bytes. It is no table of its own and takes time, so `all` leaves it out.
pub fn parse_tables(text: &str) -> Result<Detail, String> {
    let mut detail = Detail::default();
    for name in text.split(',') {
        match name.trim().to_ascii_lowercase().as_str() {
            "nodes" => detail.nodes = true,
            "topics" => detail.topics = true,
            "links" => detail.links = true,
            "delays" => detail.delays = true,
            "subscriptions" => detail.subscriptions = true,
            "posts" => detail.posts = true,
            "trace" => return Err("has no `trace`; that table comes from run --trace-topic".into()),
            "load" => (detail.nodes, detail.load) = (true, true),
            "all" => {
                (detail.nodes, detail.topics, detail.links) = (true, true, true);
                (detail.delays, detail.subscriptions, detail.posts) = (true, true, true);
            }
            "none" | "runs" | "cycles" => {}
            _ => {
                return Err(format!(
                    "takes nodes, topics, links, delays, load, subscriptions, posts, all or none, not {name:?}"
                ));
            }
        }
    }
    Ok(detail)
}

/// All tables that are written, in the form that `parse_tables` reads.
pub fn show_tables(detail: Detail) -> String {
    let names = Table::written_with(detail).map(Table::name);
    names.chain(detail.load.then_some("load")).collect::<Vec<_>>().join(",")
}
