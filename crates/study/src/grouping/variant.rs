//! Our variant of Vitis. Its runs are stored as those of Vitis, but a reader takes it for another protocol.

use super::{Coordinate, Dimension, StoredRun};
use std::collections::BTreeSet;

/// The parameters that `scenarios/vitis-covering.toml` sets. The first makes a run one of the variant.
const PARTS: [&str; 3] = ["friends", "relay_pruning", "degree_max"];

/// Gives the variant's runs a protocol of their own. A parameter in which all of them differ from
/// all other runs becomes part of that name, or it would put them in panels of their own. Returns
/// those parameters with their values.
pub(super) fn set_apart(runs: &mut [StoredRun]) -> Vec<String> {
    let parts = PARTS.map(|column| Dimension::named(column).expect("it is built in"));
    let is_variant = |run: &&mut StoredRun| run.values[parts[0].index].to_string() == "covering";
    let (mut variant, mut others): (Vec<_>, Vec<_>) = runs.iter_mut().partition(is_variant);
    for run in &mut variant {
        run.values[Dimension::protocol().index] = Coordinate::variant();
    }
    let mut absorbed = Vec::new();
    for part in parts {
        let values = BTreeSet::from_iter(variant.iter().map(|run| run.values[part.index].clone()));
        let is_usual = |value: &Coordinate| *value == Coordinate::Unused || part.is_default(value);
        if let Some(value) = values.first().filter(|it| values.len() == 1 && !is_usual(it))
            && others.iter().all(|run| is_usual(&run.values[part.index]))
        {
            absorbed.extend(part.label(value));
            for run in variant.iter_mut().chain(&mut others) {
                run.values[part.index] = Coordinate::Unused;
            }
        }
    }
    absorbed
}
