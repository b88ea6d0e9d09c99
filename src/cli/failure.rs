//! How a command ends badly.

use super::signals;
use vitis_sim::ErrorKind;

/// An error with the exit status that it earns.
#[derive(Debug)]
pub(super) struct Failure {
    pub error: anyhow::Error,
    pub status: u8,
}

impl Failure {
    /// Bad usage or bad input.
    pub(super) fn input(error: impl Into<anyhow::Error>) -> Self {
        Self { error: error.into(), status: 2 }
    }

    /// Work that started and failed.
    pub(super) fn run(error: impl Into<anyhow::Error>) -> Self {
        Self { error: error.into(), status: 1 }
    }

    /// Work that a signal stopped, with what follows from that.
    pub(super) fn interrupted(consequence: &str) -> Self {
        Self {
            error: anyhow::anyhow!("interrupted; {consequence}"),
            status: signals::exit_status(),
        }
    }
}

impl From<vitis_sim::Error> for Failure {
    fn from(error: vitis_sim::Error) -> Self {
        if error.kind() == ErrorKind::BadInput { Self::input(error) } else { Self::run(error) }
    }
}
