//! Tables of typed columns: a Parquet file, a folder of parts, or a frame in memory.

mod folder;
mod memory;
mod part;
mod rows;

use crate::error::{Problem, excerpt};
use crate::mapping::Mapping;
use part::ParquetPart;

pub use memory::TablesInMemory;

/// Where a column's values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ColumnOrigin {
    /// At this place among a part's columns and the keys of its partitions.
    Stored(usize),
    /// pandas keeps an index that counts in even steps as a note, and not as a column.
    Range { start: i64, step: i64 },
}

pub struct ParquetTable {
    /// At least one. All have the same columns.
    parts: Vec<ParquetPart>,
    /// pandas and Spark store a table's index and the keys of its partitions last. Here they come
    /// first, as their writer saw them.
    origins: Vec<ColumnOrigin>,
    pub(crate) names: Vec<String>,
    /// How many of the columns are keys of partitions.
    pub(crate) key_count: usize,
}

impl ParquetTable {
    pub(crate) fn of_file(mapping: Mapping) -> Result<Self, Problem> {
        Self::of_parts(vec![ParquetPart::open(mapping, None, Vec::new())?])
    }

    pub(crate) fn in_memory(batches: &[arrow_array::RecordBatch]) -> Result<Self, Problem> {
        Self::of_parts(vec![ParquetPart::in_memory(batches)])
    }

    fn of_parts(parts: Vec<ParquetPart>) -> Result<Self, Problem> {
        let (stored, stored_count) = (parts[0].names(), parts[0].stored_count());
        if let Some(other) = parts.iter().find(|part| part.names() != stored) {
            let [first, other] =
                [&parts[0], other].map(|it| excerpt(it.name.as_deref().unwrap_or("")));
            return Err(Problem::new(format!(
                "{first} and {other} have different columns; keep one table in a folder, or name a file"
            )));
        }
        let column = |at: usize| {
            let is_nameless = stored[at].starts_with("__index_level_");
            (ColumnOrigin::Stored(at), if is_nameless { String::new() } else { stored[at].clone() })
        };
        let pandas: serde_json::Value =
            serde_json::from_str(parts[0].note("pandas").unwrap_or("")).unwrap_or_default();
        let index_column = |level: &serde_json::Value| match level.as_str() {
            Some(name) => stored[..stored_count].iter().position(|it| it == name).map(column),
            None => {
                let (start, step) = (level["start"].as_i64()?, level["step"].as_i64()?);
                // The note outlives a filter of the rows, and then no longer tells their index.
                let len = level["stop"]
                    .as_i64()?
                    .checked_sub(start)?
                    .unsigned_abs()
                    .div_ceil(step.unsigned_abs().max(1));
                let name =
                    level["name"].as_str().filter(|name| !stored.iter().any(|it| it == name))?;
                (parts.len() == 1 && len == parts[0].row_count())
                    .then(|| (ColumnOrigin::Range { start, step }, name.into()))
            }
        };
        let index =
            pandas["index_columns"].as_array().into_iter().flatten().filter_map(index_column);
        let mut columns = Vec::from_iter((stored_count..stored.len()).map(column).chain(index));
        let others =
            Vec::from_iter((0..stored_count).map(column).filter(|it| !columns.contains(it)));
        columns.extend(others);
        let (origins, names) = columns.into_iter().unzip();
        Ok(Self { key_count: stored.len() - stored_count, parts, origins, names })
    }

    pub(crate) fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// A value that its writer put beside the columns.
    pub fn note(&self, key: &str) -> Option<&str> {
        self.parts[0].note(key)
    }

    /// As the files declare it.
    pub fn row_count(&self) -> u64 {
        self.parts.iter().map(ParquetPart::row_count).fold(0, u64::saturating_add)
    }

    /// The places of the columns, in the order in which the file stores them.
    pub fn stored_order(&self) -> Vec<usize> {
        let mut places = Vec::from_iter(0..self.origins.len());
        places.sort_by_key(|&place| match self.origins[place] {
            ColumnOrigin::Stored(at) => at,
            ColumnOrigin::Range { .. } => usize::MAX,
        });
        places
    }
}
