//! What the columns of the two files mean, by their names.

use super::questions::{keeping, picking};
use super::sheet::{Sheet, SheetValue, plain_name};
use vitis_core::ATTRIBUTES_MAX;
use vitis_core::engine::FastMap;
use vitis_tables::cell::is_total;
use vitis_tables::error::{InputError, excerpt};
use vitis_tables::name::Name;

/// The ends of a column's name that make it a range's minimum, and its maximum.
const SUFFIXES: [[&str; 4]; 2] =
    [["_min", "_low", "_lo", "_from"], ["_max", "_high", "_hi", "_to"]];

/// A column with such a name is no attribute, unless both files have it.
const REMARKS: &str = "note notes comment comments remark remarks description";

pub(super) struct Attribute {
    pub name: String,
    /// The subscriptions' columns for an exact value, a minimum and a maximum.
    pub bounds: [Option<usize>; 3],
    pub in_events: Option<usize>,
}

/// The attributes that subscriptions have columns for, or without them, the columns of events.
/// A flag may have `picked` some of them.
pub(super) fn attributes(
    subscriptions: Option<&Sheet<'_>>,
    events: Option<&Sheet<'_>>,
    picked: Option<&[String]>,
) -> Result<Vec<Attribute>, InputError> {
    let first = subscriptions.or(events).expect("one of the two files is given");
    let mut attributes: Vec<Attribute> = Vec::new();
    let picked = picked.map(|names| Vec::from_iter(names.iter().map(|it| plain_name(it))));
    for (column, whole_name) in first.names.iter().enumerate() {
        let (name, role) =
            subscriptions.and_then(|_| bound_of(whole_name)).unwrap_or((whole_name, 0));
        let is_in_both = subscriptions.and(events).is_some_and(|it| it.names.contains(whole_name));
        let is_remark = Name::new(whole_name).has_only(REMARKS) && !is_in_both;
        let is_attribute = match &picked {
            Some(picked) => picked.iter().any(|it| it == name),
            None => !is_remark && Some(column) != first.kept_column,
        };
        if whole_name.is_empty() || !is_attribute || Some(column) == first.label_column {
            continue;
        }
        let at = attributes.iter().position(|known| known.name == name).unwrap_or_else(|| {
            attributes.push(Attribute { name: name.into(), bounds: [None; 3], in_events: None });
            attributes.len() - 1
        });
        if attributes[at].bounds[role].replace(column).is_some() {
            let name = excerpt(name);
            return Err(first.error(format!("two columns give one end of {name}; keep one")));
        }
        if attributes.len() > ATTRIBUTES_MAX {
            let cause = format!("it has more than {ATTRIBUTES_MAX} attributes; drop some columns");
            return Err(first.error(cause));
        }
    }
    let is_found = |name: &&String| attributes.iter().any(|it| it.name == **name);
    if let Some(name) = picked.iter().flatten().find(|name| !is_found(name)) {
        let cause = format!(
            "--attribute-columns asks for {}, and there is none; give `price` for `price_min` and \
             `price_max`, and the whole name of any other column",
            excerpt(name)
        );
        return Err(first.question(&cause).in_file(first.path));
    } else if attributes.is_empty() {
        return Err(first.error("it has no column for an attribute; add one"));
    }
    let Some(events) = events else { return Ok(attributes) };
    for attribute in &mut attributes {
        attribute.in_events = events.names.iter().position(|name| *name == attribute.name);
    }
    let (shared, lacking): (Vec<_>, Vec<_>) =
        attributes.iter().partition(|attribute| attribute.in_events.is_some());
    if let Some(attribute) = lacking.first() {
        let mut question = events.question(&format!(
            "it has no column {}, which the subscriptions have; add it here, or drop it there",
            excerpt(&attribute.name)
        ));
        let mut columns = first.names.iter().enumerate();
        let voiding =
            columns.find_map(|(at, name)| keeping(first, at).filter(|_| *name == attribute.name));
        if let Some(flag) = voiding {
            question = question.or_pass(flag, "only such subscriptions count");
        }
        if let Some(flag) = picking(shared.iter().map(|it| it.name.as_str())) {
            question = question.or_pass(flag, "only the columns of both files are attributes");
        }
        return Err(question.in_file(events.path));
    }
    Ok(attributes)
}

/// The attribute and the place among its `bounds`, for a column such as `price_min` or `min_price`.
fn bound_of(name: &str) -> Option<(&str, usize)> {
    let role = |role: usize| {
        let suffixed = SUFFIXES[role - 1].iter().find_map(|suffix| name.strip_suffix(suffix));
        let stem = suffixed.or_else(|| name.strip_prefix(["min_", "max_"][role - 1]));
        stem.map(|stem| (stem, role))
    };
    role(1).or_else(|| role(2))
}

/// The name of each row's node, if the file has a column for it.
pub(super) fn labels(sheet: &Sheet<'_>) -> Result<Vec<String>, InputError> {
    let Some(column) = sheet.label_column else { return Ok(Vec::new()) };
    let mut seen = FastMap::default();
    let label =
        |row| match sheet.cell(row, column) {
            SheetValue::Text(label) if is_total(label) => Err(sheet
                .error_in(row, "this looks like a row of totals; remove it, or rename the node")),
            SheetValue::Text(label) if seen.insert(label.as_str(), ()).is_none() => {
                Ok(label.to_string())
            }
            SheetValue::Text(label) => Err(sheet.error_in(
                row,
                format!(
                    "the node {} has an earlier row, and a node holds one subscription; merge the \
                 rows, or give each its own name",
                    excerpt(label.as_str())
                ),
            )),
            _ => Err(sheet.error_in(row, "the node has no name; complete or remove the row")),
        };
    (0..sheet.row_count()).map(label).collect()
}
