//! Planning sweeps for this machine, and carrying them out.

use super::execute::Executor;
use super::machine::Machine;
use super::schedule::run_groups;
use super::{Event, Group, Plan, Run, RunError, Shard, Sweep, Tally};
use crate::Error;
use crate::inputs::{InputCache, Inputs, traced_topic};
use crate::number::counted;
use crate::results::{CheckpointPolicy, OTHER_BUILDS, ResultsFolder};
use crate::simulation::{Simulation, SimulationBuilder};
use anyhow::anyhow;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use vitis_core::Cpu;
use vitis_core::scenario::{Detail, InputData};

/// How runs are carried out. None of it changes a result. Each field is named after its flag.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The results folder.
    pub out: PathBuf,
    /// The optional tables, in place of those that a sweep has by default or from its file.
    pub tables: Option<Detail>,
    /// The label of a topic whose event the table `trace` follows. Only for a sweep of one run.
    pub trace_topic: Option<String>,
    /// By default, all cores.
    pub threads: Option<usize>,
    /// Runs that need more are refused. By default, the machine's memory.
    pub max_memory_bytes: Option<u64>,
    /// Does only this part of a sweep.
    pub shard: Option<Shard>,
    /// The time between checkpoints, by default ten minutes. An interruption also writes one.
    /// `None` writes neither.
    pub checkpoint_every: Option<Duration>,
    /// Keeps a checkpoint of the last cycle, for longer runs to go on from.
    pub keep_state: bool,
    /// Skips the runs that the folder holds already. On by default.
    pub skip_finished: bool,
    /// Once any thread sets this flag, runs stop soon, and no more start.
    pub stop: Arc<AtomicBool>,
}

impl Options {
    /// The defaults of `vitis-sim sweep`.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self {
            out: out.into(),
            tables: None,
            trace_topic: None,
            threads: None,
            max_memory_bytes: None,
            shard: None,
            checkpoint_every: Some(Duration::from_secs(600)),
            keep_state: false,
            skip_finished: true,
            stop: Arc::default(),
        }
    }
}

/// Plans sweeps and carries them out. It keeps the files that it read last.
pub struct Runner<'a> {
    #[doc(hidden)]
    pub options: Options,
    #[doc(hidden)]
    pub cache: InputCache<'a>,
    pub(super) machine: Machine,
    pub(super) tell: &'a dyn Fn(&str),
}

impl<'a> Runner<'a> {
    /// `tell` hears how each file was read.
    pub fn new(options: Options, tell: &'a dyn Fn(&str)) -> Result<Self, Error> {
        Cpu::from_environment().map_err(|cause| Error::input(anyhow!(cause)))?;
        let machine =
            Machine::detect(options.threads.filter(|&it| it > 0), options.max_memory_bytes);
        Ok(Self { options, cache: InputCache::new(machine.limit, tell), machine, tell })
    }

    /// Its options.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Tries out writing wherever the sweep will, and leaves nothing behind. Call it before
    /// [`plan`](Self::plan) to hear of a bad folder before a large file is read.
    pub fn check_folder(&self, sweep: &Sweep) -> Result<(), Error> {
        ResultsFolder::check(&self.options.out, self.tables_of(sweep)).map_err(Error::input)
    }

    /// The number of a traced topic is known only once the files are read, so 0 stands in for it.
    fn tables_of(&self, sweep: &Sweep) -> Detail {
        let mut tables = self.options.tables.unwrap_or(sweep.tables());
        tables.trace_topic = self.options.trace_topic.as_ref().map(|_| 0).or(tables.trace_topic);
        tables
    }

    fn only_run_of(&mut self, plan: &Plan, what: &str) -> Result<(Run, Inputs), Error> {
        let mut runs = plan.groups.iter().flat_map(Group::runs);
        let (Some(run), None) = (runs.next(), runs.next()) else {
            return Err(Error::input(anyhow!(
                "{what} takes one run; give each parameter one value"
            )));
        };
        self.cache.given = plan.given.clone();
        Ok((run.clone(), self.cache.load(&run.settings).map_err(Error::input)?))
    }

    /// Reads every input file and checks every run. It is an error if none is possible, or if the
    /// one run of [`Sweep::of_one_run`] does not fit in memory.
    pub fn plan(&mut self, sweep: &Sweep) -> Result<Plan, Error> {
        let (grid, warnings) = sweep.grid(self.tell).map_err(Error::input)?;
        self.cache.given = sweep.inputs.clone();
        let detail = self.tables_of(sweep);
        let mut plan =
            self.plan_grid(grid, &sweep.axes(), &sweep.catalog, detail).map_err(Error::input)?;
        plan.warnings.splice(..0, warnings);
        match (&plan.groups[..], &plan.skipped[..], sweep.is_one_run()) {
            ([], [first, ..], true) => return Err(Error::input(anyhow!("{}", first.reason))),
            ([], [first, ..], false) => {
                let refusal = anyhow!("no run of the sweep is possible: {}", first.reason);
                return Err(Error::input(refusal));
            }
            ([Group { refusal: Some(refusal), .. }], _, true) => {
                return Err(Error::too_large(format!("the run {refusal}")));
            }
            _ => {}
        }
        if let Some(label) = self.options.trace_topic.clone() {
            let (run, inputs) = self.only_run_of(&plan, "--trace-topic")?;
            let topic = traced_topic(&label, run.scenario(), &inputs).map_err(Error::input)?;
            plan.detail.trace_topic = Some(topic);
        }
        if self.options.keep_state && plan.groups.iter().any(|group| !group.can_be_saved()) {
            plan.warnings.push(
                "--keep-state has no effect on a custom protocol, whose state cannot be saved"
                    .into(),
            );
        }
        self.options.shard.iter().for_each(|shard| shard.keep_own(&mut plan.groups));
        Ok(plan)
    }

