//! Fixtures for timing the utility, gateway, friends, covering and overlap kernels, and for checking
//! one of your own against the plain twin. `benches/kernels/` shows their use.

mod covering;
mod friends;
mod gateway;
mod overlap;
mod utility;

pub use crate::engine::{Node, RingId};
pub use crate::kernels::{
    BestFriends, Candidates, Cpu, PlainRows, PlainRule, Proposal, Rates, Round, Scorer, plain_rule,
    plain_utility,
};
pub use covering::CoveringLab;
pub use friends::FriendsLab;
pub use gateway::{GatewayKernel, GatewayLab};
pub use overlap::OverlapLab;
pub use utility::UtilityLab;

/// Batches of candidates come round again after this many, by when the cache has forgotten them.
const BATCHES: usize = 1 << 14;

/// Where a kernel first departs from its plain twin.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the kernel differs from the plain twin: {0}")]
pub struct Mismatch(String);

/// Compares the `scores` of `nodes` with what is `expected`. A scorer may give a negative number
/// for a node that it has scored before.
fn compare_scores(
    me: Node,
    nodes: &[Node],
    scores: &[f64],
    expected: impl Fn(Node) -> f64,
) -> Result<(), Mismatch> {
    for (at, (&node, &found)) in nodes.iter().zip(scores).enumerate() {
        let expected = expected(node);
        if found != expected && !(found < 0.0 && nodes[..at].contains(&node)) {
            return Err(Mismatch(format!("{me:?} gives {node:?} {found}, not {expected}")));
        }
    }
    Ok(())
}
