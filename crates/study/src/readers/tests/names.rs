//! The names of columns decide, in text and Parquet alike.

use super::{forms, listed, read, with_columns};
use arrow_array::{ArrayRef, StringArray};
use std::sync::Arc;
use vitis_core::scenario::GraphOptions;

const FOLLOWS: &str = "ann>bo ann>cy bo>cy";

/// A table as CSV and as Parquet. In `roles`, `f` is the follower, `t` the followed, `#` a number
/// of the row, `n` the follower's name, and any other letter a value that all rows share.
fn tables(header: &str, roles: &str) -> [Vec<u8>; 2] {
    let column = |role| match role {
        'f' => ["ann", "ann", "bo"],
        't' => ["bo", "cy", "cy"],
        '#' => ["1", "2", "3"],
        'n' => ["Ann A.", "Ann A.", "Bo B."],
        _ => ["2009"; 3],
    };
    let row = |at: usize| roles.chars().map(|role| column(role)[at]).collect::<Vec<_>>().join(",");
    let arrays =
        roles.chars().map(|role| Arc::new(StringArray::from(column(role).to_vec())) as ArrayRef);
    let text = [header.to_owned(), row(0), row(1), row(2)].join("\n");
    [text.into(), forms::parquet_of(header.split(',').zip(arrays).collect())]
}

#[test]
fn the_words_of_names_give_the_columns_and_the_direction() {
    for (header, roles) in [
        ("follower_username,followed_username", "ft"),
        ("from_user,to_user", "ft"),
        ("ToNodeId,fromnodeid", "tf"),
        ("Target,Source", "tf"),
        ("user_id,follower_id", "tf"),
        ("user,followed_by", "tf"),
        ("following,user", "tf"),
        ("cited,citing", "tf"),
        ("target_account_id,account_id", "tf"),
        ("user_id,source_user_id", "tf"),
        ("user,friend", "ft"),
        ("user1,user2", "ft"),
        ("V1,V2", "ft"),
        ("Person.id,Person.id,creationDate", "ftx"),
        (":START_ID,:END_ID", "ft"),
        ("id,follower_id,following_id", "#ft"),
        ("id,user_id,friend_id", "#ft"),
        ("user_id,user_name,friend_id,since", "fntx"),
        ("source_name,source_id,source_port,target_id", "nfxt"),
        ("edge_id,wer,wem", "#ft"),
        ("index,wer,wem", "#ft"),
        ("Unnamed: 0.1,Unnamed: 0,wer,wem", "##ft"),
        (",wer,weight", "ftx"),
        ("tweet_id,user_id,in_reply_to_user_id", "#ft"),
        ("created_at,wer,wem", "xft"),
        ("head,relation,tail,weight", "fxtx"),
        ("block,hash,from,to", "x#ft"),
    ] {
        for table in tables(header, roles) {
            assert_eq!(listed(table, &GraphOptions::default()), FOLLOWS, "{header}");
        }
    }
    let commented = "# Made up\n# id\tfollowed\tfollower\n1\t7\t8\n2\t7\t9\n";
    assert_eq!(listed(commented, &GraphOptions::default()), "8>7 9>7");
    assert_eq!(listed(",0,1\n0,8,7\n1,9,7\n", &GraphOptions::default()), "8>7 9>7");
}

#[test]
fn names_that_fit_two_readings_or_none_are_asked_about() {
    for (header, roles, flags) in [
        (
            "followed_user_id,following_user_id",
            "tf",
            "--columns following_user_id,followed_user_id",
        ),
        ("movieId,userId,rating", "tfx", "--unipartite"),
        ("id,friend_id,group_id", "ftx", "--columns id,friend_id"),
        ("user_id,user_name,friend_name", "nft", "--columns user_name,friend_name"),
        ("user,friend,source,target", "ftxx", "--columns user,friend"),
        ("wer,wem,from,to", "ftxx", "--columns wer,wem"),
        ("user,friend,followers,is_following", "ftxx", "--columns user,friend"),
    ] {
        for table in tables(header, roles) {
            assert_eq!(super::answered(table, flags), FOLLOWS, "{header}");
        }
    }
}

#[test]
fn flags_override_the_names() {
    for table in tables("wann,Wem,wer", "xtf") {
        for columns in [["wer", "wem"], ["3", "Wem"]] {
            assert_eq!(listed(&table, &with_columns(columns)), FOLLOWS);
        }
        for (columns, phrase) in [
            (["wer", "wo"], "`wo`"),
            (["0", "1"], "1 to 3"),
            (["1", "4"], "`4`"),
            (["3", "wer"], "twice"),
        ] {
            assert!(listed(&table, &with_columns(columns)).contains(phrase), "{columns:?}");
        }
    }
    let given = |follower_column| {
        options!(GraphOptions::default(); follower_column,
        is_follower_column_given: true)
    };
    for table in tables("followed,follower", "tf") {
        assert_eq!(listed(&table, &given(2)), FOLLOWS);
        assert_eq!(listed(&table, &given(1)), "bo>ann cy>ann cy>bo");
        assert!(
            listed(&table, &options!(with_columns(["1", "2"]); follower_column: 2))
                .contains("leave one out")
        );
    }
}

#[test]
fn each_row_of_gephi_says_whether_it_is_directed() {
    let text = "Source,Target,Type\n1,2,Directed\n2,3,undirected\n3,2,Undirected\n4,4,Undirected\n";
    let (graph, report) = read(text).unwrap();
    assert_eq!((super::list_of(&graph), report.self_loops()), ("1>2 2>3 3>2".into(), 1));
    assert!(report.to_string().ends_with("column 3 (`Type`) makes 2 rows undirected"), "{report}");
    super::assert_refused(format!("{text}1,3,Undirekted\n"), &["line 6", "Undirekted"]);
    let column = |cells: [&str; 2]| Arc::new(StringArray::from(cells.to_vec())) as ArrayRef;
    let columns =
        [("Type", ["Directed", "Undirected"]), ("Target", ["2", "3"]), ("Source", ["1", "2"])];
    let table = forms::parquet_of(columns.map(|(name, cells)| (name, column(cells))).to_vec());
    assert_eq!(listed(table, &GraphOptions::default()), "1>2 2>3 3>2");
}
