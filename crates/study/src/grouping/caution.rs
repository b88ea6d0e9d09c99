//! What a reader must know before trusting a run's figures. The summary and the report both say it.

/// Below this share of correct ring links, delivery says more about the ring than about the protocol.
const RING_SETTLED: f64 = 0.999;
/// Below this share of correct friends, overhead and delay can still be far from their final values.
/// It is so high because the last few wrong friends are shortcuts: one in a hundred can halve the delay.
const FRIENDS_SETTLED: f64 = 0.999;

/// Below this steadiness of the busiest link, the load that the links allow may be twice the figure.
const BUSIEST_LINK_STEADY: f64 = 0.5;

/// The parameters that make nodes join or fail.
const CHURN: [&str; 4] = ["churn", "up_cycles", "join_share", "fail_share"];

/// The cells of a row of `runs`: those of one run, or their means over the seeds of a setting.
pub trait RunCells {
    /// `None` where the column is null.
    fn text(&self, column: &str) -> Option<String>;
    /// A flag is 0 or 1.
    fn number(&self, column: &str) -> Option<f64>;

    /// Whether a mass failure or a wave of late joins came in a cycle that was measured.
    fn has_blow(&self) -> bool {
        let blows = ["fail_at", "join_at"].into_iter().filter_map(|column| self.number(column));
        let own_means = self.number("measure_from").zip(self.number("measure_every"));
        let is_seen =
            |at: f64| own_means.is_none_or(|(from, every)| from <= at && at % every == 0.0);
        blows.reduce(f64::min).is_some_and(is_seen)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caution {
    StillDrifting,
    RingUnsettled,
    FriendsUnsettled,
    QueuesGrow,
    LoadByChance,
}

impl Caution {
    pub const ALL: [Self; 5] = [
        Self::StillDrifting,
        Self::RingUnsettled,
        Self::FriendsUnsettled,
        Self::QueuesGrow,
        Self::LoadByChance,
    ];

    pub fn applies_to(self, run: &dyn RunCells) -> bool {
        let has_churn = CHURN.iter().any(|column| run.text(column).is_some());
        let is_above_0 = |column| run.number(column).is_some_and(|rate| rate > 0.0);
        let is_below = |column, limit| run.number(column).is_some_and(|share| share < limit);
        let chose_its_length = is_above_0("until_settled");
        // Under churn there is no end that more cycles would reach, and a settled start began at it.
        let is_cut_short =
            !chose_its_length && !has_churn && run.text("start").as_deref() != Some("settled");
        match self {
            Self::StillDrifting => chose_its_length && is_below("is_long_run", 1.0),
            Self::QueuesGrow => is_above_0("queues_grow"),
            // One event asks for its time, and not for a load.
            Self::LoadByChance => {
                run.number("events_published") > Some(1.0)
                    && is_below("busiest_link_steadiness", BUSIEST_LINK_STEADY)
            }
            Self::RingUnsettled => is_cut_short && is_below("ring_correct", RING_SETTLED),
            Self::FriendsUnsettled => {
                let interests_change =
                    is_above_0("subscribe_rate") || is_above_0("unsubscribe_rate");
                is_cut_short && !interests_change && is_below("friends_correct", FRIENDS_SETTLED)
            }
        }
    }

    /// The finding and the remedy. `scope` is empty, or such as " in 3 runs".
    pub fn words(self, scope: &str) -> String {
        match self {
            Self::StillDrifting => format!(
                "The figures were still drifting at the limit on a run's length{scope}, so they are \
                 not those of the long run. To follow them further, give more --cycles."
            ),
            Self::QueuesGrow => format!(
                "Queues were still growing when the stream ended{scope}, so times would rise with \
                 more --events. The links do not carry so many --events-per-second."
            ),
            Self::LoadByChance => format!(
                "Events were so few{scope} that chance chose the busiest link, and \
                 events_per_second_max is probably too low. For that figure, give more --events."
            ),
            Self::RingUnsettled => format!(
                "The ring had not settled by the last cycle{scope}, so events may take long ways \
                 or get lost. For the long-run figures, leave out --cycles."
            ),
            Self::FriendsUnsettled => format!(
                "The overlay is still far from settled{scope}, so overhead and delay would change \
                 with more cycles. For the long-run figures, leave out --cycles."
            ),
        }
    }
}

impl RunCells for serde_json::Value {
    fn text(&self, column: &str) -> Option<String> {
        let cell = self.get(column).filter(|cell| !cell.is_null())?;
        Some(cell.as_str().map_or_else(|| cell.to_string(), str::to_owned))
    }

    fn number(&self, column: &str) -> Option<f64> {
        self[column].as_f64().or(self[column].as_bool().map(f64::from))
    }
}
