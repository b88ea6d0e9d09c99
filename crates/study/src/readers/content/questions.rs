//! The columns of subscriptions and events that could be read in two ways.

use super::columns::Attribute;
use super::sheet::{LABEL_NAMES, Sheet, SheetValue};
use vitis_tables::cell::is_gap;
use vitis_tables::error::{InputError, Problem, excerpt};
use vitis_tables::name::Name;
use vitis_tables::table::{for_shell, has_voiding_name, is_no};

/// Words for who subscribes, as in `user_id`.
const NODE_WORDS: &str = "node user subscriber subscription peer client id name";

/// The flag that makes these `names` the attributes, if there are any.
pub(super) fn picking<'a>(names: impl Iterator<Item = &'a str>) -> Option<String> {
    let words: Vec<String> = names.map(for_shell).collect::<Option<_>>()?;
    (!words.is_empty()).then(|| format!("--attribute-columns {}", words.join(",")))
}

/// Asks where the `attributes` that the names of the columns give may not be the ones meant.
pub(super) fn check(
    attributes: &[Attribute],
    subscriptions: Option<&Sheet<'_>>,
    events: Option<&Sheet<'_>>,
) -> Result<(), InputError> {
    let first = subscriptions.or(events).expect("one of the two files is given");
    let events = subscriptions.and(events);
    let names = Vec::from_iter(attributes.iter().map(|it| it.name.as_str()));
    // What both files have is an attribute for certain, and so is what has a range.
    if let Some(events) = events {
        check_voiding(events, &names, |at| attributes.iter().any(|it| it.in_events == Some(at)))?;
    } else {
        let is_an_end = |at| attributes.iter().any(|it| it.bounds[1..].contains(&Some(at)));
        check_voiding(first, &names, is_an_end)?;
    }
    let (name, with, without) = match (events, first.label_column) {
        (Some(events), Some(column)) => {
            let name = first.names[column].as_str();
            // Events often have an id of their own, or that of their publisher.
            if !events.names.iter().any(|it| it == name)
                || ["id", "node", "node_id"].contains(&name)
            {
                return Ok(());
            }
            (name, [&[name][..], &names[..]].concat(), names)
        }
        (Some(_), None) => return Ok(()),
        (None, _) => {
            let is_exact = |it: &&Attribute| it.bounds[1..] == [None, None];
            let exact = attributes.iter().filter(is_exact).map(|it| it.name.as_str());
            let doubtful = Vec::from_iter(exact.filter(|it| may_name_rows(it)));
            let without = Vec::from_iter(names.iter().copied().filter(|it| !doubtful.contains(it)));
            let Some(&name) = doubtful.first().filter(|_| !without.is_empty()) else {
                return Ok(());
            };
            (name, names, without)
        }
    };
    let question =
        first.question(&format!("{} may name the rows, or be an attribute", excerpt(name)));
    let question = or_pick(question, &without, "it is no attribute");
    Err(or_pick(question, &with, "it is an attribute").in_file(first.path))
}

fn or_pick(question: Problem, names: &[&str], meaning: &str) -> Problem {
    match picking(names.iter().copied()) {
        Some(flag) => question.or_pass(flag, meaning),
        None => question,
    }
}

/// Asks about a column that may void rows. `names` are those of the attributes.
fn check_voiding(
    sheet: &Sheet<'_>,
    names: &[&str],
    is_attribute: impl Fn(usize) -> bool,
) -> Result<(), InputError> {
    let mut further = (0..sheet.names.len()).filter(|&at| !is_attribute(at));
    let Some((column, keep)) = further.find_map(|at| Some((at, keeping(sheet, at)?))) else {
        return Ok(());
    };
    let name = &sheet.names[column];
    let mut question =
        sheet.question(&format!("{} may say that some rows do not count", excerpt(name)));
    if sheet.kept_column.is_none() {
        question = question.or_pass(keep, "only such rows count");
    }
    let others = Vec::from_iter(names.iter().copied().filter(|it| it != name));
    question = or_pick(question, &others, "the rows count whatever it says");
    if others != names {
        question = or_pick(question, names, "it is an attribute");
    }
    Err(question.in_file(sheet.path))
}

fn may_name_rows(name: &str) -> bool {
    let words = Name::new(name);
    LABEL_NAMES.contains(&name) || words.has_only(NODE_WORDS) || words.is_of_row_numbers()
}

/// For a column that may void some rows, the flag that keeps the others.
pub(super) fn keeping(sheet: &Sheet<'_>, column: usize) -> Option<String> {
    if !has_voiding_name(&Name::new(&sheet.names[column])) {
        return None;
    }
    let value_if_counting = |row| match sheet.cell(row, column) {
        SheetValue::Blank => Some("empty"),
        SheetValue::Text(text) if is_gap(text) => Some("empty"),
        SheetValue::Text(text) if is_no(text) => Some(text.as_str()),
        SheetValue::Number(number) if *number == 0.0 => Some("0"),
        _ => None,
    };
    // Without any row that counts, it is a measurement, such as a sensor's `error`.
    let mut values = (0..sheet.row_count()).map(value_if_counting);
    let counting = values.clone().flatten().next()?;
    values.any(|it| it.is_none()).then(|| format!("{},{counting}", sheet.keep_flags[column]))
}
