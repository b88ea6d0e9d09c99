//! Parquet tables, in one file or in a folder of parts, for every reader.

mod folder;
mod part;
mod text;

use super::error::{Problem, excerpt};
use super::names::{COLUMNS_MAX, Name, Role};
use super::text::Row;
use part::Part;

pub use part::damaged;
pub use text::as_text;

pub struct ParquetTable {
    /// At least one. All have the same columns.
    pub parts: Vec<Part>,
    /// As they are stored, and then the keys of any partitions.
    pub names: Row,
}

impl ParquetTable {
    pub fn of_file(mapping: super::mapping::Mapping) -> Result<Self, Problem> {
        Self::of_parts(vec![Part::open(mapping, None, Vec::new())?])
    }

    fn of_parts(parts: Vec<Part>) -> Result<Self, Problem> {
        let names = parts[0].names();
        if let Some(other) = parts.iter().find(|part| part.names() != names) {
            let [first, other] = [&parts[0], other].map(|part| part.name.as_deref().unwrap_or(""));
            let [first, other] = [first, other].map(|name| excerpt(name.as_bytes()));
            return Err(Problem::new(format!(
                "{first} and {other} have different columns; keep one table in a folder, or name a file"
            )));
        }
        Ok(Self { parts, names })
    }

    /// As the files declare it.
    pub fn row_count(&self) -> u64 {
        self.parts.iter().map(Part::row_count).fold(0, u64::saturating_add)
    }

    /// The columns in the order that their writer saw. pandas and Spark store a table's index and
    /// the keys of its partitions last. These come first, unless they only number the rows.
    pub fn order(&self) -> Vec<usize> {
        let are_keys = self.parts[0].are_keys();
        let (keys, others): (Vec<_>, Vec<_>) = (0..self.names.len()).partition(|&at| are_keys[at]);
        let name = |at: usize| Name::new(&self.names[at]);
        let may_be_ids = |&&at: &&usize| !matches!(name(at).role(), Role::Attribute | Role::Index);
        let leads = keys.iter().any(|&at| name(at).is_of_ids())
            || keys.iter().filter(may_be_ids).count() >= 2
            || others.iter().filter(may_be_ids).count() < 2
            || keys.iter().all(|&at| name(at).role() == Role::Index);
        if leads { [keys, others].concat() } else { [others, keys].concat() }
    }

    /// The first rows as text, for guesses.
    pub fn head(&self) -> Result<Vec<Row>, Problem> {
        const ROWS: usize = 200;
        let (columns, mut rows) =
            (Vec::from_iter(0..self.names.len().min(COLUMNS_MAX)), Vec::new());
        for part in &self.parts {
            for batch in part.batches(None, &columns, ROWS)? {
                rows.extend(part.cells(&batch?, &columns));
                if rows.len() >= ROWS {
                    return Ok(rows);
                }
            }
        }
        Ok(rows)
    }
}
