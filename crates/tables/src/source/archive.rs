//! Finds the one data file in a zip or tar archive.

use super::Damaged;
use crate::error::{Problem, excerpt};
use crate::side_files::{base_name, is_side_file};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use zip::CompressionMethod as Method;

/// Calls `consume` with the data file and its quoted name.
pub(super) fn with_zip_member(
    bytes: &[u8],
    consume: impl FnOnce(&mut dyn Read, String) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let failed = |error| damaged("zip", error);
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(failed)?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(failed)?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        if name == "[Content_Types].xml" || name == "META-INF/manifest.xml" {
            return Err(Problem::new("this is a spreadsheet or a document; save the table as CSV"));
        } else if member.is_file() && !is_side_file(&name) {
            members.push((index, name));
        }
    }
    let names: Vec<String> = members.iter().map(|(_, name)| name.clone()).collect();
    members.retain(|(_, name)| matrix_described_by(name).is_none_or(|it| !names.contains(&it)));
    if members.iter().filter(|(_, name)| is_named_as_graph(name)).count() == 1 {
        members.retain(|(_, name)| is_named_as_graph(name));
    }
    let [(index, name)] = &members[..] else {
        return Err(not_one_member("zip", members.iter().map(|(_, name)| name)));
    };
    let name = excerpt(name.as_bytes());
    let method = archive.by_index_raw(*index).map_err(failed)?.compression();
    if ![Method::STORE, Method::DEFLATE, Method::DEFLATE64, Method::BZIP2].contains(&method) {
        let method = if method == Method::LZMA { "LZMA".into() } else { method.to_string() };
        return Err(format!(
            "{name} is packed in this zip by a method that we lack ({method}); unpack it first"
        )
        .into());
    }
    let mut member = archive.by_index(*index).map_err(|error| {
        Problem::new(format!("cannot read {name} from this zip ({error}); unpack it first"))
    })?;
    consume(&mut member, name)
}

/// As [`with_zip_member`]. A tar has no index, so a second data file shows only after the first.
pub(super) fn with_tar_member(
    stream: &mut dyn Read,
    consume: impl FnOnce(&mut dyn Read, String) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let failed = |error| damaged("tar", error);
    let mut archive = tar::Archive::new(stream);
    let (mut consume, mut names, mut outcome) = (Some(consume), Vec::new(), Ok(()));
    // Files that may describe a matrix which is still to come, and a copy of the first.
    let (mut waiting, mut copy) = (Vec::new(), None);
    for entry in archive.entries().map_err(failed)? {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) => return outcome.and(Err(failed(error))),
        };
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        if !entry.header().entry_type().is_file() || is_side_file(&name) {
            continue;
        }
        let mut member = Whole { left: entry.size(), entry };
        if matrix_described_by(&name).is_some() {
            if names.is_empty() && waiting.is_empty() {
                copy = Some(temporary_copy(&mut member)?);
            }
            waiting.push(name);
            continue;
        }
        if let Some(consume) = consume.take() {
            outcome = consume(&mut member, excerpt(name.as_bytes()));
        }
        names.push(name);
        if names.len() > 1 {
            break;
        }
    }
    waiting.retain(|name| matrix_described_by(name).is_none_or(|it| !names.contains(&it)));
    names.append(&mut waiting);
    match (&names[..], consume.zip(copy)) {
        ([name], Some((consume, mut copy))) => consume(&mut copy, excerpt(name.as_bytes()))?,
        ([_], None) => outcome?,
        _ => return Err(not_one_member("tar", names.iter())),
    }
    // The checksum of any compression around the archive comes after its end.
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    Ok(())
}

pub(super) fn temporary_copy(stream: &mut dyn Read) -> Result<File, Problem> {
    let mut copy = || {
        let mut file = tempfile::tempfile()?;
        io::copy(stream, &mut file)?;
        file.rewind().map(|()| file)
    };
    copy().map_err(|error| match error.raw_os_error() {
        Some(_) => Problem::new(format!(
            "cannot unpack it into a temporary file: {error}; free some space, or set TMPDIR"
        )),
        None => Problem::from(error),
    })
}

/// Makes an error of a member that ends early.
struct Whole<R> {
    entry: R,
    left: u64,
}

impl<R: Read> Read for Whole<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.entry.read(buffer)?;
        self.left = self.left.saturating_sub(count as u64);
        if count == 0 && self.left > 0 && !buffer.is_empty() {
            return Err(io::Error::other(Damaged("tar", io::ErrorKind::UnexpectedEof.into())));
        }
        Ok(count)
    }
}

/// SuiteSparse puts `NAME/NAME_nodeid.mtx` and the like beside the matrix `NAME/NAME.mtx`.
fn matrix_described_by(path: &str) -> Option<String> {
    let (folder, file) = path.rsplit_once('/')?;
    let name = folder.rsplit('/').next()?;
    let rest = file.strip_prefix(name)?.strip_prefix('_')?;
    (rest.ends_with(".mtx") || rest.ends_with(".txt")).then(|| format!("{folder}/{name}.mtx"))
}

/// How KONECT and Network Repository name the graph among its attribute files.
fn is_named_as_graph(path: &str) -> bool {
    let name = base_name(path);
    name.starts_with("out.") || name.ends_with(".mtx") || name.ends_with(".edges")
}

fn damaged(kind: &str, error: impl Display) -> Problem {
    let error = error.to_string().escape_debug().to_string();
    Problem::new(format!("the {kind} archive is cut off or damaged ({error}); download it again"))
}

fn not_one_member<'a>(kind: &str, names: impl Iterator<Item = &'a String>) -> Problem {
    let names: Vec<_> = names.take(5).map(|name| excerpt(name.as_bytes())).collect();
    Problem::new(if names.is_empty() {
        format!("this {kind} archive holds no data file; unpack it, and name the file")
    } else {
        let names = names.join(", ");
        format!("this {kind} archive holds several data files ({names}); unpack it and name one")
    })
}
