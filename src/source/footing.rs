//! What one pattern of a model takes from one of a dataset, wherever the model's keys are silent.

use std::sync::Arc;

use super::Source;
use crate::data::Lender;
use crate::geometry::Pattern;
use crate::io::plane::Georeference;
use crate::process::Process;

pub struct Footing<'a> {
    pub dataset: &'a Source,
    /// An empty pattern in the ground, with the types, the sample locations and the covariates.
    pub template: Arc<Pattern>,
    /// Whether any pattern of the dataset has sample locations.
    pub has_sites: bool,
    /// The number of points of each type, or the one number, unless the process decides it.
    pub counts: Option<Vec<usize>>,
    /// Each type's share of all the dataset's points.
    pub shares: Vec<f64>,
    /// The process that was fitted to the dataset, if the model names none.
    pub stand_in: Option<Process>,
}

impl Footing<'_> {
    pub fn total(&self) -> Option<usize> {
        self.counts.as_ref().map(|counts| counts.iter().sum())
    }

    /// What lends the ground as a window.
    pub fn lender(&self) -> Lender {
        Lender {
            name: self.dataset.identity.name.clone(),
            template: self.template.clone(),
            place: self.dataset.place.clone(),
            hides_outline: self.dataset.hidden.outline,
        }
    }

    /// Whether the dataset's coordinates mean the same in this `place`.
    pub fn is_in(&self, place: &Georeference) -> bool {
        self.dataset.place.plane.definition() == place.plane.definition()
    }
}

/// Whole numbers that add up to `total`, each within 1 of its share by `weights`. If those are all 0,
/// the shares are equal.
pub fn apportioned(total: usize, weights: &[usize]) -> Vec<usize> {
    let whole: usize = weights.iter().sum();
    if whole == 0 && !weights.is_empty() {
        return apportioned(total, &vec![1; weights.len()]);
    }
    // Rounding the running sum, and not each part, keeps the total.
    let mut parts = Vec::new();
    let mut running = 0;
    let mut given = 0;
    for weight in weights {
        running += weight;
        let due = (total as f64 * (running as f64 / whole as f64)).round() as usize;
        parts.push(due - given);
        given = due;
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_keep_the_total_and_the_proportions() {
        assert_eq!(apportioned(10, &[1, 1, 1]), [3, 4, 3]);
        assert_eq!(apportioned(200, &[30, 0, 70]), [60, 0, 140]);
        assert_eq!(apportioned(97, &[13, 41, 43]), [13, 41, 43]);
        assert_eq!(apportioned(4, &[0, 0]), [2, 2]);
    }
}
