use super::*;
use crate::engine::random::{Purpose, Streams};
use crate::kernels::{Candidates, Cpu, Scorer};

/// Few distinct values, so that ends meet, and the extremes among them.
const VALUES: [u32; 8] = [0, 1, 2, 77, 1 << 31, (1 << 31) + 1, u32::MAX - 1, u32::MAX];

fn awkward_ranges(nodes: usize, attributes: usize) -> Ranges {
    let draws = Streams::new(1, Purpose::Benchmark, 0);
    Ranges::new(nodes, attributes, |node, attribute| {
        let mut random = draws.of(u64::from(node.0) << 8 | attribute as u64);
        let [one, other] = [0; 2].map(|_| VALUES[random.index(VALUES.len())]);
        let is_constrained = attribute == node.index() % attributes || random.index(3) > 0;
        if is_constrained {
            ValueRange { low: one.min(other), high: one.max(other) }
        } else {
            ValueRange::ANY
        }
    })
}

#[test]
fn the_utility_is_shared_values_over_all_values() {
    let span = |low, high| ValueRange { low, high };
    assert_eq!(plain_overlap(span(1, 10), span(6, 20)), 0.25);
    assert_eq!(plain_overlap(span(7, 7), span(7, 7)), 1.0);
    assert_eq!(plain_overlap(span(1, 10), span(11, 20)), 0.0);
    assert_eq!(plain_overlap(span(0, u32::MAX), ValueRange::ANY), 0.0);
}

#[test]
fn every_path_of_the_utility_agrees_with_the_plain_twin() {
    let ranges = awkward_ranges(301, 3);
    let primaries: Vec<u8> = (0..301).map(|node| (node % 3) as u8).collect();
    let queue: Vec<Node> = (0..301).map(Node::at).collect();
    for cpu in Cpu::available() {
        let mut scorer = OverlapScorer::new(cpu, &ranges, &primaries);
        for &me in &queue {
            let mut utilities = vec![f64::NAN; 1 + me.index()];
            scorer.focus(me);
            scorer.score(Candidates::new(&queue, utilities.len()), 0.0, &mut utilities);
            let column = ranges.on(primaries[me.index()].into());
            for (utility, &theirs) in utilities.iter().zip(column) {
                let expected = plain_overlap(column[me.index()], theirs);
                assert_eq!(utility.to_bits(), expected.to_bits(), "{me:?} on {}", cpu.name());
            }
        }
    }
}

#[test]
fn every_path_of_matching_agrees_with_the_plain_twin() {
    let (ranges, mut found) = (awkward_ranges(4_500, 2), Vec::new());
    for event in VALUES.iter().flat_map(|&one| VALUES.map(|other| [RingId(one), RingId(other)])) {
        let all = (0..4_500).map(Node::at);
        let expected: Vec<Node> = all.filter(|&node| ranges.matches(node, &event)).collect();
        assert!(!expected.is_empty());
        for cpu in Cpu::available() {
            ranges.matching(cpu, &event, &mut found);
            assert_eq!(found, expected, "{event:?} on {}", cpu.name());
        }
    }
}
