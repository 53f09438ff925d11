//! Tests: their verdicts on observed data, and their rates of rejection on models.

mod envelopes;
mod estimates;
mod findings;
mod fixed_points;
mod heat_map;
pub mod judged;
pub mod levels;
mod power;
pub mod rejections;
mod signs;
mod subjects;
pub mod verdicts;

use super::phrases::{names, source_names};
use crate::report::page::Part;
use crate::report::view::{Item, by_origin};

pub fn describe(part: &mut Part, items: &[Item]) {
    part.kind = format!("Test of {} on {}", names(items), source_names(items));
    let (on_models, on_data) = by_origin(items);
    verdicts::explain(part, items);
    verdicts::observed(part, &on_data);
    rejections::simulated(part, &on_models);
}
