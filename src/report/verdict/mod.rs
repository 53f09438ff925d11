//! What a test on observed data concluded: the value, and its words.

mod value;
mod words;

pub use value::{Verdict, exits, method};
pub use words::{assumption, method_sentence};
