//! A folder of Parquet parts, as Spark, Dask and DuckDB write it.

use super::ParquetTable;
use super::part::{ParquetPart, Partition};
use crate::budget::Budget;
use crate::error::{Problem, excerpt};
use crate::side_files::is_side_file;
use std::fs::{self, File};
use std::path::Path;

/// The most levels of partitions. It also ends a loop of links.
const DEPTH_MAX: usize = 8;

impl ParquetTable {
    pub(crate) fn of_folder(folder: &Path, budget: &Budget) -> Result<Self, Problem> {
        let mut parts = Vec::new();
        add_parts(folder, budget, Path::new(""), &[], &mut parts)?;
        if parts.is_empty() {
            return Err(Problem::new("this folder holds no Parquet parts; name a data file"));
        }
        Self::of_parts(parts)
    }
}

fn add_parts(
    root: &Path,
    budget: &Budget,
    within: &Path,
    partitions: &[Partition],
    parts: &mut Vec<ParquetPart>,
) -> Result<(), Problem> {
    let entries = fs::read_dir(root.join(within))?.map(|entry| Ok(entry?.file_name()));
    let mut names = entries.collect::<Result<Vec<_>, Problem>>()?;
    names.sort_unstable();
    for name in names {
        let (relative, name) = (within.join(&name), name.to_string_lossy());
        let (path, shown) = (root.join(&relative), relative.to_string_lossy().into_owned());
        let refuse = |cause: &str| {
            Err(format!("this folder holds {}, {cause}", excerpt(shown.as_bytes())).into())
        };
        match name.split_once('=').filter(|_| path.is_dir() && partitions.len() < DEPTH_MAX) {
            Some((key, value)) => {
                let value = (value != "__HIVE_DEFAULT_PARTITION__").then(|| unescaped(value));
                add_parts(
                    root,
                    budget,
                    &relative,
                    &[partitions, &[(key.into(), value)]].concat(),
                    parts,
                )?;
            }
            None if name == "_delta_log" || name == ".hoodie" => {
                return refuse("so it may keep deleted rows; export the table as plain Parquet");
            }
            None if name == "_temporary" => {
                return refuse("so its writer has not finished; write it again");
            }
            None if is_side_file(&name) => {}
            None => {
                let mapping =
                    path.is_file().then(|| budget.map(&File::open(&path)?, &path)).transpose()?;
                let Some(mapping) = mapping.filter(|bytes| bytes.starts_with(b"PAR1")) else {
                    return refuse(
                        "which is no Parquet part; name the data file in it, or join parts of text \
                         with `cat PARTS |` and name the file `-`",
                    );
                };
                let part = ParquetPart::open(mapping, Some(shown.clone()), partitions.to_vec());
                parts.push(part.map_err(|problem| problem.within(excerpt(shown.as_bytes())))?);
            }
        }
    }
    Ok(())
}

/// Hive writes `%2F` for a slash in a value.
fn unescaped(value: &str) -> String {
    let mut pieces = value.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &piece.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", piece.as_bytes()].concat()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
