//! How a command ends badly.

/// What shells report for a process that Ctrl-C ended.
pub const INTERRUPTED_STATUS: u8 = 130;

/// An error with the exit status that it earns.
#[derive(Debug)]
pub struct Failure {
    pub error: anyhow::Error,
    pub status: u8,
}

impl Failure {
    /// Bad usage or bad input.
    pub fn input(error: impl Into<anyhow::Error>) -> Self {
        Self { error: error.into(), status: 2 }
    }

    /// Work that started and failed.
    pub fn run(error: impl Into<anyhow::Error>) -> Self {
        Self { error: error.into(), status: 1 }
    }

    /// Work that Ctrl-C stopped, with what follows from that.
    pub fn interrupted(consequence: &str) -> Self {
        Self { error: anyhow::anyhow!("interrupted; {consequence}"), status: INTERRUPTED_STATUS }
    }
}
