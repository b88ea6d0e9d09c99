//! The tables of a program's own simulation.

use crate::Error;
use crate::inputs::Inputs;
use crate::results::{OwnColumns, Provenance, ResultsFolder, RunRecord, Table};
use crate::simulation::Simulation;
use arrow_array::RecordBatch;
use std::path::Path;
use vitis_core::catalog::RunId;
use vitis_core::scenario::Settings;
use vitis_core::simulation::{Outcome, PostRow};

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
        let settings = self.course.ended_now(0, 0);
        let provenance = Provenance::of(request, rayon::current_num_threads());
        let own = OwnColumns::of(&settings.scenario.extension).map_err(Error::input)?;
        Ok(RunResults { outcome, settings, inputs: self.inputs.clone(), provenance, own })
    }

    /// The table `links` as it is now, also before the first cycle. It takes no measurement.
    pub fn link_batches(&self) -> Vec<RecordBatch> {
        let mut outcome = Outcome::default();
        outcome.link_records = Some(self.links());
        self.batches_of(Table::Links, &outcome)
    }

    /// What [`publish`](Self::publish) returned, as a row of the table `posts`.
    #[doc(hidden)]
    pub fn post_batches(&self, row: PostRow) -> Vec<RecordBatch> {
        let (data, scenario) = (&self.inputs.data, &self.course.request().runs[0].scenario);
        let mut outcome = Outcome::default();
        (outcome.nodes, outcome.topics) =
            (data.nodes_in(scenario) as u64, data.topics_in(scenario) as u64);
        outcome.post_rows = Some(row.into());
        self.batches_of(Table::Posts, &outcome)
    }

    fn batches_of(&self, table: Table, outcome: &Outcome) -> Vec<RecordBatch> {
        let (runs, inputs) = (&self.course.request().runs, &self.inputs);
        let (settings, provenance, own) = (&runs[0], Provenance::default(), &OwnColumns::default());
        let id = RunId::of(settings, &inputs.data.digests);
        let record = RunRecord { id, settings, inputs, outcome, provenance, own };
        record.batches(table).unwrap_or_default()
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

    /// A table as one or more batches. `None` if the simulation's [`Detail`](vitis_core::scenario::Detail) left it out.
    pub fn batches(&self, table: Table) -> Option<Vec<RecordBatch>> {
        self.record(&self.own).batches(table)
    }

    /// Adds the run to a results folder, as `--out` does.
    pub fn write_parquet(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder =
            ResultsFolder::open(folder.as_ref(), self.own.clone()).map_err(Error::input)?;
        folder.commit(&self.record(folder.own_columns())).map(drop).map_err(Error::failed)
    }
}
