//! Writes rows in each supported form, without the help of the product's writers.

use arrow_array::types::Int32Type;
use arrow_array::{ArrayRef, DictionaryArray, RecordBatch, UInt64Array};
use parquet::arrow::ArrowWriter;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use proptest::prelude::*;
use proptest::sample::select;
use std::io::{Cursor, Write};
use std::sync::Arc;

pub(super) type Rows = Vec<(String, String)>;

#[derive(Clone, Copy, Debug)]
pub(super) enum Packing {
    Plain,
    Gzip,
    GzipMembers,
    Zstd,
    Bzip2,
    Zip,
    TarBzip2,
}

pub(super) fn packings() -> impl Strategy<Value = Packing> {
    use Packing::*;
    select(vec![Plain, Plain, Gzip, GzipMembers, Zstd, Bzip2, Zip, TarBzip2])
}

pub(super) fn pack(bytes: &[u8], packing: Packing) -> Vec<u8> {
    match packing {
        Packing::Plain => bytes.to_vec(),
        Packing::Gzip => {
            let mut encoder =
                flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        Packing::GzipMembers => {
            bytes.chunks(bytes.len() / 3 + 1).flat_map(|part| pack(part, Packing::Gzip)).collect()
        }
        Packing::Zstd => zstd::encode_all(bytes, 1).unwrap(),
        Packing::Bzip2 => {
            let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        Packing::Zip => zip(&[("readme.html", b"<html>"), ("g/g", bytes), ("__MACOSX/._g", b"\0")]),
        Packing::TarBzip2 => {
            let members =
                [("g/meta.g", &b"name: g"[..]), ("g/out.g", bytes), ("g/README.g", b"A graph")];
            pack(&tar(&members), Packing::Bzip2)
        }
    }
}

pub(super) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub(super) fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Encoding {
    Utf8,
    Utf8Marked,
    Utf16Le,
    Utf16Be,
}

/// How an editor saves a text.
#[derive(Clone, Debug)]
pub(super) struct Saving {
    encoding: Encoding,
    line_end: &'static str,
    ends_last_line: bool,
}

pub(super) fn savings() -> impl Strategy<Value = Saving> {
    use Encoding::*;
    let encodings = select(vec![Utf8, Utf8, Utf8Marked, Utf16Le, Utf16Be]);
    (encodings, select(vec!["\n", "\r\n", "\r", " \n", "\n\n"]), any::<bool>()).prop_map(
        |(encoding, line_end, ends_last_line)| Saving { encoding, line_end, ends_last_line },
    )
}

pub(super) fn save(lines: &[String], saving: &Saving) -> Vec<u8> {
    let text =
        lines.join(saving.line_end) + if saving.ends_last_line { saving.line_end } else { "" };
    let marked = format!("\u{feff}{text}");
    match saving.encoding {
        Encoding::Utf8 => text.into_bytes(),
        Encoding::Utf8Marked => marked.into_bytes(),
        Encoding::Utf16Le => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Encoding::Utf16Be => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    }
}

/// How a table is laid out.
#[derive(Clone, Debug)]
pub(super) struct Style {
    separator: &'static str,
    above: &'static [&'static str],
    has_header: bool,
    quotes_all: bool,
    further: Option<&'static str>,
}

pub(super) fn styles() -> impl Strategy<Value = Style> {
    let above: Vec<&[&str]> = vec![
        &[],
        &["# Directed graph: g.txt", "#"],
        &["% asym unweighted"],
        &["Who follows whom", ""],
    ];
    let further = select(vec![None, None, Some(""), Some("0.5"), Some("\"a, \"\"b\"\"; c\"")]);
    (select(vec![" ", "\t", ",", ";", "|", ", "]), select(above), any::<[bool; 2]>(), further)
        .prop_map(|(separator, above, [has_header, quotes_all], further)| {
            let has_title = above.first().is_some_and(|line| line.starts_with("Who"));
            Style { separator, above, has_header: has_header || has_title, quotes_all, further }
        })
}

pub(super) fn table(rows: &Rows, style: &Style) -> Vec<String> {
    let field = |text: &str| {
        let needs_quotes = style.quotes_all || text.contains([' ', ',', ';', '|', '"', '#', '%']);
        if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.to_owned() }
    };
    let line = |first: &str, second: &str, further: Option<&str>| {
        let fields = [field(first), field(second)].into_iter().chain(further.map(String::from));
        fields.collect::<Vec<_>>().join(style.separator)
    };
    let mut lines: Vec<String> = style.above.iter().map(|&line| line.into()).collect();
    // Names need a header: a first row of them above numbers would rightly be taken for one.
    if style.has_header
        || rows.iter().any(|(a, b)| a.parse::<u64>().is_err() || b.parse::<u64>().is_err())
    {
        lines.push(line(
            "source",
            "target",
            style.further.filter(|it| !it.is_empty()).and(Some("note")),
        ));
    }
    lines.extend(rows.iter().map(|(first, second)| line(first, second, style.further)));
    lines
}

/// Unsigned integers where they do, and else a dictionary of strings, in row groups of seven.
pub(super) fn parquet(rows: &Rows) -> Vec<u8> {
    let column = |ids: Vec<&str>| -> ArrayRef {
        let plain = |id: &&str| id.parse::<u64>().ok().filter(|number| number.to_string() == *id);
        match ids.iter().map(plain).collect::<Option<Vec<_>>>() {
            Some(numbers) => Arc::new(UInt64Array::from(numbers)),
            None => Arc::new(DictionaryArray::<Int32Type>::from_iter(ids)),
        }
    };
    let (first, second) = rows.iter().map(|(a, b)| (a.as_str(), b.as_str())).unzip();
    parquet_of(vec![("a", column(first)), ("b", column(second))])
}

pub(super) fn parquet_of(columns: Vec<(&str, ArrayRef)>) -> Vec<u8> {
    parquet_noted(columns, None)
}

/// With a key and its value in the file's metadata.
pub(super) fn parquet_noted(
    columns: Vec<(&str, ArrayRef)>,
    note: Option<(&str, String)>,
) -> Vec<u8> {
    let notes = note.map(|(key, value)| vec![KeyValue::new(key.into(), value)]);
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let properties = WriterProperties::builder()
        .set_max_row_group_row_count(Some(7))
        .set_key_value_metadata(notes)
        .build();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

/// Small numbers, sparse ones, 64-bit ones, or names in any script among numbers.
pub(super) fn rows() -> impl Strategy<Value = Rows> {
    let numbers =
        |range: std::ops::RangeInclusive<u64>| range.prop_map(|number| number.to_string());
    let names = prop_oneof![
        "[a-zé@#%\"][a-z0-9 ,;|\"_я中🍇ש]{0,8}[xyzж]",
        "'{0,2}[=+@-][a-z]{1,2}",
        "00[0-9]",
        "-[1-9]",
        numbers(0..=9),
        numbers(0..=u64::MAX)
    ];
    let pool = |ids: BoxedStrategy<String>| prop::collection::vec(ids, 1..25);
    let pools = prop_oneof![
        pool(numbers(0..=30).boxed()),
        pool(numbers(0..=1 << 32).boxed()),
        pool(numbers(u64::MAX - (1 << 60)..=u64::MAX).boxed()),
        pool(names.boxed()),
    ];
    pools.prop_flat_map(|pool| prop::collection::vec((select(pool.clone()), select(pool)), 1..60))
}
