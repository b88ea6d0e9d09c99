//! Writes a graph in the form that its file's name asks for. The file appears whole or not at all.

mod parquet;
mod text;

use crate::readers::formats::converted;
use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use crate::readers::report::{ReadReport, Shape};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;
use vitis_tables::source::Packing;

/// The forms in which a graph can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// The checksummed binary file that runs open at once.
    Converted,
    /// Two columns.
    Parquet,
    /// Two columns, with a header.
    Csv,
    /// Two ids a line.
    EdgeList,
}

impl GraphFormat {
    /// Such as "edge list".
    pub fn name(self) -> &'static str {
        match self {
            Self::Converted => "converted graph",
            Self::Parquet => "Parquet table",
            Self::Csv => "CSV table",
            Self::EdgeList => "edge list",
        }
    }
}

enum Destination {
    StandardOutput,
    /// A pipe or a device, which renaming would replace.
    Special(File),
    Staged {
        file: NamedTempFile,
        path: PathBuf,
    },
}

/// A file that is known to be writable, before the long work that fills it.
pub struct GraphWriter {
    destination: Destination,
    /// The form that it will write.
    format: GraphFormat,
    packing: Option<Packing>,
}

impl GraphWriter {
    /// `usual` serves for a name that asks for no format. The path `-` is standard output.
    pub fn create(path: &Path, usual: GraphFormat) -> io::Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let mut endings = name.split('.').skip(1).collect::<Vec<_>>();
        let packing = match endings.last() {
            Some(&"gz") => Some(Packing::Gzip),
            Some(&"zst") => Some(Packing::Zstd),
            Some(&"bz2") => Some(Packing::Bzip2),
            _ => None,
        };
        endings.pop_if(|_| packing.is_some());
        let format = match endings.last().copied() {
            Some("vsg" | "bin") => GraphFormat::Converted,
            Some("parquet") => GraphFormat::Parquet,
            Some("csv") => GraphFormat::Csv,
            Some("txt" | "tsv" | "edges" | "edgelist") => GraphFormat::EdgeList,
            Some(ending @ ("zip" | "tar" | "tgz" | "xz" | "mtx" | "json" | "xlsx")) => {
                let cause = format!(
                    "no writer for .{ending}; end the name in .vsg, .txt, .csv or .parquet"
                );
                return Err(io::Error::other(cause));
            }
            _ => usual,
        };
        Ok(Self { destination: Destination::open(path)?, format, packing })
    }

    /// Whether it writes to standard output, a pipe or a device.
    pub fn is_stream(&self) -> bool {
        !matches!(self.destination, Destination::Staged { .. })
    }

    /// The hidden file to remove if the process ends without dropping this writer.
    pub fn staging_path(&self) -> Option<&Path> {
        match &self.destination {
            Destination::Staged { file, .. } => Some(file.path()),
            _ => None,
        }
    }

    /// The format that it writes.
    pub fn format(&self) -> GraphFormat {
        self.format
    }

    /// `source` tells how the graph was read, if it was.
    pub fn write(self, graph: &Graph, source: Option<&ReadReport>) -> io::Result<()> {
        let shape = source.map_or_else(Shape::default, |report| report.shape);
        let encode = |out: &mut (dyn Write + Send)| match self.format {
            GraphFormat::Converted => converted::write(graph, shape, out),
            GraphFormat::Parquet => parquet::write(graph, out),
            GraphFormat::Csv => text::write(graph, b',', out),
            GraphFormat::EdgeList => text::write(graph, b'\t', out),
        };
        match self.destination {
            Destination::StandardOutput => pack(io::stdout(), self.packing, encode),
            Destination::Special(file) => pack(file, self.packing, encode),
            Destination::Staged { file, path } => {
                pack(file.as_file(), self.packing, encode)?;
                file.as_file().sync_all()?;
                file.persist(path)?;
                Ok(())
            }
        }
    }
}

impl Destination {
    fn open(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::StandardOutput);
        } else if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::Error::other("this is a folder; name a file in it"));
        } else if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return File::options().write(true).open(path).map(Self::Special);
        }
        // A link keeps pointing at the new file.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        fs::create_dir_all(folder)?;
        let mut builder = shareable_files();
        builder.prefix(".vitis-sim-").suffix(".partial");
        Ok(Self::Staged { file: builder.tempfile_in(folder)?, path })
    }
}

/// Temporary files are private by default. These follow the umask, as they are renamed to stay.
pub fn shareable_files<'a, 'b>() -> tempfile::Builder<'a, 'b> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder
}

fn pack(
    out: impl Write + Send,
    packing: Option<Packing>,
    encode: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    match packing {
        None => encode(&mut out)?,
        Some(Packing::Gzip) => {
            let mut encoder = flate2::write::GzEncoder::new(&mut out, flate2::Compression::new(3));
            encode(&mut encoder).and_then(|()| encoder.try_finish())?;
        }
        Some(Packing::Bzip2) => {
            let mut encoder = bzip2::write::BzEncoder::new(&mut out, bzip2::Compression::default());
            encode(&mut encoder).and_then(|()| encoder.try_finish())?;
        }
        Some(Packing::Zstd) => {
            let mut encoder = zstd::Encoder::new(&mut out, 0)?;
            encoder.include_checksum(true)?;
            encode(&mut encoder).and_then(|()| encoder.do_finish())?;
        }
    }
    out.flush()
}

/// The rows of a table of follows. A user without any follow or follower gets a self-loop, which
/// readers drop while they keep the user.
struct Table<'a> {
    graph: &'a Graph,
    /// Ascending.
    loners: Vec<u32>,
}

impl<'a> Table<'a> {
    const RUN_ROWS: u64 = 1 << 18;

    fn new(graph: &'a Graph) -> Self {
        let mut loners: Vec<u32> = (0..graph.node_count())
            .filter(|&node| graph.topics_of(node).is_empty())
            .map(|node| node as u32)
            .collect();
        if graph.is_bipartite() {
            loners.clear();
        } else if !loners.is_empty() {
            let mut is_followed = vec![false; graph.topic_count()];
            graph.rows().flatten().for_each(|&topic| is_followed[topic as usize] = true);
            loners.retain(|&node| !is_followed[node as usize]);
        }
        Self { graph, loners }
    }

    fn row_count(&self) -> u64 {
        self.graph.subscription_count() + self.loners.len() as u64
    }

    fn followed_by(&self, node: usize) -> impl Iterator<Item = Label<'a>> {
        let (labels, topics) = (self.graph.topic_labels(), self.graph.topics_of(node));
        let is_loner = topics.is_empty() && self.loners.binary_search(&(node as u32)).is_ok();
        let topics = topics.iter().map(|&topic| topic as usize).chain(is_loner.then_some(node));
        topics.map(|topic| labels.get(topic))
    }

    fn column_names(&self) -> [&'static str; 2] {
        if self.graph.is_bipartite() { ["subscriber", "topic"] } else { ["follower", "followed"] }
    }
}
