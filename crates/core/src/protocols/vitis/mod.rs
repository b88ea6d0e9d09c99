//! Vitis: events flood the clusters that friends form, and elected gateways join the clusters.

mod elections;
mod friend_rule;
mod listed_friends;
mod own_friends;
mod own_gateways;
mod own_rules;
mod own_utility;
mod settings;
mod start;
#[cfg(test)]
mod tests;
mod variant;

pub use own_friends::{Candidate, FriendChoice};
pub use own_gateways::Vote;
pub use own_rules::VitisRules;
pub use own_utility::Pair;
pub(crate) use settings::VitisParameters;
pub(crate) use variant::VariantParameters;

use super::common::degree;
use super::common::ring::{self, RingOverlay};
use crate::delivery::{
    Gateways, Measurement, Observation, PathStarts, RelayNetwork, RelayRules, StemAnswers,
};
use crate::engine::Archive;
use crate::kernels::{BestFriends, Election, Storage, Terms};
use crate::metrics::{CycleRecord, CycleSpan, Metric, Phase, Unit};
use crate::overlay::{FriendsGauge, Overlay};
use crate::scenario::{
    Definition, EventCost, Feature, Interrupted, Memory, Scenario, Setup, Sizes, System,
};
use crate::workload::{Interests, Now, TopicWorkload};
use elections::{Elected, Elections};
use friend_rule::FriendRule;
use own_gateways::OwnElection;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub const FRIENDS_CORRECT: Metric = Metric::of("friends_correct", Unit::Share, CycleSpan::Last)
    .shown(20, 4, "of friends are as good as in the settled overlay")
    .titled("Correct friends")
    .more_is_better()
    .on_axis("Friends correct (share of slots)")
    .defined(
        "share",
        "Of the friend slots of 200 sampled nodes, those that hold a peer as good as in \
            the settled overlay. For Vitis, in the cycles whose upkeep is counted",
    );

pub const DEFINITION: Definition = Definition {
    features: &[
        Feature::Topics,
        Feature::Ring,
        Feature::Friends,
        Feature::ListedFriends,
        Feature::Profiles,
        Feature::TopicPlaces,
        Feature::RelayPaths,
        Feature::Elections,
        Feature::Checkpoints,
        Feature::SettledStart,
    ],
    optional_features: &[
        (Feature::RankedFriends, |it| variant::CoveringFriends::of(it).is_none()),
        (Feature::NearFriends, |it| VitisParameters::of(it).locality != 0.0),
        (Feature::FormulaFriends, |it| VitisParameters::of(it).utility.formula().is_some()),
        (Feature::ElectionsForAll, |it| VitisParameters::of(it).elect == settings::Elect::All),
        (Feature::TopicByTopic, |it| VitisRules::of(it).gateways.is_none()),
    ],
    parameters: settings::declare,
    metrics: &[FRIENDS_CORRECT],
    check: settings::check,
    event_cost: EventCost { per_subscriber: 0.25, per_node: 0.0 },
    ..Definition::new("vitis", "Vitis", memory, |setup| Ok(Box::new(build(setup)?)))
};

fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    let (ring, rules) = (ring::memory(scenario, sizes), VitisRules::of(scenario));
    let proposals = match rules.gateways {
        None if sizes.lasts_one_cycle => 0.0,
        None => 8.0 * (sizes.chosen_subscriptions + sizes.threads * sizes.group_len),
        Some(_) => OwnElection::BYTES_PER_SUBSCRIPTION * sizes.shape.subscriptions as f64,
    };
    let node_ids = if proposals > 0.0 { 4.0 * sizes.nodes } else { 0.0 };
    let bytes = ring.bytes
        + node_ids
        + friend_rule_bytes(scenario, sizes)
        + sizes.variants * proposals
        + start::favourites_bytes(scenario, sizes);
    Memory { bytes, start_bytes: start::bytes(scenario, sizes), ..ring }
}

