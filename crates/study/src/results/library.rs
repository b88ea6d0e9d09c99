//! The tables of a program's own simulation.

use super::{OwnColumns, Provenance, ResultsFolder, RunRecord, Table, tables};
use crate::Error;
use crate::inputs::Inputs;
use crate::simulation::Simulation;
use arrow_array::RecordBatch;
use std::path::Path;
use vitis_core::catalog::RunId;
use vitis_core::scenario::Settings;
use vitis_core::simulation::{Outcome, estimate_memory_bytes};

/// A finished run as the tables that the command would write.
pub struct RunResults {
    /// The same figures, as records.
    pub outcome: Outcome,
    settings: Settings,
    inputs: Inputs,
    provenance: Provenance,
    own: OwnColumns,
}

impl Simulation {
    /// The tables of a run that ends with the last cycle so far. It changes no later result.
    pub fn results(&mut self) -> Result<RunResults, Error> {
        let (outcome, request) = (self.outcome()?, self.course.request());
        let (settings, threads) = (self.course.ended_now(0, 0), rayon::current_num_threads());
        let provenance = Provenance {
            threads,
            cpu: request.tuning.cpu.name(),
            memory_estimate_bytes: estimate_memory_bytes(
                &request.runs,
                &request.inputs,
                request.detail,
                threads,
            ),
            runs_on_overlay: 1,
            overlays_at_once: 1,
        };
        let own = OwnColumns::of(&settings.scenario.extension).map_err(Error::input)?;
        Ok(RunResults { outcome, settings, inputs: self.inputs.clone(), provenance, own })
    }

    /// The table `links` as it is now, also before the first cycle. It takes no measurement.
    pub fn link_batches(&self) -> Vec<RecordBatch> {
        let (runs, inputs) = (&self.course.request().runs, &self.inputs);
        let outcome = &mut Outcome::default();
        outcome.link_records = Some(self.links());
        let (settings, provenance, own) = (&runs[0], Provenance::default(), &OwnColumns::default());
        let id = RunId::of(settings, &inputs.data.digests);
        let record = RunRecord { id, settings, inputs, outcome, provenance, own };
        tables::batches(&record, Table::Links).map_or(Vec::new(), |it| it.all())
    }
}

impl RunResults {
    fn record<'a>(&'a self, own: &'a OwnColumns) -> RunRecord<'a> {
        let Self { outcome, settings, inputs, provenance, .. } = self;
        let id = RunId::of(settings, &inputs.data.digests);
        RunRecord { id, settings, inputs, outcome, provenance: *provenance, own }
    }

    /// The run's id, which names its files.
    pub fn id(&self) -> String {
        self.record(&self.own).id.to_string()
    }

    /// Its row of `runs`, as `--json` prints it.
    pub fn row(&self) -> serde_json::Value {
        self.record(&self.own).row()
    }

    /// A table as one or more batches. `None` if the simulation's [`Detail`](crate::Detail) left it out.
    pub fn batches(&self, table: Table) -> Option<Vec<RecordBatch>> {
        Some(tables::batches(&self.record(&self.own), table)?.all())
    }

    /// Adds the run to a results folder, as `--out` does.
    pub fn write_parquet(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder =
            ResultsFolder::open(folder.as_ref(), self.own.clone()).map_err(Error::input)?;
        folder.commit(&self.record(folder.own_columns())).map(drop).map_err(Error::failed)
    }
}

/// Gives the results of an older release the columns of this one, and says how many files that took.
pub fn upgrade_folder(folder: impl AsRef<Path>) -> Result<String, Error> {
    let folder = folder.as_ref();
    if [Table::Cycles, Table::Runs].iter().all(|table| !folder.join(table.name()).is_dir()) {
        return Err(Error::input(anyhow::anyhow!(
            "{} holds no results; name the folder that was given to --out of vitis-sim run or sweep",
            folder.display()
        )));
    }
    Ok(ResultsFolder::open(folder, OwnColumns::default()).map_err(Error::input)?.upgrade_summary())
}
