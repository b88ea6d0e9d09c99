//! Headers, titles, separators and columns, as people write them.

use super::{forms, read};
use arrow_array::{ArrayRef, Int32Array};
use std::sync::Arc;
use vitis_core::scenario::{GraphOptions, HeaderChoice};

fn listed(bytes: impl AsRef<[u8]>, header: HeaderChoice) -> String {
    super::listed(bytes, &options!(GraphOptions::default(); header))
}

#[test]
fn untidy_numbers_read_like_clean_ones() {
    for text in [
        "wer,wem\n1,2\n2,3\n3,1\n",
        "Export, March 2024, final\n\nwer,wem\n1,2\n2,3\n3,1\n",
        "Follows,,\n,,\nwer,wem,\n1,2,\n,,\n2,3,\n3,1,\n",
        "Follows\n1\t2\n2\t3\n3\t1\n",
        "sep=;\n1;2;0,5\n2;3;1,5\n3;1;2,5\n",
        ",from,to\n0,1,2\n1,2,3\n2,3,1\n",
        "\"from\" \"to\"\n\"1\" 1 2\n\"2\" 2 3\n\"3\" 3 1\n",
        "Id,Source,Target,Weight\n7,1,2,1\n8,2,3,1\n9,3,1,1\n",
        "uid,topic,rate\n1,2,7\n2,3,8\n3,1,9\n",
        "wer,wem,from,to\n1,2,2009,2010\n2,3,2009,2010\n3,1,2009,2010\n",
        "source,target\n1,2\n\u{feff}source,target\n2,3\n3,1\n\u{1a}",
        "1 2 {'weight': 1, 'year': 2}\n2 3 {}\n3 1 {'a': 1, 'b': 2}\n",
        "#FromNodeId ToNodeId\n  1   2\n#3 2\n2\t3 # why\n% note\n3 1",
        "1\t2\n2 3\n3\t1\n",
        "1::2::5\n2::3::4\n3::1::5\n",
        "| a | b |\n|---|:---|\n| 1 | 2 |\n| 2 | 3 |\n| 3 | 1 |\n",
        "1\t\t2\n2\t\t3\n3\t\t1\n",
        "1,2\r\r\n\u{a0}2,\u{200b}3\r\r\n3,1\r\r\n",
        "\"# Notes, with a comma\",\n1,2\n2,3\n3,1\n",
    ] {
        assert_eq!(listed(text, HeaderChoice::Auto), "1>2 2>3 3>1", "{text:?}");
    }
    let unmarked: Vec<u8> = "1,2\n2,3\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(listed(unmarked, HeaderChoice::Auto), "1>2 2>3");
}

#[test]
fn names_are_data_unless_they_look_like_a_header() {
    for (text, expected) in [
        ("ann,bo\nbo,cy\n", "ann>bo bo>cy"),
        ("user1,user2\nuser2,user3\n", "user1>user2 user2>user3"),
        ("Follower ID;Followed ID\nAnn Lee;Bo, Jr.\n", "Ann Lee>Bo, Jr."),
        ("who,whom,since\nann,bo,2009\n", "ann>bo"),
        ("ann,1\n2,3\n", "2>3 ann>1"),
        ("ann,bo\ncy,di\n1,2\n", "1>2 ann>bo cy>di"),
        ("tag,user\n#rust,ann\n# note\n", "ann>#rust"),
        ("2001::1 2001::2\n2001::2 ::1\n", "2001::1>2001::2 2001::2>::1"),
        ("std::a,std::b\n", "std::a>std::b"),
        ("PAR1 BZh9\nnull ann\n", "PAR1>BZh9 null>ann"),
        ("0704.0001 10.100.200.100\n007 12e345\n", "007>12e345 0704.0001>10.100.200.100"),
    ] {
        assert_eq!(listed(text, HeaderChoice::Auto), expected, "{text:?}");
    }
}

#[test]
fn the_flag_overrides_the_guess() {
    assert_eq!(listed("ann,bo\n1,2\n", HeaderChoice::No), "1>2 ann>bo");
    assert_eq!(listed("wer,wem\nann,bo\nwer,wem\n", HeaderChoice::Yes), "ann>bo wer>wem");
    assert_eq!(listed("0,1\n5,6\n", HeaderChoice::Yes), "5>6");
}

#[test]
fn parquet_columns_go_by_usual_names_and_keep_negative_ids() {
    let column = |id| Arc::new(Int32Array::from(vec![id])) as ArrayRef;
    let bytes =
        forms::parquet_of(vec![("time", column(9)), ("src", column(-1)), ("dst", column(2))]);
    assert_eq!(listed(bytes, HeaderChoice::Auto), "-1>2");
}

#[test]
fn the_report_tells_what_was_guessed_and_dropped() {
    let text = "# Synthetic\nMy graph\nfrom;to\n1;2\n1;2\n3;3\n2;1\nTotal;4\n";
    let (_, report) = read(forms::pack(text.as_bytes(), forms::Packing::Gzip)).unwrap();
    assert_eq!(
        report.to_string(),
        "synthetic; edge list with semicolons and a header, below 1 title line (gzip); \
         column 1 (`from`) follows column 2 (`to`); 5 rows, 1 repeat and 1 self-loop dropped"
    );
    assert!(report.warnings()[0].contains("numbers, except for 1 name such as `Total`"));
}

#[test]
fn ids_that_look_alike_stay_apart_and_earn_a_warning() {
    for [one, other] in
        [["Ann", "ann"], ["ann", "ann."], ["e\u{301}", "\u{e9}"], ["ann", "\u{ff41}nn"]]
    {
        let (graph, report) = read(format!("from,to\n{one},bo\nbo,{other}\n")).unwrap();
        assert_eq!(graph.node_count(), 3);
        assert!(report.warnings()[0].starts_with(&format!("`{one}` and `{other}`")), "{report:?}");
    }
}
