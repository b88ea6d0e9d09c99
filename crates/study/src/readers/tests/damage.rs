//! What is damaged or ambiguous is refused with its cause, and no bytes make a reader panic.

use super::forms::{self, Packing};
use super::{assert_refused, file_of, follows, read, read_with, seeded};
use crate::readers::formats::converted;
use crate::readers::report::Shape;
use crate::readers::{RateTopics, read_rates};
use arrow_array::{ArrayRef, Float64Array, Int64Array};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::sync::Arc;
use vitis_core::scenario::{GraphOptions, HeaderChoice};

const MATRIX: &str = "%%MatrixMarket matrix coordinate pattern general\n";

fn converted_bytes(source: impl AsRef<[u8]>) -> Vec<u8> {
    let (mut bytes, is_bipartite) = (Vec::new(), source.as_ref().starts_with(b"% bip"));
    converted::write(
        &read_with(source, &options!(super::with_columns(["1", "2"]); unipartite: !is_bipartite))
            .unwrap()
            .0,
        Shape::default(),
        &mut bytes,
    )
    .unwrap();
    bytes
}

#[test]
fn damaged_rows_are_refused_with_their_line() {
    for (row, cause) in [
        ("3", "short"),
        ("3,", "short"),
        (",3", "short"),
        ("3,,4", "short"),
        ("3,1.2E+17", "scientific notation"),
        ("\"1,2E+17\",3", "scientific notation"),
        ("3,1.23457e+12", "scientific notation"),
        ("3,4.0", "decimals"),
        ("3,\"1,234\"", "grouped digits"),
        ("3,1.234", "grouped digits"),
        ("3,NA", "missing value"),
        ("#N/A,3", "missing value"),
        ("3,4\0\0\0", "binary data"),
        ("3,\u{1b}[2J", "control character"),
        ("3,\"4", "none closes"),
        ("3,4,\"a\n5,6,\"b", "none closes"),
    ] {
        let line = if cause == "binary data" { "" } else { "line 4" };
        assert_refused(format!("1,2\r\n\r\n2,3\r\n{row}\r\n7,8\r\n8,9\r\n9,1\r\n"), &[line, cause]);
    }
    assert_refused("1,2\n3,NA\n4,5\n6\n", &["line 2", "missing value"]);
    assert_refused("1\t2\n3\t\t5\n2\t1\n", &["line 2", "short"]);
    assert_refused("Ann Lee,Bo Li\nCy Wu\nBo Li,Cy Wu\n", &["line 2", "short"]);
    assert_refused(b"ann,bo\nJos\xe9,bo\n", &["line 2", "not UTF-8"]);
    assert_refused("#rust,ann\nbo,cy\n", &["line 1", "comment or a row"]);
}

#[test]
fn counts_in_a_header_are_checked() {
    assert_refused("# Nodes: 3 Edges: 3\n1 2\n2 3\n", &["line 1", "declares 3 entries, but 2"]);
    assert_refused("% sym unweighted\n% 3 3 3\n1 2\n", &["line 2", "cut off"]);
    assert_refused(format!("{MATRIX}3 3 2\n1 2\n"), &["line 2", "cut off"]);
    assert_refused(format!("{MATRIX}3 3 1\n1 2\n2 3\n"), &["line 2", "but 2 follow"]);
    assert_refused(format!("{MATRIX}3 3 4\n0 2\n1 2\n1 3\n2 3\n"), &["line 3", "counted from 1"]);
    assert_refused(format!("{MATRIX}3 3 1\n1 4\n"), &["line 3", "3 by 3"]);
    assert_refused("%%MatrixMarket matrix array real general\n1 1\n5\n", &["line 1", "coordinate"]);
}

#[test]
fn limits_are_refused() {
    assert_refused(
        format!("{MATRIX}99999999 99999999 99999999\n1 2\n"),
        &["line 2", "limit of 67108863"],
    );
    assert_refused("# Nodes: 3 Edges: 9000000000000000\n1 2\n", &["line 1", "memory"]);
    assert_refused(format!("1 2\n3 {}\n", "x".repeat(1025)), &["line 2", "1024 bytes"]);
    for len in [1 << 20, 9 << 20] {
        assert_refused(format!("1 2\n3 4 {}\n5 6\n", "x".repeat(len)), &["line 2", "1 MiB"]);
    }
    let nested = (0..5).fold(b"1 2\n".to_vec(), |bytes, _| forms::pack(&bytes, Packing::Gzip));
    assert_refused(nested, &["packed more than 4"]);
}

