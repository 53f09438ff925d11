//! How far a run has got: a bar on a terminal, and otherwise a line now and then, as for a job's log.

use std::io::IsTerminal;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::events;
use super::print::warn;
use crate::run::Progress;
use crate::text::duration;

const REDRAW: Duration = Duration::from_millis(250);

/// A log gets its first line after this long, and each later one after twice as long, up to a limit.
const FIRST_LINE: Duration = Duration::from_secs(5);
const LONGEST_SILENCE: Duration = Duration::from_secs(300);

/// The bar's whole steps in one unit of effort. A job reports many small parts of its effort.
const TICKS: f64 = 4096.0;

/// Less than this share of the work says nothing of how long the rest will take.
const TELLING: f64 = 0.02;
/// A step is long after this many seconds.
const LONG_STEP: f64 = 1.0;

/// "40%, about 3 minutes left", when this share of the work has taken this many seconds.
/// Nothing has been reported in the last `silent` of them.
fn status(share: f64, seconds: f64, silent: f64) -> String {
    let percent = (100.0 * share).floor();
    // Past the last job there are tables to write, whose time is not known.
    if share >= 1.0 - 1e-9 {
        "writing the results".into()
    } else if silent > LONG_STEP && silent > seconds / 2.0 {
        // The share of a step that has gone on so long may be far from what was expected.
        format!("{percent}%, in a long step, time left not known")
    } else if share < TELLING {
        format!("{percent}%, time left not yet known")
    } else {
        format!("{percent}%, about {} left", duration((seconds * (1.0 - share) / share).max(1.0)))
    }
}

/// Who is told of the progress.
#[derive(Clone, Copy, PartialEq)]
enum Audience {
    Terminal,
    Log,
    Program,
}

/// Shows the progress of `bar` until `stop` is closed. Jobs can be long, so this keeps its own time.
fn watch(bar: &ProgressBar, audience: Audience, stop: &Receiver<()>) {
    let started = Instant::now();
    let mut latest = (0, started);
    let mut last_shown = started;
    let mut pause = if audience == Audience::Log { FIRST_LINE } else { REDRAW };
    while stop.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
        if bar.position() != latest.0 {
            latest = (bar.position(), Instant::now());
        }
        if last_shown.elapsed() < pause {
            continue;
        }
        last_shown = Instant::now();
        let share = bar.position() as f64 / bar.length().unwrap_or(0).max(1) as f64;
        let seconds = started.elapsed().as_secs_f64();
        let status = status(share, seconds, latest.1.elapsed().as_secs_f64());
        match audience {
            Audience::Terminal => bar.set_message(status),
            Audience::Program => events::progress(&bar.prefix(), share, &status),
            Audience::Log => {
                warn(format_args!("{}: after {}, {status}", bar.prefix(), duration(seconds)));
                pause = (2 * pause).min(LONGEST_SILENCE);
            }
        }
    }
}

pub struct Bar {
    bar: ProgressBar,
    audience: Audience,
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Bar {
    pub fn new(name: &str) -> Self {
        let is_terminal = std::io::stderr().is_terminal();
        Self::start(name, if is_terminal { Audience::Terminal } else { Audience::Log })
    }

    /// Progress as lines of JSON.
    pub fn of_events(name: &str) -> Self {
        Self::start(name, Audience::Program)
    }

    fn start(name: &str, audience: Audience) -> Self {
        let style = ProgressStyle::with_template("{prefix} {wide_bar} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::hidden().with_style(style).with_prefix(name.to_owned());
        let (stop, stopped) = mpsc::channel();
        let watched = bar.clone();
        // Where no thread can be started, the run goes on without showing its progress.
        let thread = std::thread::Builder::new().spawn(move || watch(&watched, audience, &stopped));
        Self { bar, audience, watcher: thread.ok().map(|thread| (stop, thread)) }
    }
}

impl Progress for Bar {
    fn start(&self, effort: f64) {
        if self.audience == Audience::Terminal {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.reset();
        self.bar.set_length((effort * TICKS) as u64);
    }

    fn warn(&self, warning: &str) {
        warn(format_args!("warning: {warning}"));
    }

    /// Rounding up lets the last job complete the bar.
    fn advance(&self, effort: f64) {
        self.bar.inc((effort * TICKS).ceil() as u64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.watcher.take() {
            drop(stop);
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_given_only_when_it_is_known_and_is_never_zero() {
        assert_eq!(status(0.0, 600.0, 0.0), "0%, time left not yet known");
        assert_eq!(status(0.25, 60.0, 0.0), "25%, about 3 minutes left");
        assert_eq!(status(0.999, 1.0, 0.0), "99%, about 1 second left");
        assert_eq!(status(0.06, 5.0, 4.5), "6%, in a long step, time left not known");
        assert_eq!(status(1.0, 9.0, 0.0), "writing the results");
    }
}
