//! The functions that an expression may call. A paper's formula that needs more than arithmetic
//! goes here, with a line in `FUNCTIONS`.

/// A function of numbers. Where an argument is null, it is not called, and its value is null.
pub struct Function {
    pub name: &'static str,
    pub arguments: usize,
    /// Returns NaN where it has no value.
    pub apply: fn(&[f64]) -> f64,
}

const fn function(name: &'static str, arguments: usize, apply: fn(&[f64]) -> f64) -> Function {
    Function { name, arguments, apply }
}

pub static FUNCTIONS: &[Function] = &[
    function("ceil", 1, |x| x[0].ceil()),
    function("exp", 1, |x| libm::exp(x[0])),
    function("floor", 1, |x| x[0].floor()),
    function("ln", 1, |x| libm::log(x[0])),
    function("max", 2, |x| x[0].max(x[1])),
    function("merge_chance", 3, |x| merge_chance(x[0], x[1], x[2])),
    function("min", 2, |x| x[0].min(x[1])),
    function("when", 2, |x| if x[0] == 0.0 { f64::NAN } else { x[1] }),
];

/// Section 4.2.3 of TERA: the chance that, in one cycle, a lone node and one of `group` others meet,
/// if each node advertises to `peers` random ones.
fn merge_chance(nodes: f64, peers: f64, group: f64) -> f64 {
    let none_calls = libm::pow(1.0 - peers / (nodes - 1.0), group);
    let misses = (1..=peers.min(1e4) as u32).map(|drawn| 1.0 - group / (nodes - f64::from(drawn)));
    1.0 - none_calls * misses.product::<f64>()
}
