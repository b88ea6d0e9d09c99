//! Vitis with rules of the user's own.

use super::DEFINITION;
use super::own_friends::{FriendChoice, OwnFriendRule};
use super::own_gateways::{GatewayRule, Vote};
use super::own_utility::{OwnUtility, Pair};
use crate::engine::Node;
use crate::kernels::Proposal;
use crate::scenario::{Definition, Extension, Feature, Scenario};
use std::sync::Arc;

static WITH_OWN_RULES: Definition = DEFINITION;

/// Nobody can tell at which tables a choice of whole sets would end, so it has no settled start.
static WITH_OWN_FRIENDS: Definition = Definition {
    features: match DEFINITION.features {
        [others @ .., Feature::SettledStart] => others,
        _ => panic!("the settled start is the last part"),
    },
    ..DEFINITION
};

/// The rules of Vitis that you replace. The default replaces none. See [`Extension::vitis`].
#[derive(Clone, Default)]
pub struct VitisRules {
    pub(super) utility: Option<Arc<OwnUtility>>,
    pub(super) friends: Option<Arc<OwnFriendRule>>,
    pub(super) gateways: Option<Arc<GatewayRule>>,
}

impl VitisRules {
    /// Another ranking of friends, the highest first. Less than 0, or NaN, counts as 0.
    pub fn utility(self, utility: impl Fn(&Pair<'_>) -> f64 + Send + Sync + 'static) -> Self {
        Self { utility: Some(Arc::new(utility)), ..self }
    }

    /// Chooses a node's friends as a whole set, in place of any ranking. Of the peers that it
    /// returns, the table takes the first distinct candidates for which it has slots.
    pub fn friends(
        self,
        choose: impl Fn(&FriendChoice<'_>) -> Vec<Node> + Send + Sync + 'static,
    ) -> Self {
        Self { friends: Some(Arc::new(choose)), ..self }
    }

    /// Replaces Algorithm 5: gives a subscriber's next proposal for one topic. A node whose
    /// proposal has 0 hops is a gateway.
    pub fn gateways(self, rule: impl Fn(&Vote<'_>) -> Proposal + Send + Sync + 'static) -> Self {
        Self { gateways: Some(Arc::new(rule)), ..self }
    }

    pub(super) fn of(scenario: &Scenario) -> Arc<Self> {
        scenario.own_code().unwrap_or_default()
    }
}

impl Extension {
    /// Another ranking of friends for Vitis, the highest first. Less than 0, or NaN, counts as 0.
    pub fn utility(
        name: impl Into<String>,
        utility: impl Fn(&Pair<'_>) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let rules = VitisRules::default().utility(utility);
        Self::new(name.into(), "utility", &WITH_OWN_RULES, &[], rules)
    }

    /// A protocol of your own that is Vitis but for `rules`. It has the parameters of Vitis.
    pub fn vitis(name: impl Into<String>, rules: VitisRules) -> Self {
        let definition = if rules.friends.is_some() { &WITH_OWN_FRIENDS } else { &WITH_OWN_RULES };
        Self::new(name.into(), "protocol", definition, &[], rules)
    }
}
