//! What a test on observed data concluded: the value, and its words.

mod indication;
mod value;
mod words;

pub use value::{Conclusion, Verdict, adjusted, exits, method};
pub use words::{NEGATIVE_D, adjustment_name, assumption, method_sentence};
