//! One cluster process for all the patterns of a collection, and patterns drawn from it.
//!
//! A point lies either in clusters that all types share, or in those of its own type. With S the
//! excess of the shared ones, O that of a type's own and l its loading,
//!
//! g_ab − 1 = l_a l_b S for two types, and g_aa − 1 = l_a² S + O_a for one.
//!
//! Each excess has a log-normal factor of mean 1, with a part each for the subject, the visit and the pattern.
//! Neither the count nor the window changes g. So more points make fuller clusters, a larger window
//! holds more of them, and patterns that differ in these alone have the same true K.

use super::layers::{Layer, Location, is_inside, scatter};
use super::spread::{Seeds, Spread};
use crate::geometry::{Domain, Pattern, Points, Space};
use crate::numeric::Stream;
use crate::numeric::special::square;

/// How a drawn pattern differs from those that were fitted. The default is no difference.
#[derive(Clone, Copy, Debug)]
pub struct Effect {
    /// A factor on the excess of pairs. It makes fewer and fuller clusters, if there are any.
    pub clustering: f64,
    /// A factor on the clusters' width. Their number stays.
    pub width: f64,
    pub attraction: Option<Attraction>,
}

impl Default for Effect {
    fn default() -> Self {
        Self { clustering: 1.0, width: 1.0, attraction: None }
    }
}

/// A `share` of the points of type `moved` lie `within` a distance of a point of type `towards`.
#[derive(Clone, Copy, Debug)]
pub struct Attraction {
    pub moved: u32,
    pub towards: u32,
    pub share: f64,
    pub within: f64,
}

/// What was fitted, for a report.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ClusteringSummary {
    /// g(0) − 1 between points of one type, averaged over the points. It is 0 without clustering.
    pub excess: f64,
    /// g(0) − 1 between points of different types.
    pub shared_excess: f64,
    /// The standard deviation of the logarithm of the excess between subjects.
    pub subject_spread: f64,
    /// The same between a subject's visits, and between the patterns of one visit.
    pub visit_spread: f64,
    pub pattern_spread: f64,
}

/// The clusters that types share, or those of one type.
#[derive(Clone, Debug, Default)]
pub struct Component {
    /// The widest first.
    pub layers: Vec<Layer>,
    /// That of the logarithm of their amplitudes.
    pub spread: Spread,
}

#[derive(Clone, Debug)]
pub struct TypeClustering {
    /// Its share of all the points.
    pub share: f64,
    /// How closely it follows the shared clusters, from 0 to 1.
    pub loading: f64,
    pub own: Component,
}

/// One cluster process for all the groups of a collection.
#[derive(Clone, Debug)]
pub struct Clustering {
    pub(super) space: Space,
    /// The mean size of the fitted windows.
    pub(super) usual_size: f64,
    pub(super) has_types: bool,
    pub(super) shared: Component,
    /// One for each type name, or one in all.
    pub(super) types: Vec<TypeClustering>,
    /// Whether it has clusters that chance could hardly have put in the data.
    pub is_clear: bool,
}

/// The standard normals behind one pattern's random effects: for the shared clusters, and then for those
/// of each type.
#[derive(Clone, Copy)]
pub struct Normals<'a> {
    pub subject: &'a [f64],
    pub visit: &'a [f64],
    pub pattern: &'a [f64],
}

impl Normals<'_> {
    fn of(&self, component: usize) -> [f64; 3] {
        [self.subject[component], self.visit[component], self.pattern[component]]
    }
}

/// The `counts` that a draw needs to be like `pattern`.
pub fn counts_of(pattern: &Pattern) -> Vec<usize> {
    if pattern.type_names.is_empty() { vec![pattern.len()] } else { pattern.counts_by_type() }
}

impl Component {
    fn peak(&self, space: Space) -> f64 {
        self.layers.iter().map(|layer| layer.peak(space)).sum()
    }

