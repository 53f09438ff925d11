//! Finding the points near a location, eight at a time.

mod by_x;
mod cells;
mod centres;
mod grid;
mod search;
mod slots;
mod strips;
mod sweep;

pub use centres::nearest_to_centres;
pub use grid::{Grid, Octet};
pub use search::{Found, Search};
