//! What writers of Parquet keep outside a file's columns: indexes, partitions and parts.

use super::{forms, list_of, listed};
use crate::readers::{RateTopics, read_graph, read_rates};
use arrow_array::{ArrayRef, Int64Array};
use std::fs;
use std::sync::Arc;
use vitis_core::scenario::GraphOptions;

/// Columns of two numbers each, of which pandas's index is `index`.
fn table(columns: &[(&str, [i64; 2])], index: &str) -> Vec<u8> {
    let arrays = columns
        .iter()
        .map(|(name, cells)| (*name, Arc::new(Int64Array::from(cells.to_vec())) as ArrayRef));
    forms::parquet_noted(
        arrays.collect(),
        Some(("pandas", format!("{{\"index_columns\": [{index}]}}"))),
    )
}

#[test]
fn an_index_of_pandas_comes_first_unless_it_numbers_the_rows() {
    let (from, to, other) = ([1, 1], [2, 3], [8, 9]);
    let (level_0, level_1) = ("__index_level_0__", "__index_level_1__");
    for (columns, index) in [
        (&[("friend", to), ("user", from)][..], "\"user\""),
        (&[("wem", to), ("wer", from)], "\"wer\""),
        (&[("count", other), ("wer", from), ("wem", to)], "\"wer\", \"wem\""),
        (&[("wer", from), ("wem", to), (level_0, other)], "\"__index_level_0__\""),
        (
            &[("weight", other), (level_0, from), (level_1, to)],
            "\"__index_level_0__\", \"__index_level_1__\"",
        ),
    ] {
        assert_eq!(
            listed(table(columns, index), &GraphOptions::default()),
            "1>2 1>3",
            "{columns:?}"
        );
    }
    let with_rival = table(&[("wer", from), ("wem", to), ("zeile", other)], "\"zeile\"");
    assert_eq!(super::answered(with_rival, "--columns wer,wem"), "1>2 1>3");
    let range = r#"{"kind": "range", "name": "user", "start": 4, "stop": 8, "step": 2}"#;
    let counted = table(&[("friend", to), ("weight", other)], range);
    assert_eq!(listed(counted, &GraphOptions::default()), "4>2 6>3");
    let second = options!(GraphOptions::default(); follower_column: 2);
    assert_eq!(listed(table(&[("friend", to), ("user", from)], "\"user\""), &second), "1>2 1>3");
    let file =
        super::file_of(table(&[("size", other), (level_0, [1, 0])], "\"__index_level_0__\""));
    assert_eq!(
        read_rates(file.path(), RateTopics::Numbered(2), &Default::default(), &Default::default())
            .unwrap()
            .0,
        [9.0, 8.0]
    );
}

#[test]
fn a_folder_is_read_whole_with_the_keys_of_its_partitions_or_refused() {
    let friends = table(&[("friend", [2, 3])], "");
    let read = |last: (&str, &[u8])| {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in [("user=a%2Fb/0.parquet", &friends[..]), ("_SUCCESS", b""), last] {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap())
                .and_then(|()| fs::write(path, bytes))
                .unwrap();
        }
        read_graph(folder.path(), &GraphOptions::default())
            .map_or_else(|it| it.to_string(), |it| list_of(&it.0))
    };
    assert_eq!(read(("user=1/0.parquet", &friends)), "1>2 1>3 a/b>2 a/b>3");
    for (name, bytes, phrase) in [
        (
            "user=1/0.parquet",
            &friends[..friends.len() - 9],
            "part `user=1/0.parquet`: this Parquet file is cut off",
        ),
        ("user=1/0.parquet", &table(&[("foe", [2, 3])], ""), "different columns"),
        ("user=__HIVE_DEFAULT_PARTITION__/0.parquet", &friends, "row 1: an id is null"),
        ("more.csv", b"1,2\n", "`more.csv`, which is no Parquet part"),
        ("_delta_log/0.json", b"{}", "deleted rows"),
    ] {
        assert!(read((name, bytes)).contains(phrase), "{}", read((name, bytes)));
    }
}

#[test]
fn partitions_by_attributes_are_not_taken_for_ids() {
    for keys in ["country=1/lang=2", "shard=1"] {
        let folder = tempfile::tempdir().unwrap();
        let part = folder.path().join(keys);
        fs::create_dir_all(&part).unwrap();
        fs::write(part.join("0.parquet"), table(&[("wer", [1, 1]), ("wem", [2, 3])], "")).unwrap();
        let (graph, _) = read_graph(folder.path(), &GraphOptions::default()).unwrap();
        assert_eq!(list_of(&graph), "1>2 1>3", "{keys}");
    }
}

#[test]
fn files_joined_end_to_end_are_refused_whichever_is_longer() {
    let rows = |count: u32| (0..count).map(|at| (at.to_string(), (at / 2).to_string())).collect();
    let [short, long] = [3, 90].map(|count| forms::parquet(&rows(count)));
    for parts in [[&short[..], &long], [&long, &short], [&short, &short]] {
        super::assert_refused(parts.concat(), &["joined end to end", "folder"]);
    }
}
