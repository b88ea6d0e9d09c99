//! How a file was read, in words for its user.

/// How a file was read, and what in it may not be as it seems.
#[derive(Clone, Debug, Default)]
pub struct Account {
    pub summary: String,
    pub warnings: Vec<String>,
}

impl From<String> for Account {
    fn from(summary: String) -> Self {
        Self { summary, warnings: Vec::new() }
    }
}

/// `1 row`, `1,234 rows`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}
