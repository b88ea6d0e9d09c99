//! What a user asks to be run.

use super::{Axes, Catalog, Grid, Lists, SettingsFile, design};
use crate::Error;
use crate::inputs::Inputs;
use anyhow::{Context, Result, anyhow, ensure};
use std::ffi::OsStr;
use std::path::Path;
use vitis_core::scenario::{Detail, Parameter, Settings};

/// Lists of values, of which every combination is run. A parameter that is not set keeps its default.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub(crate) catalog: Catalog,
    lists: Lists,
    file: SettingsFile,
    /// Empty without a design.
    design: Vec<Axes>,
    #[doc(hidden)]
    pub flags: Axes,
    pub(super) inputs: Inputs,
}

impl Sweep {
    /// As `vitis-sim sweep` takes it.
    pub fn new(catalog: &Catalog) -> Self {
        let (file, design, flags, inputs) = Default::default();
        Self { catalog: catalog.clone(), lists: Lists::Allowed, file, design, flags, inputs }
    }

    /// As `vitis-sim run` takes it: a list is an error, and so is a value that the run would ignore.
    pub fn of_one_run(catalog: &Catalog) -> Self {
        Self { lists: Lists::Refused, ..Self::new(catalog) }
    }

    /// Takes the values of a scenario or sweep file. Those of [`set`](Self::set) override them.
    pub fn read_file(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        self.file =
            SettingsFile::read(path.as_ref(), &self.catalog, self.lists).map_err(Error::input)?;
        Ok(self)
    }

    /// Adds the rows of a table, as `--design` does. Its first row names parameters.
    pub fn read_design(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        self.design.extend(design::read_rows(path.as_ref(), &self.catalog).map_err(Error::input)?);
        Ok(self)
    }

    /// Adds a row to the design: parameters, each with one value. Each row is run with every
    /// combination of the other values. It overrides the file, and [`set`](Self::set) overrides it.
    pub fn add_row<'a>(
        &mut self,
        cells: impl IntoIterator<Item = (&'a str, &'a OsStr)>,
    ) -> Result<&mut Self, Error> {
        let mut row = Axes::default();
        for (name, value) in cells {
            let taken = row.set_flag(self.parameter(name)?, [value].into_iter(), Lists::Refused);
            let place = self.design.len() + 1;
            taken.with_context(|| format!("row {place} of the design")).map_err(Error::input)?;
        }
        self.design.push(row);
        Ok(self)
    }

    /// How many rows the design has.
    pub fn design_rows(&self) -> usize {
        self.design.len()
    }

    fn parameter(&self, name: &str) -> Result<&'static Parameter, Error> {
        let unknown =
            || Error::input(anyhow!("{name:?} is no parameter; `vitis-sim run --help` lists them"));
        self.catalog.parameter(name).ok_or_else(unknown)
    }

    /// Gives a parameter its values as its flag would, such as `15`, `15,25` or `1..5`.
    pub fn set(&mut self, name: &str, values: impl AsRef<OsStr>) -> Result<&mut Self, Error> {
        self.set_all(name, [values.as_ref()])
    }

    /// Gives a parameter a value for where nothing else does. Call it after [`read_file`](Self::read_file).
    pub fn set_default(
        &mut self,
        name: &str,
        value: impl AsRef<OsStr>,
    ) -> Result<&mut Self, Error> {
        let mut default = Axes::default();
        let taken =
            default.set_flag(self.parameter(name)?, [value.as_ref()].into_iter(), self.lists);
        taken.map_err(Error::input)?;
        self.file.axes = default.overridden_by(&self.file.axes);
        Ok(self)
    }

    /// The same as [`set`](Self::set), for a flag that is repeated.
    pub fn set_all<'a>(
        &mut self,
        name: &str,
        values: impl IntoIterator<Item = &'a OsStr>,
    ) -> Result<&mut Self, Error> {
        let parameter = self.parameter(name)?;
        self.flags.set_flag(parameter, values.into_iter(), self.lists).map_err(Error::input)?;
        Ok(self)
    }

    /// Data from memory, for every run that has a use for it. It replaces earlier inputs.
    pub fn inputs(&mut self, inputs: &Inputs) -> &mut Self {
        let [before, now] = [&self.inputs, inputs]
            .map(|it| Settings { files: it.data.files.clone(), ..Settings::default() });
        for parameter in self.catalog.parameters().filter(|it| it.get(&before) != it.get(&now)) {
            self.flags.set(parameter, Vec::from_iter(parameter.get(&now)));
        }
        self.inputs = inputs.clone();
        self
    }

    pub(super) fn axes(&self) -> Axes {
        Axes::spanning(&self.rows())
    }

    /// The values for each row of the design, or else for the whole sweep.
    fn rows(&self) -> Vec<Axes> {
        let blank = [Axes::default()];
        let rows = if self.design.is_empty() { &blank } else { &self.design[..] };
        let complete = |row| self.file.axes.clone().overridden_by(row).overridden_by(&self.flags);
        rows.iter().map(complete).collect()
    }

    pub(super) fn is_one_run(&self) -> bool {
        self.lists == Lists::Refused
    }

    /// The optional tables, unless the runner's options name them.
    pub(super) fn tables(&self) -> Detail {
        let is_one_run = self.is_one_run();
        let mut usual = Detail::default();
        (usual.nodes, usual.topics, usual.posts) = (is_one_run, is_one_run, true);
        self.file.tables.unwrap_or(usual)
    }

    /// Also returns a warning for each value that no run uses. For a single run such a value is an
    /// error, except for a file's key that a flag has made pointless, of which `tell` hears.
    pub(super) fn grid(&self, tell: &dyn Fn(&str)) -> Result<(Grid, Vec<String>)> {
        let (axes, file, mut warnings) = (self.axes(), &self.file.axes, Vec::new());
        let grid = Grid::of_rows(&self.rows(), &self.catalog)?;
        for (parameter, reason) in grid.unused(&axes, &self.catalog) {
            if !self.is_one_run() {
                warnings.push(format!("{} has no effect on any run: {reason}", parameter.flag()));
                continue;
            }
            let key = format!("the scenario's `{}`", parameter.name);
            let unused_in_file = Grid::of(file, &self.catalog)?.unused(file, &self.catalog);
            ensure!(
                !self.flags.has(parameter),
                "{} has no effect: {reason}; leave it out",
                parameter.flag()
            );
            ensure!(
                unused_in_file.iter().all(|it| it.0 != parameter),
                "{key} has no effect: {reason}; leave it out"
            );
            tell(&format!("Ignoring {key}: {reason}"));
        }
        Ok((grid, warnings))
    }
}
