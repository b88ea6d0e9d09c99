//! The files of a results folder, and summaries of its runs.

use crate::arrow::{Batches, batches_of};
use crate::worker::Worker;
use pyo3::prelude::*;
use std::path::PathBuf;
use vitis_sim::Error;
use vitis_sim::report::Summary;

/// A table for each stretch of files with the same columns.
#[pyfunction]
pub fn read_files(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    threads: usize,
    listener: Py<PyAny>,
) -> PyResult<Vec<Batches>> {
    let read = || vitis_sim::read_results_files(&paths);
    let batches = Worker::new(Some(threads)).perform(py, &listener, read)?;
    let alike = batches.chunk_by(|one, next| one.schema_ref() == next.schema_ref());
    Ok(alike.map(|batches| Batches(batches.to_vec())).collect())
}

#[pyfunction]
pub fn summarise(
    runs: Vec<Bound<'_, PyAny>>,
    metrics: Vec<String>,
    filters: Vec<String>,
    listener: Bound<'_, PyAny>,
) -> PyResult<Batches> {
    with_summary(&runs, &filters, listener, |summary| {
        Ok(Batches(vec![summary.table(&words(&metrics))?]))
    })
}

/// Also returns how many of the runs were still drifting.
#[pyfunction]
pub fn pareto_front(
    runs: Vec<Bound<'_, PyAny>>,
    metrics: Vec<String>,
    maximize: Vec<String>,
    filters: Vec<String>,
    listener: Bound<'_, PyAny>,
) -> PyResult<(Batches, usize)> {
    with_summary(&runs, &filters, listener, |summary| {
        let front = summary.front(&words(&metrics), &words(&maximize))?;
        Ok((Batches(vec![front]), summary.runs_drifting()))
    })
}

fn with_summary<T: Send>(
    runs: &[Bound<'_, PyAny>],
    filters: &[String],
    listener: Bound<'_, PyAny>,
    ask: impl FnOnce(Summary) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let batches = runs.iter().map(batches_of).collect::<PyResult<Vec<_>>>()?.concat();
    Worker::new(None)
        .perform(listener.py(), listener.as_unbound(), || ask(Summary::of(batches, filters)?))
}

fn words(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}
