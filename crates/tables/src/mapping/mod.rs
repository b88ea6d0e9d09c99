//! Files mapped into memory.

#[cfg(unix)]
mod shrinkage;

use super::error::Problem;
use super::printable;
use memmap2::Mmap;
use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::Arc;

/// A whole file, read-only. Cheap to clone.
#[derive(Clone)]
pub struct Mapping(Arc<Watched>);

struct Watched(Mmap, #[cfg(unix)] &'static shrinkage::Watch);

impl Drop for Watched {
    fn drop(&mut self) {
        #[cfg(unix)]
        self.1.end();
    }
}

#[allow(unsafe_code)]
impl Mapping {
    pub fn new(file: &File, path: &Path) -> io::Result<Self> {
        // SAFETY: the bytes stay fixed unless another program writes into the file meanwhile,
        // which the manual rules out. Our own writers replace a file by renaming.
        let bytes = unsafe { Mmap::map(file) }?;
        let cause = "it shrank, or its disk failed, while it was in use; repeat the command once \
                     nothing else writes to it";
        let (start, error) = (bytes.as_ptr().addr(), Problem::new(cause).in_file(path));
        #[cfg(unix)]
        let watch =
            shrinkage::watch(start..start + bytes.len(), &printable(&format!("error: {error}\n")));
        Ok(Self(Arc::new(Watched(
            bytes,
            #[cfg(unix)]
            watch,
        ))))
    }

    /// Takes these bytes out of resident memory. They come back from the file when next read.
    pub fn release(&self, range: Range<usize>) {
        #[cfg(unix)]
        if !range.is_empty() && range.end <= self.len() {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the mapping is shared and read-only, so no page differs from the file.
            // A refusal only leaves the pages resident.
            let _ = unsafe { self.0.0.unchecked_advise_range(advice, range.start, range.len()) };
        }
    }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0.0
    }
}

impl AsRef<[u8]> for Mapping {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
