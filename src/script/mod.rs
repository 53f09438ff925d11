//! Running a study's Python and R scripts, in interpreters that last as long as the run.
//!
//! Each interpreter runs `worker.py` or `worker.R`, which this program carries. It is sent batches of
//! calls on its standard input, as `message` describes, and answers each batch with one line.

mod background;
mod call;
mod echo;
mod guardian;
mod language;
mod message;
mod worker;
mod workers;

pub use language::{Language, Script};
pub use workers::Workers;
