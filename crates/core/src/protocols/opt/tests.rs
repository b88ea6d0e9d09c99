//! OPT.

use crate::simulation::tests::*;

fn opt() -> Scenario {
    Scenario {
        protocol: Protocol::Opt,
        nodes: 600,
        pattern: Pattern::Random,
        cycles: 25,
        ..small()
    }
}

#[test]
fn a_bound_costs_subscribers_and_no_stranger_ever_relays() {
    let sized = |table_size| Scenario { table_size, ..opt() };
    let outcomes = [sized(3), sized(6), opt().with("unbounded", true)].map(|it| run(&it));
    let hit_ratios = outcomes.each_ref().map(|outcome| metrics(outcome).hit_ratio.unwrap());
    assert!(
        hit_ratios.is_sorted() && hit_ratios[0] < 0.9 && hit_ratios[2] > 0.999,
        "{hit_ratios:?}"
    );
    assert!(outcomes.iter().all(|outcome| metrics(outcome).overhead_total == Some(0.0)));
    let longest = outcomes.map(|it| it.node_records.unwrap().iter().map(|it| it.out_degree).max());
    assert!(longest[..2] == [Some(3), Some(6)] && longest[2] > Some(15), "{longest:?}");
}

#[test]
fn publishers_outside_a_topic_reach_it() {
    let unbounded = |publisher| Scenario { publisher, ..opt() }.with("unbounded", true);
    let any = run(&unbounded(Publisher::Any));
    assert!(metrics(&any).hit_ratio > Some(0.99) && metrics(&any).messages_control > 0);
    let owner = run_with(Tuning::best(), &unbounded(Publisher::Owner), &follow_graph());
    assert!(metrics(&owner).hit_ratio > Some(0.99), "{:?}", metrics(&owner));
}

#[test]
fn dead_links_are_replaced_after_a_mass_failure() {
    let scenario =
        Scenario { cycles: 45, measure_every: Some(20), ..opt() }.with("unbounded", true);
    let outcome = run(&half_failing_at(20, scenario));
    assert!(outcome.cycles[19].delivery.as_ref().unwrap().hit_ratio < Some(0.999));
    assert!(metrics(&outcome).hit_ratio > Some(0.999));
    let nodes = outcome.node_records.unwrap();
    let dead: Vec<_> = nodes.iter().filter(|it| !it.is_up).map(|it| it.node).collect();
    assert!(outcome.link_records.unwrap().iter().all(|link| !dead.contains(&link.target)));
}

#[test]
fn one_digest_on_any_thread_count_and_path() {
    let faulty = half_failing_at(4, Scenario { loss: 0.1, cycles: 8, rate_alpha: 1.0, ..opt() });
    assert_one_digest(&Scenario { cycles: 8, ..opt() }, "425f6ab2404a");
    assert_one_digest(&faulty, "359a8fadb309");
}
