//! Every combination of the given values.

use super::{Axes, Catalog};
use anyhow::{Result, ensure};
use vitis_core::scenario::{Idle, Parameter, Settings};

/// The most runs in one sweep. Each is a file in every table.
pub(super) const RUNS_MAX: usize = 100_000;

/// The corners of a sweep, not yet validated. A parameter that a corner does not use keeps its
/// default there, so it does not multiply that corner.
#[derive(Default)]
pub struct Grid {
    pub corners: Vec<Settings>,
    /// The row of the design that each corner comes from. It may be empty without a design.
    pub rows: Vec<usize>,
}

impl Grid {
    pub fn of(axes: &Axes, catalog: &Catalog) -> Result<Self> {
        let mut corners = vec![Settings::default()];
        for parameter in catalog.parameters().filter(|parameter| axes.has(parameter)) {
            let mut extended = Vec::new();
            for corner in corners {
                if parameter.unused_because(&corner).is_some() {
                    extended.push(corner);
                } else {
                    extended.extend(axes.values_of(parameter).iter().map(|value| {
                        let mut settings = corner.clone();
                        parameter.set(&mut settings, value);
                        settings
                    }));
                }
                check_size(&extended)?;
            }
            corners = extended;
        }
        Ok(Self { corners, rows: Vec::new() })
    }

    /// The corners of one row after another.
    pub(crate) fn of_rows(rows: &[Axes], catalog: &Catalog) -> Result<Self> {
        let mut grid = Self::default();
        for (number, row) in rows.iter().enumerate() {
            grid.corners.extend(Self::of(row, catalog)?.corners);
            grid.rows.resize(grid.corners.len(), number);
            check_size(&grid.corners)?;
        }
        Ok(grid)
    }

    /// The given parameters that no corner uses, each with the reason.
    pub(crate) fn unused(
        &self,
        axes: &Axes,
        catalog: &Catalog,
    ) -> Vec<(&'static Parameter, Idle<'static>)> {
        let given = catalog.parameters().filter(|parameter| axes.has(parameter));
        let unused = given.filter_map(|parameter| {
            let mut reasons = self.corners.iter().map(|corner| parameter.unused_because(corner));
            let first = reasons.next()??;
            reasons.all(|reason| reason.is_some()).then_some((parameter, first))
        });
        unused.collect()
    }
}

fn check_size(corners: &[Settings]) -> Result<()> {
    let fits = corners.len() <= RUNS_MAX;
    ensure!(fits, "the sweep has more than {RUNS_MAX} runs; give fewer values, or split it");
    Ok(())
}
