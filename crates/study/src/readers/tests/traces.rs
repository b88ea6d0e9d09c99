//! Both formats of a trace give the same, and what is damaged is refused.

use super::{file_of, forms, seeded};
use crate::readers::read_trace;
use arrow_array::{
    ArrayRef, DurationMillisecondArray, Int64Array, StringArray, TimestampSecondArray,
};
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::sync::Arc;
use vitis_core::scenario::Files;
use vitis_core::workload::Trace;

const SECOND: u64 = 1_000_000;

fn read(bytes: impl AsRef<[u8]>) -> Result<(Trace, String), String> {
    read_trace(file_of(bytes).path(), &Default::default(), &Default::default())
        .map(|(it, account)| (it, account.summary))
        .map_err(|error| error.to_string())
}

#[track_caller]
fn live_counts(text: &str, seconds: &[u64]) -> Vec<usize> {
    let (trace, _) = read(text).unwrap();
    let live = |time| (0..trace.node_count()).filter(|&node| trace.is_up(node, time)).count();
    seconds.iter().map(|seconds| live(seconds * SECOND)).collect()
}

#[test]
fn an_interval_holds_its_start_and_only_the_last_holds_its_end() {
    let trace = "a\t2\t 0 10 20 50\nb\t1\t 10 30\nc\t0\n";
    assert_eq!(live_counts(trace, &[0, 9, 10, 20, 30, 50, 99]), [1, 1, 1, 2, 1, 1, 1]);
    let (trace, report) = read(trace).unwrap();
    assert_eq!((trace.node_count(), trace.end_us()), (3, 50 * SECOND));
    assert!(report.contains(".avt") && report.contains("3 nodes, 3 intervals, 50 s"), "{report}");
}

#[test]
fn tables_as_people_write_them_give_one_trace() {
    let expected = read("a 2 0 60 120 600\nb 1 60 180\n").unwrap().0;
    for text in [
        "a,0,60\na,120,600\nb,60,180",
        "a 0 60\nb 60 180\na 120 600",
        "a,2,0,60,120,600\nb,1,60,180,,",
        "id count times\na 2 0 60 120 600\nb 1 60 180",
        "Uptimes in 2005\n\nwer;von;bis\na;0,0;60\na;120;600\nb;60;180",
        ",peer,end_time,startTime,city\n0,a,60,0,Kista\n1,a,600,120,Kista\n2,b,180,60,Rome",
        "node,start,end\na,0s,1min\na,2 min,600s\nb,60000ms,0.05h",
        "id,client_version,device_id,connected_at,disconnect_reason,disconnected_at\n\
         1,0.4,a,0,timeout,60\n2,0.5,a,120,reset,600\n3,0.4,b,60,timeout,180",
        "# id peer first_seen last_seen\n1 a 0 60\n2 a 120 600\n3 b 60 180",
        "host,state,from,to\na,up,0,60\na,down,60,120\na,up,120,600\nb,up,60,180\nb,down,180,",
        "0 a up\n60 a down\n60 b up\n90 b up\n120 a up\n180 b down\n600 a down",
        "7,JOIN,0\n7,LEAVE,60\n5,JOIN,60\n7,JOIN,120\n5,LEAVE,180\n7,JOIN,600",
        "is_online,peer,time_ms\n0,b,180000\n1,b,60000\n0,b,0\n0,a,60000\n1,a,120000\n1,a,600000",
        "node,state_start,duration,last_update\na,0,60,9\na,120,480,9\nb,60,120,9",
        "node,start,duration\na,0,60\na,120,480\nb,60,120",
        "node,start,elapsed\na,0,60\na,120,480\nb,60,120",
        "node,start,seconds\na,0,60\na,120,480\nb,60,120",
        "node,start,duration,end\na,0,60,60\na,120,480,600\nb,60,120,180",
        "node_name,node_id,start,end\na,1,0,60\na,1,120,600\nb,2,60,180",
        "node,start (min),end (min)\na,0,1\na,2,10\nb,1,3",
        "node,start,end\na,0,60\nnode,start,end\na,120,400\na,300,600\nb,60,100\nb,100,180",
        "a,9/13/2005 0:00,9/13/2005 0:01\na,9/13/2005 12:02 AM,9/13/2005 0:10\nb,9/13/2005 0:01,9/13/2005 0:03",
        "a;12.09.2005 00:00;12.09.2005 00:01\na;12.09.2005 00:02;12.09.2005 00:10\nb;12.09.2005 00:01;12.09.2005 00:03",
        "a,1126483200,1126483260\na,1126483320,1126483800\nb,1126483260,1126483380",
        "id,from,to\na,2005-09-12 00:00:00,2005-09-12 00:01:00\n\
         a,2005-09-12T02:02:00+02:00,2005-09-12T00:10:00Z\nb,2005-09-12 00:01:00,2005-09-12 00:03:00",
    ] {
        assert_eq!(read(text).map(|(trace, _)| trace).as_ref(), Ok(&expected), "{text}");
    }
    assert_eq!(live_counts("a,0,\nb,5,NA\nc,0,20\nd,0,10", &[0, 5, 10, 30]), [3, 4, 3, 3]);
}

