//! How a node of Vitis chooses among its candidates for friendship.

use super::own_friends::{OwnChooser, OwnFriendRule};
use super::own_rules::VitisRules;
use super::own_utility::{OwnScorer, OwnUtility};
use super::variant::CoveringFriends;
use crate::kernels::{BestFriends, FriendChooser, FriendSearch, Scorer};
use crate::overlay::{Friends, Locality, NewScorer};
use crate::scenario::Scenario;
use crate::workload::Now;
use std::sync::Arc;

/// Ranks friends by Equation 1 or a user's utility, perhaps weighed by distance, or picks a whole
/// set.
pub(super) struct FriendRule {
    /// The exponent of the round trip in the utility.
    locality: f64,
    /// Replaces the paper's utility.
    own_utility: Option<Arc<OwnUtility>>,
    /// Chooses the friends as a whole set, in place of any ranking.
    set: Option<SetRule>,
}

enum SetRule {
    Covering(CoveringFriends),
    Own(Arc<OwnFriendRule>),
}

impl FriendRule {
    pub(super) fn of(scenario: &Scenario) -> Self {
        let VitisRules { utility, friends, .. } = &*VitisRules::of(scenario);
        let covering = || CoveringFriends::of(scenario).map(SetRule::Covering);
        let set = friends.clone().map(SetRule::Own).or_else(covering);
        Self {
            locality: super::VitisParameters::of(scenario).locality,
            own_utility: utility.clone(),
            set,
        }
    }

    pub(super) fn is_ranking(&self) -> bool {
        self.set.is_none()
    }

    pub(super) fn is_equation_1(&self) -> bool {
        self.is_ranking() && self.locality == 0.0 && self.own_utility.is_none()
    }

    /// Lends `work` the rule as nodes apply it. Their probes of round trips are added to `probes`.
    pub(super) fn as_nodes<R>(
        &self,
        now: Now<'_>,
        probes: &mut u64,
        work: impl FnOnce(Friends<'_, '_>) -> R,
    ) -> R {
        if let Some(set) = &self.set {
            return work(Friends::Chosen(&|| -> Box<dyn FriendChooser> {
                match set {
                    SetRule::Covering(friends) => Box::new(friends.chooser(now)),
                    SetRule::Own(choose) => Box::new(OwnChooser { choose: choose.as_ref(), now }),
                }
            }));
        }
        let locality = Locality::new(now, self.locality);
        let new_scorer = &|| self.scorer(now, locality.as_ref());
        let result = work(match self.is_equation_1() {
            true => Friends::Steady(new_scorer, now.interests().version()),
            false => Friends::Ranked(new_scorer),
        });
        *probes += locality.as_ref().map_or(0, Locality::messages);
        result
    }

    /// Lends `work` the ranking as a measurement applies it, knowing every round trip without a
    /// probe.
    pub(super) fn as_observer<R>(
        &self,
        now: Now<'_>,
        work: impl FnOnce(NewScorer<'_, '_>) -> R,
    ) -> R {
        let locality = Locality::new(now, self.locality).map(Locality::without_loss);
        work(&|| self.scorer(now, locality.as_ref()))
    }

    fn scorer<'s>(
        &'s self,
        now: Now<'s>,
        locality: Option<&'s Locality<'s>>,
    ) -> Box<dyn Scorer + 's> {
        let rows = now.interests().current();
        let by_interest: Box<dyn Scorer> = match &self.own_utility {
            Some(score) => {
                Box::new(OwnScorer { score: &**score, rows, mine: vec![], theirs: vec![] })
            }
            None => rows.scorer(now.cpu),
        };
        match locality {
            Some(locality) => locality.scorer(by_interest),
            None => by_interest,
        }
    }

    /// Finds each node's best friends. The fast search needs Equation 1; other rules score all
    /// pairs.
    pub(super) fn find_best(&self, now: Now<'_>, search: FriendSearch<'_>) -> Option<BestFriends> {
        if self.is_equation_1() {
            let rows = now.interests().current();
            return search.by_index(rows, rows.rates());
        }
        self.as_observer(now, |new_scorer| search.over_all_pairs(new_scorer))
    }
}
