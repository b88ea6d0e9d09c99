//! Ordinary graphs are just read, and a rival column never changes a result silently.

use super::{answers, file_of, files_with, forms, list_of, read};
use crate::readers::{RateTopics, read_content, read_hosts, read_rates, read_trace};
use std::collections::BTreeSet;
use vitis_core::engine::random::mix64;

struct Dice(u64);

impl Dice {
    fn below(&mut self, end: usize) -> usize {
        self.0 += 1;
        (mix64(self.0) % end as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

const SHAPES: [&str; 11] = [
    "path",
    "ring",
    "star",
    "star inwards",
    "tree",
    "tree upwards",
    "grid",
    "complete",
    "random",
    "attached",
    "mutual",
];

fn edges_of(shape: &str, nodes: usize, dice: &mut Dice) -> Vec<[usize; 2]> {
    let (others, side) = (1..nodes, nodes.isqrt());
    let mut edges: Vec<[usize; 2]> = match shape {
        "path" => others.map(|it| [it - 1, it]).collect(),
        "ring" => (0..nodes).map(|it| [it, (it + 1) % nodes]).collect(),
        "star" => others.map(|it| [0, it]).collect(),
        "star inwards" => others.map(|it| [it, 0]).collect(),
        "tree" => others.map(|it| [(it - 1) / 2, it]).collect(),
        "tree upwards" => others.map(|it| [it, dice.below(it)]).collect(),
        "grid" => {
            let steps = (0..side * side).flat_map(|it| [[it, it + 1], [it, it + side]]);
            steps.filter(|&[a, b]| b < side * side && (b - a > 1 || b % side > 0)).collect()
        }
        "complete" => (0..nodes.min(9)).flat_map(|a| (0..a).map(move |b| [b, a])).collect(),
        "attached" => (2..2 * nodes).map(|it| [it / 2, dice.below(it / 2)]).collect(),
        _ => (0..3 * nodes).map(|_| [dice.below(nodes), dice.below(nodes)]).collect(),
    };
    if shape == "mutual" {
        edges.extend(edges.clone().iter().map(|&[a, b]| [b, a]));
    }
    edges.retain(|[a, b]| a != b);
    edges.sort_unstable();
    edges.dedup();
    if dice.below(3) == 0 {
        edges.sort_by_cached_key(|_| dice.below(1 << 30));
    }
    edges
}

/// A file of these edges, and the follows that it lists.
fn written(edges: &[[usize; 2]], dice: &mut Dice) -> (Vec<u8>, String) {
    let kind_of_ids = dice.below(5);
    let id = |node: usize| match kind_of_ids {
        0 => node.to_string(),
        1 => (node + 1).to_string(),
        2 => (mix64(node as u64) % 90_000_000).to_string(),
        3 => format!("user{node}"),
        _ => {
            [node % 26, node / 26, node * 7 % 26]
                .map(|it| char::from(b'a' + it as u8))
                .iter()
                .collect::<String>()
                + "o"
        }
    };
    let further = dice.pick(&["", "", "", "weight", "score", "time", "date", "weight time"]);
    let names = dice.pick(&[
        ["source", "target"],
        ["from", "to"],
        ["follower_id", "followee_id"],
        ["user", "friend"],
    ]);
    let mut rows =
        vec![Vec::from_iter(names.into_iter().chain(further.split_whitespace()).map(String::from))];
    for (row, edge) in edges.iter().enumerate() {
        let value = |name| match name {
            "weight" => (1 + dice.below(9)).to_string(),
            "score" => format!("0.{}", 10 + dice.below(90)),
            "time" => (1_700_000_000 + 60 * row + dice.below(60)).to_string(),
            _ => format!("2024-03-{}", 10 + dice.below(20)),
        };
        rows.push(edge.map(id).into_iter().chain(further.split_whitespace().map(value)).collect());
    }
    let lines = |rows: &[Vec<String>], gap: &str| {
        String::from_iter(rows.iter().map(|it| it.join(gap) + "\n"))
    };
    let numbered = |corner: &[&str], spell: fn(usize) -> String| {
        let first = |at: usize| {
            if at == 0 {
                Vec::from_iter(corner.iter().map(|it| it.to_string()))
            } else {
                vec![spell(at)]
            }
        };
        let quoted = |at: usize, cell: &String| {
            if at == 0 && corner.is_empty() { format!("\"{cell}\"") } else { cell.clone() }
        };
        let row = |(at, row): (usize, &Vec<String>)| {
            first(at).into_iter().chain(row.iter().map(|it| quoted(at, it))).collect()
        };
        Vec::<Vec<String>>::from_iter(rows.iter().enumerate().map(row))
    };
    let gap = dice.pick(&[" ", "\t", ",", ";"]);
    let bytes = match dice.below(8) {
        0 | 1 => lines(&rows[1..], gap).into_bytes(),
        2 => lines(&rows, gap).into(),
        3 => format!("\u{feff}Follows in March\r\n\r\n{}", lines(&rows, gap).replace('\n', "\r\n"))
            .into(),
        4 => format!("# {}", lines(&rows, gap)).into(),
        5 => lines(&numbered(&[""], |at| (at - 1).to_string()), ",").into(),
        6 => lines(&numbered(&[], |at| format!("\"{at}\"")), " ").into(),
        _ => forms::parquet(&rows[1..].iter().map(|it| (it[0].clone(), it[1].clone())).collect()),
    };
    let follows = BTreeSet::from_iter(edges.iter().map(|edge| edge.map(id)));
    (bytes, Vec::from_iter(follows.iter().map(|[a, b]| format!("{a}>{b}"))).join(" "))
}

#[test]
fn ordinary_graphs_are_never_misread_and_seldom_asked_about() {
    const CASES: usize = 1_100;
    let mut questions = Vec::new();
    for case in 0..CASES {
        let (shape, dice) = (SHAPES[case % SHAPES.len()], &mut Dice((case as u64) << 32));
        let edges = edges_of(shape, dice.pick(&[4, 5, 6, 8, 10, 16, 30, 64]), dice);
        let (bytes, expected) = written(&edges, dice);
        let shown =
            format!("{shape} {:?}", &String::from_utf8_lossy(&bytes[..bytes.len().min(70)]));
        match read(&bytes) {
            Ok((graph, _)) => assert_eq!(list_of(&graph), expected, "{shown}"),
            Err(question) => {
                let read_with =
                    |flags: &&str| super::listed(&bytes, &files_with(flags).graph_options);
                assert!(
                    answers(&question).iter().any(|it| read_with(it) == expected),
                    "{shown}: {question}"
                );
                questions.push(format!("{shown}: {:.90}", question.split_once(": ").unwrap().1));
            }
        }
    }
    println!("{} of {CASES} were asked about: {questions:#?}", questions.len());
    assert!(questions.len() * 100 <= CASES);
}

/// What a reader of this `kind` makes of a text under these flags.
fn digest(kind: &str, text: &str, flags: &str) -> Result<String, String> {
    let (file, files, budget) = (file_of(text), &files_with(flags), &Default::default());
    let digest = match kind {
        "graph" => return super::read_with(text, &files.graph_options).map(|it| it.0.digest()),
        "rates" => read_rates(file.path(), RateTopics::Numbered(8), files, budget)
            .map(|it| format!("{:?}", it.0)),
        "trace" => read_trace(file.path(), files, budget).map(|it| it.0.digest()),
        "latency" => read_hosts(file.path(), files, budget).map(|it| it.0.digest()),
        _ => {
            let subscriptions = file_of("price_min,price_max\n1,50\n");
            let mut files = files.clone();
            files.subscription_file = Some(subscriptions.path().into());
            files.event_file = Some(file.path().into());
            let content = read_content(&files, budget, &|_| ());
            content.map(|it| it.events_digest.unwrap())
        }
    };
    digest.map_err(|error| error.to_string())
}

#[test]
fn a_rival_column_gives_the_same_result_or_a_question() {
    const CASES: usize = 1_000;
    const RIVALS: &str = "id index user user_id source target from to follower_instance followers_count \
        friends_count count rate weight value n bytes_per_message messages topic name client host \
        node peer_id session_id start end last_seen created_at bytes_up bytes_down duration time \
        rtt avg min max median avg_bandwidth_mbps latency_ms jitter region country x2 note";
    let (rivals, mut asked) = (Vec::from_iter(RIVALS.split_whitespace()), 0);
    for case in 0..CASES {
        let dice = &mut Dice((case as u64) << 32);
        let (kind, headers): (_, &[&str]) = [
            ("graph", &["source,target", "follower_id,followed_id", "user,friend", "u,v"][..]),
            ("rates", &["topic,rate", "channel,messages", "user_id,tweets_per_day"]),
            (
                "trace",
                &[
                    "node,start,end",
                    "peer,connected_at,disconnected_at",
                    "host,first_seen,last_seen",
                ],
            ),
            ("latency", &["from,to,rtt", "src,dst,latency_ms", "source,destination,avg"]),
            ("events", &["price"]),
        ][case % 5];
        let mut rows = vec![Vec::from_iter(dice.pick(headers).split(',').map(String::from))];
        rows.extend((0..8).map(|row| {
            let cells = match kind {
                "graph" => vec![row % 5, (row % 5 + 1 + row / 5) % 5],
                "rates" => vec![row, 2 + dice.below(50)],
                "trace" => vec![row % 5, 100 * row, 100 * row + 20 + dice.below(70)],
                "latency" => vec![row % 4, (row % 4 + 1 + row / 4) % 4, 20 + dice.below(200)],
                _ => vec![dice.below(99)],
            };
            Vec::from_iter(cells.iter().map(usize::to_string))
        }));
        let text =
            |rows: &[Vec<String>]| String::from_iter(rows.iter().map(|it| it.join(",") + "\n"));
        let expected = digest(kind, &text(&rows), "").unwrap();
        let (rival, place, values) =
            (dice.pick(&rivals), dice.below(rows[0].len() + 1), dice.below(5));
        if rows[0].iter().any(|name| name == rival) {
            continue;
        }
        for (at, row) in rows.iter_mut().enumerate() {
            row.insert(
                place,
                match values {
                    _ if at == 0 => rival.into(),
                    0 => at.to_string(),
                    1 => dice.below(8).to_string(),
                    2 => (100 + dice.below(900)).to_string(),
                    3 => format!("{}.5", dice.below(90)),
                    _ => dice.pick(&["north", "south", "east"]).into(),
                },
            );
        }
        let text = text(&rows);
        match digest(kind, &text, "") {
            Ok(found) => assert_eq!(found, expected, "{text}"),
            Err(question) => {
                let is_right = |flags: &&str| digest(kind, &text, flags).as_ref() == Ok(&expected);
                assert!(answers(&question).iter().any(is_right), "{text}{question}");
                asked += 1;
            }
        }
    }
    println!("{asked} of {CASES} were asked about");
}

#[test]
fn every_reader_asks_about_an_error_in_the_last_row() {
    for (kind, header, [good, bad], flags) in [
        ("rates", "topic,rate", ["1,5", "2,7"], "--rates-keep error,empty"),
        ("trace", "node,start,end", ["a,10,50", "b,,"], "--churn-keep error,empty"),
        ("latency", "from,to,rtt", ["a,b,50", "a,c,900"], "--latency-keep error,empty"),
    ] {
        let clean = format!("{header},error\n{}", format!("{good},\n").repeat(300));
        let text = format!("{clean}{bad},timeout\n");
        assert!(answers(&digest(kind, &text, "").unwrap_err()).contains(&flags), "{kind}");
        assert_eq!(digest(kind, &text, flags).unwrap(), digest(kind, &clean, "").unwrap());
    }
}
