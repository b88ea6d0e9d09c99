//! Other readings of the papers, and our variant of Vitis.

use super::*;
use crate::custom::{CoveringRule, VitisRules};

fn figures(flags: &str) -> (Metrics, u64) {
    let outcome = run(&with(Scenario { start: Start::Settled, cycles: 30, ..small() }, flags));
    (metrics(&outcome).clone(), outcome.cycles[29].upkeep_bytes.unwrap())
}

#[test]
fn linked_forwarding_reaches_the_same_nodes_sooner_and_pays_for_knowing_them() {
    for system in ["protocol=vitis pattern=random", "protocol=rvr"] {
        let (path, path_bytes) = figures(system);
        let (linked, linked_bytes) = figures(&format!("{system} forwarding=linked"));
        assert_eq!((linked.hit_ratio, linked.overhead_total), (Some(1.0), path.overhead_total));
        assert!(linked.delay_hops < path.delay_hops && linked.notifications > path.notifications);
        assert!(linked.messages_relay == path.messages_relay && linked_bytes > path_bytes);
    }
}

#[test]
fn pruning_spares_relay_nodes_misses_nobody_and_costs_messages() {
    for publisher in ["subscriber", "any"] {
        let (whole, _) = figures(&format!("publisher={publisher}"));
        let (pruned, _) = figures(&format!("publisher={publisher} relay_pruning=true"));
        assert_eq!(pruned.hit_ratio, Some(1.0));
        assert!(pruned.overhead_total < whole.overhead_total);
        assert!(pruned.messages_relay > whole.messages_relay);
    }
}

#[test]
fn pruning_costs_deliveries_while_paths_change_and_spares_less_where_answers_are_lost() {
    let both = |flags: &str| {
        let base =
            with(small(), &format!("nodes=600 subscriptions=10 table_size=8 cycles=40 {flags}"));
        ["false", "true"]
            .map(|it| metrics(&run(&with(base.clone(), &format!("relay_pruning={it}")))).clone())
    };
    let [whole, pruned] = both("up_cycles=50 down_cycles=5");
    assert!(pruned.hit_ratio < whole.hit_ratio, "{pruned:?}");
    // Only the answers make these differ. Of those down a long stem, few get through.
    let answers = |flags| {
        let [whole, pruned] = both(&format!("topics=3000 start=settled {flags}"));
        pruned.messages_relay - whole.messages_relay
    };
    assert!(4 * answers("loss=0.3") < 3 * answers(""));
}

#[test]
fn the_prototypes_lookups_and_distances_each_lengthen_relay_paths() {
    let relays = |flags: &str| figures(&format!("protocol=rvr {flags}")).0;
    for flags in ["lookups=one-way", "distances_from=one-id"] {
        let found = relays(flags);
        assert!(found.hit_ratio == Some(1.0) && found.messages_relay > relays("").messages_relay);
    }
}

#[test]
fn an_owner_keeps_its_way_into_its_topic_and_pays_for_that_as_upkeep() {
    for system in ["protocol=tera", "protocol=gossipsub gossip_degree=0"] {
        let of = |flags: &str| {
            let scenario = with(small(), &format!("{system} cycles=120 {flags}"));
            let outcome = run_with(Tuning::best(), &scenario, &follow_graph());
            let upkeep =
                outcome.cycles[100..].iter().map(|it| it.messages_lookups + it.messages_profiles);
            (metrics(&outcome).clone(), upkeep.sum::<u64>())
        };
        let [(owner, with_owners), (stranger, without)] =
            ["publisher=owner", "publisher=any"].map(of);
        assert_eq!((owner.hit_ratio, owner.messages_control), (Some(1.0), 0), "{system}");
        assert!(stranger.messages_control > 0 && owner.delay_hops < stranger.delay_hops);
        assert!(with_owners > without + 20 * 500, "{system}: {with_owners}, {without}");
        // Lost peers are replaced.
        let (after_blow, _) = of("publisher=owner fail_share=0.3 fail_at=60");
        assert!(after_blow.hit_ratio > Some(0.99), "{system}: {after_blow:?}");
    }
}