#[test]
fn damage_is_refused_with_its_line() {
    let (listed, table) = ("a 1 0 5\nb 1 0 5\n", "a,0,5\nb,0,5\n");
    let dated = "a,2005-01-01,2005-03-01\nb,2005-01-01,2005-03-01\n";
    for (above, row, cause) in [
        (listed, "c 2 0 5", "counts `2` intervals, but has 2 times"),
        (listed, "c 1 0 5 9", "has 3 times"),
        (listed, "c 99999999999999 0 5", "counts"),
        (listed, "c", "short"),
        (listed, "c 1 9 5", "before it starts"),
        (listed, "c 1 0 1,500", "decimals or thousands"),
        (table, "c,0", "short"),
        (table, "c,0,5,5", "4 cells"),
        (table, ",0,5", "names no node"),
        (table, "c,-1,5", "not from 0"),
        (table, "c,NaN,5", "not from 0"),
        (table, "c,0,1126483200000", "--churn-unit"),
        (table, "c,0,#REF!", "not a time"),
        (dated, "c,01/02/2005,2005-03-01", "the day or with the month"),
        (table, "1.2E+17,0,5", "scientific"),
    ] {
        let message = read(format!("{above}{row}\n{above}")).unwrap_err();
        assert!(message.contains("line 3") && message.contains(cause), "{row}: {message}");
    }
    for text in ["", "# nothing\n", "node,start,end\n", "a 0\nb 0\n"] {
        assert!(read(text).unwrap_err().contains("a trace has rows of"), "{text}");
    }
}

/// Each node's intervals, in tenths of a second.
fn nodes() -> impl Strategy<Value = Vec<Vec<[u64; 2]>>> {
    let interval = (0..500u64, 0..100u64).prop_map(|(start, length)| [start, start + length]);
    prop::collection::vec(prop::collection::vec(interval, 1..5), 1..12)
}

