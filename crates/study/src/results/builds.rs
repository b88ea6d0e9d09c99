//! Telling apart the builds of a user's own program.

use std::fs::File;
use std::sync::LazyLock;
use std::time::SystemTime;
use vitis_core::engine::short_digest;
use vitis_core::scenario::Scenario;

/// A hash of the running program's file. The simulator cannot tell which edits change a result, so
/// any does. Where the file cannot be read, no other process has the same hash.
static PROGRAM: LazyLock<blake3::Hash> = LazyLock::new(|| {
    let mut hasher = blake3::Hasher::new();
    // On Linux this is the file that was started, even if a new build has replaced it since.
    let file = File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?));
    if file.and_then(|file| hasher.update_reader(file).map(drop)).is_err() {
        hasher.update(format!("{:?}", SystemTime::now()).as_bytes());
    }
    hasher.finalize()
});

/// Differs between builds of the extension in use. `None` if there is none.
pub(crate) fn code_digest(scenario: &Scenario) -> Option<String> {
    let name = scenario.extension_in_use()?.name();
    Some(short_digest(blake3::Hasher::new().update(PROGRAM.as_bytes()).update(name.as_bytes())))
}
