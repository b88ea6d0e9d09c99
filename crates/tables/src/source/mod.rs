//! Opens a file or standard input, and unpacks it until its content shows. Names never decide how it is read.

mod archive;
mod members;
mod signature;
mod webgraph;

use super::account::counted;
use super::budget::Budget;
use super::error::{InputError, Problem};
use super::mapping::Mapping;
use super::parquet::ParquetTable;
use super::text::Text;
use members::Members;
use signature::Signature;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

pub use signature::{CONVERTED_MAGIC, Packing};

/// Enough for every signature: that of tar ends at byte 262.
const HEAD_BYTES: u64 = 512;
/// The most layers of compression and archives around one file.
const LAYERS_MAX: usize = 4;

/// What a file holds, once it is unpacked.
pub enum Content<'a> {
    Text(Text<'a>),
    Parquet(ParquetTable),
    Converted(Mapping),
}

/// Takes the content, and the names of the layers that were around it, outermost first.
type Consumer<'c> = Box<dyn FnOnce(Content<'_>, Vec<String>) -> Result<(), Problem> + 'c>;

/// Hands the content of `path` to `consume`. The path `-` is standard input.
pub fn open<T>(
    path: &Path,
    budget: &Budget,
    consume: impl FnOnce(Content<'_>, Vec<String>) -> Result<T, Problem>,
) -> Result<T, InputError> {
    let mut result = None;
    let keep: Consumer<'_> =
        Box::new(|content, layers| consume(content, layers).map(|value| result = Some(value)));
    open_path(path, budget, keep).map_err(|problem| problem.in_file(path))?;
    Ok(result.expect("unpacking succeeds only by way of the consumer"))
}

fn open_path(path: &Path, budget: &Budget, consume: Consumer<'_>) -> Result<(), Problem> {
    if let Some(batches) = budget.tables.get(path) {
        return consume(Content::Parquet(ParquetTable::in_memory(batches)?), Vec::new());
    } else if path == Path::new("-") {
        return unpack(&mut io::stdin().lock(), None, Vec::new(), budget, consume);
    }
    webgraph::refuse(path)?;
    let file = File::open(path).map_err(|error| {
        Problem::new(format!("cannot open it: {error}; check the path and its permissions"))
    })?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        let table = ParquetTable::of_folder(path, budget)?;
        let layer = format!("a folder of {}", counted(table.part_count() as u64, "part"));
        return consume(Content::Parquet(table), vec![layer]);
    }
    let plain = (metadata.is_file() && metadata.len() > 0).then_some((&file, path));
    unpack(&mut &file, plain, Vec::new(), budget, consume)
}

/// `plain` is the file that `reader` reads, unless that is a pipe or has been unpacked.
fn unpack(
    reader: &mut dyn Read,
    plain: Option<(&File, &Path)>,
    mut layers: Vec<String>,
    budget: &Budget,
    consume: Consumer<'_>,
) -> Result<(), Problem> {
    if layers.len() > LAYERS_MAX {
        return Err(Problem::new(format!("it is packed more than {LAYERS_MAX} times; unpack it")));
    }
    let mut head = Vec::new();
    reader.take(HEAD_BYTES).read_to_end(&mut head)?;
    let signature = Signature::of(&head);
    let mut stream = Cursor::new(head).chain(reader);
    match signature {
        Signature::Unreadable(cause) => Err(Problem::new(cause)),
        Signature::Packed(packing) => {
            layers.push(packing.name().into());
            let mut inner = Labelled {
                inner: Members::new(packing, stream, budget.buffer_bytes())?,
                layer: packing.name(),
            };
            unpack(&mut inner, None, layers, budget, consume)
        }
        Signature::Zip => {
            archive::with_zip_member(&mapped(plain, &mut stream, budget)?, |member, name| {
                layers.push(format!("zip member {name}"));
                unpack(&mut Labelled { inner: member, layer: "zip" }, None, layers, budget, consume)
            })
        }
        Signature::Tar => archive::with_tar_member(&mut stream, |member, name| {
            layers.push(format!("tar member {name}"));
            unpack(&mut Labelled { inner: member, layer: "tar" }, None, layers, budget, consume)
        }),
        Signature::Parquet => consume(
            Content::Parquet(ParquetTable::of_file(mapped(plain, &mut stream, budget)?)?),
            layers,
        ),
        Signature::Converted => {
            consume(Content::Converted(mapped(plain, &mut stream, budget)?), layers)
        }
        Signature::Utf16(encoding) => {
            layers.push(encoding.name().into());
            let mut decoding = encoding_rs_io::DecodeReaderBytesBuilder::new();
            let decoded = decoding.encoding(Some(encoding)).build(stream);
            consume(Content::Text(Text::streamed(Box::new(decoded), budget)?), layers)
        }
        Signature::Text => {
            // Some file systems cannot map a file, and text can as well be read as a stream.
            let plain = plain.filter(|_| !budget.counts_mappings());
            let text = match plain.and_then(|(file, path)| budget.map(file, path).ok()) {
                Some(mapping) => Text::mapped(mapping, budget),
                None => Text::streamed(Box::new(stream), budget),
            };
            consume(Content::Text(text?), layers)
        }
    }
}

/// Formats that are read out of order go through a temporary file when they arrive as a stream.
fn mapped(
    plain: Option<(&File, &Path)>,
    stream: &mut dyn Read,
    budget: &Budget,
) -> Result<Mapping, Problem> {
    match plain.map(|(file, path)| budget.map(file, path)) {
        Some(outcome) if outcome.is_ok() || budget.counts_mappings() => outcome,
        _ => budget.map(&archive::temporary_copy(stream)?, Path::new("the unpacked copy")),
    }
}

/// Says which layer a read error came from.
struct Labelled<R> {
    inner: R,
    layer: &'static str,
}

#[derive(Debug, thiserror::Error)]
#[error("the {0} data is cut off or damaged ({1}); download or copy the file again")]
struct Damaged(&'static str, io::Error);

impl<R: Read> Read for Labelled<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).map_err(|error| {
            let is_labelled = error.get_ref().is_some_and(|cause| cause.is::<Damaged>());
            let is_sound =
                error.raw_os_error().is_some() || error.kind() == io::ErrorKind::OutOfMemory;
            if is_labelled || is_sound {
                error
            } else {
                io::Error::other(Damaged(self.layer, error))
            }
        })
    }
}
