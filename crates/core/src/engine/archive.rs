//! The file of a checkpoint: named sections of bytes, each with a checksum.
//!
//! After `MAGIC` and the version come the sections, an index of them in JSON, the index's length
//! and its checksum. Numbers are little-endian, and checksums are BLAKE3.

use bytemuck::{Pod, cast_slice_mut};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};

const MAGIC: &[u8; 16] = b"vitis-sim state\n";
/// Raised when a section goes or changes its meaning. A new section alone needs no new version.
const FORMAT_VERSION: u32 = 4;
const HEAD_BYTES: u64 = MAGIC.len() as u64 + 4;
const TAIL_BYTES: u64 = 8 + blake3::OUT_LEN as u64;
/// Each piece of this size is hashed on one thread while another writes it.
const PIECE_BYTES: usize = 1 << 24;

#[derive(Clone, Serialize, Deserialize)]
struct ArchiveSection {
    start: u64,
    len: u64,
    checksum: String,
}

/// Where an archive is kept. The caller opens it.
pub trait Medium: Read + Write + Seek + Send + 'static {}

impl<T: Read + Write + Seek + Send + 'static> Medium for T {}

/// Saves state or restores it, so that one function for each type serves both ways. After the first
/// failure it does nothing, and `finish` tells of it.
pub struct Archive {
    file: Box<dyn Medium>,
    is_reading: bool,
    version: u32,
    sections: BTreeMap<String, ArchiveSection>,
    /// What `within` puts before the name of each section.
    prefix: String,
    failure: Option<io::Error>,
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.to_string())
}

