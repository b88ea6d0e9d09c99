//! Files that are being written, in a folder beside the tables.
//!
//! A writer locks each of its files. The lock ends with the process, however that ends, so an
//! unlocked file is the leftover of a killed run.

use crate::readers::shareable_files;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::NamedTempFile;

const SUFFIX: &str = ".partial";
/// Some cluster file systems keep locks for each host apart, so there only age proves a leftover.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

pub(super) struct Staging {
    folder: PathBuf,
    /// Starts the name of each file that this host writes.
    host_prefix: String,
}

impl Staging {
    pub(super) fn open(results: &Path) -> io::Result<Self> {
        let host = sysinfo::System::host_name().unwrap_or_default();
        let host_prefix = format!("{}-", &blake3::hash(host.as_bytes()).to_hex()[..8]);
        let staging = Self { folder: results.join(".staging"), host_prefix };
        fs::create_dir_all(&staging.folder)?;
        for entry in fs::read_dir(&staging.folder)?.flatten() {
            // A leftover that cannot be removed costs only space.
            let _ = staging.remove_if_abandoned(&entry.path());
        }
        Ok(staging)
    }

    /// The file is removed when dropped, unless it was renamed into a table.
    pub(super) fn create(&self) -> io::Result<NamedTempFile> {
        let mut builder = shareable_files();
        builder.prefix(&self.host_prefix).suffix(SUFFIX).rand_bytes(12);
        loop {
            fs::create_dir_all(&self.folder)?;
            let file = builder.tempfile_in(&self.folder)?;
            // Until it is locked, another process may take the new file for a leftover.
            let is_taken = matches!(file.as_file().try_lock(), Err(TryLockError::WouldBlock));
            if !is_taken && file.path().try_exists()? {
                return Ok(file);
            }
        }
    }

    /// A new file that `fill` has written, synced to the disk, and what `fill` returned.
    pub(super) fn write<T>(
        &self,
        fill: impl FnOnce(&File) -> io::Result<T>,
    ) -> io::Result<(NamedTempFile, T)> {
        let file = self.create()?;
        let result = fill(file.as_file())?;
        file.as_file().sync_all()?;
        Ok((file, result))
    }

    /// Waits until no other process holds the turn, which lasts until the result is dropped.
    /// `None` where the file system has no locks.
    pub(super) fn wait_for_turn(&self) -> Option<File> {
        // NFS shares a lock among hosts only for a file that is open for writing. The file stays,
        // since two processes could otherwise lock two files of this name.
        let path = self.folder.with_file_name(".upgrade.lock");
        let file = File::options().create(true).append(true).open(&path);
        // It may belong to another user of a shared folder.
        file.or_else(|_| File::open(&path)).ok().filter(|file| file.lock().is_ok())
    }

    fn remove_if_abandoned(&self, path: &Path) -> io::Result<()> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if !name.ends_with(SUFFIX) {
            return Ok(());
        }
        let file = File::options().write(true).open(path)?;
        let is_old = file.metadata()?.modified()?.elapsed().is_ok_and(|age| age > ABANDONED_AFTER);
        let is_abandoned = (is_old || name.starts_with(&self.host_prefix))
            && match file.try_lock() {
                Ok(()) => true,
                Err(TryLockError::WouldBlock) => false,
                Err(TryLockError::Error(_)) => is_old,
            };
        if is_abandoned { fs::remove_file(path) } else { Ok(()) }
    }
}
