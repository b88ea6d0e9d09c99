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
        "user_id,user_name,friend_id\n1,ann,2\n2,bo,3\n3,cy,1\n",
        "from_id,from_name,to_id,to_name\n1,ann,2,bo\n2,bo,3,cy\n3,cy,1,ann\n",
        "source,target,key\n1,2,0\n1,2,1\n2,3,0\n3,1,0\n",
        "uid,friend,rate\n1,2,7\n2,3,8\n3,1,9\n",
        "source,target\n1,2\n\u{feff}source,target\n2,3\n3,1\n\u{1a}",
        "1 2 {'weight': 1, 'year': 2}\n2 3 {}\n3 1 {'a': 1, 'b': 2}\n",
        "#FromNodeId ToNodeId\n  1   2\n#3 2\n2\t3 # why\n% note\n3 1",
        "1\t2\n2 3\n3\t1\n",
        "```csv\nfrom,to\n1,2\n2,3\n3,1\n```\n",
        "weight,v,u\n7,2,1\n8,3,2\n9,1,3\n",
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
        ("node_a,node_b\nnode_b,node_c\n", "node_a>node_b node_b>node_c"),
        ("My follows\nsource target\nann bo\n", "ann>bo"),
        ("ann,1\n2,3\n", "2>3 ann>1"),
        ("ann,bo\ncy,di\n1,2\n", "1>2 ann>bo cy>di"),
        ("followed,user\n#rust,ann\n# note\n", "ann>#rust"),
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
    let text = "# Synthetic\nMy graph\nfrom;to\n1;2\n1;2\n3;3\n2;1\n5;4\n";
    let (_, report) = read(forms::pack(text.as_bytes(), forms::Packing::Gzip)).unwrap();
    assert_eq!(
        report.to_string(),
        "synthetic; edge list with semicolons and a header, below 1 title line (gzip); \
         column 1 (`from`) follows column 2 (`to`); 5 rows, 1 repeat and 1 self-loop dropped"
    );
    super::assert_refused(
        format!("{text}Total;4\n"),
        &["numbers, except for 1 name such as `Total`"],
    );
}

#[test]
fn ids_that_look_alike_are_asked_about_and_stay_apart() {
    for [one, other] in
        [["Ann", "ann"], ["ann", "ann."], ["e\u{301}", "\u{e9}"], ["ann", "\u{ff41}nn"]]
    {
        let text = format!("from,to\n{one},bo\nbo,{other}\n");
        let follows = super::answered(text, "--columns from,to");
        assert!(follows.contains(&format!("{one}>bo")) && follows.contains(&format!("bo>{other}")));
    }
}

#[test]
fn two_separators_that_fit_are_asked_about() {
    let text = "Lee, A;Li, B\nLi, B;Wu, C\n";
    assert_eq!(super::answered(text, "--separator semicolon"), "Lee, A>Li, B Li, B>Wu, C");
}

#[test]
fn a_header_that_is_one_name_short_is_asked_about_unless_r_quoted_the_row_names() {
    assert_eq!(super::answered("from to\n2 1 2\n7 2 3\n", "--columns 2,3"), "1>2 2>3");
    assert_eq!(super::answered("from to\n2 1 2\n7 2 3\n", "--columns 1,2"), "2>1 7>2");
    assert_eq!(listed("\"from\" \"to\"\n\"2\" 1 2\n\"7\" 2 3\n", HeaderChoice::Auto), "1>2 2>3");
}

#[test]
fn a_column_that_may_void_rows_is_asked_about_with_any_other_doubt() {
    for (further, [good, bad], flags) in [
        ("deleted_at", ["", "2024-03-01"], "--keep deleted_at,empty"),
        ("is_deleted", ["False", "True"], "--keep is_deleted,False"),
        ("action", ["add", "drop"], "--keep action,add"),
        ("kind", ["follow", "unfollow"], "--keep kind,follow"),
        ("value", ["1.0", "0.0"], "--keep value,1.0"),
        ("sign", ["1", "-1"], "--keep sign,1"),
    ] {
        let text = format!("from,to,{further}\n1,2,{good}\n2,3,{good}\n3,1,{bad}\n");
        assert_eq!(super::answered(&text, flags), "1>2 2>3");
        assert_eq!(super::answered(&text, "--columns from,to"), "1>2 2>3 3>1");
    }
    let text = "user,source,target,error\n7,1,2,\n8,2,3,timeout\n";
    assert_eq!(super::answered(text, "--columns source,target --keep error,empty"), "1>2");
}

#[test]
fn the_stored_zeros_of_a_matrix_can_be_left_out() {
    let text = "%%MatrixMarket matrix coordinate integer general\n3 3 3\n1 2 1\n2 3 0\n3 1 1\n";
    assert_eq!(super::listed(text, &super::files_with("--keep 3,1").graph_options), "1>2 3>1");
}
