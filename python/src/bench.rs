//! Timing the kernels.

use crate::arrow::Batches;
use crate::request::Request;
use crate::worker::Worker;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use vitis_sim::bench::{Benchmark, Kernel};
use vitis_sim::sweep::{KernelTimings, Runner};

/// Whether a benchmark takes the parameter of this name.
#[pyfunction]
pub fn is_bench_parameter(name: &str) -> bool {
    Kernel::any_depends_on(name)
}

/// Returns the rows of the table `kernels`, and writes them if the request has a folder.
#[pyfunction]
pub fn bench(
    py: Python<'_>,
    request: &Request,
    kernels: Vec<String>,
    threads: Vec<usize>,
    seconds: f64,
    listener: Py<PyAny>,
) -> PyResult<Batches> {
    let kernels: Result<Vec<Kernel>, _> = kernels.iter().map(|name| name.parse()).collect();
    let benchmark =
        Benchmark { threads, seconds, ..Benchmark::of(&kernels.map_err(PyValueError::new_err)?) };
    let (worker, mut options) = (Worker::new(request.options.threads), request.options.clone());
    options.stop = worker.stop.clone();
    let out = request.has_folder.then_some(&request.options.out);
    let note = |text: &str| worker.mailbox.open().notes.push(text.to_owned());
    let warn = |text: &str| worker.mailbox.open().warnings.push(text.to_owned());
    let show = |activity, done, total| {
        worker.mailbox.open().progress = Some((activity, done, Some(total)))
    };
    worker.perform(py, &listener, || {
        out.map(|out| KernelTimings::check_folder(out)).transpose()?;
        let timings =
            Runner::new(options, &note)?.time_kernels(&request.sweep, &benchmark, &warn, &show)?;
        if let Some(Err(error)) = out.map(|out| timings.write(out)) {
            warn(&format!("the timings are returned, but not saved: {error}"));
        }
        Ok(Batches(vec![timings.batch().clone()]))
    })
}
