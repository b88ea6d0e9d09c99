//! Ctrl-C and SIGTERM, which job schedulers send before they kill.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

/// What shells report for a process that Ctrl-C ended, and for one that SIGTERM ended.
pub(super) const INTERRUPTED_STATUS: u8 = 130;
const TERMINATED_STATUS: u8 = 143;

static IS_TERMINATED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on either signal sets `stop`. A Ctrl-C after that ends the process at once. Either way
/// the tables stay whole.
pub(super) fn catch(stop: &Arc<AtomicBool>) {
    // Without a handler a signal ends the process at once, which is as safe.
    for flag in [&*IS_TERMINATED, stop] {
        let _ = signal_hook::flag::register(signal_hook::consts::SIGTERM, flag.clone());
    }
    let stop = stop.clone();
    let _ = ctrlc::set_handler(move || {
        if stop.swap(true, Relaxed) {
            std::process::exit(INTERRUPTED_STATUS.into());
        }
    });
}

/// For a process that ends because it was asked to stop.
pub(super) fn exit_status() -> u8 {
    if IS_TERMINATED.load(Relaxed) { TERMINATED_STATUS } else { INTERRUPTED_STATUS }
}
