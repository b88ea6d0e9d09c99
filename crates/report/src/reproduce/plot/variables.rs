//! The values that the variables of an expression stand for.

use crate::reproduce::design::{Corner, FigureRuns};
use crate::reproduce::experiment::{Line, RowSource};
use crate::reproduce::probes::{self, Readings};
use anyhow::{Context, Result, anyhow, bail};
use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};
use std::path::Path;
use vitis_core::scenario::Settings;
use vitis_study::inputs::InputCache;
use vitis_study::readers::DegreeStatistics;
use vitis_study::results::{Table, scan};

/// What a whole column comes to.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Statistic {
    Mean,
    Sum,
    Min,
    Max,
    /// Of the whole population.
    Std,
}

impl Statistic {
    /// Leaves out nulls, and is null if nothing is left.
    fn of(self, mut cells: Vec<f64>) -> f64 {
        cells.retain(|cell| cell.is_finite());
        let (count, sum) = (cells.len() as f64, cells.iter().sum::<f64>());
        let cells = cells.into_iter();
        match self {
            _ if count == 0.0 => f64::NAN,
            Self::Mean => sum / count,
            Self::Sum => sum,
            Self::Min => cells.fold(f64::INFINITY, f64::min),
            Self::Max => cells.fold(f64::NEG_INFINITY, f64::max),
            Self::Std => {
                (cells.map(|cell| (cell - sum / count).powi(2)).sum::<f64>() / count).sqrt()
            }
        }
    }
}

/// `[base.][TABLE.STATISTIC.]COLUMN`
pub(crate) struct Variable<'a> {
    pub is_of_base: bool,
    pub summary: Option<(RowSource, Statistic)>,
    column: &'a str,
}

impl<'a> Variable<'a> {
    pub(crate) fn parse(name: &'a str) -> Result<Self> {
        let own = name.strip_prefix("base.").unwrap_or(name);
        let word = StrDeserializer::<Error>::new;
        let (summary, column) = match own.split('.').collect::<Vec<_>>()[..] {
            [column] => (None, column),
            [table, statistic, column] => {
                let source = RowSource::deserialize(word(table))?;
                (Some((source, Statistic::deserialize(word(statistic))?)), column)
            }
            _ => bail!("write {name} as COLUMN or TABLE.STATISTIC.COLUMN, with or without base."),
        };
        Ok(Self { is_of_base: own != name, summary, column })
    }
}

/// Reads the results of one figure.
pub(super) struct VariableReader<'a, 'b> {
    pub design: &'a FigureRuns<'a>,
    pub out: &'a Path,
    pub cache: &'a mut InputCache<'b>,
    /// By the probe's name and its settings, since several lines may draw one reading.
    pub probed: Vec<((String, Settings), Readings)>,
}

impl<'a> VariableReader<'a, '_> {
    /// A plain name is a column of the line's table, or else of `runs`.
    pub(super) fn read(&mut self, line: &Line, corner: &Corner, name: &str) -> Result<Vec<f64>> {
        if let Some(values) = line.over.get(name) {
            return Ok(values.clone());
        }
        let Variable { is_of_base, summary, column } = Variable::parse(name)?;
        let corner = if is_of_base { self.base_of(line, corner)? } else { corner };
        let cells = match summary {
            Some((source, statistic)) => {
                self.column(corner, source, column)?.map(|cells| vec![statistic.of(cells)])
            }
            None => match self.own_column(line, corner, column)? {
                None => self.column(corner, RowSource::Runs, column)?,
                found => found,
            },
        };
        cells.ok_or_else(|| anyhow!("{name} is not a column here; docs/columns.md lists them"))
    }

    fn own_column(&mut self, line: &Line, corner: &Corner, name: &str) -> Result<Option<Vec<f64>>> {
        let Some(probe) = &line.probe else { return self.column(corner, line.table, name) };
        let key = (probe.clone(), corner.settings.clone());
        let place = match self.probed.iter().position(|(other, _)| *other == key) {
            Some(place) => place,
            None => {
                corner.settings.resolve(&self.cache.load(&corner.settings)?.data)?;
                self.probed.push((key, probes::named(probe)?.1(&corner.settings)?));
                self.probed.len() - 1
            }
        };
        let column = self.probed[place].1.iter().find(|(other, _)| *other == name);
        Ok(column.map(|(_, cells)| cells.clone()))
    }

    fn base_of(&self, line: &Line, corner: &Corner) -> Result<&'a Corner<'a>> {
        let (mut wanted, mut changes) = (corner.stated.clone(), Vec::new());
        for parameter in self.design.experiment.catalog.parameters() {
            if let Some(value) = line.base.0.values_of(parameter).first() {
                parameter.set(&mut wanted, value);
                changes.push(format!("{} {value}", parameter.flag()));
            }
        }
        let mut corners = self.design.corners.iter();
        corners.find(|other| other.stated.is_same_run_as(&wanted)).with_context(|| {
            format!("it compares each run with the same at {}; include that", changes.join(" "))
        })
    }

    fn column(
        &mut self,
        corner: &Corner,
        source: RowSource,
        name: &str,
    ) -> Result<Option<Vec<f64>>> {
        let table = match source {
            RowSource::Runs => Table::Runs,
            RowSource::Cycles => Table::Cycles,
            RowSource::Nodes => Table::Nodes,
            RowSource::Topics => Table::Topics,
            RowSource::DelayHops | RowSource::DelayMs | RowSource::PayloadMs => Table::Delays,
            RowSource::InDegrees | RowSource::OutDegrees => {
                return (name == "degree").then(|| self.degrees(corner, source)).transpose();
            }
        };
        let Some(id) = corner.id else {
            // Without a run, only its parameters are known.
            return Ok(self.design.experiment.catalog.parameter(name).map(|parameter| {
                let value = parameter.value_if_used(&corner.stated);
                vec![value.and_then(|value| value.to_string().parse().ok()).unwrap_or(f64::NAN)]
            }));
        };
        let mut column: Option<Vec<f64>> = None;
        scan(
            &table.file(self.out, id),
            |other| other == name || other == "metric",
            |batch| {
                let words = |_| {
                    anyhow!("{name} holds words, not numbers; show it in a label, as {{{name}}}")
                };
                let Some(cells) = batch.numbers(name).map_err(words)? else { return Ok(()) };
                // The table `delays` holds the histograms of several metrics.
                let metrics = batch.texts("metric")?.filter(|_| table == Table::Delays);
                let is_meant = |row| metrics.as_ref().map(|it| it.value(row)) == source.histogram();
                let meant = cells.iter().enumerate().filter(|(row, _)| is_meant(*row));
                column
                    .get_or_insert_default()
                    .extend(meant.map(|(_, cell)| cell.unwrap_or(f64::NAN)));
                Ok(())
            },
        )?;
        Ok(column)
    }

    /// Ascending.
    fn degrees(&mut self, corner: &Corner, source: RowSource) -> Result<Vec<f64>> {
        let graph = self.cache.load(&corner.settings)?.graph;
        let graph = graph.context("degrees are those of a graph; add `data = [\"graph\"]`")?;
        let statistics = match source {
            RowSource::InDegrees => DegreeStatistics::incoming(&graph),
            _ => DegreeStatistics::outgoing(&graph),
        };
        let repeat = |(degree, count)| std::iter::repeat_n(f64::from(degree), count as usize);
        Ok(statistics.distribution.into_iter().flat_map(repeat).collect())
    }
}
