//! How a node of Vitis chooses among its candidates for friendship.

use super::listed_friends::{self, ListedChooser};
use super::own_friends::{OwnChooser, OwnFriendRule};
use super::own_rules::VitisRules;
use super::own_utility::{OwnScorer, OwnUtility};
use super::variant::CoveringFriends;
use crate::engine::Node;
use crate::kernels::{
    BestFriends, Formula, FormulaRows, FriendChooser, FriendSearch, Scorer, Subscriptions,
    TopicRows,
};
use crate::overlay::{Friends, Locality, NewScorer, Probes};
use crate::scenario::{Scenario, Setup};
use crate::workload::{Latency, Now};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

/// Ranks friends by Equation 1 or a user's utility, perhaps weighed by distance, or picks a whole
/// set.
pub(super) struct FriendRule {
    /// The exponent of the round trip in the utility.
    locality: f64,
    /// Either of these replaces the paper's utility.
    formula: Option<&'static Formula>,
    own_utility: Option<Arc<OwnUtility>>,
    /// Chooses the friends as a whole set, in place of any ranking.
    set: Option<SetRule>,
}

enum SetRule {
    Covering(CoveringFriends),
    Own(Arc<OwnFriendRule>),
    Listed(Arc<BestFriends>),
}

/// What the scorers of one cycle share.
struct Scoring<'a> {
    rule: &'a FriendRule,
    now: Now<'a>,
    locality: Option<Locality<'a>>,
    formula: Option<FormulaRows<'a>>,
}

impl FriendRule {
    /// The rule of a run without `--friends-file`.
    pub(super) fn of(scenario: &Scenario) -> Self {
        let VitisRules { utility, friends, .. } = &*VitisRules::of(scenario);
        let covering = || CoveringFriends::of(scenario).map(SetRule::Covering);
        let set = friends.clone().map(SetRule::Own).or_else(covering);
        let own = super::VitisParameters::of(scenario);
        let formula = own.utility.formula();
        Self { locality: own.locality, formula, own_utility: utility.clone(), set }
    }

    pub(super) fn for_run(setup: &Setup<'_>) -> Self {
        let rule = Self::of(setup.scenario());
        let Some(given) = &setup.inputs.friends else { return rule };
        let lists = listed_friends::lists(given, &setup.world().ring);
        Self { set: Some(SetRule::Listed(lists.into())), ..rule }
    }

    /// Each node's friends, if they were given.
    pub(super) fn listed(&self) -> Option<&Arc<BestFriends>> {
        if let Some(SetRule::Listed(lists)) = &self.set { Some(lists) } else { None }
    }

    pub(super) fn is_ranking(&self) -> bool {
        self.set.is_none()
    }

    fn needs_round_trips(&self) -> bool {
        self.locality != 0.0 || self.formula.is_some_and(Formula::uses_round_trip)
    }

    /// Whether a peer's utility follows from the subscriptions alone, and costs no message.
    fn is_steady(&self) -> bool {
        self.is_ranking() && !self.needs_round_trips() && self.own_utility.is_none()
    }

    pub(super) fn is_equation_1(&self) -> bool {
        self.is_steady() && self.formula.is_none()
    }

    /// Whether choosing friends sends no message once the tables are settled. With round trips, the
    /// probes of a cycle depend on the candidates that it weighs.
    pub(super) fn is_silent_when_settled(&self) -> bool {
        self.is_steady() || self.listed().is_some()
    }

    /// Whether it ranks peers as Equation 1 does, where all nodes have `topics` topics of one rate.
    pub(super) fn is_equation_1_among_equals(&self, topics: u64) -> bool {
        self.is_steady() && self.formula.is_none_or(|it| it.ranks_by_shared_among_equals(topics))
    }

