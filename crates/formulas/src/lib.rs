//! Reads arithmetic, such as `shared / sqrt(mine * theirs)`, into steps that a caller works off.
//!
//! It is a crate of its own so that the parser stays unoptimised, and out of the core's compile time.

mod notation;
mod operation;
mod precedence;

pub use operation::Operation;

/// A step pushes a value on a stack, after it has taken its arguments from there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Number(f64),
    /// By its place in [`Arithmetic::names`].
    Name(usize),
    Apply(Operation),
    /// By its place in [`Vocabulary::functions`].
    Call(usize),
}

/// What a text may use beside numbers and operations.
#[derive(Clone, Copy, Debug)]
pub struct Vocabulary<'a> {
    /// `None` admits any name.
    pub names: Option<&'a [&'a str]>,
    /// The caller's own functions, each with its count of arguments.
    pub functions: &'a [(&'a str, usize)],
}

/// A text that was read.
#[derive(Clone, Debug)]
pub struct Arithmetic {
    /// They leave one value on the stack.
    pub steps: Vec<Step>,
    /// From left to right, with repeats.
    pub names: Vec<String>,
    /// The same for all texts that differ only in blanks, or in how they spell numbers and powers.
    pub spelling: String,
}

impl Arithmetic {
    /// An error points at the mistake.
    pub fn parse(text: &str, vocabulary: Vocabulary<'_>) -> Result<Self, String> {
        let notation::Translation { for_exmex, leaves, names, spelling, .. } =
            notation::translate(text, vocabulary)?;
        Ok(Self { steps: precedence::order(&for_exmex, &leaves)?, names, spelling })
    }
}
