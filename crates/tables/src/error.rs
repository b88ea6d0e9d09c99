//! What is wrong with a file, and where.

use std::fmt;
use std::io;
use std::path::Path;

/// A file that cannot be read. The message names the file, the line if there is one, and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{file}{problem}")]
pub struct InputError {
    file: String,
    problem: Box<Problem>,
}

impl InputError {
    pub fn is_too_large(&self) -> bool {
        self.problem.is_too_large
    }
}

/// A cause that does not know its file yet.
#[derive(Debug)]
pub struct Problem {
    /// The file within a folder.
    part: Option<String>,
    line: Option<u64>,
    /// What `line` counts.
    unit: &'static str,
    cause: String,
    /// The flags that would settle a doubt, each with what it would mean.
    answers: Vec<String>,
    is_too_large: bool,
}

impl Problem {
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            part: None,
            line: None,
            unit: "line",
            cause: cause.into(),
            answers: Vec::new(),
            is_too_large: false,
        }
    }

    /// The file is sound, and does not fit in memory.
    pub fn too_large(cause: String) -> Self {
        Self { is_too_large: true, ..Self::new(cause) }
    }

    pub fn at(line: u64, cause: impl Into<String>) -> Self {
        Self::new(cause).on_line(line)
    }

    pub fn on_line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    /// For a file that has rows, but no lines.
    pub fn counting_rows(self) -> Self {
        Self { unit: "row", ..self }
    }

    /// Makes a question of it: `flags` settle it, and say what `meaning` says.
    pub fn or_pass(mut self, flags: impl fmt::Display, meaning: &str) -> Self {
        self.answers.push(format!("{flags}   if {meaning}"));
        self
    }

    pub fn within(self, part: String) -> Self {
        Self { part: Some(part), ..self }
    }

    /// Turns a line of a block into a line of the file.
    pub fn after_lines(self, lines: u64) -> Self {
        Self { line: self.line.map(|line| line + lines), ..self }
    }

    pub fn in_file(self, path: &Path) -> InputError {
        let file = if path == Path::new("-") {
            "standard input".into()
        } else {
            escaped(path.to_string_lossy().chars())
        };
        InputError { file, problem: self.into() }
    }
}

impl From<String> for Problem {
    fn from(cause: String) -> Self {
        Self::new(cause)
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.part.iter().try_for_each(|part| write!(f, ", part {part}"))?;
        match self.line {
            Some(line) => write!(f, ", {} {line}: {}", self.unit, self.cause),
            None => write!(f, ": {}", self.cause),
        }?;
        let lead = |at: usize| if at == 0 { "Pass" } else { "  or" };
        self.answers.iter().enumerate().try_for_each(|(at, it)| write!(f, "\n{} {it}", lead(at)))
    }
}

/// A file's text for a message: quoted, shortened, and unable to steer a terminal.
pub fn excerpt(bytes: impl AsRef<[u8]>) -> String {
    const CHARS_MAX: usize = 60;
    let bytes = bytes.as_ref();
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(CHARS_MAX * 4 + 4)]);
    let rest = if text.chars().count() > CHARS_MAX { "..." } else { "" };
    format!("`{}{rest}`", escaped(text.chars().take(CHARS_MAX)))
}

fn escaped(characters: impl Iterator<Item = char>) -> String {
    let show = |it: char| {
        if super::is_unprintable(it) { it.escape_default().to_string() } else { it.into() }
    };
    characters.map(show).collect()
}