    /// In place of carrying out a plan of one run: that run with its inputs and tables, for the
    /// caller to step. It needs no folder.
    pub fn simulation_of(&mut self, plan: &Plan) -> Result<SimulationBuilder, Error> {
        let (run, inputs) = self.only_run_of(plan, "a simulation")?;
        let builder = Simulation::builder(run.scenario()).inputs(&inputs).detail(plan.detail);
        Ok(builder.cancelled_by(self.options.stop.clone()))
    }

    /// Does the plan's runs. One that fails does not end the others. `on_event` also gets the counts
    /// so far.
    pub fn carry_out(
        &mut self,
        plan: Plan,
        on_event: &(dyn Fn(Event<'_>, Tally) + Sync),
    ) -> Result<Tally, Error> {
        let Self { options, cache, machine, .. } = self;
        let Options { out, skip_finished, stop, .. } = &*options;
        let Plan { mut groups, detail, own_columns, given, .. } = plan;
        let (mut tally, mut finished) = (Tally::default(), Vec::new());
        for group in &mut groups {
            tally.total += group.runs.len();
            let is_held = |run: &mut Run| {
                *skip_finished && ResultsFolder::holds_run_of(out, run.id, run.scenario(), detail)
            };
            let held: Vec<_> = group.runs.extract_if(.., is_held).collect();
            tally.found_finished += held.len();
            finished.extend(group.runs.is_empty().then(|| (held, group.digests.clone())));
        }
        groups.retain(|group| !group.runs.is_empty());
        let (groups, too_large): (Vec<Group>, Vec<_>) =
            groups.into_iter().partition(|it| it.refusal.is_none());
        if let (0, [], [first, ..]) = (tally.found_finished, &groups[..], &too_large[..]) {
            let refusal = first.refusal().unwrap_or_default();
            return Err(Error::too_large(format!("no run of the sweep fits: the first {refusal}")));
        }
        let folder = if groups.is_empty() {
            ResultsFolder::open_as_it_is(out).map_err(Error::input)?
        } else {
            ResultsFolder::open(out, own_columns).map_err(Error::input)?
        };

        let tally = Mutex::new(tally);
        let report = |event: Event<'_>| {
            let mut tally = tally.lock().unwrap_or_else(PoisonError::into_inner);
            tally.count(&event);
            on_event(event, *tally);
        };
        if folder.files_upgraded() > 0 {
            report(Event::Note(folder.upgrade_summary()));
        }
        let runs = groups.iter().flat_map(|group| &group.runs).filter(|_| *skip_finished);
        for path in runs.filter_map(|run| ResultsFolder::damaged_file(out, run.id, detail)) {
            report(Event::Warning(format!(
                "{} is damaged, so its run is done again",
                path.display()
            )));
        }
        let runs = groups.iter().flat_map(|group| &group.runs);
        let is_outdated =
            |it: &&Run| ResultsFolder::other_build_of(out, it.id, it.scenario()).is_some();
        if let outdated @ 1.. = runs.filter(is_outdated).count() {
            report(Event::Note(format!(
                "Doing {} again that another build of this program made; the old ones move to {}",
                counted(outdated, "run"),
                out.join(OTHER_BUILDS).display()
            )));
        }
        report(Event::Started {
            runs: groups.iter().map(|group| group.runs.len()).sum(),
            overlays: groups.len(),
            node_cycles: groups.iter().map(Group::node_cycles).sum(),
        });
        let checkpoints =
            CheckpointPolicy { every: options.checkpoint_every, keeps_state: options.keep_state };
        let (threads, report) = (machine.threads, &report);
        let executor = Executor {
            folder: &folder,
            detail,
            checkpoints,
            skips_finished: *skip_finished,
            threads,
            overlays_at_once: 1,
            report,
        };
        for group in &too_large {
            let cause = format!("it {}", group.refusal().unwrap_or_default());
            executor.give_up(&group.runs, RunError::Failed(cause));
        }
        for (runs, digests) in finished {
            executor.tidy(&runs, &InputData { digests, ..InputData::default() });
        }
        cache.given = given;
        run_groups(groups, cache, executor, machine, stop);
        Ok(tally.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
