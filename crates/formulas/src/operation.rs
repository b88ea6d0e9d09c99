//! The operators and functions that every text may use.

/// Each gives the same bits on every processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Less,
    Greater,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Max,
    Min,
    Negate,
    Abs,
    Ceil,
    Exp,
    Floor,
    Ln,
    Sqrt,
}

impl Operation {
    pub(crate) const FUNCTIONS: [(&str, Self); 8] = [
        ("abs", Self::Abs),
        ("ceil", Self::Ceil),
        ("exp", Self::Exp),
        ("floor", Self::Floor),
        ("ln", Self::Ln),
        ("max", Self::Max),
        ("min", Self::Min),
        ("sqrt", Self::Sqrt),
    ];

    /// Its count of arguments: 1 or 2.
    #[inline(always)]
    pub fn arity(self) -> usize {
        use Operation::*;
        if matches!(self, Negate | Abs | Ceil | Exp | Floor | Ln | Sqrt) { 1 } else { 2 }
    }

    /// An operation of one argument ignores `b`.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Less => f64::from(a < b),
            Self::Greater => f64::from(a > b),
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => libm::pow(a, b),
            // `f64::max` would hide a NaN, and leaves the sign of a zero to the processor.
            Self::Max if (a > b) | a.is_nan() => a,
            Self::Min if (a < b) | a.is_nan() => a,
            Self::Max | Self::Min => b,
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Ceil => a.ceil(),
            Self::Exp => libm::exp(a),
            Self::Floor => a.floor(),
            Self::Ln => libm::log(a),
            Self::Sqrt => a.sqrt(),
        }
    }
}
