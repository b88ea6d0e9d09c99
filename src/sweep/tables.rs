//! Choosing the optional tables by name.

use crate::results::Table;
use crate::scenario::Detail;

/// Reads a list such as `nodes,links`, `all` or `none`.
pub fn parse_tables(text: &str) -> Result<Detail, String> {
    let mut detail = Detail::default();
    for name in text.split(',') {
        match name.trim().to_ascii_lowercase().as_str() {
            "nodes" => detail.nodes = true,
            "topics" => detail.topics = true,
            "links" => detail.links = true,
            "all" => detail = Detail { nodes: true, topics: true, links: true },
            "none" | "runs" | "cycles" => {}
            _ => return Err(format!("takes nodes, topics, links, all or none, not {name:?}")),
        }
    }
    Ok(detail)
}

/// All tables that are written, in the form that `parse_tables` reads.
pub fn show_tables(detail: Detail) -> String {
    Table::written_with(detail).map(Table::name).collect::<Vec<_>>().join(",")
}
