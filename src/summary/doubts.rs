//! What may be wrong with applying a statistic to observed data: its distances, or its weights.

use super::{Estimator, PatternCache, Subject};
use crate::error::Result;
use crate::geometry::{Found, Pattern, Point, Points, Space};
use crate::note::Note;
use crate::theory::Weighting;

/// Σ 1/λ is far from the area beyond this factor. K is then off by about its square.
const FAR: f64 = 4.0 / 3.0;

/// One weight is too large with this share of them all, and this many times their mean.
const DOMINANT_SHARE: f64 = 0.2;
const DOMINANT_FACTOR: f64 = 10.0;

/// Whether some point of `points` is within `reach` of one of `places`.
fn has_pair_between(mut places: impl Iterator<Item = Point>, points: &Points, reach: f64) -> bool {
    let grid = points.grid();
    let mut found = Found::default();
    places.any(|place| grid.nearest(place, None, reach, &mut found) <= reach)
}

/// Whether two of `points` are within `reach` of each other.
fn has_pair_among(points: &Points, reach: f64) -> bool {
    let grid = points.grid();
    let mut found = Found::default();
    (0..grid.len())
        .any(|slot| grid.nearest(grid.point(slot), Some(slot), reach, &mut found) <= reach)
}

/// Whether `pattern` has a pair that a statistic of `subject` counts. Depth and time are ignored.
fn has_pair_of(subject: Subject, pattern: &Pattern, reach: f64) -> bool {
    let of_type = |name: &str| {
        pattern.type_index(name).map_or(Points::default(), |of| pattern.of_type(of).points)
    };
    let among = |name: &str| has_pair_among(&of_type(name), reach);
    match subject {
        Subject::Locations | Subject::Times => has_pair_among(&pattern.points, reach),
        Subject::Variable(_) => {
            has_pair_between(pattern.samples.sites.iter().copied(), &pattern.points, reach)
        }
        Subject::Types(a, b) if a == b => among(a),
        Subject::Types(a, b) => has_pair_between(of_type(a).locations(), &of_type(b), reach),
        Subject::Contrast(a, b) => among(a) || among(b),
    }
}

fn weights_note(weighting: &Weighting, pattern: &Pattern) -> Result<Option<Note>> {
    let weights: Vec<f64> = weighting.at_points(pattern)?.iter().map(|value| 1.0 / value).collect();
    let total: f64 = weights.iter().sum();
    if !(total > 0.0 && total.is_finite()) {
        return Ok(None);
    }
    let ratio = total / weighting.volume(pattern);
    let share = weights.iter().fold(0.0, |most: f64, &weight| most.max(weight)) / total;
    let is_dominant = share > DOMINANT_SHARE && share * weights.len() as f64 > DOMINANT_FACTOR;
    let ratio = (!(1.0 / FAR..=FAR).contains(&ratio)).then_some(ratio);
    let share = is_dominant.then_some(share);
    Ok((ratio.is_some() || is_dominant).then_some(Note::UnevenWeights { ratio, share }))
}

impl Estimator {
    /// What is wrong with its distances for `pattern`. Nothing is estimated, so planning may ask.
    pub(crate) fn distances_note(&self, pattern: &Pattern) -> Option<Note> {
        let r = self.0.axis().r?;
        let across = pattern.window().diagonal();
        let diagonal = match pattern.domain.space {
            Space::Plane => across,
            Space::Line => pattern.domain.size(),
            Space::Box(depth) => libm::hypot(across, depth.width()),
        };
        if r.max() > diagonal {
            let are_all = r.values().iter().all(|&r| r == 0.0 || r > diagonal);
            return Some(Note::BeyondWindow { diagonal, are_all });
        }
        let reach = self.0.reach(&PatternCache::new(pattern)).max(r.max() + pattern.domain.slack());
        let is_empty = self.0.counts_pairs()
            && pattern.len() > 1
            && !has_pair_of(self.0.subject(), pattern, reach);
        is_empty.then(|| Note::NoPairWithin { r: r.max() })
    }

    /// What is wrong with the weights that it gives the points of `pattern`.
    pub(crate) fn weights_note(&self, pattern: &Pattern) -> Result<Option<Note>> {
        let Some(weighting) = self.0.weighting() else { return Ok(None) };
        let Some([a, b]) = self.0.subject().types() else {
            return weights_note(weighting, pattern);
        };
        let of_type = |name| weights_note(weighting, &pattern.of_type(pattern.type_index(name)?));
        Ok(of_type(a)?.or(of_type(b)?))
    }
}