    /// Its layers in one pattern, for a `share` of the points that must give the excess of them all.
    fn layers_for(&self, share: f64, effect: &Effect, normals: [f64; 3]) -> Vec<Layer> {
        let chance = libm::exp(self.spread.effect(normals) - self.spread.total() / 2.0);
        let factor = effect.clustering * chance / square(share);
        let mut layers = self.layers.clone();
        for layer in &mut layers {
            layer.amplitude *= factor;
            layer.width *= effect.width;
        }
        layers
    }
}

impl TypeClustering {
    /// The share of its points that its own clusters can spare, in a window of this `size`. With fewer,
    /// they would need less than one cluster in it to give their excess.
    fn spare_share(&self, size: f64) -> f64 {
        let amplitude = self.own.layers.iter().map(|layer| layer.amplitude).fold(0.0, f64::max);
        (1.0 - (amplitude / size).sqrt()).max(0.0)
    }
}

impl Clustering {
    /// Types that share no clusters.
    pub(super) fn of_independent_types(
        space: Space,
        has_types: bool,
        types: Vec<TypeClustering>,
    ) -> Self {
        let shared = Component::default();
        Self { space, usual_size: f64::INFINITY, has_types, shared, types, is_clear: false }
    }

    /// The share of the points that are in shared clusters, for a type whose loading is 1.
    ///
    /// Any share gives the same g. This one makes the clusters of both kinds as many and as faint as they
    /// can be together, since a few full ones would make patterns differ more than the data need to.
    fn shared_share(&self) -> f64 {
        if self.shared.layers.is_empty() {
            return 0.0;
        }
        if self.types.iter().all(|of| of.own.layers.is_empty()) {
            return 1.0;
        }
        let shared = self.shared.peak(self.space).sqrt();
        let own: f64 = self.types.iter().map(|of| of.share * of.own.peak(self.space).sqrt()).sum();
        (shared / (shared + own)).clamp(0.2, 0.8)
    }

    /// `counts` has one entry for each type name, or one in all without types. The points come type
    /// by type, and have `types` if the fitted patterns had. Any times are uniform.
    pub fn draw(&self, domain: &Domain, counts: &[usize], effect: &Effect, seeds: Seeds) -> Points {
        let of_subject = &mut seeds.subject.derive("subject's clustering").stream(0);
        let of_visit = &mut seeds.visit.derive("visit's clustering").stream(0);
        let stream = &mut seeds.pattern.derive("clustering").stream(0);
        let subject: Vec<f64> = (0..=counts.len()).map(|_| of_subject.normal()).collect();
        let visit: Vec<f64> = (0..=counts.len()).map(|_| of_visit.normal()).collect();
        let pattern: Vec<f64> = (0..=counts.len()).map(|_| stream.normal()).collect();
        let normals = Normals { subject: &subject, visit: &visit, pattern: &pattern };
        self.draw_given(domain, counts, effect, normals, stream)
    }

    /// A draw whose random effects are given.
    pub(super) fn draw_given(
        &self,
        domain: &Domain,
        counts: &[usize],
        effect: &Effect,
        normals: Normals,
        stream: &mut Stream,
    ) -> Points {
        let shared_share = self.shared_share();
        let mut by_type = Vec::new();
        let mut shared_count = 0;
        for (index, &count) in counts.iter().enumerate() {
            let Some(of_type) = self.types.get(index) else {
                by_type.push(scatter(&[], domain, count, stream));
                continue;
            };
            let share = (shared_share * of_type.loading).min(of_type.spare_share(self.usual_size));
            let mut sharing = 0;
            if share > 0.0 {
                sharing = (0..count).filter(|_| stream.uniform() < share).count();
            }
            let layers = of_type.own.layers_for(1.0 - share, effect, normals.of(1 + index));
            by_type.push(scatter(&layers, domain, count - sharing, stream));
            shared_count += sharing;
        }
        let layers = self.shared.layers_for(shared_share, effect, normals.of(0));
        let mut shared = scatter(&layers, domain, shared_count, stream).into_iter();
        for (locations, &count) in by_type.iter_mut().zip(counts) {
            locations.extend(shared.by_ref().take(count - locations.len()));
        }

        if let Some(attraction) = &effect.attraction {
            attract(&mut by_type, attraction, domain, stream);
        }
        gather(&by_type, self.has_types, domain, stream)
    }

