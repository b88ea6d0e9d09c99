//! Ids that look like slips, such as a footer among numbers. All readers share this.

use crate::readers::labels::{Label, hash_name};
use crate::readers::report::counted;
use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;
use vitis_tables::cell::{is_gap, is_total};
use vitis_tables::error::{Problem, excerpt};

/// Asks about distinct ids, of which `numbers` are numbers and the rest are these `names`. The flag
/// `picking` names their columns, and so says that they are meant.
pub(super) fn check<'a>(
    numbers: usize,
    names: impl Iterator<Item = &'a str> + Clone,
    picking: &str,
) -> Result<(), Problem> {
    let ask =
        |doubt: String| Err(Problem::new(doubt).or_pass(picking, "every id is meant as it stands"));
    let mut words =
        names.clone().filter(|name| !name.chars().all(|c| c.is_ascii_digit() || c == '-'));
    let count = words.clone().count();
    if let Some(word) = words.next().filter(|&it| {
        count * 4 <= numbers || count == 1 && numbers > 0 && (is_total(it) || is_gap(it))
    }) {
        let (count, word) = (counted(count as u64, "name"), excerpt(word));
        return ask(format!(
            "the ids are numbers, except for {count} such as {word}; correct or remove any row that is a slip"
        ));
    }
    twins(names).map_or(Ok(()), |twins| ask(format!("the ids {twins}")))
}

/// Says which two of these distinct `names` are spelt nearly alike, if any are.
pub(super) fn twins<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Option<String> {
    let mut hashes: Vec<u64> = names.clone().map(|name| hash_name(&folded(name))).collect();
    hashes.par_sort_unstable();
    let twice = hashes.windows(2).find(|pair| pair[0] == pair[1])?[0];
    let alike = names.filter(|name| hash_name(&folded(name)) == twice).map(excerpt);
    Some(format!(
        "{} differ only in case, a last point or their Unicode spelling; if they are one, spell them alike",
        Vec::from_iter(alike.take(2)).join(" and ")
    ))
}

/// The same for ids in any order.
pub(super) fn check_all<'a>(
    ids: impl Iterator<Item = &'a str>,
    picking: &str,
) -> Result<(), Problem> {
    let (mut names, numbers): (Vec<_>, Vec<_>) =
        ids.partition(|id| matches!(Label::new(id), Label::Name(_)));
    names.par_sort_unstable();
    check(numbers.len(), names.into_iter(), picking)
}

fn folded(name: &str) -> String {
    let name = name.strip_suffix('.').unwrap_or(name);
    if name.is_ascii() {
        name.to_ascii_lowercase()
    } else {
        name.nfkc().flat_map(char::to_lowercase).collect()
    }
}
