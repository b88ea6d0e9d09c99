//! How a node of Vitis ranks its candidates for friendship.

use crate::kernels::{BestFriends, FriendSearch, Scorer, ScorerOf};
use crate::overlay::{Locality, NewScorer};
use crate::workload::Now;

/// Equation 1 or a user's utility, perhaps weighed by distance.
pub struct FriendRule {
    /// The exponent of the round trip in the utility.
    pub locality: f64,
    /// Replaces the paper's utility.
    pub own_utility: Option<ScorerOf>,
}

impl FriendRule {
    /// Lends `work` the scorers of the nodes, and returns the probes and replies that they sent.
    pub fn as_nodes(&self, now: Now<'_>, work: impl FnOnce(NewScorer<'_, '_>)) -> u64 {
        let locality = Locality::new(now, self.locality);
        work(&|| self.scorer(now, locality.as_ref()));
        locality.as_ref().map_or(0, Locality::messages)
    }

    /// Lends `work` scorers that know every round trip without a probe.
    pub fn as_observer<R>(&self, now: Now<'_>, work: impl FnOnce(NewScorer<'_, '_>) -> R) -> R {
        let locality = Locality::new(now, self.locality).map(Locality::without_loss);
        work(&|| self.scorer(now, locality.as_ref()))
    }

    fn scorer<'s>(
        &'s self,
        now: Now<'s>,
        locality: Option<&'s Locality<'s>>,
    ) -> Box<dyn Scorer + 's> {
        let rows = now.interests.current();
        let by_interest =
            self.own_utility.as_ref().map_or_else(|| rows.scorer(now.cpu), |own| own(rows));
        match locality {
            Some(locality) => locality.scorer(by_interest),
            None => by_interest,
        }
    }

    /// The tuned search relies on the form of Equation 1, so any other rule scores all pairs.
    pub fn find_best(&self, now: Now<'_>, search: FriendSearch<'_>) -> Option<BestFriends> {
        if self.locality == 0.0 && self.own_utility.is_none() {
            let rows = now.interests.current();
            return search.by_index(rows, rows.rates());
        }
        self.as_observer(now, |new_scorer| search.over_all_pairs(new_scorer))
    }
}
