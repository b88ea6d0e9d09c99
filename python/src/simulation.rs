//! One run, and its tables.

use crate::arrow::Batches;
use crate::errors;
use crate::request::Request;
use crate::worker::Worker;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Mutex;
use vitis_sim::sweep::Catalog;
use vitis_sim::{Error, Progress, RunResults, Table};

#[pyclass(frozen)]
pub struct Simulation {
    simulation: Mutex<vitis_sim::Simulation>,
    worker: Worker,
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python<'_>, request: &Request, listener: Py<PyAny>) -> PyResult<Self> {
        let worker = Worker::new(request.options.threads);
        let start = || {
            request.planned(&worker, |runner, plan| {
                let cycles = plan.groups()[0].runs()[0].cycles().map(u64::from);
                let mailbox = worker.mailbox.clone();
                let listen = move |progress| {
                    mailbox.open().progress = match progress {
                        Progress::FindingFriends { done, total } => {
                            Some(("Finding friends", done, Some(total)))
                        }
                        Progress::Forming { done, total } => Some(("Forming", done, Some(total))),
                        Progress::Cycle { cycle, .. } => Some(("Cycles", cycle.into(), cycles)),
                        Progress::Measuring { done, total } => {
                            Some(("Measuring", done, Some(total)))
                        }
                        _ => None,
                    }
                };
                runner.simulation_of(&plan)?.watched_by(listen).start()
            })
        };
        Ok(Self { simulation: Mutex::new(worker.perform(py, &listener, start)?), worker })
    }

    fn cycle(&self) -> PyResult<usize> {
        Ok(self.simulation.try_lock().map_err(|_| unavailable())?.cycles().len())
    }

    /// Without a count, until it is finished.
    fn step(&self, py: Python<'_>, cycles: Option<u32>, listener: Py<PyAny>) -> PyResult<()> {
        self.perform(py, listener, |simulation| match cycles {
            Some(cycles) => (0..cycles).try_for_each(|_| simulation.step().map(drop)),
            None => simulation.run(),
        })
    }

    /// Returns the post's row, as a table.
    fn publish(
        &self,
        py: Python<'_>,
        topic: &str,
        publisher: Option<&str>,
        bytes: Option<u64>,
        listener: Py<PyAny>,
    ) -> PyResult<Batches> {
        self.perform(py, listener, |simulation| {
            let row = simulation.publish(topic, publisher, bytes)?;
            Ok(Batches(simulation.post_batches(row)))
        })
    }

    fn subscribe(&self, node: &str, topic: &str) -> PyResult<()> {
        let mut simulation = self.simulation.try_lock().map_err(|_| unavailable())?;
        simulation.subscribe(node, topic).map_err(errors::raised)
    }

    fn unsubscribe(&self, node: &str, topic: &str) -> PyResult<()> {
        let mut simulation = self.simulation.try_lock().map_err(|_| unavailable())?;
        simulation.unsubscribe(node, topic).map_err(errors::raised)
    }

    fn fail(&self, py: Python<'_>, node: &str, listener: Py<PyAny>) -> PyResult<()> {
        self.perform(py, listener, |simulation| simulation.fail(node))
    }

    fn results(&self, py: Python<'_>, listener: Py<PyAny>) -> PyResult<Results> {
        self.perform(py, listener, |simulation| simulation.results().map(Results))
    }

    fn links(&self, py: Python<'_>, listener: Py<PyAny>) -> PyResult<Batches> {
        self.perform(py, listener, |simulation| Ok(Batches(simulation.link_batches())))
    }
}

impl Simulation {
    fn perform<T: Send>(
        &self,
        py: Python<'_>,
        listener: Py<PyAny>,
        work: impl FnOnce(&mut vitis_sim::Simulation) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let mut guard = self.simulation.try_lock().map_err(|_| unavailable())?;
        let simulation = &mut *guard;
        self.worker.perform(py, &listener, || work(simulation))
    }
}

fn unavailable() -> PyErr {
    PyRuntimeError::new_err("another thread is using this simulation; give each thread its own")
}

#[pyclass(frozen)]
pub struct Results(RunResults);

#[pymethods]
impl Results {
    fn table(&self, py: Python<'_>, name: &str) -> Option<Batches> {
        let table = Table::named(name)?;
        py.detach(|| self.0.batches(table)).map(Batches)
    }

    /// What the command prints.
    fn summary(&self) -> String {
        vitis_sim::report::summary_of(&self.0.row(), &Catalog::default().metrics())
    }

    /// What a reader must know before trusting the figures.
    fn cautions(&self) -> Vec<String> {
        vitis_sim::report::cautions_of(&self.0.row()).collect()
    }

    fn write(&self, py: Python<'_>, folder: PathBuf, listener: Py<PyAny>) -> PyResult<()> {
        Worker::new(Some(1)).perform(py, &listener, || self.0.write_parquet(folder))
    }
}
