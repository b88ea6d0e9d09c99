//! What a call asks for, in the words of the command line.

use crate::worker::Worker;
use crate::{arrow, errors};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use vitis_sim::sweep::{Catalog, Options, Plan, Runner, Sweep, parse_tables};
use vitis_sim::{Error, Inputs};

#[pyclass]
pub struct Request {
    pub sweep: Sweep,
    inputs: Inputs,
    pub options: Options,
    /// Without a folder nothing is written.
    pub has_folder: bool,
}

#[pymethods]
impl Request {
    #[new]
    fn new(
        is_one_run: bool,
        out: Option<PathBuf>,
        tables: Option<&str>,
        threads: Option<usize>,
        max_memory: Option<&str>,
    ) -> PyResult<Self> {
        let refuse = |flag| move |cause| PyValueError::new_err(format!("{flag} {cause}"));
        let mut options = Options::new(out.clone().unwrap_or_default());
        options.tables = tables.map(parse_tables).transpose().map_err(refuse("--tables"))?;
        options.threads = threads;
        let limit = max_memory.map(vitis_sim::sweep::parse_size).transpose();
        options.max_memory_bytes = limit.map_err(|cause| refuse("--max-memory:")(cause.into()))?;
        let catalog = &Catalog::default();
        let sweep = if is_one_run { Sweep::of_one_run(catalog) } else { Sweep::new(catalog) };
        Ok(Self { sweep, inputs: Inputs::default(), options, has_folder: out.is_some() })
    }

    fn trace(&mut self, topic: String) {
        self.options.trace_topic = Some(topic);
    }

    fn add_table(&mut self, name: &str, table: &Bound<'_, PyAny>) -> PyResult<()> {
        let batches = arrow::batches_of(table)?;
        self.inputs = self.inputs.clone().with_table(name, batches).map_err(errors::raised)?;
        self.sweep.inputs(&self.inputs);
        Ok(())
    }

    fn set(&mut self, name: &str, values: Vec<OsString>) -> PyResult<()> {
        let values = values.iter().map(OsString::as_os_str);
        self.sweep.set_all(name, values).map(drop).map_err(errors::raised)
    }

    fn set_default(&mut self, name: &str, value: OsString) -> PyResult<()> {
        self.sweep.set_default(name, value).map(drop).map_err(errors::raised)
    }

    fn add_row(&mut self, cells: Vec<(String, OsString)>) -> PyResult<()> {
        let cells = cells.iter().map(|(name, value)| (name.as_str(), value.as_os_str()));
        self.sweep.add_row(cells).map(drop).map_err(errors::raised)
    }

    fn design_rows(&self) -> usize {
        self.sweep.design_rows()
    }

    fn read_file(&mut self, path: PathBuf) -> PyResult<()> {
        self.sweep.read_file(path).map(drop).map_err(errors::raised)
    }

    fn read_design(&mut self, py: Python<'_>, path: PathBuf, listener: Py<PyAny>) -> PyResult<()> {
        Worker::new(self.options.threads)
            .perform(py, &listener, || self.sweep.read_design(path).map(drop))
    }
}

impl Request {
    /// Reads the files, checks every run, and hands the plan to `work`.
    pub fn planned<T>(
        &self,
        worker: &Worker,
        work: impl FnOnce(&mut Runner<'_>, Plan) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut options = self.options.clone();
        options.stop = worker.stop.clone();
        let tell = |note: &str| worker.mailbox.open().notes.push(note.to_owned());
        let mut runner = Runner::new(options, &tell)?;
        if self.has_folder {
            runner.check_folder(&self.sweep)?;
        }
        let plan = runner.plan(&self.sweep)?;
        let impossible =
            plan.impossible().map(|(name, reason)| format!("skipping {name}: {reason}"));
        worker.mailbox.open().warnings.extend(plan.warnings().iter().cloned().chain(impossible));
        work(&mut runner, plan)
    }
}