#[test]
fn other_files_are_named() {
    assert_refused("", &["no rows"]);
    assert_refused("# note\nsource,target\n", &["no rows"]);
    assert_refused(
        "version https://git-lfs.github.com/spec/v1\noid sha256:4d\nsize 12\n",
        &["git lfs pull"],
    );
    assert_refused("<!DOCTYPE html>\n<html lang=en>\n", &["web page"]);
    assert_refused("{\"nodes\": [1, 2]}", &["JSON"]);
    for (text, format) in [
        ("// Made up\n/* two\nlines */\ngraph G {\n a -- b\n}\n", "line 4: this is DOT"),
        ("# Made up\ngraph\n[\n directed 1\n", "GML"),
        ("<!-- Made up -->\n<graphml>\n", "GraphML"),
        ("-- Dump\n\nDROP TABLE IF EXISTS follows;\n", "SQL"),
        ("DL\nN=5\nFORMAT=EDGELIST1\n", "UCINET"),
        ("c one\nc\np sp 2 1\na 1 2 9\n", "DIMACS"),
        (&format!("[{}]", "{\"a\": 1},".repeat(600_000)), "JSON"),
    ] {
        assert_refused(text, &[format]);
    }
    assert!(read("c p\np graph\ngraph c\n").is_ok());
    assert_refused(b"\xfd7zXZ\0\0\x04", &["xz -dc"]);
    let two: [(&str, &[u8]); 2] = [("a.txt", b"1 2\n"), ("b.txt", b"3 4\n")];
    assert_refused(forms::zip(&two), &["several", "`a.txt`, `b.txt`"]);
    assert_refused(forms::tar(&two), &["several", "`a.txt`, `b.txt`"]);
    assert_refused(forms::zip(&[("[Content_Types].xml", b"")]), &["spreadsheet"]);
}

#[test]
fn parquet_without_usable_ids_is_refused() {
    let ids: ArrayRef = Arc::new(Int64Array::from_iter_values(0..10));
    let floats = Arc::new(Float64Array::from(vec![1.2e17; 10]));
    let gaps = Arc::new(Int64Array::from_iter((0..10).map(|id| (id != 8).then_some(id))));
    assert_refused(forms::parquet_of(vec![("a", ids.clone())]), &["two columns"]);
    assert_refused(
        forms::parquet_of(vec![("a", ids.clone()), ("b", floats)]),
        &["row 1", "integers or strings"],
    );
    assert_refused(forms::parquet_of(vec![("a", ids), ("b", gaps)]), &["row 9", "null"]);
}

#[test]
fn a_packed_file_that_is_cut_off_anywhere_is_refused() {
    let text: String = (0..60).map(|user| format!("{user} {}\n", user * user)).collect();
    for packing in [Packing::Gzip, Packing::Zstd, Packing::Bzip2, Packing::Zip, Packing::TarBzip2] {
        let bytes = forms::pack(text.as_bytes(), packing);
        (10..bytes.len()).for_each(|len| assert_refused(&bytes[..len], &["cut off"]));
    }
}

#[test]
fn a_converted_graph_with_any_byte_changed_or_missing_is_refused() {
    let bytes = converted_bytes("% bip\n1 ann\n2 ann\nbo 7\n");
    for position in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[position] ^= 4;
        assert!(read(changed).is_err() && read(&bytes[..position]).is_err(), "byte {position}");
    }
    assert_refused([&bytes[..], &[0; 8]].concat(), &["damaged"]);
    assert_refused([&bytes[..8], &[2], &bytes[9..]].concat(), &["version 2", "upgrade"]);
}

#[test]
fn flags_that_cannot_take_effect_are_refused() {
    let bipartite = options!(GraphOptions::default(); bipartite: true);
    assert!(read_with("% sym\n1 2\n", &bipartite).err().unwrap().contains("undirected"));
    assert!(
        read_with(converted_bytes("1 2\n"), &bipartite)
            .err()
            .unwrap()
            .contains("without --bipartite")
    );
    assert!(read_with(converted_bytes("% bip\n1 2\n"), &bipartite).is_ok());
}

/// Whatever the readers accept must be safe to use.
fn read_every_way(bytes: &[u8]) {
    let other = options!(GraphOptions::default(); bipartite: true, header: HeaderChoice::Yes);
    let lists = options!(GraphOptions::default(); adjacency: true);
    for options in [GraphOptions::default(), other, lists] {
        if let Ok((graph, _)) = read_with(bytes, &options) {
            assert_eq!(follows(&graph).len() as u64, graph.subscription_count());
        }
    }
    if let Ok((rates, _)) = read_rates(
        file_of(bytes).path(),
        RateTopics::Numbered(9),
        &Default::default(),
        &Default::default(),
    ) {
        assert!(rates.len() == 9 && rates.iter().all(|rate| rate.is_finite() && *rate >= 0.0));
    }
}

