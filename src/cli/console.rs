//! Results on stdout; notes, warnings and progress bars on stderr; and Ctrl-C.

use super::failure::{Failure, INTERRUPTED_STATUS};
use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Standard error. A failure to write there must not end a run.
#[derive(Clone, Copy)]
pub struct Console {
    pub quiet: bool,
}

impl Console {
    pub fn note(self, text: &str) {
        if !self.quiet {
            self.say(text);
        }
    }

    pub fn warn(self, text: &str) {
        self.say(&format!("warning: {text}"));
    }

    /// Also under `--quiet`.
    pub fn say(self, text: &str) {
        let _ = writeln!(io::stderr(), "{text}");
    }

    /// Shows a spinner during `work`.
    pub fn while_waiting<T>(self, activity: &'static str, work: impl FnOnce() -> T) -> T {
        let _spinner = self.progress_bar(0, "{spinner} {msg}").with_message(activity);
        work()
    }

    /// Drawn only on a terminal, and gone once it is dropped.
    pub fn progress_bar(self, length: u64, layout: &str) -> ProgressBar {
        let bar = if self.quiet { ProgressBar::hidden() } else { ProgressBar::new(length) };
        set_layout(&bar, layout);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(500));
        }
        bar
    }
}

/// A layout may use `{left}`: the time left, once there is progress to judge it by.
pub fn set_layout(bar: &ProgressBar, layout: &str) {
    let style = ProgressStyle::with_template(layout).expect("layouts are constants");
    let left = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        if state.pos() > 0 {
            let _ = write!(out, "{:#} left", HumanDuration(state.eta()));
        }
    };
    bar.set_style(style.with_key("left", left).progress_chars("=> "));
}

/// From now on the first Ctrl-C sets the flag, and the second ends the process at once.
/// Either way the tables stay whole.
pub fn stop_on_ctrl_c() -> &'static AtomicBool {
    static STOP: AtomicBool = AtomicBool::new(false);
    // Without the handler Ctrl-C ends the process at once, which is as safe.
    let _ = ctrlc::set_handler(|| {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED_STATUS.into());
        }
    });
    &STOP
}

/// Prints a result. A reader that has gone away is no error.
pub fn print_line(text: &str) -> Result<(), Failure> {
    match writeln!(io::stdout().lock(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::run(anyhow::Error::new(error).context("cannot write to standard output")))
        }
        _ => Ok(()),
    }
}
