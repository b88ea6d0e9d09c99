//! Many runs, into a folder.

use crate::errors::raised;
use crate::request::Request;
use crate::worker::Worker;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use vitis_sim::sweep::{Event, Group, RunError};

/// The folder into which the Dask driver commits its workers' runs.
#[pyclass(frozen)]
pub struct Collector(vitis_sim::sweep::Collector);

#[pymethods]
impl Collector {
    #[new]
    fn new(py: Python<'_>, out: PathBuf) -> PyResult<Self> {
        let pool = Worker::new(None).pool()?;
        py.detach(|| pool.install(|| vitis_sim::sweep::Collector::open(&out)))
            .map(Self)
            .map_err(raised)
    }

    fn commit(
        &self,
        py: Python<'_>,
        run_id: &str,
        files: BTreeMap<String, Vec<u8>>,
    ) -> PyResult<()> {
        py.detach(|| self.0.commit(run_id, &files)).map_err(|it| PyOSError::new_err(it.to_string()))
    }
}

/// The places in a sweep that ask for each run, by its id.
type Places = BTreeMap<String, Vec<(usize, usize)>>;

/// Returns all its runs, and a line for each that failed.
#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    request: &Request,
    listener: Py<PyAny>,
) -> PyResult<(Places, Vec<String>)> {
    let worker = Worker::new(request.options.threads);
    let (done, total, failures) = (AtomicU64::new(0), AtomicU64::new(0), Mutex::new(Vec::new()));
    let record = |event: Event<'_>, _| match event {
        Event::Started { node_cycles, .. } => total.store(node_cycles, Relaxed),
        Event::Advanced(node_cycles) => {
            let done = done.fetch_add(node_cycles, Relaxed) + node_cycles;
            worker.mailbox.open().progress = Some(("Sweep", done, Some(total.load(Relaxed))));
        }
        Event::Note(text) => worker.mailbox.open().notes.push(text),
        Event::Warning(text) => worker.mailbox.open().warnings.push(text),
        Event::Ended(_, Err(RunError::Interrupted(_))) => {}
        Event::Ended(run, Err(error)) => {
            let line = format!("{} {}: {error}", run.id(), run.name());
            failures.lock().unwrap_or_else(PoisonError::into_inner).push(line);
        }
        _ => {}
    };
    let places = worker.perform(py, &listener, || {
        request.planned(&worker, |runner, plan| {
            let runs = plan.groups().iter().flat_map(Group::runs);
            let places = runs.map(|run| (run.id(), plan.places(run).to_vec())).collect();
            let tally = runner.carry_out(plan, &record)?;
            worker.mailbox.open().warnings.extend(tally.cautions());
            Ok(places)
        })
    })?;
    Ok((places, failures.into_inner().unwrap_or_else(PoisonError::into_inner)))
}
