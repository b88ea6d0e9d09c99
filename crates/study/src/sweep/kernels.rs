//! Timing the kernels on the workload of one run.

use super::execute::in_pool;
use super::{Runner, Sweep, show_bytes};
use crate::Error;
use crate::results::KernelTimings;
use anyhow::anyhow;
use vitis_core::bench::{BUILD, BenchError, Benchmark, CYCLES, Kernel};

impl Runner<'_> {
    /// Checks and times the kernels on the workload of a sweep of one run. `warn` hears what is
    /// doubtful about its files, and `tell` how far the work has come. Nothing is written.
    pub fn time_kernels(
        &mut self,
        sweep: &Sweep,
        benchmark: &Benchmark,
        warn: &dyn Fn(&str),
        tell: &(dyn Fn(&'static str, u64, u64) + Sync),
    ) -> Result<KernelTimings, Error> {
        benchmark.validate()?;
        refuse_idle_values(sweep, benchmark)?;
        let mut sweep = sweep.clone();
        let (grid, _) = sweep
            .set_default("cycles", CYCLES.to_string())?
            .grid(self.tell)
            .map_err(Error::input)?;
        let [asked] = &grid.corners[..] else {
            return Err(Error::input(anyhow!("a benchmark takes one value for each parameter")));
        };
        self.cache.given = sweep.inputs.clone();
        let inputs = self.cache.load(asked).map_err(Error::input)?;
        let (settings, data) = (asked.resolve(&inputs.data)?, &inputs.data);
        inputs.warnings().iter().for_each(|warning| warn(warning));

        let (threads, limit) = (self.machine.threads, self.machine.limit);
        let mapped =
            data.graph.iter().filter(|_| limit.counts_mappings).map(|it| it.mapped_bytes());
        let need = benchmark.memory_bytes(&settings.scenario, data, threads)? + mapped.sum::<u64>();
        if need > limit.bytes {
            let remedy = match data.graph {
                Some(_) => "take a part of the graph with `vitis-sim dataset sample`",
                None => "lower --nodes",
            };
            return Err(Error::too_large(format!(
                "the benchmark needs about {} of memory, and {limit}; {remedy}, or name fewer --kernels",
                show_bytes(need)
            )));
        }
        if !BUILD.starts_with("release") {
            (self.tell)("This is no release build, so its times say little");
        }

        let stop = &*self.options.stop;
        let ending = in_pool(threads, || benchmark.run(&settings.scenario, data, stop, tell));
        match ending.map_err(|cause| Error::failed(anyhow!(cause)))? {
            Ok(timings) => Ok(KernelTimings::new(&timings, &settings, data)),
            Err(BenchError::Invalid(cause)) => Err(cause.into()),
            Err(BenchError::Interrupted(cause)) => Err(cause.into()),
            Err(BenchError::Mismatch(cause)) => {
                Err(Error::failed(anyhow!("{cause}; please report this bug with the command")))
            }
        }
    }
}

fn refuse_idle_values(sweep: &Sweep, benchmark: &Benchmark) -> Result<(), Error> {
    let axes = sweep.axes();
    let is_used = |name| Kernel::ALL.iter().any(|&it| benchmark.has(it) && it.depends_on(name));
    let Some(idle) = sweep.catalog.parameters().find(|it| axes.has(it) && !is_used(it.name)) else {
        return Ok(());
    };
    let given = match sweep.flags.has(idle) {
        true => idle.flag(),
        false => format!("the scenario's `{}`", idle.name),
    };
    let reason = match Kernel::any_depends_on(idle.name) {
        true => "none of the chosen --kernels depends on it",
        false => "no timed kernel depends on it",
    };
    Err(Error::input(anyhow!("{given} has no effect: {reason}; leave it out")))
}
