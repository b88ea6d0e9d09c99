//! Says what happened when a mapped file shrinks. Reading its lost bytes raises SIGBUS, which would
//! end the process without a word.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

/// A mapped file. A signal handler may take no lock, so these form a list that only grows.
pub(super) struct Watch {
    /// Its address, or 0 once it is unmapped. The entry then serves the file's next mapping.
    start: AtomicUsize,
    len: usize,
    message: String,
    next: OnceLock<Box<Watch>>,
}

static FIRST: OnceLock<Box<Watch>> = OnceLock::new();
static EARLIER_HANDLER: OnceLock<libc::sigaction> = OnceLock::new();

/// `message` is for a fault among the `addresses`.
pub(super) fn watch(addresses: Range<usize>, message: &str) -> &'static Watch {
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
    let (len, mut link) = (addresses.len(), &FIRST);
    loop {
        let new = || Watch {
            start: AtomicUsize::new(0),
            len,
            message: message.into(),
            next: OnceLock::new(),
        };
        let watch = link.get_or_init(|| Box::new(new()));
        let take = || watch.start.compare_exchange(0, addresses.start, SeqCst, SeqCst).is_ok();
        if watch.len == len && watch.message == message && take() {
            return watch;
        }
        link = &watch.next;
    }
}

impl Watch {
    pub(super) fn end(&self) {
        self.start.store(0, SeqCst);
    }

    fn covers(&self, address: usize) -> bool {
        let start = self.start.load(SeqCst);
        start != 0 && address.wrapping_sub(start) < self.len
    }
}

extern "C" fn on_bus_error(signal: c_int, details: *mut libc::siginfo_t, _: *mut c_void) {
    let mut watches = std::iter::successors(FIRST.get(), |watch| watch.next.get());
    // SAFETY: the kernel passes valid details, and a handler may make each of these calls.
    unsafe {
        let address = (*details).si_addr().addr();
        if let Some(message) = watches.find(|it| it.covers(address)).map(|it| &it.message) {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(1);
        }
        // The fault is not ours, and goes to whoever had it before.
        let earlier = EARLIER_HANDLER.get().copied().unwrap_or(std::mem::zeroed());
        libc::sigaction(signal, &earlier, std::ptr::null_mut());
        libc::raise(signal);
    }
}
