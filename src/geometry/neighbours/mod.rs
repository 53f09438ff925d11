//! Finding the points near a location, eight at a time.

mod cells;
mod grid;
mod search;
mod slots;
mod strips;

pub use grid::{Grid, Octet};
pub use search::{Found, Search};
