//! The points of one pattern, drawn again without regard to anything else in it.

use super::clustering::{Clustering, Effect, TypeClustering, counts_of};
use super::spread::{Nesting, Seeds};
use crate::geometry::{Domain, Pattern, Points};
use crate::numeric::Seed;

/// A Cox process for each type of one pattern, independent of the other types'. Each may have tight
/// clumps within a broad unevenness.
#[derive(Clone, Debug)]
pub struct Cox {
    clustering: Clustering,
    counts: Vec<usize>,
}

impl Cox {
    pub fn fit(pattern: &Pattern) -> Self {
        let counts = counts_of(pattern);
        let has_types = !pattern.type_names.is_empty();
        let classes = (0..pattern.len()).map(|i| pattern.points.types.get(i).map_or(0, |&of| of));
        let mut types = Vec::new();
        for mut points in pattern.points.split(classes.map(|of| of as usize), counts.len()) {
            let share = points.len() as f64 / pattern.len().max(1) as f64;
            points.types.clear();
            let alone = Pattern::bare(pattern.domain.clone(), points);
            let fitted = Clustering::fit_nested(&Nesting::of_one_pattern(), &[&alone], None);
            types.extend(fitted.types.into_iter().map(|of| TypeClustering { share, ..of }));
        }
        let clustering = Clustering::of_independent_types(pattern.domain.space(), has_types, types);
        Self { clustering, counts }
    }

    /// As many points of each type as the pattern had, type by type.
    pub fn draw(&self, domain: &Domain, seed: Seed) -> Points {
        let seeds =
            Seeds { subject: seed.derive("subject"), visit: seed.derive("visit"), pattern: seed };
        self.clustering.draw(domain, &self.counts, &Effect::default(), seeds)
    }

    #[cfg(test)]
    pub fn layers_of(&self, of_type: usize) -> &[super::layers::Layer] {
        &self.clustering.types[of_type].own.layers
    }
}
