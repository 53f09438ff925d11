//! How far a map gives away where single points are, and blanking the cells that do.

use super::kernel_map::{KernelMap, MapValues, Mapped};
use super::stamp::kernel_sums;
use crate::geometry::{Found, Grid, Pattern, Point};
use crate::note::Note;

/// A location stands alone if no other is within this many standard deviations of the kernel.
const ALONE: f64 = 2.0;
/// A map singles out locations if at least this share of them stand alone.
const MANY: f64 = 0.1;
/// A cell is then shown only if the kernels there add up to this many times the peak of one.
const FEWEST: f64 = 3.0;

/// The locations of `pattern`, each once, since several cases may share a home.
fn distinct_locations(pattern: &Pattern) -> Vec<Point> {
    let mut locations: Vec<Point> = pattern.locations().collect();
    locations.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    locations.dedup();
    locations
}

impl KernelMap {
    /// Blanks the cells of `map` that rest on very few locations, if it is fine enough to single
    /// them out or if `has_points_on_edge`, as a window does that was estimated from them.
    pub(crate) fn conceal(&self, map: &mut MapValues, pattern: &Pattern, has_points_on_edge: bool) {
        let is_of_points = !matches!(self.mapped, Mapped::Variable(_));
        let Some(bandwidth) = map.bandwidth().filter(|_| is_of_points) else { return };
        let locations = distinct_locations(pattern);
        let grid = Grid::of(locations.into_iter());
        let reach = ALONE * bandwidth * self.kernel.variance().sqrt();
        let mut found = Found::default();
        let is_alone =
            |&slot: &usize| grid.nearest(grid.point(slot), Some(slot), reach, &mut found) > reach;
        let count = (0..grid.len()).filter(is_alone).count();
        if !has_points_on_edge && (count as f64) < MANY * grid.len() as f64 {
            map.curve.notes.extend((count > 0).then_some(Note::LoneLocations { count }));
            return;
        }
        let kernel = self.kernel.scaled(bandwidth, pattern.domain.slack());
        let weight = 1.0 / (kernel.peak() * kernel.peak());
        let support =
            kernel_sums(&map.lattice, kernel, grid.coordinates(), &vec![weight; grid.len()]);
        for (is_shown, support) in map.inside.iter_mut().zip(support) {
            *is_shown &= support >= FEWEST;
        }
        map.curve.notes.add(Note::CellsConcealed);
    }
}
