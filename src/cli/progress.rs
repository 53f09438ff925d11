//! A progress bar with the time left, on a terminal only.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::run::Progress;

pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(name: &str) -> Self {
        let style =
            ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, about {eta} left")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::hidden().with_style(style).with_message(name.to_owned()))
    }
}

impl Progress for Bar {
    fn start(&self, effort: f64) {
        if std::io::stderr().is_terminal() {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
            self.0.reset();
            self.0.set_length(effort as u64);
            self.0.enable_steady_tick(Duration::from_millis(250));
        }
    }

    fn advance(&self, effort: f64) {
        self.0.inc(effort as u64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
