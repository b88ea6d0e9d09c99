//! Why the library could not do what it was asked.

use std::fmt;
use vitis_core::scenario::{Interrupted, InvalidScenario};
use vitis_tables::error::InputError;

/// An error whose message names the cause and the remedy.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: anyhow::Error,
}

/// Whose turn it is to act on an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A parameter, a file or a folder is not as it must be. No work was lost.
    BadInput,
    /// Work started and failed.
    Failed,
    /// The caller asked to stop.
    Interrupted,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct TooLarge(String);

impl Error {
    pub(crate) fn too_large(refusal: String) -> Self {
        Self::input(TooLarge(refusal))
    }

    #[doc(hidden)]
    pub fn input(cause: impl Into<anyhow::Error>) -> Self {
        Self { kind: ErrorKind::BadInput, cause: cause.into() }
    }

    #[doc(hidden)]
    pub fn failed(cause: impl Into<anyhow::Error>) -> Self {
        Self { kind: ErrorKind::Failed, cause: cause.into() }
    }

    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the input is bad only in that it needs more memory than there is.
    pub fn is_too_large(&self) -> bool {
        let is_of_size = |cause: &(dyn std::error::Error + 'static)| {
            cause.is::<TooLarge>() || cause.downcast_ref().is_some_and(InputError::is_too_large)
        };
        self.cause.chain().any(is_of_size)
    }
}

impl From<InvalidScenario> for Error {
    fn from(cause: InvalidScenario) -> Self {
        Self::input(cause)
    }
}

impl From<Interrupted> for Error {
    fn from(cause: Interrupted) -> Self {
        Self { kind: ErrorKind::Interrupted, cause: cause.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", self.cause)
    }
}

impl std::error::Error for Error {}