impl Archive {
    pub fn create(mut file: impl Medium) -> Self {
        let failure = file.write_all(&[&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat()).err();
        Self { failure, ..Self::blank(file) }
    }

    fn blank(file: impl Medium) -> Self {
        let (file, version) = (Box::new(file), FORMAT_VERSION);
        let (sections, prefix) = Default::default();
        Self { file, is_reading: false, version, sections, prefix, failure: None }
    }

    pub fn open(mut file: impl Medium) -> io::Result<Self> {
        let (mut magic, mut version, len) =
            ([0; MAGIC.len()], [0; 4], file.seek(SeekFrom::End(0))?);
        file.rewind()?;
        let room = len.checked_sub(HEAD_BYTES + TAIL_BYTES).ok_or(damaged("it is cut off"))?;
        file.read_exact(&mut magic)?;
        file.read_exact(&mut version)?;
        let version = u32::from_le_bytes(version);
        match version {
            _ if magic != *MAGIC => return Err(damaged("it is no checkpoint")),
            1..=FORMAT_VERSION => {}
            other => {
                let known = format!("this vitis-sim reads up to {FORMAT_VERSION}");
                return Err(damaged(format!("it has format version {other}, and {known}")));
            }
        }
        let (mut index_len, mut checksum) = ([0; 8], [0; blake3::OUT_LEN]);
        file.seek(SeekFrom::Start(len - TAIL_BYTES))?;
        file.read_exact(&mut index_len)?;
        file.read_exact(&mut checksum)?;
        let index_len = u64::from_le_bytes(index_len);
        let start = room.checked_sub(index_len).ok_or(damaged("it is cut off or damaged"))?;
        let checksum = blake3::Hash::from_bytes(checksum).to_string();
        let mut index = Vec::new();
        ArchiveSection { start: HEAD_BYTES + start, len: index_len, checksum }
            .verified(&mut file, "its index")?
            .read_to_end(&mut index)?;
        let sections = serde_json::from_slice(&index)?;
        Ok(Self { is_reading: true, version, sections, ..Self::blank(file) })
    }

    /// Writes the index of a new file, and returns the first failure of saving or restoring.
    pub fn finish(mut self) -> io::Result<()> {
        self.failure.map_or(Ok(()), Err)?;
        if self.is_reading {
            return Ok(());
        }
        let index = serde_json::to_vec(&self.sections)?;
        let (len, checksum) = ((index.len() as u64).to_le_bytes(), blake3::hash(&index));
        self.file.write_all(&[&index[..], &len, checksum.as_bytes()].concat())
    }

    /// Whether state is being restored, and all of it so far was sound.
    pub fn is_restoring(&self) -> bool {
        self.is_reading && self.failure.is_none()
    }

    /// The version of the file's format, which is older than ours for an old checkpoint.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// Keeps the names that `work` gives its sections apart from all others.
    pub fn within(&mut self, name: &str, work: impl FnOnce(&mut Self)) {
        let outer = self.prefix.len();
        self.prefix += &format!("{name}/");
        work(self);
        self.prefix.truncate(outer);
    }

    /// Saves or restores an array whose length the scenario fixes.
    pub fn items<T: Pod>(&mut self, name: &str, items: &mut [T]) {
        self.section(name, &mut [cast_slice_mut(items)]);
    }

    pub fn flags(&mut self, name: &str, flags: &mut [bool]) {
        let mut bytes: Vec<u8> = flags.iter().map(|&flag| flag.into()).collect();
        self.items(name, &mut bytes);
        flags.iter_mut().zip(bytes).for_each(|(flag, byte)| *flag = byte != 0);
    }

    /// Saves or restores a fixed number of lists, each of any length.
    pub fn lists<T: Pod>(&mut self, name: &str, lists: &mut [&mut Vec<T>]) {
        let mut lens: Vec<u64> = lists.iter().map(|list| list.len() as u64).collect();
        self.items(&format!("{name}.lengths"), &mut lens);
        if self.is_restoring() {
            lists.iter_mut().zip(lens).for_each(|(list, len)| list.resize(len as _, T::zeroed()));
        }
        let mut parts: Vec<&mut [u8]> = lists.iter_mut().map(|it| cast_slice_mut(it)).collect();
        self.section(name, &mut parts);
    }

    /// Saves or restores a small value as JSON, so that a later release can add fields to it.
    pub fn value<T: Serialize + DeserializeOwned>(&mut self, name: &str, value: &mut T) {
        let mut text = serde_json::to_vec(value).expect("our values have keys that JSON can hold");
        self.lists(name, &mut [&mut text]);
        if self.is_restoring() {
            self.failure = serde_json::from_slice(&text).map(|it| *value = it).err().map(damaged);
        }
    }

    /// Restores a value that an older format stored in another shape.
    pub fn migrated_value<T: DeserializeOwned>(
        &mut self,
        name: &str,
        value: &mut T,
        migrate: fn(&mut serde_json::Value),
    ) {
        let mut stored = serde_json::Value::Null;
        self.value(name, &mut stored);
        if self.is_restoring() {
            migrate(&mut stored);
            self.failure = serde_json::from_value(stored).map(|it| *value = it).err().map(damaged);
        }
    }

    fn section(&mut self, name: &str, parts: &mut [&mut [u8]]) {
        if self.failure.is_none() {
            let name = format!("{}{name}", self.prefix);
            let done =
                if self.is_reading { self.read(&name, parts) } else { self.write(name, parts) };
            self.failure = done.err();
        }
    }

    fn write(&mut self, name: String, parts: &[&mut [u8]]) -> io::Result<()> {
        let (start, mut hasher) = (self.file.stream_position()?, blake3::Hasher::new());
        let mut write = |piece: &[u8]| {
            rayon::join(|| self.file.write_all(piece), || _ = hasher.update(piece)).0
        };
        let mut gathered = Vec::new();
        for piece in parts.iter().flat_map(|part| part.chunks(PIECE_BYTES)) {
            if gathered.is_empty() && piece.len() == PIECE_BYTES {
                write(piece)?;
                continue;
            }
            gathered.extend_from_slice(piece);
            if gathered.len() >= PIECE_BYTES / 8 {
                write(&gathered)?;
                gathered.clear();
            }
        }
        write(&gathered)?;
        let section =
            ArchiveSection { start, len: hasher.count(), checksum: hasher.finalize().to_string() };
        assert!(self.sections.insert(name, section).is_none(), "each section has its own name");
        Ok(())
    }

    fn read(&mut self, name: &str, parts: &mut [&mut [u8]]) -> io::Result<()> {
        let len: u64 = parts.iter().map(|part| part.len() as u64).sum();
        let section = self.sections.get(name).filter(|section| section.len == len);
        let section = section.ok_or_else(|| damaged(format!("it has no {name} of {len} bytes")))?;
        let mut bytes = io::BufReader::new(section.verified(&mut *self.file, name)?);
        parts.iter_mut().try_for_each(|part| bytes.read_exact(part))
    }
}

impl ArchiveSection {
    /// Checks the section's checksum, and returns a reader of its bytes.
    fn verified<'f>(
        &self,
        file: &'f mut dyn Medium,
        name: &str,
    ) -> io::Result<impl Read + use<'f>> {
        file.seek(SeekFrom::Start(self.start))?;
        let checksum = blake3::Hasher::new().update_reader((&mut *file).take(self.len))?.finalize();
        if checksum.to_string() != self.checksum {
            return Err(damaged(format!("the checksum of {name} is wrong")));
        }
        file.seek(SeekFrom::Start(self.start))?;
        Ok(file.take(self.len))
    }
}