fn lines(nodes: &[Vec<[u64; 2]>], is_listed: bool, gap: &str) -> Vec<String> {
    let times =
        |[start, end]: &[u64; 2]| format!("{}{gap}{}", *start as f64 / 10.0, *end as f64 / 10.0);
    let rows_of = |(id, intervals): (usize, &Vec<[u64; 2]>)| {
        let times: Vec<String> = intervals.iter().map(times).collect();
        if is_listed {
            return vec![format!("{id}{gap}{}{gap}{}", times.len(), times.join(gap))];
        }
        times.iter().map(|times| format!("{id}{gap}{times}")).collect()
    };
    nodes.iter().enumerate().flat_map(rows_of).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_written_trace_reads_back_with_its_live_counts(
        nodes in nodes(),
        (is_listed, gap) in (any::<bool>(), select(vec![" ", "\t", ",", ";", ", "])),
        (saving, packing) in (forms::savings(), forms::packings()),
    ) {
        let saved = forms::save(&lines(&nodes, is_listed, gap), &saving);
        let (trace, _) = read(forms::pack(&saved, packing)).unwrap();
        let last = nodes.iter().flatten().map(|[_, end]| *end).max().unwrap();
        for time in (0..620).step_by(7) {
            let holds = |&[start, end]: &[u64; 2]| start <= time && (time < end || end == last);
            let expected = nodes.iter().filter(|node| node.iter().any(holds)).count();
            let live = (0..nodes.len()).filter(|&node| trace.is_up(node, time * SECOND / 10));
            prop_assert_eq!(live.count(), expected);
        }
        let mut other = lines(&nodes, !is_listed, " ");
        other.reverse();
        prop_assert_eq!(read(other.join("\n")).unwrap().0.digest(), trace.digest());
    }

    #[test]
    fn no_damage_makes_the_reader_of_traces_panic(
        (nodes, is_listed, gap) in (nodes(), any::<bool>(), select(vec![" ", "\t", ",", ";"])),
        header in select(vec!["", "node,start,end\n", "start end\n", "a;up;duration\n", "x 1\n"]),
        changes in prop::collection::vec((any::<Index>(), select(&b"\n\r\"#,; \t-.e9x\xff"[..])), 1..9),
    ) {
        let mut bytes = (header.to_owned() + &lines(&nodes, is_listed, gap).join("\n")).into_bytes();
        changes.into_iter().for_each(|(position, byte)| *position.get_mut(&mut bytes) = byte);
        if let Ok((trace, _)) = read(bytes) {
            prop_assert!(trace.node_count() > 0);
        }
    }
}

#[test]
fn rows_that_would_be_passed_over_are_refused() {
    for (text, phrase) in [
        ("node,start,end\na,0,9\n#rust,1,5\n", "a comment or a row"),
        ("node,start,end\na,0,9\nTotal,0,9\n", "totals"),
        ("a,-5,-1\nb,0,9\nc,0,9\n", "line 1"),
        (
            "node,start_date,start_time,end_date,end_time\na,2020-01-01,06:00,2020-01-01,07:00\n",
            "join",
        ),
    ] {
        let error = read(text).expect_err(text);
        assert!(error.contains(phrase), "{error}");
    }
}

#[test]
fn picked_columns_and_parquet_give_the_same_trace() {
    let expected = read("a,0,60\na,120,600\nb,60,180").unwrap().0;
    for (text, columns) in [
        ("1,60,0,a\n2,600,120,a\n3,180,60,b", ["4", "3", "2"]),
        ("bis,von,wer\n60,0,a\n600,120,a\n180,60,b", ["wer", "von", "BIS"]),
        ("0,7,1\n60,7,0\n60,5,1\n120,7,1\n180,5,0\n600,7,0", ["2", "1", "3"]),
    ] {
        let mut files = Files::default();
        files.churn_columns = Some(columns.map(String::from));
        let picked = read_trace(file_of(text).path(), &files, &Default::default());
        assert_eq!(picked.unwrap().0, expected, "{text}");
    }
    let table = |last_length_ms| {
        let starts =
            TimestampSecondArray::from_iter_values([0, 120, 60].map(|it| 1_700_000_000 + it));
        forms::parquet_of(vec![
            ("session_id", Arc::new(Int64Array::from(vec![1, 2, 3])) as ArrayRef),
            (
                "duration",
                Arc::new(DurationMillisecondArray::from(vec![60_000, 480_000, last_length_ms])),
            ),
            (
                "joined_at",
                Arc::new(
                    cast(
                        &starts,
                        &DataType::Timestamp(TimeUnit::Millisecond, Some("+02:00".into())),
                    )
                    .unwrap(),
                ),
            ),
            ("peer", Arc::new(StringArray::from(vec!["#a", "#a", "b, \"2\""]))),
        ])
    };
    let (trace, report) = read(table(120_000)).unwrap();
    assert!(
        trace == expected && report.contains("Parquet; nodes in column 4 (`peer`)"),
        "{report}"
    );
    assert!(read(table(-5)).unwrap_err().contains("row 3: the time `-5ms`"));
}

