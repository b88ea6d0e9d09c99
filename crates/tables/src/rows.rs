//! How the rows of a table reach a reader, from text and from typed columns alike.

use crate::cell::Cell;
use crate::error::Problem;

/// Takes the cells of a row and its line, and may refuse them with a cause.
pub type RowVisitor<'v> = dyn FnMut(&[Cell<'_>], u64) -> Result<(), String> + 'v;

/// Some consecutive rows, which one thread reads.
pub trait RowBlock {
    /// Shows `visit` each row, except those that go to `integers`.
    fn visit(
        &mut self,
        integers: Option<&mut IntegerPairs>,
        visit: &mut RowVisitor<'_>,
    ) -> Result<(), Problem>;
}

/// Takes rows whose two `columns` hold plain whole numbers, many times faster than as cells.
pub struct IntegerPairs {
    pub columns: [usize; 2],
    /// A row with a number outside these bounds is left to the visitor.
    pub least: u64,
    pub most: [u64; 2],
    /// The pairs of two numbers below [`Self::SMALL_END`].
    pub small: Vec<[u32; 2]>,
    pub large: Vec<[u64; 2]>,
    /// The visitor must get to see each value of the further columns up to this one.
    pub(crate) last_watched: Option<usize>,
}

impl IntegerPairs {
    pub const SMALL_END: u32 = 1 << 31;

    pub fn of(columns: [usize; 2]) -> Self {
        Self {
            columns,
            least: 0,
            most: [u64::MAX; 2],
            small: Vec::new(),
            large: Vec::new(),
            last_watched: None,
        }
    }

    #[inline]
    pub fn admits(&self, [first, second]: [u64; 2]) -> bool {
        first.min(second) >= self.least && first <= self.most[0] && second <= self.most[1]
    }

    #[inline]
    pub fn push(&mut self, pair: [u64; 2]) {
        if pair[0] | pair[1] < u64::from(Self::SMALL_END) {
            self.small.push([pair[0] as u32, pair[1] as u32]);
        } else {
            self.large.push(pair);
        }
    }
}
