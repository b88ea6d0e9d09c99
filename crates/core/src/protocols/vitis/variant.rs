//! Our variant of Vitis, which is not the paper's: covering friends, and pruned relay trees.

use super::settings::{VitisParameters, without_listed_friends};
use crate::delivery::RelayRules;
use crate::engine::Node;
use crate::kernels::{CoveringChooser, CoveringRule, FriendChooser, FriendOffer};
use crate::protocols::common::readings;
use crate::scenario::{
    CYCLES_MAX, Choice, Feature, InvalidScenario, Kind, Reach, Scenario, Settings, choices,
    parameters, require, whole, with_events,
};
use crate::workload::Now;

/// How a node chooses its friends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FriendKind {
    Similar,
    Covering,
}

choices! {
    FriendKind { Similar => "similar", Covering => "covering" }
}

fn with_built_in_friends(settings: &Settings) -> Option<&'static str> {
    let extension = settings.scenario.extension_in_use();
    without_listed_friends(settings).or(extension.map(|_| "this program has its own rules"))
}

fn with_covering(settings: &Settings) -> Option<&'static str> {
    let is_covering = VariantParameters::of(&settings.scenario).friends == FriendKind::Covering;
    (!is_covering || with_built_in_friends(settings).is_some())
        .then_some("it needs --friends covering")
}

parameters! {
    pub(crate) struct VariantParameters under "Our variant of Vitis (not the paper's)" {
        /// Friends are the most similar peers, as in the paper, or those that together cover most topics
        friends: FriendKind = FriendKind::Similar, FriendKind::KIND,
            titled("Friends"), idle_if(with_built_in_friends);
        /// A newcomer must be better by this share to replace a covering friend
        friend_margin: f64 = 0.25, Kind::Real { min: 0.0, max: 10.0 },
            titled("Margin of present friends"), idle_if(with_covering);
        /// A node that lacks no covering friend chooses them anew only every N cycles
        friend_period: u32 = 2, whole(1, CYCLES_MAX),
            titled("Cycles between choices"), idle_if(with_covering);
        /// Of the slots that covering leaves, N go to random peers that share a topic
        diverse_links: u32 = 2, whole(0, 255), titled("Diverse links"), idle_if(with_covering);
        /// No event goes up the stem of a relay tree, beyond which nobody subscribes
        relay_pruning: bool = false, Kind::Switch,
            titled("Relay pruning"), reaching(Reach::Traffic), idle_if(with_events);
    }
}

/// How and when nodes choose covering friends.
#[derive(Clone, Copy)]
pub(super) struct CoveringFriends {
    rule: CoveringRule,
    period: u32,
}

impl CoveringFriends {
    /// `None` where friends are ranked, or are the user's own.
    pub(super) fn of(scenario: &Scenario) -> Option<Self> {
        let own = VariantParameters::of(scenario);
        let rule = CoveringRule::new(own.friend_margin, own.diverse_links as usize);
        (own.friends == FriendKind::Covering).then_some(Self { rule, period: own.friend_period })
    }

    pub(super) fn chooser(self, now: Now<'_>) -> impl FriendChooser {
        let kernel = CoveringChooser::new(now.cpu, now.interests().current(), self.rule, now.seed);
        Periodic { kernel, period: self.period, cycle: now.cycle }
    }
}

struct Periodic<'a> {
    kernel: CoveringChooser<'a>,
    period: u32,
    cycle: u32,
}

impl FriendChooser for Periodic<'_> {
    fn choose(&mut self, me: Node, offer: FriendOffer<'_>, friends: &mut Vec<Node>) {
        self.kernel.choose(me, offer, friends);
    }

    /// Whether `me` keeps its friends in this cycle. Nodes choose anew in different cycles.
    fn rests(&self, me: Node) -> bool {
        !(self.cycle + me.0).is_multiple_of(self.period)
    }
}

pub(super) fn relay_rules(scenario: &Scenario) -> RelayRules {
    let prunes = VariantParameters::of(scenario).relay_pruning;
    RelayRules { floods_clusters: true, prunes, ..readings::relay_rules(scenario) }
}

pub(super) fn check(Settings { scenario, .. }: &Settings) -> Result<(), InvalidScenario> {
    if CoveringFriends::of(scenario).is_some() {
        require!(
            !scenario.starts_settled(),
            "covering friends depend on whom a node meets first, so there is no settled overlay; \
             use --start random, or --friends similar"
        );
        require!(
            !scenario.has(Feature::NearFriends),
            "--locality weighs a ranking, and covering friends have none; leave it out, or use \
             --friends similar"
        );
        require!(
            VitisParameters::of(scenario).utility.formula().is_none(),
            "--utility gives a ranking, and covering friends have none; leave it out, or use \
             --friends similar"
        );
    }
    Ok(())
}