    /// Lends `work` the rule as nodes apply it. Their probes are added to `probes`.
    pub(super) fn as_nodes<R>(
        &self,
        now: Now<'_>,
        probes: &mut u64,
        work: impl FnOnce(Friends<'_, '_>) -> R,
    ) -> R {
        if let Some(set) = &self.set {
            let messages = AtomicU64::new(0);
            let result = work(Friends::Chosen(&|| -> Box<dyn FriendChooser> {
                match set {
                    SetRule::Covering(friends) => Box::new(friends.chooser(now)),
                    SetRule::Own(choose) => Box::new(OwnChooser { choose: choose.as_ref(), now }),
                    SetRule::Listed(lists) => {
                        let (probes, messages) = (Probes::new(now), &messages);
                        Box::new(ListedChooser { lists, probes, messages })
                    }
                }
            }));
            *probes += messages.into_inner();
            return result;
        }
        let scoring = self.scoring(now);
        let new_scorer = &|| scoring.scorer();
        let result = work(match self.is_steady() {
            true => Friends::Steady(new_scorer, now.interests().version()),
            false => Friends::Ranked(new_scorer),
        });
        *probes += scoring.locality.as_ref().map_or(0, Locality::messages);
        result
    }

    /// Lends `work` the ranking as a measurement applies it, knowing every round trip without a
    /// probe. Given `members`, its scorers may list those of them that are worth a score.
    pub(super) fn as_observer<R>(
        &self,
        now: Now<'_>,
        members: Option<&[Node]>,
        work: impl FnOnce(NewScorer<'_, '_>) -> R,
    ) -> R {
        let mut scoring = self.scoring(now);
        scoring.locality = scoring.locality.map(Locality::without_loss);
        if let Some(members) = members {
            scoring.formula = scoring.formula.map(|it| it.indexed(members));
        }
        work(&|| scoring.scorer())
    }

    fn scoring<'a>(&'a self, now: Now<'a>) -> Scoring<'a> {
        let locality = self.needs_round_trips().then(|| Locality::new(now, self.locality));
        let (rows, least_us) =
            (now.interests().current(), now.wire.latency().map_or(0, Latency::floor_us));
        let formula = self.formula.map(|formula| FormulaRows::new(formula, rows, least_us));
        Scoring { rule: self, now, locality: locality.flatten(), formula }
    }

    /// Finds each node's best friends. The fast search needs the ranking of Equation 1; other rules
    /// score pair by pair.
    pub(super) fn find_best(&self, now: Now<'_>, search: FriendSearch<'_>) -> Option<BestFriends> {
        let rows = now.interests().current();
        if self.is_equation_1()
            || topics_of_each(rows).is_some_and(|topics| self.is_equation_1_among_equals(topics))
        {
            return search.by_index(rows, rows.rates());
        }
        self.as_observer(now, Some(search.members), |new_scorer| search.over_all_pairs(new_scorer))
    }
}

/// How many topics each node has, if all have equally many, and all topics one rate.
fn topics_of_each(rows: &Subscriptions) -> Option<u64> {
    let mut totals = (0..rows.shape().nodes).map(|node| rows.total_rate(Node::at(node)));
    let first = totals.next().filter(|_| rows.rates().weights().is_none())?;
    totals.all(|total| total == first).then_some(first)
}

impl Scoring<'_> {
    fn scorer(&self) -> Box<dyn Scorer + '_> {
        let (Self { rule, now, locality, formula }, rows) = (self, self.now.interests().current());
        let by_interest: Box<dyn Scorer> = match (formula, &rule.own_utility, locality) {
            (Some(formula), _, Some(locality)) if rule.locality == 0.0 => {
                return locality.formula_scorer(formula.scorer(now.cpu));
            }
            (Some(formula), ..) => Box::new(formula.scorer(now.cpu)),
            (None, Some(score), _) => {
                Box::new(OwnScorer { score: &**score, rows, mine: vec![], theirs: vec![] })
            }
            (None, None, _) => rows.scorer(now.cpu),
        };
        match locality {
            Some(locality) => locality.scorer(by_interest),
            None => by_interest,
        }
    }
}