/// The lists of friends that were given, or the second copy of the subscriptions with which a
/// formula counts topics of unequal rates.
fn friend_rule_bytes(scenario: &Scenario, &Sizes { inputs, shape, .. }: &Sizes<'_>) -> f64 {
    let lists = inputs.friends.as_ref().map(|it| BestFriends::bytes_for(shape.nodes, it.most.0));
    let counts = VitisParameters::of(scenario).utility.formula().is_some_and(|it| it.uses_counts())
        && (inputs.rates.is_some() || scenario.rate_alpha != 0.0);
    lists.unwrap_or(if counts { Storage::best(shape).bytes(shape) } else { 0 }) as f64
}

pub struct Vitis {
    ring: RingOverlay,
    /// `None` in a run of one cycle, where each topic holds its whole election as it is measured.
    elections: Option<Box<dyn Elections>>,
    /// The `d` and the kind of lookups of each election, ascending.
    terms: Vec<Terms>,
    /// For each variant, the index of its election. Variants with the same terms share one.
    election_of: Vec<usize>,
    /// The state of `--relay-pruning`, for each election that a variant with pruning uses.
    stems: BTreeMap<usize, StemAnswers>,
    topics: Arc<TopicWorkload>,
    relay_rules: Vec<RelayRules>,
    rule: FriendRule,
    /// Measures `friends_correct`. `None` where there is no settled overlay to compare with.
    gauge: Option<FriendsGauge>,
}

pub fn build(setup: &Setup<'_>) -> Result<Vitis, Interrupted> {
    let (scenario, now) = (setup.scenario(), setup.now());
    let (own, rule) = (VitisRules::of(scenario), FriendRule::for_run(setup));
    // First, so that the search and the system do not need their memory at the same time.
    let (favourites, best) = (start::favourites(setup, &rule)?, start::best_friends(setup, &rule)?);
    let mut ring = RingOverlay::with_friends(setup, best.as_deref(), rule.is_silent_when_settled());
    drop(best);
    ring.overlay.choose_first_among(favourites);
    let relay_rules = Vec::from_iter(setup.variants.iter().map(variant::relay_rules));
    let terms_of = |(it, rules): (&Scenario, &RelayRules)| Terms {
        d: VitisParameters::of(it).d,
        lookups: rules.lookups,
    };
    let asked = Vec::from_iter(setup.variants.iter().zip(&relay_rules).map(terms_of));
    let terms = Vec::from_iter(BTreeSet::from_iter(asked.iter().copied()));
    let election_of = Vec::from_iter(asked.iter().map(|own| terms.partition_point(|it| it < own)));
    let pruned = election_of.iter().zip(&relay_rules).filter(|(_, rules)| rules.prunes);
    let stems = pruned.map(|(&election, _)| (election, StemAnswers::default())).collect();
    let topics = setup.world().topics().clone();
    let mut elections: Option<Box<dyn Elections>> = match &own.gateways {
        Some(rule) => Some(Box::new(OwnElection::new(setup, &terms, rule.clone()))),
        None if setup.lasts_one_cycle() => None,
        None => {
            let (audience, node_ids) = (topics.audience(), ring.ring.ids());
            Some(Box::new(Election::new(now.cpu, audience, node_ids, &topics.ids, &terms)))
        }
    };
    elections.iter_mut().for_each(|it| withdraw_dropped(it.as_mut(), now.interests()));
    let can_settle = rule.is_ranking() && degree::max_of(scenario).is_none();
    let gauge = can_settle.then(|| FriendsGauge::new(now.wire.node_count(), now.seed));
    Ok(Vitis { ring, elections, terms, election_of, stems, topics, relay_rules, rule, gauge })
}

/// A profile has proposals only for the topics that its node holds.
fn withdraw_dropped(elections: &mut dyn Elections, interests: &Interests) {
    if !interests.are_steady() {
        elections.withdraw(interests);
    }
}

impl Vitis {
    /// The gateways that `variant` has elected. `None` in a run of one cycle, which keeps none.
    pub fn gateways(&self, variant: usize) -> Option<impl Gateways> {
        let (elections, stems) = (self.elections.as_deref()?, self.stems_of(variant));
        Some(Elected { elections, variant: self.election_of[variant], stems })
    }

