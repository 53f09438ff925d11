//! What a test on observed data concluded: the value, and its words.

mod indication;
pub mod rehearsed;
pub mod risk;

mod value;
mod words;

pub use value::{Caveat, Conclusion, Verdict, adjusted, adjustment, exits, has_band};
pub use words::{GROUPS_METHOD, NEGATIVE_D, adjustment_name, assumption, method_sentence};
