//! Ids that are compared byte for byte, and look like slips. Graphs, traces and latencies share this.

use crate::readers::labels::{Label, hash_name};
use crate::readers::report::counted;
use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;
use vitis_tables::error::excerpt;

/// A warning about distinct ids, of which `numbers` are numbers and the rest are these `names`.
pub fn warning<'a>(numbers: usize, names: impl Iterator<Item = &'a str> + Clone) -> Option<String> {
    let shown = |name: &str| excerpt(name.as_bytes());
    let count = names.clone().count();
    // A few names among numbers are often a footer or a typing error.
    if count < numbers {
        let example = shown(names.last()?);
        return Some(format!(
            "the ids are numbers, except for {} such as {example}; correct or remove any row that is a slip",
            counted(count as u64, "name")
        ));
    }
    let mut hashes: Vec<u64> = names.clone().map(|name| hash_name(&folded(name))).collect();
    hashes.par_sort_unstable();
    let twice = hashes.windows(2).find(|pair| pair[0] == pair[1])?[0];
    let mut alike: Vec<&str> = names.filter(|name| hash_name(&folded(name)) == twice).collect();
    alike.sort_unstable();
    Some(format!(
        "{} and {} were read as two ids, though they differ only in case, a last point or their \
         Unicode spelling; if they are one, spell them alike",
        shown(alike[0]),
        shown(alike[1])
    ))
}

/// The same for ids in any order.
pub fn warning_about<'a>(ids: impl Iterator<Item = &'a str>) -> Option<String> {
    let (mut names, numbers): (Vec<_>, Vec<_>) =
        ids.partition(|id| matches!(Label::new(id), Label::Name(_)));
    names.par_sort_unstable();
    warning(numbers.len(), names.into_iter())
}

fn folded(name: &str) -> String {
    let name = name.strip_suffix('.').unwrap_or(name);
    if name.is_ascii() {
        name.to_ascii_lowercase()
    } else {
        name.nfkc().flat_map(char::to_lowercase).collect()
    }
}