    fn stems_of(&self, variant: usize) -> Option<&StemAnswers> {
        self.stems.get(&self.election_of[variant]).filter(|_| self.relay_rules[variant].prunes)
    }

    fn answer_along_stems(&mut self, now: Now<'_>) {
        let Self { ring: RingOverlay { overlay, ring }, topics, terms, stems, .. } = self;
        let Some(elections) = self.elections.as_deref() else { return };
        for (&variant, answers) in stems {
            let rules = RelayRules { lookups: terms[variant].lookups, ..RelayRules::default() };
            let (links, topic_ids) = (overlay.links(), &topics.ids[..]);
            let network = RelayNetwork { cpu: now.cpu, ring, links, topic_ids, rules };
            let elected = Elected { elections, variant, stems: None };
            answers.round(now, &network, &topics.schedule.topics, &elected);
        }
    }
}

impl System for Vitis {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        let Self { ring: RingOverlay { overlay, ring }, elections, rule, .. } = self;
        let mut probes = 0;
        record.phase(Phase::Sampling, || overlay.sample_peers(now));
        record.phase(Phase::Lookups, || overlay.repair_ring(now, ring));
        record.phase(Phase::Tables, || {
            rule.as_nodes(now, &mut probes, |friends| overlay.exchange_tables(now, ring, friends))
        });
        record.messages_probes += probes;
        record.phase(Phase::Links, || overlay.exchange_profiles(now));
        // Only profiles that arrived carry proposals. Links without one are used again after this.
        record.local_phase(Phase::Election, || {
            if let Some(elections) = elections {
                elections.round(overlay.links());
                withdraw_dropped(elections.as_mut(), now.interests());
            }
        });
        overlay.trust_silent_links();
        // Renewals and their answers are counted where the paths are measured.
        record.local_phase(Phase::Links, || self.answer_along_stems(now));
    }

    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>> {
        let kept = BTreeMap::from_iter(
            observations.iter().map(|it| (it.variant, self.gateways(it.variant))),
        );
        self.ring.measure(observations, |variant| {
            let starts = match &kept[&variant] {
                Some(gateways) => PathStarts::Gateways(gateways),
                None => PathStarts::ElectedAtRest(self.terms[self.election_of[variant]].d),
            };
            (starts, self.relay_rules[variant])
        })
    }

    fn inspect(&mut self, observation: &Observation<'_>, record: &mut CycleRecord) {
        let Self { ring: RingOverlay { overlay, ring }, rule, gauge, .. } = self;
        let Observation { now, presence, .. } = *observation;
        let share = match (rule.listed(), gauge) {
            (Some(lists), _) => listed_friends::share_held(lists, overlay, presence),
            (None, Some(gauge)) => rule.as_observer(now, None, |new_scorer| {
                gauge.read(overlay, ring, now, presence, new_scorer)
            }),
            (None, None) => return,
        };
        record.readings.set(&FRIENDS_CORRECT, share);
    }

    fn overlay(&self) -> Option<&Overlay> {
        Some(&self.ring.overlay)
    }

    fn election_hash(&self, variant: usize) -> Option<u64> {
        let stems = self.stems_of(variant).map_or(0, StemAnswers::hash);
        Some(self.elections.as_ref()?.hash(self.election_of[variant]) ^ stems)
    }

    fn hashes(&self, variant: usize) -> Vec<u64> {
        self.ring.overlay.hashes().into_iter().chain(self.election_hash(variant)).collect()
    }

    fn state(&mut self, archive: &mut Archive) {
        self.ring.overlay.state(archive);
    }

    fn variant_state(&mut self, variant: usize, archive: &mut Archive) {
        let election = self.election_of[variant];
        self.elections.iter_mut().for_each(|it| it.state(election, archive));
        let stems = self.stems.get_mut(&election).filter(|_| self.relay_rules[variant].prunes);
        stems.into_iter().for_each(|it| it.state(archive));
    }
}