#[test]
fn tables_that_mean_something_else_are_refused_or_asked_about() {
    for (text, phrase) in [
        ("node,outage_start,outage_end\na,0,9\n", "being down"),
        ("time,machine,event_type\n0,5,0\n9,5,1\n", "--churn-columns"),
        ("1,2,up\n2,3,up\n3,4,down\n", "unclear"),
        ("0,a,up\n1,b,up\n2,a,update\n", "line 3: `update` is neither up nor down"),
        ("node,start,end,status\na,0,9,0\nb,0,9,1\n", "--churn-keep status,1"),
        ("1,0,9\n2,0,9\nNaN,0,9\n", "the ids are numbers"),
        (
            "node,start,end,event_type\na,0,9,1.0\nb,0,9,0.0\nc,0,9,NaN\n",
            "line 4: `NaN` is neither",
        ),
        ("id,start,end,rack_id\n1,0,5,7\n2,0,9,7", "--churn-columns id,start,end"),
        ("1 2\n2 3\n", "needed: the node, the start, the end"),
        ("node,start,end\na,2024-01-01,2024-01-02\nb,0,2024-01-02\n", "line 3: `0` is not a time"),
        ("node,start,end\na,0,9\nb,0,9\nc,5,2024-01-02\n", "line 4: `2024-01-02` is not a time"),
        ("a,0,5,7\n", "--churn-columns 1,2,3"),
        ("a,0,40920000\n", "--churn-unit ms"),
        ("id,wer,start,end\n1,a,0,4\n2,a,6,9\n", "--churn-columns wer,start,end"),
    ] {
        let message = read(text).map_or_else(|error| error, |(_, report)| report);
        assert!(message.contains(phrase), "{message}");
    }
}

#[test]
fn columns_that_only_resemble_a_state_or_a_node_are_not_taken_for_one() {
    for text in [
        "node,start,end,online\na,0,5,false\nb,0,,true\nc,7,9,false",
        "node,online,offline\na,0,5\nb,0,9",
    ] {
        assert_eq!(live_counts(text, &[0, 6]), [2, 1], "{text}");
    }
}

#[test]
fn a_bare_duration_beside_starts_with_a_unit_is_asked_about() {
    let file = file_of("node,start_ms,duration\na,0,5000\nb,1000,9000\n");
    let end_us = |flags| {
        let outcome = read_trace(file.path(), &super::files_with(flags), &Default::default());
        outcome.map(|(trace, _)| trace.end_us()).map_err(|error| error.to_string())
    };
    assert_eq!(super::answers(&end_us("").unwrap_err()), ["--churn-unit ms", "--churn-unit s"]);
    assert_eq!(end_us("--churn-unit ms"), Ok(10 * SECOND));
    assert_eq!(end_us("--churn-unit s"), Ok(9_001 * SECOND));
    assert_eq!(
        live_counts("node,start,duration_ms\na,1700000000,500\nb,1700000000,9000\n", &[1]),
        [1]
    );
}

#[test]
fn a_table_that_is_sorted_by_state_does_not_count_its_times_down_as_up() {
    let text = format!("node,start,end,state\n{}a,0,5,up\nb,0,9,up\n", "a,5,9,down\n".repeat(300));
    assert!(read(&text).unwrap_err().ends_with("pass --churn-keep 4,up"));
    let files = super::files_with("--churn-keep 4,up");
    let (trace, _) = read_trace(file_of(text).path(), &files, &Default::default()).unwrap();
    assert!(trace == read("a,0,5\nb,0,9\n").unwrap().0);
}
