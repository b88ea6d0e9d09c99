//! Parquet tables, in one file or in a folder of parts, for every reader.

mod folder;
mod memory;
mod part;
mod text;

use super::error::{Problem, excerpt};
use super::names::{COLUMNS_MAX, Name, Role};
use super::text::Row;
use part::Part;

pub use memory::TablesInMemory;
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

    pub fn in_memory(batches: &[arrow_array::RecordBatch]) -> Result<Self, Problem> {
        Self::of_parts(vec![Part::in_memory(batches)])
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
    /// the keys of its partitions last. Each comes first if it seems to hold ids.
    pub fn order(&self) -> Vec<usize> {
        let are_of_index = self.parts[0].are_of_index();
        let (index, others): (Vec<_>, Vec<_>) =
            (0..are_of_index.len()).partition(|&at| are_of_index[at]);
        let keys = Vec::from_iter(are_of_index.len()..self.names.len());
        let name = |at: usize| Name::new(&self.names[at]);
        let may_be_ids = |&&at: &&usize| {
            !matches!(name(at).role(), Role::Attribute | Role::Index)
                && !self.parts[0].data_type(at).is_floating()
        };
        let id_count = |columns: &[usize]| columns.iter().filter(may_be_ids).count();
        let index_leads = index.iter().any(|&at| name(at).is_of_ids())
            || id_count(&index) >= 2
            || id_count(&others) < 2
            || index.iter().all(|&at| name(at).role() == Role::Index);
        let stored = if index_leads { [index, others] } else { [others, index] }.concat();
        // Most tables are partitioned by an attribute, such as a country.
        let keys_lead = id_count(&stored) < 2
            || keys
                .iter()
                .any(|&at| matches!(name(at).role(), Role::Follower | Role::From | Role::User));
        if keys_lead { [keys, stored] } else { [stored, keys] }.concat()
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
