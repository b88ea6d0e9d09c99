//! Collecting the runs that other machines have done.

use crate::Error;
use crate::results::{OwnColumns, ResultsFolder};
use std::collections::BTreeMap;
use std::path::Path;
use vitis_core::scenario::Detail;

/// A results folder that takes finished runs as files, and commits them as a sweep does.
pub struct Collector(ResultsFolder);

impl Collector {
    /// Checks that the folder can be written, and gives its older files today's columns.
    pub fn open(out: &Path) -> Result<Self, Error> {
        ResultsFolder::check(out, Detail::default()).map_err(Error::input)?;
        ResultsFolder::open(out, OwnColumns::default()).map(Self).map_err(Error::input)
    }

    /// Adds a run from the content of its files, by the name of their table. A damaged file is refused.
    pub fn commit(&self, run_id: &str, files: &BTreeMap<String, Vec<u8>>) -> Result<(), Error> {
        self.0.commit_files(run_id, files).map_err(Error::failed)
    }
}
