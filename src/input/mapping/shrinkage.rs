//! Says what happened when a mapped file shrinks. Reading its lost bytes raises SIGBUS, which would
//! end the process without a word.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

/// The addresses of each mapped file, and the message for a fault among them.
static WATCHED: Mutex<Vec<(Range<usize>, String)>> = Mutex::new(Vec::new());
static EARLIER_HANDLER: OnceLock<libc::sigaction> = OnceLock::new();

pub fn watch(addresses: Range<usize>, message: String) {
    EARLIER_HANDLER.get_or_init(|| {
        // SAFETY: zeros are a valid `sigaction`, and the handler has the signature of SA_SIGINFO.
        unsafe {
            let [mut ours, mut earlier]: [libc::sigaction; 2] = std::mem::zeroed();
            ours.sa_sigaction = on_bus_error as *const () as usize;
            ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(libc::SIGBUS, &ours, &mut earlier);
            earlier
        }
    });
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner).push((addresses, message));
}

pub fn forget(start: usize) {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner).retain(|(it, _)| it.start != start);
}

extern "C" fn on_bus_error(signal: c_int, details: *mut libc::siginfo_t, _: *mut c_void) {
    // No thread reads a mapping while it holds this lock, so the one that faulted can wait for it.
    let watched = WATCHED.lock().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: the kernel passes valid details, and a handler may make each of these calls.
    unsafe {
        let address = (*details).si_addr().addr();
        if let Some((_, message)) = watched.iter().find(|(it, _)| it.contains(&address)) {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(1);
        }
        // The fault is not ours, and goes to whoever had it before.
        let earlier = EARLIER_HANDLER.get().copied().unwrap_or(std::mem::zeroed());
        libc::sigaction(signal, &earlier, std::ptr::null_mut());
        libc::raise(signal);
    }
}
