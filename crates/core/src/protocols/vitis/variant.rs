//! Our variant of Vitis, which is not the paper's: covering friends, and pruned relay trees.

use crate::delivery::RelayRules;
use crate::engine::Node;
use crate::kernels::{Chooser, Covering, CoveringRule, Offer};
use crate::protocols::common::readings;
use crate::scenario::{CYCLES_MAX, InvalidScenario, Scenario, Settings, require, with_events};
use crate::schema::{Parameter, Reach, choices};
use crate::workload::Now;

/// How a node chooses its friends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum FriendKind {
    #[default]
    Similar,
    Covering,
}

choices! {
    FriendKind { Similar => "similar", Covering => "covering" }
}

fn with_built_in_friends(Settings { scenario, .. }: &Settings) -> Option<&'static str> {
    scenario.extension_in_use().map(|_| "this program has its own rules")
}

fn with_covering(Settings { scenario, .. }: &Settings) -> Option<&'static str> {
    (scenario.in_use("friends") != Some(FriendKind::Covering))
        .then_some("it needs --friends covering")
}

pub fn declare() -> Vec<Parameter> {
    let declared = [
        Parameter::among::<FriendKind>(
            "friends",
            "Friends are the most similar peers, as in the paper, or those that together cover most topics",
        )
        .titled("Friends")
        .idle_if(with_built_in_friends),
        Parameter::real(
            "friend_margin",
            0.25,
            0.0..=10.0,
            "A newcomer must be better by this share to replace a covering friend",
        )
        .titled("Margin of present friends")
        .idle_if(with_covering),
        Parameter::whole(
            "friend_period",
            2,
            1..=CYCLES_MAX,
            "A node that lacks no covering friend chooses them anew only every N cycles",
        )
        .titled("Cycles between choices")
        .idle_if(with_covering),
        Parameter::whole(
            "diverse_links",
            2,
            0..=255,
            "Of the slots that covering leaves, N go to random peers that share a topic",
        )
        .titled("Diverse links")
        .idle_if(with_covering),
        Parameter::switch(
            "relay_pruning",
            "No event goes up the stem of a relay tree, beyond which nobody subscribes",
        )
        .titled("Relay pruning")
        .reaching(Reach::Traffic)
        .idle_if(with_events),
    ];
    declared.map(|parameter| parameter.under("Our variant of Vitis (not the paper's)")).into()
}

/// How and when nodes choose covering friends.
#[derive(Clone, Copy)]
pub struct CoveringFriends {
    rule: CoveringRule,
    period: u32,
}

impl CoveringFriends {
    /// `None` where friends are ranked, or are the user's own.
    pub fn of(scenario: &Scenario) -> Option<Self> {
        let diverse_links: u32 = scenario.in_use("diverse_links")?;
        let rule = CoveringRule::new(scenario.in_use("friend_margin")?, diverse_links as usize);
        Some(Self { rule, period: scenario.in_use("friend_period")? })
    }

    pub fn chooser(self, now: Now<'_>) -> impl Chooser {
        let kernel = Covering::new(now.cpu, now.interests().current(), self.rule, now.seed);
        Periodic { kernel, period: self.period, cycle: now.cycle }
    }
}

struct Periodic<'a> {
    kernel: Covering<'a>,
    period: u32,
    cycle: u32,
}

impl Chooser for Periodic<'_> {
    fn choose(&mut self, me: Node, offer: Offer<'_>, friends: &mut Vec<Node>) {
        self.kernel.choose(me, offer, friends);
    }

    /// Nodes have their turns in different cycles.
    fn rests(&self, me: Node) -> bool {
        !(self.cycle + me.0).is_multiple_of(self.period)
    }
}

pub fn relay_rules(scenario: &Scenario) -> RelayRules {
    let prunes = scenario.in_use("relay_pruning").unwrap_or_default();
    RelayRules { floods_clusters: true, prunes, ..readings::relay_rules(scenario) }
}

pub fn check(Settings { scenario, .. }: &Settings) -> Result<(), InvalidScenario> {
    if CoveringFriends::of(scenario).is_some() {
        require!(
            !scenario.starts_settled(),
            "covering friends depend on whom a node meets first, so there is no settled overlay; \
             use --start random, or --friends similar"
        );
        require!(
            scenario.locality == 0.0,
            "--locality weighs a ranking, and covering friends have none; leave it out, or use \
             --friends similar"
        );
    }
    Ok(())
}