fn tokens() -> impl Strategy<Value = Vec<u8>> {
    const TOKENS: [&str; 30] = [
        "\n",
        "\n",
        "\r",
        " ",
        "\t",
        ",",
        ";",
        "\"",
        "#",
        "%",
        "0",
        "1",
        "7",
        "ann",
        "é",
        "\u{feff}",
        "18446744073709551615",
        "2147483648",
        "source",
        "target",
        "rate",
        "sep=",
        "% bip",
        "% sym",
        "# Nodes: 1 Edges: ",
        MATRIX,
        "PAR1\u{15}",
        "1.5E+9",
        "NA",
        "\0",
    ];
    let token = prop_oneof![20 => select(&TOKENS[..]).prop_map(Vec::from), 1 => any::<u8>().prop_map(|byte| vec![byte])];
    prop::collection::vec(token, 0..40).prop_map(|tokens| tokens.concat())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn no_bytes_make_a_reader_panic(
        bytes in prop_oneof![4 => tokens(), 1 => prop::collection::vec(any::<u8>(), 0..200)],
    ) {
        read_every_way(&bytes);
    }

    #[test]
    fn no_damage_to_a_sound_file_makes_a_reader_panic(
        rows in forms::rows(),
        (form, style, saving, packing) in (0..5, forms::styles(), forms::savings(), forms::packings()),
        changes in prop::collection::vec((any::<Index>(), any::<u8>()), 1..5),
    ) {
        let text = forms::save(&forms::table(&rows, &style), &saving);
        let mut bytes = match form {
            0 => forms::pack(&text, packing),
            1 => forms::tar(&[("g", &text)]),
            2 => converted_bytes(forms::parquet(&rows)),
            _ => forms::parquet(&rows),
        };
        for (position, byte) in changes {
            *position.get_mut(&mut bytes) = byte;
        }
        read_every_way(&bytes);
    }
}

#[test]
fn konect_removals_are_refused_and_signs_earn_a_note() {
    super::assert_refused("% asym dynamic\n1 2 +1\n1 2 -1\n", &["line 1", "removals"]);
    let (_, report) = super::read("% asym signed\n1 2 1\n2 3 -1\n").unwrap();
    assert!(report.to_string().contains("signs are ignored"), "{report}");
}

#[test]
fn konect_ratings_earn_a_note_and_any_white_space_parts_its_columns() {
    let rows = "1\t2\t5\n2\t3\t1\n3\t1\t4\n";
    let (mixed, report) = read(format!("% asym weighted\n{rows}3 4\t2\n4\t1 3 86400.5\n")).unwrap();
    assert_eq!(follows(&mixed), follows(&read("1 2\n2 3\n3 1\n3 4\n4 1\n").unwrap().0));
    assert!(report.to_string().contains("ratings are ignored"), "{report}");
    let (named, _) = read(format!("% bip unweighted\n{rows}4\t12 Monkeys\n")).unwrap();
    assert_eq!(named.topic_label(3), "12 Monkeys");
}

#[test]
fn zeros_after_packed_data_are_padding_and_zeros_within_it_are_a_hole() {
    for packing in [Packing::Gzip, Packing::Zstd, Packing::Bzip2, Packing::TarBzip2] {
        let bytes = forms::pack(b"1 2\n2 3\n", packing);
        assert_eq!(read([&bytes[..], &[0; 9000]].concat()).unwrap().0.subscription_count(), 2);
        assert_refused([&bytes[..], &[0; 9000], &bytes].concat(), &["damaged"]);
    }
}

#[test]
fn files_that_describe_a_matrix_are_passed_over_wherever_they_stand() {
    let matrix = format!("{MATRIX}3 3 2\n1 2\n2 3\n");
    let (main, names) = (("g/g.mtx", matrix.as_bytes()), ("g/g_nodename.txt", &b"7 8\n"[..]));
    for archive in [forms::tar, forms::zip] {
        for (members, expected) in [(&[main, names][..], 2), (&[names, main], 2), (&[names], 1)] {
            assert_eq!(read(archive(members)).unwrap().0.subscription_count(), expected);
        }
        assert_refused(archive(&[names, ("g/g_edges.txt", b"1 2\n")]), &["several"]);
        assert_refused(archive(&[("citations.txt", b"1 2\n"), ("p.txt", b"1 9\n")]), &["several"]);
        assert!(read(archive(&[("CITATIONS.txt", b"Cite us"), ("p.txt", b"1 9\n")])).is_ok());
    }
}
