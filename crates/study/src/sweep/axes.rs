//! The values that a user gave for each parameter.

use super::grid::RUNS_MAX;
use anyhow::{Result, anyhow, bail, ensure};
use std::ffi::OsStr;
use std::path::Path;
use vitis_core::scenario::{Kind, Parameter, Value};

/// Whether a parameter may have several values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lists {
    Refused,
    Allowed,
}

/// Parameters with their values. One that is absent keeps its default.
#[derive(Clone, Debug, Default)]
pub struct Axes(Vec<(&'static Parameter, Vec<Value>)>);

impl Axes {
    /// Replaces earlier values of the parameter. With no values it counts as not given.
    pub fn set(&mut self, parameter: &'static Parameter, values: Vec<Value>) {
        self.0.retain(|(other, _)| *other != parameter);
        self.0.extend((!values.is_empty()).then_some((parameter, values)));
    }

    /// Sets a parameter from each use of its flag.
    pub(crate) fn set_flag<'a>(
        &mut self,
        parameter: &'static Parameter,
        texts: impl Iterator<Item = &'a OsStr>,
        lists: Lists,
    ) -> Result<()> {
        let mut values = Vec::new();
        for text in texts {
            // A comma may also be part of a file's name.
            let is_one_file = parameter.kind == Kind::File
                && (text.to_str().is_none() || Path::new(text).exists());
            if is_one_file {
                values.push(Value::File(text.into()));
            } else {
                parse_into(&mut values, parameter.kind, &text.to_string_lossy(), lists)
                    .map_err(|error| anyhow!("{} {error}", parameter.flag()))?;
            }
        }
        self.set(parameter, values);
        Ok(())
    }

    pub fn overridden_by(mut self, others: &Self) -> Self {
        for (parameter, values) in &others.0 {
            self.set(parameter, values.clone());
        }
        self
    }

    /// The parameters that any row sets. Where rows differ, a second value is added, so that the
    /// parameter counts as varied when runs are named.
    pub(crate) fn spanning(rows: &[Self]) -> Self {
        let mut all = Self::default();
        for (parameter, values) in rows.iter().flat_map(|row| &row.0) {
            if !all.has(parameter) {
                let other = rows.iter().map(|row| row.values_of(parameter)).find(|it| it != values);
                let more = other.map(|other| other.first().unwrap_or(&values[0]));
                all.set(parameter, values.iter().chain(more).cloned().collect());
            }
        }
        all
    }

    /// Empty for a parameter that was not given.
    pub fn values_of(&self, parameter: &Parameter) -> &[Value] {
        self.0.iter().find(|(other, _)| *other == parameter).map_or(&[], |(_, values)| values)
    }

    pub fn has(&self, parameter: &Parameter) -> bool {
        !self.values_of(parameter).is_empty()
    }
}

/// Appends the values of `15`, `15,25,35`, `1..5` or `10..50:10`. An error is the rest of a
/// sentence that starts with the parameter's name.
pub(super) fn parse_into(
    values: &mut Vec<Value>,
    kind: Kind,
    text: &str,
    lists: Lists,
) -> Result<()> {
    if let Kind::Columns(_) = kind {
        // Its commas make no list; a sweep repeats the flag.
        return parse_one(kind, text).map(|value| values.push(value));
    }
    let takes_ranges = matches!(kind, Kind::Whole { .. } | Kind::AllOrCount { .. });
    let items = || Kind::split_list(text).map(str::trim);
    // In 10,000 the comma groups digits, and reading 10 and 0 would be a silent mistake.
    let is_digit_group = |item: &str| {
        item.len() == 3 && item.starts_with('0') || item.starts_with("000") && !takes_ranges
    };
    ensure!(
        !(takes_ranges || matches!(kind, Kind::Bytes { .. }))
            || !items().skip(1).any(is_digit_group),
        "has a comma inside a number in {text:?}; write 10000 or 10_000"
    );
    if lists == Lists::Refused {
        let is_list = kind != Kind::File && (items().count() > 1 || text.contains(".."));
        ensure!(!is_list, "takes one value, not {text:?}; for several, use `vitis-sim sweep`");
        values.push(parse_one(kind, text)?);
        return Ok(());
    }
    for item in items() {
        match item.split_once("..") {
            Some((first, rest)) if takes_ranges => {
                let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
                push_range(values, kind, first, last.trim_start_matches('='), step)?;
            }
            Some(_) if matches!(kind, Kind::Real { .. } | Kind::Classes { .. }) => {
                bail!("takes no range such as {item:?}; list its values, as in 0,0.5,1")
            }
            _ => values.push(parse_one(kind, item)?),
        }
    }
    Ok(())
}

pub(super) fn parse_one(kind: Kind, text: &str) -> Result<Value> {
    kind.parse(text).ok_or_else(|| anyhow!(kind.refusal(text)))
}

fn push_range(
    values: &mut Vec<Value>,
    kind: Kind,
    first: &str,
    last: &str,
    step: &str,
) -> Result<()> {
    let end = |text| {
        let number = parse_one(kind, text)?.as_whole();
        number.ok_or_else(|| anyhow!("takes a number at each end of a range, not {text:?}"))
    };
    let (first, last) = (end(first)?, end(last)?);
    ensure!(first <= last, "has the empty range {first}..{last}; write {last}..{first}");
    let step =
        Kind::Whole { min: 1, max: u64::MAX }
            .parse(step)
            .and_then(|step| step.as_whole())
            .ok_or_else(|| anyhow!("takes a step of 1 or more, as in 10..50:10, not {step:?}"))?;
    let steps = (last - first) / step;
    ensure!(
        steps < RUNS_MAX.saturating_sub(values.len()) as u64,
        "has more values than the {RUNS_MAX} runs that a sweep may have; \
         shorten the range, or give it a step, as in 1000..9000:2000"
    );
    values.extend((0..=steps).map(|index| Value::Whole(first + index * step)));
    Ok(())
}
