//! Checking and timing some contenders on one workload.

use super::friends::FriendsLab;
use super::gateway::{GatewayLab, SUBSCRIPTIONS_CHECKED};
use super::network::Network;
use super::timer::Work;
use super::{BATCHES, BenchError, Contender, Kernel, Mismatch, Samples, UtilityLab};
use crate::kernels::FriendSearch;
use crate::scenario::{Detail, InputData, Interrupted, InvalidScenario, Scenario, require, source};
use crate::simulation::estimate_memory_bytes;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const SECONDS_MAX: f64 = 3600.0;

/// What to time, and for how long.
#[derive(Clone, Debug)]
pub struct Benchmark {
    /// Each is checked against its plain twin, and then timed.
    pub contenders: Vec<Contender>,
    /// Each contender is timed on each of these counts. With none, on those of the current pool.
    pub threads: Vec<usize>,
    /// For each timing.
    pub seconds: f64,
}

/// One contender on one count of threads.
#[derive(Clone, Debug)]
pub struct Timing {
    /// What was timed.
    pub contender: Contender,
    /// They shared the work.
    pub threads: usize,
    /// Their units are those of the contender's kernel.
    pub samples: Samples,
}

impl Benchmark {
    /// The default of `seconds`.
    pub const SECONDS: f64 = 1.0;

    /// These kernels on every path, beside their plain twins.
    pub fn of(kernels: &[Kernel]) -> Self {
        let chosen = Kernel::ALL.into_iter().filter(|kernel| kernels.contains(kernel));
        let contenders = chosen.flat_map(Kernel::contenders).collect();
        Self { contenders, threads: Vec::new(), seconds: Self::SECONDS }
    }

    /// Whether it times this kernel.
    pub fn has(&self, kernel: Kernel) -> bool {
        self.contenders.iter().any(|it| it.kernel() == kernel)
    }

    /// Checks its own values.
    pub fn validate(&self) -> Result<(), InvalidScenario> {
        let seconds = self.seconds;
        require!(
            seconds > 0.0 && seconds <= SECONDS_MAX,
            "--seconds takes a number above 0 and up to {SECONDS_MAX}, not {seconds}"
        );
        require!(!self.contenders.is_empty(), "--kernels is empty; name one, or leave it out");
        Ok(())
    }

    /// An estimate of the peak memory of [`run`](Self::run), with the inputs.
    pub fn memory_bytes(
        &self,
        scenario: &Scenario,
        inputs: &InputData,
        threads: usize,
    ) -> Result<u64, InvalidScenario> {
        let run = Network::run_for(scenario, inputs, self.has(Kernel::Gateway))?;
        let shape = source(scenario, inputs).shape();
        let (nodes, subscriptions) = (shape.nodes as u64, shape.subscriptions);
        let (table, sample) = (u64::from(scenario.table_size), u64::from(scenario.sample_size));
        let plain_rows = 8 * nodes + 4 * subscriptions;
        // A node hears about six buffers, and their record is copied once.
        let heard = nodes.min(BATCHES as u64) * (256 + 2 * 4 * 6 * (table + sample));
        // Lists of neighbours, a rule's proposals, and the sample with two results and an election.
        let gateway = nodes * (64 + 12 * table)
            + 12 * subscriptions
            + 100 * subscriptions.min(SUBSCRIPTIONS_CHECKED);
        let is_weighted = inputs.rates.is_some() || scenario.rate_alpha != 0.0;
        let search = FriendSearch::bytes_by_index(shape, is_weighted, table as usize, threads);
        let only_for = |kernel, bytes| if self.has(kernel) { bytes } else { 0 };
        let labs =
            (heard + only_for(Kernel::Gateway, gateway)).max(only_for(Kernel::Friends, search));
        let run = estimate_memory_bytes(&[run], inputs, Detail::default(), threads);
        Ok(run.saturating_add(plain_rows + labs))
    }

    /// Builds the workload in the current pool, and takes the timings. `tell` hears what is under
    /// way, and how much of how much of that is done.
    pub fn run(
        &self,
        scenario: &Scenario,
        inputs: &InputData,
        stop: &AtomicBool,
        tell: &dyn Fn(&'static str, u64, u64),
    ) -> Result<Vec<Timing>, BenchError> {
        self.validate()?;
        let network = Arc::new(Network::new(scenario, inputs, self.has(Kernel::Gateway))?);
        let mut session = Session { benchmark: self, stop, tell, timings: Vec::new() };
        if self.has(Kernel::Utility) || self.has(Kernel::Gateway) {
            let cycles = network.scenario.cycles.into();
            let (overlay, heard) =
                network.gossip(stop, &|done| tell("Building the overlay", done.into(), cycles))?;
            if self.has(Kernel::Utility) {
                let lab = UtilityLab::of(network.clone(), heard)?;
                session.time(Kernel::Utility, &|it| Ok(lab.work_of(it)?))?;
            }
            if self.has(Kernel::Gateway) {
                let lab = GatewayLab::new(&network, overlay.links())?;
                session.time(Kernel::Gateway, &|it| Ok(lab.work_of(it)?))?;
            }
        }
        if self.has(Kernel::Friends) {
            let lab = FriendsLab::new(&network);
            session.time(Kernel::Friends, &|it| lab.work_of(it, stop))?;
        }
        Ok(session.timings)
    }
}

/// A benchmark under way.
struct Session<'a> {
    benchmark: &'a Benchmark,
    stop: &'a AtomicBool,
    tell: &'a dyn Fn(&'static str, u64, u64),
    timings: Vec<Timing>,
}

impl Session<'_> {
    fn time<'w>(
        &mut self,
        kernel: Kernel,
        checked_work_of: &dyn Fn(Contender) -> Result<Work<'w>, BenchError>,
    ) -> Result<(), BenchError> {
        let (Benchmark { contenders, threads, seconds }, stop) = (self.benchmark, self.stop);
        let mut counts = threads.clone();
        counts.extend(threads.is_empty().then(rayon::current_num_threads));
        counts.sort_unstable();
        counts.dedup();
        for &contender in contenders.iter().filter(|it| it.kernel() == kernel) {
            if stop.load(Relaxed) {
                return Err(Interrupted.into());
            }
            let done = self.timings.len() / counts.len();
            (self.tell)("Timing the kernels", done as u64, contenders.len() as u64);
            let mut work = checked_work_of(contender).map_err(|error| match error {
                BenchError::Mismatch(Mismatch(place)) => {
                    Mismatch(format!("in {}/{}, {place}", kernel.name(), contender.path())).into()
                }
                other => other,
            })?;
            for &threads in &counts {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
                let pool = pool.map_err(|error| {
                    InvalidScenario(format!(
                        "cannot start {threads} threads: {error}; lower --threads"
                    ))
                })?;
                let samples = pool.install(|| Samples::take(*seconds, stop, &mut *work))?;
                self.timings.push(Timing { contender, threads, samples });
            }
        }
        Ok(())
    }
}
