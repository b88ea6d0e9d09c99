//! The columns that a report shows, and how it names them.

use super::chart::{Axis, AxisKind};

#[derive(Debug)]
pub struct Metric {
    pub column: &'static str,
    /// Starts a title or heads a table's column.
    pub name: &'static str,
    axis_title: &'static str,
    is_share: bool,
    pub decimals: usize,
}

impl Metric {
    const fn share(
        column: &'static str,
        name: &'static str,
        axis_title: &'static str,
        decimals: usize,
    ) -> Self {
        Self { column, name, axis_title, is_share: true, decimals }
    }

    const fn amount(
        column: &'static str,
        name: &'static str,
        axis_title: &'static str,
        decimals: usize,
    ) -> Self {
        Self { column, name, axis_title, is_share: false, decimals }
    }

    pub fn axis(&self) -> Axis {
        Axis {
            title: self.axis_title.into(),
            kind: if self.is_share { AxisKind::Share } else { AxisKind::Amount },
        }
    }
}

pub const OVERHEAD_TOTAL: Metric =
    Metric::share("overhead_total", "Total overhead", "Overhead (share of receipts)", 3);
pub const OVERHEAD_PER_NODE: Metric =
    Metric::share("overhead_per_node", "Overhead per node", "Overhead (mean over nodes)", 3);
pub const DELAY_HOPS: Metric = Metric::amount("delay_hops", "Delay in hops", "Delay (hops)", 2);
pub const DELAY_MS: Metric = Metric::amount("delay_ms", "Delay in milliseconds", "Delay (ms)", 1);
pub const HIT_RATIO: Metric = Metric::share("hit_ratio", "Hit ratio", "Hit ratio", 5);
pub const RING_CORRECT: Metric =
    Metric::share("ring_correct", "Correct ring links", "Ring correct (share of nodes)", 5);
pub const FRIENDS_CORRECT: Metric =
    Metric::share("friends_correct", "Correct friends", "Friends correct (share of slots)", 3);
pub const IN_DEGREE_MAX: Metric =
    Metric::amount("in_degree_max", "Largest in-degree", "Tables that list one node", 0);

/// What is plotted against each swept parameter.
pub const DELIVERY: [&Metric; 5] =
    [&OVERHEAD_TOTAL, &OVERHEAD_PER_NODE, &DELAY_HOPS, &DELAY_MS, &HIT_RATIO];

/// The columns of the table of results.
pub const ALL: [&Metric; 13] = [
    &OVERHEAD_TOTAL,
    &OVERHEAD_PER_NODE,
    &DELAY_HOPS,
    &DELAY_MS,
    &HIT_RATIO,
    &Metric::share("hit_ratio_min", "Lowest hit ratio", "Lowest hit ratio", 5),
    &RING_CORRECT,
    &FRIENDS_CORRECT,
    &Metric::amount("gateways_per_topic", "Gateways per topic", "Gateways per topic", 1),
    &Metric::amount("connections_per_node", "Connections per node", "Connections per node", 1),
    &IN_DEGREE_MAX,
    &Metric::amount(
        "messages_per_notification",
        "Messages per delivery",
        "Messages per delivery",
        1,
    ),
    &Metric::share("load_max", "Largest load", "Load of the busiest node", 3),
];
