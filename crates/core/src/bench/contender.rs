//! What a benchmark can time.

use crate::kernels::{Cpu, PlainRule, Rates, plain_rule, plain_utility};

/// The name of a plain twin, among the names of the paths.
pub const PLAIN: &str = "plain";

/// The parameters that decide who subscribes to what at which rate, and how many friends are sought.
const OF_WORKLOAD: &str = "seed graph undirected bipartite follower_column columns adjacency header \
    unipartite keep separator nodes topics total_subscriptions subscriptions pattern zipf_exponent \
    rates rates_columns rates_keep rate_alpha table_size k";
const OF_GOSSIP: &str = "cycles start sampler view_size sample_size maintenance";
const OF_ELECTION: &str = "d topic_ids";

/// An inner loop of Vitis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// Scores the candidates that a node hears of.
    Utility,
    /// Holds a round of the gateway election on every topic.
    Gateway,
    /// Finds each node's best peers in the whole network.
    Friends,
}

impl Kernel {
    /// In the order in which they are timed.
    pub const ALL: [Self; 3] = [Self::Utility, Self::Gateway, Self::Friends];

    /// As `--kernels` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Utility => "utility",
            Self::Gateway => "gateway",
            Self::Friends => "friends",
        }
    }

    /// What its work is counted in.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Utility => "candidate",
            Self::Gateway => "subscription",
            Self::Friends => "pair",
        }
    }

    /// Whether the parameter of this name changes its work.
    pub fn depends_on(self, parameter: &str) -> bool {
        let lists: &[&str] = match self {
            Self::Utility => &[OF_WORKLOAD, OF_GOSSIP],
            Self::Gateway => &[OF_WORKLOAD, OF_GOSSIP, OF_ELECTION],
            Self::Friends => &[OF_WORKLOAD],
        };
        lists.iter().flat_map(|list| list.split(' ')).any(|name| name == parameter)
    }

    /// Whether the parameter of this name changes the work of any kernel.
    pub fn any_depends_on(parameter: &str) -> bool {
        Self::ALL.iter().any(|kernel| kernel.depends_on(parameter))
    }

    /// Its plain twin, and then the tuned kernel on every path that this processor has.
    pub fn contenders(self) -> Vec<Contender> {
        let plain = match self {
            Self::Utility => Contender::Pairwise(PLAIN, plain_utility),
            Self::Gateway => Contender::NodeByNode(PLAIN, plain_rule),
            Self::Friends => Contender::AllPairs,
        };
        let tuned = Cpu::available().into_iter().map(|cpu| Contender::Tuned(self, cpu));
        [plain].into_iter().chain(tuned).collect()
    }
}

impl std::str::FromStr for Kernel {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| format!("{name:?} is no kernel; choose utility, gateway or friends"))
    }
}

/// The utility of two ascending lists of topics, such as [`plain_utility`].
pub type PairUtility = fn(&[u32], &[u32], &Rates) -> f64;

/// One way to do the job of a kernel.
#[derive(Clone, Copy, Debug)]
pub enum Contender {
    /// The simulator's own, on one path.
    Tuned(Kernel, Cpu),
    /// A utility kernel with this name, which scores one pair at a time.
    Pairwise(&'static str, PairUtility),
    /// A gateway kernel with this name, which applies a rule to one node at a time.
    NodeByNode(&'static str, PlainRule),
    /// The plain twin of the friends kernel.
    AllPairs,
}

impl Contender {
    /// The kernel whose job it does.
    pub fn kernel(self) -> Kernel {
        match self {
            Self::Tuned(kernel, _) => kernel,
            Self::Pairwise(..) => Kernel::Utility,
            Self::NodeByNode(..) => Kernel::Gateway,
            Self::AllPairs => Kernel::Friends,
        }
    }

    /// Its name among the contenders for that kernel, such as `plain` or `avx2`.
    pub fn path(self) -> &'static str {
        match self {
            Self::Tuned(_, cpu) => cpu.name(),
            Self::Pairwise(name, _) | Self::NodeByNode(name, _) => name,
            Self::AllPairs => PLAIN,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Parameter;

    #[test]
    fn the_lists_name_only_parameters() {
        for name in [OF_WORKLOAD, OF_GOSSIP, OF_ELECTION].iter().flat_map(|it| it.split(' ')) {
            assert!(Parameter::named(name).is_some(), "{name:?}");
        }
    }
}
