//! Any graph, written in any supported form, reads back equal.

use super::forms::{self, Packing, Rows};
use super::{follows, read, read_with, seeded};
use crate::readers::{Graph, GraphFormat, GraphWriter, ReadReport, read_graph};
use proptest::prelude::*;
use proptest::sample::select;
use std::collections::BTreeSet;
use vitis_core::engine::random::mix64;
use vitis_core::scenario::{GraphOptions, HeaderChoice};

fn options() -> impl Strategy<Value = GraphOptions> {
    (0..3, 1..=2u8).prop_map(|(kind, follower_column)| {
        options!(GraphOptions::default(); undirected: kind == 1,
        bipartite: kind == 2,
        follower_column)
    })
}

/// Random ids are odd enough to be asked about. The answer is then that they are meant.
fn read_as_meant(bytes: &[u8], options: &GraphOptions) -> (Graph, ReadReport) {
    read_with(bytes, options).unwrap_or_else(|question| {
        assert!(!super::answers(&question).is_empty(), "{question}");
        let order = if options.follower_column == 2 { ["2", "1"] } else { ["1", "2"] };
        let header =
            if question.contains("--header no") { HeaderChoice::No } else { HeaderChoice::Auto };
        let columns = Some(order.map(String::from));
        read_with(
            bytes,
            &options!(options; columns, header, follower_column: 1, unipartite: !options.bipartite),
        )
        .unwrap()
    })
}

/// Compares with what the rows mean, worked out with plain sets.
fn assert_graph_of(graph: &Graph, rows: &Rows, options: &GraphOptions) {
    let mut pairs = BTreeSet::new();
    for (first, second) in rows.iter().cloned() {
        if options.undirected || options.follower_column == 2 {
            pairs.insert((second.clone(), first.clone()));
        }
        if options.undirected || options.follower_column == 1 {
            pairs.insert((first, second));
        }
    }
    let (mut nodes, mut topics): (BTreeSet<_>, BTreeSet<_>) = pairs.iter().cloned().unzip();
    if !options.bipartite {
        nodes.append(&mut topics);
        topics = nodes.clone();
        pairs.retain(|(node, topic)| node != topic);
    }
    assert_eq!((graph.node_count(), graph.topic_count()), (nodes.len(), topics.len()));
    assert!((0..nodes.len()).all(|node| nodes.contains(&*graph.node_label(node))));
    assert!((0..nodes.len()).all(|node| graph.topics_of(node).is_sorted_by(|a, b| a < b)));
    assert_eq!(graph.is_bipartite(), options.bipartite);
    assert_eq!(follows(graph), pairs);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn tables_and_parquet_in_any_order_give_one_graph(
        (rows, shuffled) in forms::rows().prop_flat_map(|rows| (Just(rows.clone()), Just(rows).prop_shuffle())),
        (style, saving, packing) in (forms::styles(), forms::savings(), forms::packings()),
        options in options(),
    ) {
        let text = forms::save(&forms::table(&rows, &style), &saving);
        let (graph, report) = read_as_meant(&forms::pack(&text, packing), &options);
        assert_graph_of(&graph, &rows, &options);
        let kept = graph.subscription_count() / if options.undirected { 2 } else { 1 };
        prop_assert_eq!(kept + report.repeats() + report.self_loops(), rows.len() as u64);
        let (other, _) = read_as_meant(&forms::pack(&forms::parquet(&shuffled), packing), &options);
        prop_assert_eq!(graph.digest(), other.digest());
    }

    #[test]
    fn files_that_declare_their_kind_need_no_flag(
        entries in prop::collection::vec((1..=20u32, 1..=20u32), 1..60),
        (head, undirected, bipartite) in select(vec![
            ("%%MatrixMarket matrix coordinate real general\n%note\n20 20 {}", false, false),
            ("%%MatrixMarket matrix coordinate integer general\n 20  30  {}", false, true),
            ("%MatrixMarket matrix coordinate pattern symmetric \n20 20 {}", true, false),
            ("%%MatrixMarket matrix coordinate pattern symmetric\n% 20 20 {}", true, false),
            ("% asym posweighted\n% {} 20 20", false, false),
            ("% sym unweighted\n% {} 20 20", true, false),
            ("% bip unweighted", false, true),
            ("# Undirected graph: g.txt\n# Nodes: 20 Edges: {}\n# FromNodeId\tToNodeId", true, false),
        ]),
        (saving, packing) in (forms::savings(), forms::packings()),
    ) {
        let rows: Rows = entries.iter().map(|(a, b)| (a.to_string(), b.to_string())).collect();
        let weight = if head.contains("pattern") { "" } else { " 3" };
        let mut lines: Vec<_> = head.replace("{}", &rows.len().to_string()).lines().map(String::from).collect();
        lines.extend(rows.iter().map(|(a, b)| format!("{a} {b}{weight}")));
        let (graph, _) = read(forms::pack(&forms::save(&lines, &saving), packing)).unwrap();
        assert_graph_of(&graph, &rows, &options!(GraphOptions::default(); undirected, bipartite));
    }

    #[test]
    fn all_that_we_write_reads_back_without_flags(
        rows in forms::rows(),
        options in options(),
        is_synthetic: bool,
        name in select(vec!["g.vsg", "g.txt", "g.csv", "g.parquet", "g.txt.gz", "g.vsg.zst", "g.csv.bz2"]),
    ) {
        let graph = read_as_meant(&forms::parquet(&rows), &options).0.marked_synthetic(is_synthetic);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        GraphWriter::create(&path, GraphFormat::EdgeList).unwrap().write(&graph, None).unwrap();
        let (copy, _) = read_graph(&path, &GraphOptions::default()).unwrap();
        copy.follows.release_pages();
        assert_graph_of(&copy, &rows, &options);
        prop_assert_eq!((copy.digest(), copy.is_synthetic()), (graph.digest(), is_synthetic));
    }
}