    /// The least and the greatest width of its clusters, if it has any.
    pub fn widths(&self) -> Option<[f64; 2]> {
        let own = self.types.iter().flat_map(|of| &of.own.layers);
        let widths = self.shared.layers.iter().chain(own).map(|layer| layer.width);
        Some([widths.clone().reduce(f64::min)?, widths.reduce(f64::max)?])
    }

    pub fn summary(&self) -> ClusteringSummary {
        let mut summary = ClusteringSummary::default();
        let mut spread = Spread::default();
        let mut mean_loading = 0.0;
        for of_type in &self.types {
            mean_loading += of_type.share * of_type.loading;
            for (component, factor) in
                [(&self.shared, square(of_type.loading)), (&of_type.own, 1.0)]
            {
                for layer in &component.layers {
                    let excess = of_type.share * factor * layer.peak(self.space);
                    summary.excess += excess;
                    spread = spread.plus(excess, component.spread);
                }
            }
        }
        if summary.excess > 0.0 {
            summary.shared_excess += square(mean_loading) * self.shared.peak(self.space);
            summary.subject_spread = (spread.subject / summary.excess).sqrt();
            summary.visit_spread = (spread.visit / summary.excess).sqrt();
            summary.pattern_spread = (spread.pattern / summary.excess).sqrt();
        }
        summary
    }
}

/// The points at each type's locations, with uniform times if `domain` has a period.
fn gather(
    by_type: &[Vec<Location>],
    has_types: bool,
    domain: &Domain,
    stream: &mut Stream,
) -> Points {
    let mut points = Points::with_capacity(by_type.iter().map(Vec::len).sum());
    for (index, locations) in by_type.iter().enumerate() {
        for &[x, y, z] in locations {
            let last = domain.period().map_or(z, |period| period.span.at(stream.uniform()));
            points.push(domain, [x, y, last]);
        }
        if has_types {
            points.types.resize(points.len(), index as u32);
        }
    }
    points
}

/// Moves each point of one type, with a chance, to a uniform location near a random point of another.
fn attract(
    by_type: &mut [Vec<Location>],
    attraction: &Attraction,
    domain: &Domain,
    stream: &mut Stream,
) {
    let [moved, towards] = [attraction.moved, attraction.towards].map(|index| index as usize);
    if moved.max(towards) >= by_type.len() {
        return;
    }
    let count = by_type[moved].len();
    by_type[moved].retain(|_| stream.uniform() >= attraction.share);
    // A type may be drawn towards itself, and then gathers about those of its points that stay.
    let anchors = by_type[towards].clone();
    while by_type[moved].len() < count {
        let location = if anchors.is_empty() {
            scatter(&[], domain, 1, stream)[0]
        } else {
            near(anchors[stream.below(anchors.len())], attraction.within, domain, stream)
        };
        by_type[moved].push(location);
    }
}

/// A uniform location of `domain` that is `within` a distance of `anchor`, which is in it.
fn near(anchor: Location, within: f64, domain: &Domain, stream: &mut Stream) -> Location {
    const TRIES: usize = 1000;
    let mut radius = within;
    // If the domain fills next to nothing of the ball, it fills more of a smaller one.
    for _ in 0..32 {
        for _ in 0..TRIES {
            let mut at = anchor;
            let mut squared_length = 0.0;
            for coordinate in &mut at[..domain.space().dimension() as usize] {
                let step = stream.between(-1.0, 1.0);
                squared_length += square(step);
                *coordinate += radius * step;
            }
            if squared_length <= 1.0 && is_inside(domain, at) {
                return at;
            }
        }
        radius /= 4.0;
    }
    anchor
}
