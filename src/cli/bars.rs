//! Progress bars, drawn only if standard error is a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::progress::Progress;

pub struct Bars(ProgressBar);

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is well formed").progress_chars("=> ")
}

impl Bars {
    pub fn new() -> Self {
        let bar = ProgressBar::no_length().with_style(style("{msg}"));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self(bar)
    }

    /// More steps are done, of a number that is not known.
    pub fn count(&self, steps: usize) {
        if self.0.position() == 0 {
            self.0.set_style(style("{msg:24} {spinner} {human_pos} in {elapsed}"));
        }
        self.0.inc(steps as u64);
    }

    /// Runs `write` with the bar out of the way.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        self.0.suspend(write)
    }
}

impl Progress for Bars {
    fn stage(&self, name: &str) {
        self.0.reset();
        self.0.unset_length();
        self.0.set_style(style("{msg:24} {spinner} {elapsed}"));
        self.0.set_message(name.to_owned());
    }

    fn step(&self, total: usize) {
        if self.0.position() == 0 {
            self.0.set_length(total as u64);
            self.0.set_style(style("{msg:24} [{bar:30}] {percent:>3}% {eta}"));
        }
        self.0.inc(1);
    }
}

impl Drop for Bars {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
