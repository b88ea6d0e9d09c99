//! Timing the kernels, after checking each against its plain twin.
//!
//! A [`Benchmark`] serves both `vitis-sim bench` and `cargo bench`. A *lab* holds what one kernel
//! works on, and can also check a kernel of your own.

mod benchmark;
mod contender;
mod covering;
mod friends;
mod gateway;
mod heard;
mod network;
mod overlap;
mod timer;
mod utility;

pub use crate::engine::{Node, RingId};
pub use crate::kernels::{
    BestFriends, Candidates, Cpu, PlainRows, PlainRule, Proposal, Rates, Round, Scorer, plain_rule,
    plain_utility,
};
pub use benchmark::{Benchmark, Timing};
pub use contender::{Contender, Kernel, PLAIN, PairUtility};
pub use covering::CoveringLab;
pub use network::CYCLES;
pub use overlap::OverlapLab;
pub use timer::{Sample, Samples, Span};
pub use utility::UtilityLab;

use crate::scenario::{Interrupted, InvalidScenario};

/// How the kernels were compiled, such as `release, opt-level 3`.
pub const BUILD: &str = env!("VITIS_SIM_BUILD");

/// Batches of candidates come round again after this many at most, by when the cache has forgotten
/// them.
const BATCHES: usize = 1 << 14;

/// Where a kernel first departs from its plain twin.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the kernel differs from the plain twin: {0}")]
pub struct Mismatch(String);

/// Why a benchmark gave no timings.
#[derive(Debug, thiserror::Error)]
pub enum BenchError {
    /// The workload cannot be timed.
    #[error(transparent)]
    Invalid(#[from] InvalidScenario),
    /// A kernel is wrong.
    #[error(transparent)]
    Mismatch(#[from] Mismatch),
    /// The caller asked to stop.
    #[error(transparent)]
    Interrupted(#[from] Interrupted),
}

/// Compares the `scores` of `nodes` with what is `expected`. A scorer may give a negative number
/// for a node that it has scored before, or that is below the floor at its place.
fn compare_scores(
    me: Node,
    nodes: &[Node],
    scores: &[f64],
    floor_at: impl Fn(usize) -> f64,
    expected: impl Fn(Node) -> f64,
) -> Result<(), Mismatch> {
    for (at, (&node, &found)) in nodes.iter().zip(scores).enumerate() {
        let expected = expected(node);
        let may_skip = || expected < floor_at(at) || nodes[..at].contains(&node);
        if found != expected && !(found < 0.0 && may_skip()) {
            return Err(Mismatch(format!("{me:?} gives {node:?} {found}, not {expected}")));
        }
    }
    Ok(())
}
