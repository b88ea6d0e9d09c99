//! How a program that uses the library runs one scenario.

use crate::Error;
use crate::inputs::Inputs;
use crate::readers::shareable_files;
use anyhow::{Context, anyhow};
use std::fmt;
use std::fs::File;
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use vitis_core::metrics::CycleRecord;
use vitis_core::scenario::{
    Detail, Interrupted, InvalidScenario, Length, Progress, Scenario, Settings, Watcher,
};
use vitis_core::simulation::{CheckpointLabel, Course, LinkRecord, Outcome, Request};

/// One scenario that runs a cycle at a time. It owns all that it needs, and works in the rayon pool
/// that each call is made in.
///
/// ```
/// # mod vitis_sim { pub use {vitis_core::Scenario, vitis_study::*}; }
/// use vitis_sim::{Scenario, Simulation};
///
/// let mut scenario = Scenario::default();
/// (scenario.nodes, scenario.topics, scenario.cycles) = (200, 100, 30);
/// let mut simulation = Simulation::builder(&scenario).start()?;
/// while simulation.step()?.ring_correct < 1.0 {}
/// assert!(simulation.measure()?.delivery.is_some());
/// assert_eq!(simulation.links().len(), 200 * 15);
///
/// simulation.run()?;
/// assert_eq!(simulation.outcome()?.digest, scenario.simulate()?.digest);
/// # Ok::<(), vitis_sim::Error>(())
/// ```
pub struct Simulation {
    pub(crate) course: Course,
    pub(crate) inputs: Inputs,
    pub(crate) control: Control,
    /// Set once its formula has failed, which leaves a cycle half done.
    refusal: Option<InvalidScenario>,
}

/// How the caller hears of progress, and stops it.
#[derive(Clone, Default)]
pub(crate) struct Control {
    stop: Arc<AtomicBool>,
    listener: Option<Arc<dyn Fn(Progress) + Send + Sync + RefUnwindSafe>>,
}

impl Control {
    pub(crate) fn watcher(&self) -> impl Fn(Progress) -> bool + Sync {
        |progress| {
            self.listener.iter().for_each(|listener| listener(progress));
            !self.stop.load(Relaxed)
        }
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("stop", &self.stop).finish_non_exhaustive()
    }
}

/// What a [`Simulation`] is made from.
#[derive(Clone, Debug)]
pub struct SimulationBuilder {
    scenario: Scenario,
    inputs: Inputs,
    detail: Detail,
    control: Control,
}

impl SimulationBuilder {
    /// Data in place of what the scenario would generate. A trace is repeated or cut to the
    /// scenario's `nodes`.
    pub fn inputs(self, inputs: &Inputs) -> Self {
        Self { inputs: inputs.clone(), ..self }
    }

    /// The optional records of its outcome.
    pub fn detail(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    /// While any thread has set this flag, calls end soon with an error of the kind
    /// [`Interrupted`](crate::ErrorKind::Interrupted). The simulation stays whole: it can be saved,
    /// and it goes on once the flag is cleared.
    pub fn cancelled_by(self, stop: Arc<AtomicBool>) -> Self {
        Self { control: Control { stop, ..self.control }, ..self }
    }

    /// `listener` hears of each cycle, and of the steps of long work, from any thread.
    pub fn watched_by(
        self,
        listener: impl Fn(Progress) + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { control: Control { listener: Some(Arc::new(listener)), ..self.control }, ..self }
    }

    fn request(&self) -> Result<Request, InvalidScenario> {
        let Self { scenario, inputs, detail, .. } = self;
        let runs = vec![Settings::of(scenario, &inputs.data).resolve(&inputs.data)?];
        let code_digest = crate::results::code_digest(scenario);
        Ok(Request { code_digest, ..Request::new(runs, &inputs.data, *detail) })
    }

    /// Checks the scenario, and builds the network as it is before the first cycle. Unlike the
    /// command, this does not check that it fits in memory.
    pub fn start(self) -> Result<Simulation, Error> {
        let request = self.request()?;
        let course =
            InvalidScenario::caught_in(|| Course::start(request, &self.control.watcher()))??;
        Ok(Simulation::of(course, self))
    }

    /// Goes on from what [`Simulation::save`] or the command saved. The scenario and the inputs
    /// must be the same as then, but for more `cycles`. The file holds what was done by hand.
    pub fn restore(self, checkpoint: impl AsRef<Path>) -> Result<Simulation, Error> {
        let (request, path) = (self.request()?, checkpoint.as_ref());
        let restore = || {
            let label = CheckpointLabel::read(File::open(path)?)?;
            let request = request.clone().steered(&label.interventions);
            // A caller may step a run of one cycle further, and any later cycle serves it as well.
            let mut stepped = request.clone();
            if request.runs[0].length() == Length::OneCycle && label.cycle > 1 {
                stepped.runs[0] = request.runs[0].cut_at(label.cycle);
            }
            let misfit =
                label.foreign_because(&request).or_else(|| label.useless_because(&stepped));
            misfit.map_or(Ok(()), |cause| Err(anyhow!(cause)))?;
            let restored = || Course::restore(request.clone(), File::open(path)?, &label);
            let course = label.lacks(&request).is_none().then(restored).transpose()?;
            anyhow::Ok((course, request, label))
        };
        let advice = || format!("cannot go on from {}, so start anew", path.display());
        match restore().with_context(advice).map_err(Error::input)? {
            (Some(course), ..) => Ok(Simulation::of(course, self)),
            // The run needs something of past cycles that the file lacks, so those run again.
            (None, request, label) => {
                let course = Course::repeat(request, label.cycle, &self.control.watcher())?;
                Ok(Simulation::of(course, self))
            }
        }
    }
}

impl Simulation {
    fn of(
        course: Course,
        SimulationBuilder { mut inputs, control, .. }: SimulationBuilder,
    ) -> Self {
        inputs
            .data
            .digests
            .interventions
            .clone_from(&course.request().inputs.digests.interventions);
        Self { course: course.open_ended(), inputs, control, refusal: None }
    }

