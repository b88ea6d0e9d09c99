//! `vitis_sim._native`: the library, for the Python package beside it. `_native.pyi` has its types.

mod arrow;
mod bench;
mod errors;
mod request;
mod simulation;
mod study;
mod sweep;
mod worker;

use pyo3::prelude::*;
use std::ffi::OsString;
use vitis_sim::Table;
use vitis_sim::sweep::Catalog;

/// For each parameter: its name, form, default, help, heading in `--help`, and the values that it takes.
/// The main ones come first, and have an empty heading.
#[pyfunction]
fn parameters() -> Vec<[String; 6]> {
    let catalog = Catalog::default();
    let described = catalog.parameters_by_heading().into_iter().map(|(heading, it)| {
        let heading = heading.unwrap_or_default();
        let (form, default) = (it.kind.placeholder(), it.default_in_words().unwrap_or_default());
        [it.name.into(), form, default, it.help.into(), heading.into(), it.kind.to_string()]
    });
    described.collect()
}

/// For the manual: each column's table, name, type, unit and meaning.
#[pyfunction]
fn columns() -> Vec<[String; 5]> {
    let of_table = |table: &'static Table| {
        let columns = table.columns().into_iter();
        columns.map(|it| [table.name().into(), it.name, it.form.into(), it.unit, it.meaning])
    };
    Table::ALL.iter().flat_map(of_table).collect()
}

#[pyfunction]
fn table_names() -> Vec<&'static str> {
    Table::ALL.iter().map(|table| table.name()).collect()
}

/// The `vitis-sim` command.
#[pyfunction]
fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| vitis_sim::cli::main_on(words))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use super::{
        arrow::Batches, bench::bench, bench::is_bench_parameter, columns, main, parameters,
        request::Request, simulation::Results, simulation::Simulation, study::pareto_front,
        study::read_files, study::summarise, sweep::Collector, sweep::sweep, table_names,
    };
}
