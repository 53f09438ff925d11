//! A given number of points in Gaussian clusters, whose centres may lie in wider clusters.
//!
//! Each layer adds to g(r) its amplitude times the density of the lag between two points of one of its
//! clusters. One layer is a Thomas process, with 1/amplitude parents for each unit of the window.

use std::f64::consts::PI;

use super::quadrats::axes_of;
use crate::geometry::{Domain, Space};
use crate::numeric::Stream;

/// Centres are drawn up to this many widths outside the place that their clusters must cover.
const MARGIN: f64 = 3.0;
/// The most centres of one layer.
const MOST_CENTRES: f64 = 1e6;
/// Centres are drawn again if their clusters have less than this share of their usual mass in the
/// domain. All the points would be squeezed into their tails, as no pattern with that count was.
const LEAST_MASS: f64 = 0.25;
/// After so many sets of centres that will not do, the points are uniform.
const ATTEMPTS: usize = 30;

/// x, y and z, with 0 on an axis that the domain lacks.
pub type Location = [f64; 3];

/// Clusters of one width.
#[derive(Clone, Copy, Debug)]
pub struct Layer {
    /// The standard deviation of a point about its centre, along each axis.
    pub width: f64,
    /// The integral of g − 1: a length, an area or a volume.
    pub amplitude: f64,
}

impl Layer {
    /// Its part of g(0) − 1.
    pub fn peak(&self, space: Space) -> f64 {
        self.amplitude / libm::pow(4.0 * PI * self.width * self.width, space.dimension() / 2.0)
    }
}

pub fn is_inside(domain: &Domain, [x, y, z]: Location) -> bool {
    domain.window().holds([x, y]) && domain.depth().is_none_or(|depth| depth.holds(z))
}

/// Where points or centres must fall: the domain, or its bounding box with a margin.
struct Target<'a> {
    domain: &'a Domain,
    /// The least coordinate and the width along each axis.
    axes: Vec<(f64, f64)>,
    is_domain: bool,
}

impl Target<'_> {
    fn widened(&self, by: f64) -> Self {
        let axes = self.axes.iter().map(|&(low, width)| (low - by, width + 2.0 * by)).collect();
        Self { domain: self.domain, axes, is_domain: false }
    }

    fn size(&self) -> f64 {
        if self.is_domain { self.domain.size() } else { self.axes.iter().map(|a| a.1).product() }
    }

    fn holds(&self, at: Location) -> bool {
        if self.is_domain {
            return is_inside(self.domain, at);
        }
        self.axes.iter().zip(at).all(|(&(low, width), at)| low <= at && at <= low + width)
    }

    fn uniform(&self, stream: &mut Stream) -> Location {
        loop {
            let mut at = [0.0; 3];
            for (at, &(low, width)) in at.iter_mut().zip(&self.axes) {
                *at = low + width * stream.uniform();
            }
            if !self.is_domain || is_inside(self.domain, at) {
                return at;
            }
        }
    }
}

/// The clusters of one layer in one pattern.
struct Clusters {
    centres: Vec<Location>,
    width: f64,
    /// The share of the points that are in them. The others follow the wider layers alone.
    share: f64,
    /// The size of the region that the centres were drawn in.
    region: f64,
}

/// `count` independent locations in `target` from these clusters, the tightest last. `None` if they
/// have too little mass there.
fn place(
    layers: &[Clusters],
    target: &Target,
    count: usize,
    stream: &mut Stream,
) -> Option<Vec<Location>> {
    let size = target.size();
    // A try hits with a chance of about size/region, so the tries have made this many hits as a rule.
    let mut usual_hits = 0.0;
    let mut locations = Vec::with_capacity(count);
    while locations.len() < count {
        let chosen = layers.iter().rev().find(|l| l.share == 1.0 || stream.uniform() < l.share);
        let Some(clusters) = chosen else {
            locations.push(target.uniform(stream));
            continue;
        };
        loop {
            usual_hits += size / clusters.region;
            if clusters.centres.is_empty() || LEAST_MASS * usual_hits > (locations.len() + 4) as f64
            {
                return None;
            }
            let mut at = clusters.centres[stream.below(clusters.centres.len())];
            for coordinate in &mut at[..target.axes.len()] {
                *coordinate += clusters.width * stream.normal();
            }
            if target.holds(at) {
                locations.push(at);
                break;
            }
        }
    }
    Some(locations)
}

/// One try at [`scatter`].
fn try_scatter(
    layers: &[Layer],
    target: &Target,
    count: usize,
    stream: &mut Stream,
) -> Option<Vec<Location>> {
    let mut drawn: Vec<Clusters> = Vec::new();
    for (index, layer) in layers.iter().enumerate() {
        let margin: f64 = layers[index..].iter().map(|layer| MARGIN * layer.width).sum();
        let region = target.widened(margin);
        // No clustering is stronger than to have one cluster in the domain.
        let wanted = region.size() / layer.amplitude.min(target.size());
        // Weak clustering would need more centres than points. If only a share q of the points are in
        // clusters, q² times as many centres give the same g.
        let affordable = (count.max(32) as f64 * region.size() / target.size()).min(MOST_CENTRES);
        let expected = wanted.min(affordable);
        let number = stream.poisson(expected);
        let centres = place(&drawn, &region, number, stream)?;
        let share = (expected / wanted).sqrt();
        drawn.push(Clusters { centres, width: layer.width, share, region: region.size() });
    }
    place(&drawn, target, count, stream)
}

/// `count` locations in `domain`, in no order, from one draw of the `layers`, the widest first.
pub fn scatter(
    layers: &[Layer],
    domain: &Domain,
    count: usize,
    stream: &mut Stream,
) -> Vec<Location> {
    let target = Target { domain, axes: axes_of(domain), is_domain: true };
    // Clusters far wider than the domain leave it even, and nearly all their points would miss it.
    let longest = target.axes.iter().map(|&(_, width)| width).fold(0.0, f64::max);
    let mut layers = layers.to_vec();
    layers.retain(|layer| layer.amplitude > 0.0 && layer.width < 2.0 * longest && count > 0);
    for _ in 0..ATTEMPTS {
        if let Some(locations) = try_scatter(&layers, &target, count, stream) {
            return locations;
        }
    }
    (0..count).map(|_| target.uniform(stream)).collect()
}
