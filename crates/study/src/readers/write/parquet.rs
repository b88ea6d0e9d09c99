//! A graph as a Parquet table of two columns.

use super::Table;
use crate::readers::formats::{BIPARTITE_KEY, SYNTHETIC_KEY};
use crate::readers::graph::Graph;
use crate::readers::labels::{Label, Labels};
use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use std::io::{self, Write};
use std::sync::Arc;

pub(super) fn write(graph: &Graph, out: &mut (dyn Write + Send)) -> io::Result<()> {
    let table = Table::new(graph);
    let kinds = [graph.node_labels(), graph.topic_labels()].map(column_type);
    let fields =
        [0, 1].map(|side| Field::new(table.column_names()[side], kinds[side].clone(), false));
    let schema = Arc::new(Schema::new(fields.to_vec()));
    let marks = [(BIPARTITE_KEY, graph.is_bipartite()), (SYNTHETIC_KEY, graph.is_synthetic())];
    let marks = marks.map(|(key, value)| KeyValue::new(key.to_owned(), value.to_string()));
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_key_value_metadata(Some(marks.to_vec()));
    let mut writer = ArrowWriter::try_new(out, schema.clone(), Some(properties.build()))?;
    for nodes in graph.follows.row_runs(Table::RUN_ROWS) {
        let rows = nodes.clone().flat_map(|node| {
            table.followed_by(node).map(move |followed| (graph.node_labels().get(node), followed))
        });
        let (followers, followed) = rows.unzip();
        graph.follows.release_rows(nodes);
        let columns = vec![column(followers, &kinds[0]), column(followed, &kinds[1])];
        writer.write(&RecordBatch::try_new(schema.clone(), columns).map_err(io::Error::other)?)?;
    }
    writer.close()?;
    Ok(())
}

/// Signed integers where they hold every id, since not all tools read unsigned ones.
fn column_type(labels: &Labels) -> DataType {
    let fits = labels.names.is_empty()
        && labels.numbers.last().is_none_or(|&last| last <= i64::MAX as u64);
    if fits { DataType::Int64 } else { DataType::Utf8 }
}

fn column(labels: Vec<Label<'_>>, kind: &DataType) -> ArrayRef {
    if *kind == DataType::Utf8 {
        return Arc::new(StringArray::from_iter_values(labels.into_iter().map(Label::text)));
    }
    let numbers = labels.into_iter().filter_map(|label| match label {
        Label::Number(number) => Some(number as i64),
        Label::Name(_) => None,
    });
    Arc::new(Int64Array::from_iter_values(numbers))
}
