//! Results on stdout; notes, warnings and progress bars on stderr.

use super::failure::Failure;
use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};
use std::io::{self, Write};
use std::time::Duration;
use vitis_sim::report::printable;

/// Standard error. A failure to write there must not end a run.
#[derive(Clone, Copy)]
pub(super) struct Console {
    pub quiet: bool,
}

impl Console {
    pub(super) fn note(self, text: &str) {
        if !self.quiet {
            self.say(text);
        }
    }

    pub(super) fn warn(self, text: &str) {
        self.say(&format!("warning: {text}"));
    }

    /// Also under `--quiet`.
    pub(super) fn say(self, text: &str) {
        let _ = writeln!(io::stderr(), "{}", printable(text));
    }

    /// Keeps both ends of a long error: they hold the file and the remedy.
    pub(super) fn error(self, text: &str) {
        const END_CHARS: usize = 600;
        let characters: Vec<char> = text.chars().collect();
        if characters.len() <= 3 * END_CHARS {
            return self.say(&format!("error: {text}"));
        }
        let [start, end] = [&characters[..END_CHARS], &characters[characters.len() - END_CHARS..]]
            .map(String::from_iter);
        self.say(&format!("error: {start} ... {end}"));
    }

    /// A command's last line. It is a note where standard output carries data.
    pub(super) fn conclude(self, line: &str, has_data: bool) -> Result<(), Failure> {
        if !has_data {
            return print_line(line);
        }
        self.note(line);
        Ok(())
    }

    /// Shows a spinner during `work`.
    pub(super) fn while_waiting<T>(self, activity: &'static str, work: impl FnOnce() -> T) -> T {
        let _spinner = self.progress_bar(0, "{spinner} {msg}").with_message(activity);
        work()
    }

    /// Drawn only on a terminal, and gone once it is dropped.
    pub(super) fn progress_bar(self, length: u64, layout: &str) -> ProgressBar {
        let bar = if self.quiet { ProgressBar::hidden() } else { ProgressBar::new(length) };
        set_layout(&bar, layout);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(500));
        }
        bar
    }
}

/// A layout may use `{left}`: the time left, once there is progress to judge it by.
pub(super) fn set_layout(bar: &ProgressBar, layout: &str) {
    let style = ProgressStyle::with_template(layout).expect("layouts are constants");
    let left = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        if state.pos() > 0 {
            let _ = write!(out, "{:#} left", HumanDuration(state.eta()));
        }
    };
    bar.set_style(style.with_key("left", left).progress_chars("=> "));
}

/// Prints a result. A reader that has gone away is no error.
pub(super) fn print_line(text: &str) -> Result<(), Failure> {
    match writeln!(io::stdout().lock(), "{}", printable(text)) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::run(anyhow::Error::new(error).context("cannot write to standard output")))
        }
        _ => Ok(()),
    }
}