fn troubled(flags: &str) -> Scenario {
    let trouble = "loss=0.05 up_cycles=30 down_cycles=3 rate_alpha=1 publisher=any";
    changing(with(Scenario { nodes: 400, ..small() }, &format!("{flags} {trouble}")))
}

#[test]
fn covering_friends_are_those_of_the_same_rule_on_the_public_hook() {
    let rules = VitisRules::default().friends(|it| it.covering(CoveringRule::new(0.5, 1)));
    let extension = Some(Extension::vitis("own", rules));
    let own = Scenario { extension, ..troubled("protocol=custom degree_max=20") };
    let built_in = troubled(
        "friends=covering friend_margin=0.5 friend_period=1 diverse_links=1 degree_max=20",
    );
    assert_eq!(run(&own).digest, run(&built_in).digest);
}

#[test]
fn a_margin_and_a_period_each_make_friends_change_less() {
    // Under a bound that nobody reaches, each change costs the same messages.
    let changes = |flags: &str| {
        let flags = format!("friends=covering degree_max=999 nodes=500 pattern=random {flags}");
        run(&with(small(), &flags)).cycles[5..].iter().map(|it| it.messages_tables).sum::<u64>()
    };
    let undamped = changes("friend_margin=0 friend_period=1");
    assert!(changes("friend_period=1") < undamped && changes("friend_margin=0") < undamped);
}

#[test]
fn on_a_follow_graph_covering_friends_relay_less() {
    let overhead = |flags| {
        let scenario = with(Scenario { table_size: 6, cycles: 50, ..small() }, flags);
        let found = metrics(&run_with(Tuning::best(), &scenario, &follow_graph())).clone();
        assert!(found.hit_ratio > Some(0.999), "{found:?}");
        found.overhead_total.unwrap()
    };
    assert!(overhead("friends=covering degree_max=30") < overhead(""));
}

#[test]
fn one_digest_on_any_thread_count_and_path() {
    let variant = "friends=covering relay_pruning=true degree_max=24 forwarding=linked";
    assert_one_digest(&troubled(variant), "8f6fbf0f7b05");
    assert_one_digest(&troubled("protocol=opt degree_max=10"), "b43a513594a9");
    assert_one_digest(&troubled("protocol=gossipsub degree_max=20 cycles=20"), "27155d66f1a7");
}

fn vinifera(flags: &str) -> Metrics {
    let sizes = "nodes=300 cycles=30 events=200 range_width=0.1 load_balancing=off";
    metrics(&run(&with(Scenario::of(Protocol::Vinifera), &format!("{sizes} {flags}")))).clone()
}

#[test]
fn flooding_clusters_reaches_all_in_fewer_hops_and_with_duplicates() {
    for flags in ["", "event_source=matching", "event_source=matching attributes=2"] {
        let (paths, clusters) = (vinifera(flags), vinifera(&format!("{flags} delivery=clusters")));
        assert_eq!((paths.hit_ratio, clusters.hit_ratio), (Some(1.0), Some(1.0)), "{flags}");
        assert!(clusters.delay_hops < paths.delay_hops, "{flags}");
        assert!(clusters.overhead_total <= paths.overhead_total, "{flags}");
        assert!(clusters.duplicates_per_delivery > paths.duplicates_per_delivery, "{flags}");
    }
    let lossy = |delivery| vinifera(&format!("loss=0.1 delivery={delivery}")).hit_ratio;
    assert!(lossy("clusters") > lossy("paths"));
}

#[test]
fn a_matching_publisher_is_one_subscriber_fewer_to_reach() {
    let [any, matching] = ["any", "matching"].map(|it| vinifera(&format!("event_source={it}")));
    // One in ten random publishers matches by chance.
    assert!((160..195).contains(&(any.deliveries - matching.deliveries)));
}