    /// Does `work` on the course, unless the formula of `--utility` has failed.
    pub(crate) fn work<R>(
        &mut self,
        work: impl FnOnce(&mut Course, Watcher<'_>) -> Result<R, Interrupted>,
    ) -> Result<R, Error> {
        self.refusal.clone().map_or(Ok(()), Err)?;
        let result = InvalidScenario::caught_in(|| work(&mut self.course, &self.control.watcher()));
        Ok(result.inspect_err(|refusal| self.refusal = Some(refusal.clone()))??)
    }

    /// Starts to describe a simulation of `scenario`.
    pub fn builder(scenario: &Scenario) -> SimulationBuilder {
        let (inputs, detail, control) = Default::default();
        SimulationBuilder { scenario: scenario.clone(), inputs, detail, control }
    }

    /// The records of the cycles so far.
    pub fn cycles(&self) -> &[CycleRecord] {
        self.course.records()
    }

    /// Whether it has come to the scenario's last cycle. It can still step beyond that.
    pub fn is_finished(&self) -> bool {
        self.course.is_finished()
    }

    /// Runs one cycle, and measures it if `measure_every` says so or the run's means need it.
    pub fn step(&mut self) -> Result<&CycleRecord, Error> {
        self.advance(true)
    }

    fn advance(&mut self, may_be_measured: bool) -> Result<&CycleRecord, Error> {
        self.catch_up()?;
        let before = self.course.cycle();
        // After an interruption, the first call only completes the cycle before.
        while self.course.cycle() == before {
            if self.control.stop.load(Relaxed) {
                return Err(Interrupted.into());
            }
            self.work(|course, watcher| course.advance(may_be_measured, watcher, &mut |_, _| ()))?;
        }
        Ok(self.cycles().last().expect("a cycle has run"))
    }

    /// Steps until it is finished.
    pub fn run(&mut self) -> Result<(), Error> {
        self.catch_up()?;
        while !self.is_finished() {
            self.advance(false)?;
        }
        Ok(())
    }

    pub(crate) fn require_a_cycle(&self) -> Result<(), Error> {
        let refusal = || Error::input(anyhow!("no cycle has run yet; call `step` or `run` first"));
        self.cycles().last().map(drop).ok_or_else(refusal)
    }

    /// The last cycle's record, with delivery measured now. It changes no later result.
    pub fn measure(&mut self) -> Result<CycleRecord, Error> {
        self.require_a_cycle()?;
        self.catch_up()?;
        self.work(Course::measure_now)
    }

    /// The links that live nodes hold now.
    pub fn links(&self) -> Vec<LinkRecord> {
        self.course.links()
    }

    /// The outcome of a run that ends with the last cycle so far. It changes no later result.
    pub fn outcome(&mut self) -> Result<Outcome, Error> {
        self.require_a_cycle()?;
        self.catch_up()?;
        if !self.course.can_end_now() {
            return Err(Error::input(anyhow!(
                "its checkpoint had not measured the cycles that the means of so short a run take \
                 in; call `run` first, or start anew"
            )));
        }
        self.work(Course::outcome_now)
    }

    /// Writes a checkpoint, which appears whole or not at all.
    pub fn save(&mut self, checkpoint: impl AsRef<Path>) -> Result<(), Error> {
        self.refusal.clone().map_or(Ok(()), Err)?;
        if !self.course.request().can_be_saved() {
            return Err(Error::input(anyhow!("the state of a custom protocol cannot be saved")));
        }
        self.catch_up()?;
        let path = checkpoint.as_ref();
        let mut save = || {
            let folder = path.parent().filter(|folder| *folder != Path::new(""));
            let file = shareable_files().tempfile_in(folder.unwrap_or(Path::new(".")))?;
            self.course.save(file.as_file().try_clone()?, true)?;
            file.as_file().sync_all()?;
            anyhow::Ok(file.persist(path)?)
        };
        save()
            .map(drop)
            .with_context(|| format!("cannot write {}", path.display()))
            .map_err(Error::failed)
    }
}