#[test]
fn the_digest_sees_labels_direction_and_kind() {
    let texts = ["1 2\n", "2 1\n", "1 3\n", "1 02\n", "1 2\n3 3\n", "% bip\n1 2\n", "% sym\n1 2\n"];
    let digests: BTreeSet<_> = texts.iter().map(|text| read(text).unwrap().0.digest()).collect();
    assert_eq!(digests.len(), texts.len());
}

/// Blocks are a few megabytes, so only a large file has records that straddle them.
#[test]
fn a_file_of_many_blocks_reads_alike_on_any_thread_count() {
    let id = |key: u64| match mix64(key) % 30_000 {
        id if id % 3 == 0 => format!("user{id}"),
        id if id % 3 == 1 => (id << 40).to_string(),
        id => id.to_string(),
    };
    let rows: Rows = (0..120_000).map(|row| (id(2 * row), id(2 * row + 1))).collect();
    let note =
        "\"a note that runs\r\n1,2,over \"\"two\"\" lines, and is long enough to fill blocks\"";
    let lines = rows.iter().map(|(a, b)| format!("{a},{b},{note}\r\n"));
    let text = "source,target,note\r\n".to_owned() + &lines.collect::<String>();
    assert!(text.len() > 10 << 20);
    let (graph, _) = read(&text).unwrap();
    assert_graph_of(&graph, &rows, &GraphOptions::default());
    for (threads, packing) in [(1, Packing::Zstd), (3, Packing::Plain), (8, Packing::Zstd)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            assert_eq!(
                read(forms::pack(text.as_bytes(), packing)).unwrap().0.digest(),
                graph.digest()
            );
            let damaged = forms::pack(format!("{text}7\r\n").as_bytes(), packing);
            super::assert_refused(damaged, &["line 240002", "short"]);
        });
    }
}

#[test]
fn labels_in_our_csv_are_no_formulas_and_others_keep_their_apostrophes() {
    let (graph, _) = read("follower,followed\n=1+2,@bo\n'=x,-7\n+a,-b\n").unwrap();
    assert_eq!(super::list_of(&graph), "'=x>-7 +a>-b =1+2>@bo");
    let file = tempfile::NamedTempFile::with_suffix(".csv").unwrap();
    GraphWriter::create(file.path(), GraphFormat::Csv).unwrap().write(&graph, None).unwrap();
    let text = std::fs::read_to_string(file.path()).unwrap();
    assert_eq!(text, "\"follower\",\"followed\"\n''=x,-7\n'+a,'-b\n'=1+2,'@bo\n");
    assert_eq!(read(text).unwrap().0.digest(), graph.digest());
}
