use super::*;
use crate::engine::random::{Purpose, Random, Streams};
use crate::kernels::{Cpu, Rates};

/// Every storage on every path, for all pairs of nodes.
fn assert_kernels_agree(rows: &Vec<Vec<u32>>, rates: &Rates, floors: &[f64]) {
    let everyone: Vec<Node> = (0..rows.len()).map(Node::at).collect();
    for storage in Storage::fitting(rows.shape()) {
        let subscriptions = Subscriptions::new(rows, rates.clone(), storage);
        let mut topics = Vec::new();
        for &node in &everyone {
            subscriptions.topics_of(node, &mut topics);
            assert_eq!((&topics, subscriptions.len_of(node)), (&rows[node.index()], topics.len()));
        }
        for cpu in Cpu::available() {
            let mut scorer = subscriptions.scorer(cpu);
            for &me in &everyone {
                let plain =
                    |node: Node| plain_utility(&rows[me.index()], &rows[node.index()], rates);
                // A floor that some candidate meets exactly tests the margin of the bounds.
                let tied = plain(everyone[me.index() * 7 % rows.len()]);
                for &floor in floors.iter().chain([&tied]) {
                    let mut utilities = vec![f64::NAN; rows.len()];
                    scorer.focus(me);
                    scorer.score(Candidates::new(&everyone, rows.len()), floor, &mut utilities);
                    for (&node, utility) in everyone.iter().zip(utilities) {
                        let agrees =
                            utility == plain(node) || (utility < 0.0 && plain(node) < floor);
                        assert!(
                            agrees,
                            "{storage:?} on {}: {me:?} gives {node:?} {utility}, floor {floor}",
                            cpu.name()
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn the_papers_worked_example() {
    let rows = vec![vec![0, 1, 2], vec![2, 3], vec![2, 3, 4, 5, 6, 7]];
    let of = |a: usize, b: usize| plain_utility(&rows[a], &rows[b], &Rates::uniform());
    assert_eq!([of(0, 1), of(0, 2), of(1, 2)], [0.25, 0.125, 1.0 / 3.0]);
    assert_kernels_agree(&rows, &Rates::uniform(), &[0.0, 0.25]);
}

#[test]
fn a_topic_counts_by_its_rate_and_nothing_over_nothing_is_zero() {
    let rates = Rates::scaled(&[0.0, 1.0, 2.0, 4.0]);
    assert_eq!(plain_utility(&[0, 1, 2], &[0, 2, 3], &rates), 2.0 / 7.0);
    assert_eq!(plain_utility(&[0], &[0], &rates), 0.0);
    assert_eq!(plain_utility(&[], &[], &rates), 0.0);
    assert_kernels_agree(&vec![vec![], vec![]], &Rates::uniform(), &[0.0, 0.5]);
}

fn random_rows(random: &mut Random, topics: usize, buckets: Option<usize>) -> Vec<Vec<u32>> {
    let row = |node: usize| {
        let mut row = Vec::new();
        let Some(buckets) = buckets else {
            let len = random.index([1, 4, 40, 40, 2_000][node % 5].min(topics + 1));
            // Drawing from a part of the topics makes rows overlap.
            let span = (len * 3 + 1).min(topics);
            random.distinct(len, span, &mut row);
            return row.iter().map(|topic| topic * (topics / span).min(997) as u32).collect();
        };
        random.distinct(buckets * 20, buckets * 50, &mut row);
        row.iter().map(|topic| topic + 50 * (node % 3) as u32).collect()
    };
    (0..70).map(row).collect()
}

#[test]
fn tuned_kernels_equal_the_plain_twin() {
    let cases = [
        (1, None),
        (70, None),
        (5_000, None),
        (16_383, None),
        (900_000, None),
        (400, Some(2)),
        (400, Some(5)),
    ];
    for (case, (topics, buckets)) in cases.into_iter().enumerate() {
        let mut random = Streams::new(1, Purpose::Subscriptions, 0).of(case as u64);
        let rows = random_rows(&mut random, topics, buckets);
        let skewed: Vec<f64> =
            (0..topics).map(|topic| random.unit().powi(9) * ((topic + 1) % 5) as f64).collect();
        for rates in [Rates::uniform(), Rates::scaled(&skewed)] {
            assert_kernels_agree(&rows, &rates, &[0.0, 0.05, 1.0]);
        }
    }
}
