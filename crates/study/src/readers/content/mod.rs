//! The user's own content-based subscriptions and events, as tables in text or Parquet.

mod columns;
mod hashing;
mod questions;
mod sheet;
#[cfg(test)]
mod tests;

use crate::readers::report::counted;
use arrow_array::RecordBatch;
use columns::Attribute;
use hashing::Scale;
use sheet::{Sheet, SheetKind};
use std::path::Path;
use vitis_core::ValueRange;
use vitis_core::engine::RingId;
use vitis_core::scenario::Files;
use vitis_core::workload::GivenContent;
use vitis_tables::budget::Budget;
use vitis_tables::error::{InputError, excerpt};

/// Reads the files together, since the values of both make up an attribute's domain. `tell` hears
/// how each was read.
pub(crate) fn read_content(
    files: &Files,
    budget: &Budget,
    tell: &dyn Fn(&str),
) -> Result<GivenContent, InputError> {
    let [subscriptions, events] = [
        (&files.subscription_file, SheetKind::Subscriptions),
        (&files.event_file, SheetKind::Events),
    ]
    .map(|(path, kind)| path.as_deref().map(|it| Sheet::read(it, kind, files, budget)));
    hash_sheets(subscriptions.transpose()?, events.transpose()?, files, tell)
}

/// The same for tables in memory.
pub(crate) fn content_from_batches(
    subscriptions: Option<&RecordBatch>,
    events: Option<&RecordBatch>,
    files: &Files,
) -> Result<GivenContent, InputError> {
    let sheet = |batch: Option<_>, name, kind| {
        batch.map(|it| Sheet::of_batch(Path::new(name), it, kind, files)).transpose()
    };
    let subscriptions = sheet(subscriptions, "the subscriptions", SheetKind::Subscriptions)?;
    hash_sheets(subscriptions, sheet(events, "the events", SheetKind::Events)?, files, &|_| ())
}

fn hash_sheets(
    subscriptions: Option<Sheet<'_>>,
    events: Option<Sheet<'_>>,
    flags: &Files,
    tell: &dyn Fn(&str),
) -> Result<GivenContent, InputError> {
    let picked = flags.attribute_columns.as_deref();
    let attributes = columns::attributes(subscriptions.as_ref(), events.as_ref(), picked)?;
    if picked.is_none() {
        questions::check(&attributes, subscriptions.as_ref(), events.as_ref())?;
    }
    let scale_of = |attribute| Scale::of(attribute, subscriptions.as_ref(), events.as_ref());
    let scales: Vec<Scale<'_>> = attributes.iter().map(scale_of).collect::<Result<_, _>>()?;
    let mut files = GivenContent { attribute_count: attributes.len(), ..GivenContent::default() };
    if let Some(sheet) = &subscriptions {
        files.labels = columns::labels(sheet)?;
        files.ranges = Some(hash_ranges(sheet, &attributes, &scales)?);
        let columns = attributes.iter().flat_map(|attribute| attribute.bounds);
        files.subscriptions_digest = Some(sheet.digest(columns.chain([sheet.label_column])));
        tell(&report(sheet, "subscription", &attributes));
    }
    if let Some(sheet) = &events {
        files.events = Some(hash_events(sheet, &attributes, &scales)?);
        files.events_digest = Some(sheet.digest(attributes.iter().map(|it| it.in_events)));
        tell(&report(sheet, "event", &attributes));
    }
    let choices_of = |(at, scale): (usize, Scale<'_>)| {
        let is_exact = |span: &ValueRange| span.low == span.high;
        let has_exact = files.ranges.as_ref().is_some_and(|ranges| ranges[at].iter().any(is_exact));
        if has_exact || scale.is_of_texts() { scale.ids } else { Vec::new() }
    };
    files.choices = scales.into_iter().enumerate().map(choices_of).collect();
    Ok(files)
}

fn hash_ranges(
    sheet: &Sheet<'_>,
    attributes: &[Attribute],
    scales: &[Scale<'_>],
) -> Result<Vec<Vec<ValueRange>>, InputError> {
    let mut ranges = vec![Vec::with_capacity(sheet.row_count()); attributes.len()];
    for row in 0..sheet.row_count() {
        for ((attribute, scale), spans) in attributes.iter().zip(scales).zip(&mut ranges) {
            let [exact, low, high] = attribute.bounds.map(|it| scale.hash(sheet.cell(row, it?)));
            let name = || excerpt(attribute.name.as_bytes());
            spans.push(match (exact, low, high) {
                (None, None, None) => ValueRange::ANY,
                (Some(value), None, None) => ValueRange { low: value, high: value },
                (None, ..) if low.unwrap_or(0) <= high.unwrap_or(u32::MAX) => {
                    ValueRange { low: low.unwrap_or(0), high: high.unwrap_or(u32::MAX) }
                }
                (None, ..) => {
                    let cause =
                        format!("the minimum of {} is above its maximum; swap them", name());
                    return Err(sheet.error_in(row, cause));
                }
                (Some(_), ..) => {
                    let cause = format!("{} has an exact value and a range; keep one", name());
                    return Err(sheet.error_in(row, cause));
                }
            });
        }
        // A subscription without constraints matches everything, and still needs a path.
        if ranges.iter().all(|spans| spans[row] == ValueRange::ANY) {
            ranges[0][row] = ValueRange { low: 0, high: u32::MAX };
        }
    }
    Ok(ranges)
}

fn hash_events(
    sheet: &Sheet<'_>,
    attributes: &[Attribute],
    scales: &[Scale<'_>],
) -> Result<Vec<RingId>, InputError> {
    let hash = |row: usize, (attribute, scale): (&Attribute, &Scale<'_>)| {
        let value = attribute.in_events.and_then(|column| scale.hash(sheet.cell(row, column)));
        value.map(RingId).ok_or_else(|| {
            let name = excerpt(attribute.name.as_bytes());
            sheet.error_in(row, format!("the event has no {name}; complete or remove the row"))
        })
    };
    let hash_row = |row| attributes.iter().zip(scales).map(move |pair| hash(row, pair));
    (0..sheet.row_count()).flat_map(hash_row).collect()
}

fn report(sheet: &Sheet<'_>, noun: &str, attributes: &[Attribute]) -> String {
    let names: Vec<String> = attributes.iter().map(|it| excerpt(it.name.as_bytes())).collect();
    let rows = counted(sheet.row_count() as u64, noun);
    format!("Read {}: {rows} on {}, {}", sheet.path.display(), names.join(", "), sheet.form)
}
