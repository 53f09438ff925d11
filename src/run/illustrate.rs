//! Recording a source's patterns: in part for figures, or whole for `save`.

use super::record::Record;
use crate::geometry::{Lattice, Pattern, Points, Space};
use crate::process::Realisation;
use crate::summary::spread;

/// The most points that a figure shows, of observed data and of a replicate.
const SHOWN: [usize; 2] = [10_000, 2_500];
/// The most sample locations, variables and cells of a field along a side that it shows.
const SITES: usize = 2_500;
pub const VARIABLES: usize = 12;
const CELLS: usize = 96;

fn add_points(points: &Points, record: &mut Record) {
    record
        .add("count", [points.len() as f64])
        .add("x", points.x.iter().copied())
        .add("y", points.y.iter().copied());
    record
        .add("third", points.third.iter().copied())
        .add("type", points.types.iter().map(|&index| f64::from(index)));
}

fn add_window(pattern: &Pattern, record: &mut Record) {
    let rings = pattern.window().rings();
    record.add("vertices", [rings.iter().map(Vec::len).sum::<usize>() as f64]);
    record.add(
        "window",
        rings.iter().zip(1u32..).flat_map(|(ring, number)| {
            ring.iter().flat_map(move |&[x, y]| [f64::from(number), x, y])
        }),
    );
}

pub fn save(pattern: &Pattern, record: &mut Record) {
    add_points(&pattern.points, record);
    record.add("samples", pattern.samples.variables.iter().flat_map(|(_, values)| values).copied());
}

/// Every `stride`th of `count` things is shown, so that there are at most `most`.
fn stride(count: usize, most: usize) -> usize {
    count.div_ceil(most).max(1)
}

pub fn site_stride(pattern: &Pattern) -> usize {
    stride(pattern.samples.sites.len(), SITES)
}

pub fn show(realisation: &Realisation, replicate: usize, observed: bool, record: &mut Record) {
    let pattern = &realisation.pattern;
    let step = stride(pattern.len(), SHOWN[usize::from(!observed)]);
    add_points(&pattern.points.filtered(|i| i % step == 0), record);
    add_window(pattern, record);
    record.add("total", [pattern.len() as f64]);
    if replicate > 0 {
        return;
    }
    let variables = pattern.samples.variables.iter().take(VARIABLES);
    record.add(
        "samples",
        variables.flat_map(|(_, values)| values.iter().step_by(site_stride(pattern))).copied(),
    );
    record.add("trace", realisation.trace.iter().flatten().copied());
    if let Some(field) = &realisation.field {
        let lattice = Lattice {
            counts: field
                .lattice
                .counts
                .map(|count| if count > 2 * CELLS { CELLS } else { count / stride(count, CELLS) }),
            ..field.lattice
        };
        // A figure needs few digits, and they keep the table small.
        let cell = |cell: usize| {
            lattice
                .centre(cell)
                .into_iter()
                .chain([(field.at(lattice.centre(cell)) * 100.0).round() / 100.0])
        };
        record.add("field", (0..lattice.len()).flat_map(cell));
    }
    if observed {
        let mut by_type = vec![0.0; pattern.type_names.len()];
        pattern.points.types.iter().for_each(|&index| by_type[index as usize] += 1.0);
        let distances = (!matches!(pattern.domain.space, Space::Box(_)))
            .then(|| spread::pair_distances(pattern))
            .flatten();
        record
            .add("overview", [pattern.domain.size(), spread::repeated(pattern) as f64])
            .add("by_type", by_type)
            .add("distances", distances.into_iter().flatten());
    }
}
