//! What a reader must know before trusting a run's figures. The summary and the report both say it.

/// Below this share of correct ring links, delivery says more about the ring than about the protocol.
const RING_SETTLED: f64 = 0.999;
/// Below this share of correct friends, overhead and delay can still be far from their final values.
/// It is so high because the last few wrong friends are shortcuts: one in a hundred can halve the delay.
const FRIENDS_SETTLED: f64 = 0.999;

/// The parameters that make nodes join or fail.
const CHURN: [&str; 4] = ["churn", "up_cycles", "join_share", "fail_share"];

/// The columns of `runs`, for one run or as means over seeds.
pub trait Columns {
    /// `None` where the column is null.
    fn text(&self, column: &str) -> Option<String>;
    fn number(&self, column: &str) -> Option<f64>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caution {
    RingUnsettled,
    FriendsUnsettled,
    OneInstant,
}

impl Caution {
    pub const ALL: [Self; 3] = [Self::RingUnsettled, Self::FriendsUnsettled, Self::OneInstant];

    pub fn applies_to(self, run: &dyn Columns) -> bool {
        let has_churn = CHURN.iter().any(|column| run.text(column).is_some());
        let is_above_0 = |column| run.number(column).is_some_and(|rate| rate > 0.0);
        let is_below = |column, limit| run.number(column).is_some_and(|share| share < limit);
        // Under churn there is no end that more cycles would reach, and a settled start began at it.
        let is_on_its_way = !has_churn && run.text("start").as_deref() != Some("settled");
        match self {
            Self::RingUnsettled => is_on_its_way && is_below("ring_correct", RING_SETTLED),
            Self::FriendsUnsettled => {
                let interests_change =
                    is_above_0("subscribe_rate") || is_above_0("unsubscribe_rate");
                is_on_its_way && !interests_change && is_below("friends_correct", FRIENDS_SETTLED)
            }
            Self::OneInstant => {
                has_churn && run.number("hit_ratio").is_some() && run.text("measure_from").is_none()
            }
        }
    }

    /// The finding and the remedy. `scope` is empty, or such as " in 3 runs".
    pub fn words(self, scope: &str) -> String {
        match self {
            Self::RingUnsettled => format!(
                "The ring had not settled by the last cycle{scope}, so events may take long ways \
                 or get lost. Raise --cycles."
            ),
            Self::FriendsUnsettled => format!(
                "The overlay is still far from settled{scope}, so overhead and delay would change \
                 with more cycles. For the final figures, use --start settled."
            ),
            Self::OneInstant => format!(
                "Nodes join or fail{scope}, and the delivery figures are those of one instant, the \
                 last cycle. For means over time, use --measure-every N with --measure-from CYCLE."
            ),
        }
    }
}

impl Columns for serde_json::Value {
    fn text(&self, column: &str) -> Option<String> {
        let cell = self.get(column).filter(|cell| !cell.is_null())?;
        Some(cell.as_str().map_or_else(|| cell.to_string(), str::to_owned))
    }

    fn number(&self, column: &str) -> Option<f64> {
        self[column].as_f64()
    }
}
