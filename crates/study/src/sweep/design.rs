//! A design: one set of values for each run, in place of every combination of lists.

use super::axes::parse_one;
use super::grid::RUNS_MAX;
use super::{Axes, Catalog};
use crate::readers::{DesignCell, read_design};
use crate::spelling::nearest_name;
use std::path::Path;
use vitis_core::scenario::{Kind, Parameter, Value};
use vitis_tables::error::InputError;
use vitis_tables::name::Name;

/// The parameter of each column. `None` is a column of remarks, or the index that a data frame writes.
type DesignHeader = Vec<Option<&'static Parameter>>;

pub(super) fn read_rows(path: &Path, catalog: &Catalog) -> Result<Vec<Axes>, InputError> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let row_of = |columns: &DesignHeader, cells: &[DesignCell]| {
        let mut row = Axes::default();
        for (parameter, cell) in columns.iter().zip(cells).filter(|it| !it.1.text.is_empty()) {
            if let Some(parameter) = parameter {
                row.set(parameter, vec![value_of(parameter, cell, folder)?]);
            }
        }
        Ok(row)
    };
    let known = Vec::from_iter(catalog.parameters().map(|parameter| Name::new(parameter.name)));
    read_design(
        path,
        RUNS_MAX,
        &|name| known.contains(name),
        |names| columns_of(names, catalog),
        row_of,
    )
}

fn columns_of(names: &[String], catalog: &Catalog) -> Result<DesignHeader, String> {
    let mut columns = DesignHeader::new();
    for (place, name) in names.iter().enumerate() {
        let key = name.trim_start_matches("--").to_lowercase().replace([' ', '-'], "_");
        let is_index = place == 0 && Name::new(name).is_of_row_numbers();
        let is_remark = ["note", "remark", "comment"].contains(&key.trim_end_matches('s'));
        if (is_index || is_remark) && names.len() > 1 {
            columns.push(catalog.parameter(&key));
            continue;
        }
        let shown = format!("the column `{:.60}`", name.escape_debug().to_string());
        let parameter = catalog.parameter(&key).ok_or_else(|| {
            match nearest_name(&key, catalog.parameters().map(|parameter| parameter.name)) {
                Some(nearest) => format!("{shown} is no parameter; did you mean `{nearest}`?"),
                None => format!(
                    "{shown} is no parameter; the first row must name flags of `vitis-sim run --help`"
                ),
            }
        })?;
        if columns.contains(&Some(parameter)) {
            return Err(format!("{shown} stands twice; remove one"));
        }
        columns.push(Some(parameter));
    }
    Ok(columns)
}

fn value_of(parameter: &Parameter, cell: &DesignCell, folder: &Path) -> Result<Value, String> {
    let Parameter { name, kind, .. } = *parameter;
    let is_number =
        !matches!(kind, Kind::File | Kind::Columns(_) | Kind::Choice(_) | Kind::Formula(_));
    let text = match (kind, &cell.number) {
        (Kind::File, _) => return Ok(Value::File(folder.join(&cell.text))),
        _ if !is_number => cell.text.clone(),
        (_, Err(doubt)) => return Err(format!("in `{name}`, {doubt}")),
        // A data frame holds whole numbers as floats wherever one is missing. Large ones need their digits.
        (_, Ok(Some(number))) if number.abs() < 1e15 => number.to_string(),
        _ => cell.text.replace(',', "."),
    };
    parse_one(kind, &text).map_err(|error| format!("`{name}` {error}"))
}
