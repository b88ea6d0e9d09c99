use super::*;
use crate::readers::tests::{answers, files_with};
use arrow_array::{ArrayRef, Float64Array, Int32Array, RecordBatch, StringArray};
use std::io::Write;
use std::sync::Arc;

fn read(subscriptions: impl AsRef<[u8]>, events: impl AsRef<[u8]>) -> Result<GivenContent, String> {
    read_with(subscriptions, events, "")
}

fn read_with(
    subscriptions: impl AsRef<[u8]>,
    events: impl AsRef<[u8]>,
    flags: &str,
) -> Result<GivenContent, String> {
    let [subscriptions, events] = [subscriptions.as_ref(), events.as_ref()].map(|bytes| {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(bytes).unwrap();
        (!bytes.is_empty()).then_some(file)
    });
    let mut files = files_with(flags);
    [files.subscription_file, files.event_file] =
        [&subscriptions, &events].map(|it| Some(it.as_ref()?.path().into()));
    read_content(&files, &Default::default(), &|_| ()).map_err(|error| error.to_string())
}

/// For each event, the rows that it matches.
fn matches(files: &GivenContent) -> Vec<Vec<usize>> {
    let ranges = files.ranges.as_ref().unwrap();
    let matched = |event: &[RingId]| {
        let admits = |&node: &usize| ranges.iter().zip(event).all(|(on, &at)| on[node].admits(at));
        (0..ranges[0].len()).filter(admits).collect()
    };
    files.events.as_ref().unwrap().chunks(files.attribute_count).map(matched).collect()
}

const SUBSCRIPTIONS: &str =
    "node,price_min,price_max,city\nann,1.5,20,Oslo\nbob,,1.5,\ncy,20,,Rome\ndee,,,\n";
const EVENTS: &str =
    "time,city,price\n1,Oslo,1.5\n2,Rome,20\n3,Oslo,20.0000000001\n4,Bern,-1e300\n";

#[test]
fn hashed_values_match_where_the_values_do() {
    let files = read(SUBSCRIPTIONS, EVENTS).unwrap();
    assert_eq!(matches(&files), [vec![0, 1, 3], vec![2, 3], vec![3], vec![1, 3]]);
    assert_eq!(files.node_label(2), Some("cy"));
}

#[test]
fn numbers_cover_the_ring_in_proportion() {
    let events = read("", "x\n10\n35\n110\n").unwrap().events.unwrap();
    assert_eq!(events, [0, u32::MAX / 4, u32::MAX].map(RingId));
}

