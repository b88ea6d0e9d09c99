//! Every node of a trace, for other tools.

use super::{Picture, TracedNode};
use crate::report::escape::{csv_cell, escape};

/// A name, its type in GraphML, and its value.
type Attribute = (&'static str, &'static str, fn(&TracedNode) -> Option<String>);

const ATTRIBUTES: [Attribute; 10] = [
    ("label", "string", |row| Some(row.label.clone())),
    ("role", "string", |row| Some(row.role.clone())),
    ("is_subscriber", "boolean", |row| Some(row.is_subscriber.to_string())),
    ("is_up", "boolean", |row| Some(row.is_up.to_string())),
    ("is_due", "boolean", |row| Some(row.is_due.to_string())),
    ("cluster", "int", |row| Some(row.cluster?.to_string())),
    ("hops", "int", |row| Some(row.hops?.to_string())),
    ("delay_ms", "double", |row| Some(row.delay_ms?.to_string())),
    ("missed_because", "string", |row| row.missed_because.clone()),
    ("fastest_sender", "int", |row| Some(row.fastest_sender?.to_string())),
];

impl Picture {
    pub(crate) fn to_graphml(&self) -> String {
        let key = |owner, name, kind| {
            format!(
                "<key id=\"{name}\" for=\"{owner}\" attr.name=\"{name}\" attr.type=\"{kind}\"/>\n"
            )
        };
        let data =
            |name: &str, value: String| format!("<data key=\"{name}\">{}</data>", escape(&value));
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
            <graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n"
            .to_owned();
        text.extend(ATTRIBUTES.map(|(name, kind, _)| key("node", name, kind)));
        text.extend(["is_on_path", "has_carried"].map(|name| key("edge", name, "boolean")));
        text += "<graph edgedefault=\"directed\">\n";
        for row in &self.rows {
            let values =
                ATTRIBUTES.iter().filter_map(|(name, _, value)| Some(data(name, value(row)?)));
            text += &format!("<node id=\"{}\">{}</node>\n", row.node, values.collect::<String>());
        }
        for edge in self.edges() {
            text += &format!(
                "<edge source=\"{}\" target=\"{}\">{}{}</edge>\n",
                self.rows[edge.from].node,
                self.rows[edge.to].node,
                data("is_on_path", edge.is_on_path.to_string()),
                data("has_carried", edge.has_carried.to_string()),
            );
        }
        text + "</graph>\n</graphml>\n"
    }

    pub(crate) fn to_csv(&self) -> String {
        let mut text =
            format!("node,sender,next_on_path,{}\n", ATTRIBUTES.map(|it| it.0).join(","));
        for row in &self.rows {
            let nodes = [Some(row.node), row.sender, row.next_on_path]
                .map(|it| it.map(|it| it.to_string()));
            let values = ATTRIBUTES.map(|(_, kind, value)| {
                value(row).map(|it| if kind == "string" { csv_cell(&it) } else { it })
            });
            let cells: Vec<_> =
                nodes.into_iter().chain(values).map(Option::unwrap_or_default).collect();
            text += &(cells.join(",") + "\n");
        }
        text
    }
}
