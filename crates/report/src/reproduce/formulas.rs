//! The functions that only figures have. A paper's formula that needs more than arithmetic goes
//! here, with a line in `FUNCTIONS`.

type Function = fn(&[f64]) -> f64;

/// Each with its count of arguments.
pub(super) const FUNCTIONS: [(&str, usize, Function); 2] = [
    ("merge_chance", 3, |it| merge_chance(it[0], it[1], it[2])),
    ("when", 2, |it| if it[0] == 0.0 { f64::NAN } else { it[1] }),
];

/// Section 4.2.3 of TERA: the chance that, in one cycle, a lone node and one of `group` others meet,
/// if each node advertises to `peers` random ones.
fn merge_chance(nodes: f64, peers: f64, group: f64) -> f64 {
    let none_calls = libm::pow(1.0 - peers / (nodes - 1.0), group);
    let misses = (1..=peers.min(1e4) as u32).map(|drawn| 1.0 - group / (nodes - f64::from(drawn)));
    1.0 - none_calls * misses.product::<f64>()
}