#[test]
fn parquet_and_a_spreadsheets_export_read_as_plain_csv_does() {
    let columns: [(&str, ArrayRef); 4] = [
        ("node", Arc::new(StringArray::from(vec!["ann", "bob", "cy", "dee"]))),
        ("price_min", Arc::new(Float64Array::from(vec![Some(1.5), None, Some(20.0), None]))),
        ("price_max", Arc::new(Float64Array::from(vec![20.0, 1.5, f64::NAN, f64::NAN]))),
        ("city", Arc::new(StringArray::from(vec![Some("Oslo"), None, Some("Rome"), None]))),
    ];
    let index: ArrayRef = Arc::new(Int32Array::from(vec![3, 2, 1, 0]));
    let batch =
        RecordBatch::try_from_iter(columns.into_iter().chain([("__index_level_0__", index)]));
    let (batch, mut parquet) = (batch.unwrap(), Vec::new());
    let mut writer =
        parquet::arrow::ArrowWriter::try_new(&mut parquet, batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
    let export = "\u{feff}Alerts\r\nNode;Min price;Max price;City\r\nann;1,5;20;Oslo\r\n\
                  bob;NA;1,5;\r\n;;;\r\ncy;20;;\"Rome\"\r\ndee;;;\r\n";
    let plain = read(SUBSCRIPTIONS, EVENTS).unwrap();
    for other in [read(&parquet, EVENTS).unwrap(), read(export, EVENTS).unwrap()] {
        assert_eq!(other.ranges, plain.ranges);
        assert_eq!(other.subscriptions_digest, plain.subscriptions_digest);
    }
    let changed = read(SUBSCRIPTIONS.replace("1.5,20", "1.5,21"), EVENTS).unwrap();
    assert_ne!(changed.subscriptions_digest, plain.subscriptions_digest);
    assert!(read(&parquet[..parquet.len() - 9], "").is_err_and(|it| it.contains("cut off")));
}

#[test]
fn what_could_be_misread_is_refused_with_its_line() {
    for (subscriptions, events, phrase) in [
        ("1,2\n3,4\n", "", "no header"),
        ("x_min,x_max\n", "", "no rows"),
        ("x_min,x_max\n1,2\n5,4\n", "", "line 3: the minimum of `x` is above"),
        ("x_min,x_max\n1,2\n3,4O\n", "", "line 3: in `x`, the value `4O` is not a number"),
        ("x_min,x_max\n1,2\n3,#REF!\n", "", "line 3"),
        ("x_min,x_max\n1,2\n3,4\n5\n", "", "line 4: the row is short"),
        ("x_min,x_max\n01/02/2024,03/01/2024\n", "", "the day or with the month"),
        ("x_min,x_max\n5 kg,20 kg\n", "", "sorted as text"),
        ("x_min,x_max\n2024-01-31,2024-02-01\n5,6\n", "", "a number where others have a date"),
        ("city\nOslo\nRome\n", "city\noslo\n", "`Oslo` and `oslo` differ only in case"),
        ("x,x_max\n1,2\n", "", "an exact value and a range"),
        ("id,x\na,1\na,2\n", "", "line 3: the node `a` has an earlier row"),
        ("id,zone\na,EU\nb,NA\n", "", "line 3: in `zone`, the value `NA` may be a text"),
        ("x\n9007199254740993\n", "", "more digits"),
        ("x,y\n1,2\n", "x\n1\n", "no column `y`"),
        ("x,y\n1,2\n", "x,y\n1,2\n3,\n", "line 3: the event has no `y`"),
    ] {
        let error = read(subscriptions, events).err().unwrap_or_default();
        assert!(error.contains(phrase), "{subscriptions:?} gave {error:?}");
    }
}

#[test]
fn times_compare_as_times_however_they_are_written() {
    let subscriptions = "id,at_from\na,2024-01-31T06:00:00\nb,2024-01-31 23:30:00+00:00\n";
    let files = read(subscriptions, "id,at\n1,2024-01-31 23:00:00Z\n").unwrap();
    assert_eq!(matches(&files), [[0]]);
    assert_eq!(matches(&read(subscriptions, "at\n2024-02-01T01:00:00+02:00\n").unwrap()), [[0]]);
    let events = "at\n2024-01-31 06:00:00\n31.01.2024 06:01\n";
    assert_eq!(
        matches(&read("id,at_max\na,2024-01-31 06:00\n", events).unwrap()),
        [vec![0], vec![]]
    );
    assert_eq!(
        matches(&read("id,at_max\na,6:00\n", "at\n06:00:00\n10:00\n").unwrap()),
        [vec![0], vec![]]
    );
}

#[test]
fn a_column_of_remarks_is_no_attribute() {
    let digest = |text| read(text, "").unwrap().subscriptions_digest;
    assert_eq!(digest("id,x,note\na,1,first\nb,2,\n"), digest("id,x\na,1\nb,2\n"));
}

#[test]
fn one_column_may_hold_spaces() {
    let files = read("city\nNew York\nSan Jose\nRome\n", "city\nSan Jose\n").unwrap();
    assert_eq!(matches(&files), [[1]]);
}

#[test]
fn a_column_with_two_readings_is_asked_about_and_each_answer_gives_its_own() {
    let digests = |content: GivenContent| (content.subscriptions_digest, content.events_digest);
    let deleted = "id,x,deleted_at\na,1,\nb,2,2024-01-31\n";
    let labelled = ["label,x\nspam,1\nham,2\n", "label,x\nspam,1\n"];
    for ([subscriptions, events], flags, plain) in [
        ([deleted, ""], "--subscription-keep deleted_at,empty", ["id,x\na,1\n", ""]),
        ([deleted, ""], "--attribute-columns x", ["id,x\na,1\nb,2\n", ""]),
        ([deleted, "x\n1\n"], "--subscription-keep deleted_at,empty", ["id,x\na,1\n", "x\n1\n"]),
        (["x\n1\n", "x,error\n1,0\n2,1\n"], "--event-keep error,0", ["x\n1\n", "x\n1\n"]),
        (["user_id,x_min\n7,1\n8,2\n", ""], "--attribute-columns x", ["x_min\n1\n2\n", ""]),
        (["x,y\n1,2\n", "x\n1\n"], "--attribute-columns x", ["x\n1\n", "x\n1\n"]),
        (labelled, "--attribute-columns x", ["id,x\nspam,1\nham,2\n", "x\n1\n"]),
        (labelled, "--attribute-columns label,x", ["k,x\nspam,1\nham,2\n", "k,x\nspam,1\n"]),
    ] {
        let question = read(subscriptions, events).err().unwrap_or_default();
        assert!(answers(&question).contains(&flags), "{flags} is no answer to {question:?}");
        assert_eq!(
            digests(read_with(subscriptions, events, flags).unwrap()),
            digests(read(plain[0], plain[1]).unwrap()),
            "{flags}"
        );
    }
    let unknown = read_with(deleted, "", "--attribute-columns y");
    assert!(unknown.is_err_and(|it| it.contains("asks for `y`")));
}

#[test]
fn only_the_values_of_attributes_must_be_readable() {
    let events = "tweet,day,user\n1234567890123456789,01/02/2024,7\n";
    assert_eq!(matches(&read("id,user_min\na,5\nb,9\n", events).unwrap()), [[0]]);
}
