//! Fitting a [`Clustering`] to patterns.
//!
//! Its layers come from least squares on the pooled excess of pairs. The formula for that excess is only
//! roughly right where a window holds few clusters, and there is none for its sampling noise. So the
//! patterns are then drawn from the fit, in their own windows and with their own counts, and the
//! amplitudes and spreads are corrected by what those draws lack.

use super::clustering::{Clustering, Component, Effect, Normals, TypeClustering, counts_of};
use super::excess::{Census, Excess, Frame, Pairing};
use super::quadrats::{Ladder, Quadrats};
use super::scores::normal_quantile;
use super::spread::{Nesting, Spread};
use crate::geometry::{Pattern, Space};
use crate::infer::groups::Design;
use crate::numeric::special::square;
use crate::numeric::statistics::{add_scaled, quantile, times};
use crate::numeric::{Seed, Stream};

/// Of a larger collection, only enough subjects for about so many patterns are fitted.
const MOST_PATTERNS: usize = 400;
/// A round of corrections draws the collection again until it has this many patterns or points.
const ENOUGH_PATTERNS: usize = 100;
const ENOUGH_POINTS: usize = 20_000;
/// The greatest variance of the logarithm of an amplitude, between subjects, visits or patterns.
const MOST_SPREAD: f64 = 1.5;

impl Clustering {
    /// `patterns` are in the design's order. `reach` is the largest distance that matters, by default a
    /// quarter of the usual window's shortest side.
    pub fn fit(design: &Design, patterns: &[&Pattern], reach: Option<f64>) -> Self {
        let stride = patterns.len().div_ceil(MOST_PATTERNS).min(design.person_count() / 20).max(1);
        let persons = Nesting::of(design).persons;
        let stay: Vec<bool> = persons.iter().map(|person| person % stride == 0).collect();
        let staying = patterns.iter().zip(&stay).filter(|(_, stays)| **stays);
        let patterns: Vec<&Pattern> = staying.map(|(&pattern, _)| pattern).collect();
        Self::fit_nested(&Nesting::of(&design.with_only(&stay)), &patterns, reach)
    }

    pub(super) fn fit_nested(nesting: &Nesting, patterns: &[&Pattern], reach: Option<f64>) -> Self {
        if patterns.is_empty() {
            return Self::of_independent_types(Space::Plane, false, Vec::new());
        }
        let mut calibration = Calibration::new(nesting, patterns, reach);
        let mut clustering = calibration.first_fit();
        if clustering.summary().excess > 0.0 {
            // Each spread changes the others' and the mean excess, so the amplitudes are corrected last.
            let with_spread = if patterns.len() > 1 { 3 } else { 0 };
            for round in 0..=with_spread {
                let draws = calibration.draws(&clustering, Seed::new(round));
                if round < with_spread {
                    calibration.correct_spreads(&mut clustering, &draws);
                }
                calibration.correct_amplitudes(&mut clustering, &draws);
            }
        }
        clustering
    }
}

/// The patterns of a fit, and what was measured of them.
struct Calibration<'a> {
    nesting: &'a Nesting,
    patterns: &'a [&'a Pattern],
    census: Census,
    /// Each type's share of the points.
    shares: Vec<f64>,
    /// The excess of pairs of each type.
    within: Vec<Excess>,
    /// The excess of pairs of different types.
    mixed: Excess,
}

fn census_of(patterns: &[&Pattern], reach: Option<f64>) -> Census {
    let domains: Vec<_> =
        patterns.iter().map(|pattern| (&*pattern.domain, pattern.len())).collect();
    let ladder = Ladder::new(&domains);
    let types = patterns.iter().map(|pattern| pattern.type_names.len()).fold(1, usize::max);
    let mut frames = Vec::new();
    let mut observed = Vec::new();
    for pattern in patterns {
        let mut counts = counts_of(pattern);
        counts.resize(types, 0);
        frames.push(Frame::new(&ladder, &pattern.domain, counts));
        observed.push(ladder.count(&pattern.domain, &pattern.points, types));
    }
    let reach = reach.unwrap_or_else(|| {
        let sides: Vec<f64> = domains.iter().map(|(domain, _)| domain.shortest_side()).collect();
        quantile(&sides, 0.5) / 4.0
    });
    let too_large = ladder.sides.partition_point(|&side| side > 2.0 * reach);
    let first_relevant = too_large.min(ladder.sides.len() - 1);
    Census { ladder, frames, observed, first_relevant }
}

impl<'a> Calibration<'a> {
    fn new(nesting: &'a Nesting, patterns: &'a [&'a Pattern], reach: Option<f64>) -> Self {
        let census = census_of(patterns, reach);
        let rungs = census.ladder.sides.len();
        let total = patterns.iter().map(|pattern| pattern.len()).sum::<usize>().max(1);
        let mut shares = Vec::new();
        let mut within = Vec::new();
        // Types that cluster independently share more cells or fewer by chance than even ones would.
        let mut dispersions = vec![0.0; rungs];
        for of in 0..census.frames[0].counts.len() {
            let count: usize = census.frames.iter().map(|frame| frame.counts[of]).sum();
            let share = count as f64 / total as f64;
            let excess = census.excess(Pairing::Within(of), &vec![1.0; rungs]);
            add_scaled(&mut dispersions, share, &excess.dispersions());
            shares.push(share);
            within.push(excess);
        }
        let mixed = census.excess(Pairing::Mixed, &dispersions);
        Self { nesting, patterns, census, shares, within, mixed }
    }

    /// The fit by least squares, without any spread.
    fn first_fit(&mut self) -> Clustering {
        let mut shared = self.mixed.fit(&[]);
        let mut loadings = vec![0.0; self.shares.len()];
        if !shared.is_empty() {
            let mut with_others = Vec::new();
            let mut limits = Vec::new();
            for (of, within) in self.within.iter().enumerate() {
                let both = within.dispersions().into_iter().zip(self.mixed.dispersions());
                let dispersions: Vec<f64> =
                    both.map(|(own, others)| (own * others).sqrt()).collect();
                let across = self.census.excess(Pairing::Across(of), &dispersions);
                with_others.push(across.multiple_of(&shared));
                // A type cannot have more of the shared clustering than it has clustering.
                limits.push(within.multiple_of(&shared).sqrt());
            }
            loadings = solve_loadings(&with_others, &limits, &self.shares);
            let greatest = loadings.iter().copied().fold(1e-3, f64::max);
            for loading in &mut loadings {
                *loading /= greatest;
            }
            for layer in &mut shared {
                layer.amplitude *= square(greatest);
            }
        }

        let mut is_clear = self.mixed.shows_clearly(&shared);
        let mut types = Vec::new();
        for ((within, &share), loading) in self.within.iter_mut().zip(&self.shares).zip(loadings) {
            let from_shared = times(&within.predicted(&shared), square(loading));
            let own = Component { layers: within.fit(&from_shared), spread: Spread::default() };
            is_clear |= within.shows_clearly(&own.layers);
            types.push(TypeClustering { share, loading, own });
        }
        Clustering {
            space: self.census.ladder.space,
            usual_size: self.census.usual_size(),
            has_types: self.patterns.iter().any(|pattern| !pattern.type_names.is_empty()),
            shared: Component { layers: shared, spread: Spread::default() },
            types,
            is_clear,
        }
    }

    /// A few collections that are drawn like the observed one, counted.
    fn draws(&self, clustering: &Clustering, seed: Seed) -> Vec<Vec<Quadrats>> {
        let points: usize = self.patterns.iter().map(|pattern| pattern.len()).sum();
        let for_patterns = ENOUGH_PATTERNS.div_ceil(self.patterns.len());
        let for_points = ENOUGH_POINTS.div_ceil(points.max(1));
        let repeats = for_patterns.min(for_points);
        let stream = &mut seed.stream(0);
        let components = 1 + self.shares.len();
        let of_subjects = even_normals(repeats * self.nesting.person_count, components, stream);
        let of_visits = even_normals(repeats * self.nesting.visit_count(), components, stream);
        let of_patterns = even_normals(repeats * self.patterns.len(), components, stream);
        let mut collections = Vec::new();
        for repeat in 0..repeats {
            let mut counted = Vec::new();
            for (index, Pattern { domain, .. }) in self.patterns.iter().enumerate() {
                let person = self.nesting.persons[index];
                let visit = self.nesting.visits[index];
                let normals = Normals {
                    subject: &of_subjects[repeat * self.nesting.person_count + person],
                    visit: &of_visits[repeat * self.nesting.visit_count() + visit],
                    pattern: &of_patterns[repeat * self.patterns.len() + index],
                };
                let counts = &self.census.frames[index].counts;
                let effect = Effect::default();
                let points = clustering.draw_given(domain, counts, &effect, normals, stream);
                counted.push(self.census.ladder.count(domain, &points, counts.len()));
            }
            collections.push(counted);
        }
        collections
    }

    fn correct_spreads(&self, clustering: &mut Clustering, draws: &[Vec<Quadrats>]) {
        let shown = shown_by_mixed_pairs(&clustering.types);
        self.correct_spread(&mut clustering.shared, shown, &self.mixed, draws);
        for (of_type, within) in clustering.types.iter_mut().zip(&self.within) {
            self.correct_spread(&mut of_type.own, 1.0, within, draws);
        }
    }

    fn correct_amplitudes(&self, clustering: &mut Clustering, draws: &[Vec<Quadrats>]) {
        let shared_before = clustering.shared.layers.clone();
        let shown = shown_by_mixed_pairs(&clustering.types);
        let shared = &mut clustering.shared;
        let shortfall = times(&self.shortfall(&self.mixed, draws), 1.0 / shown);
        self.mixed.make_up(&mut shared.layers, &shortfall);
        for (of_type, within) in clustering.types.iter_mut().zip(&self.within) {
            // The shared clusters' correction has made up some of the type's shortfall already.
            let mut shortfall = self.shortfall(within, draws);
            add_scaled(&mut shortfall, square(of_type.loading), &within.predicted(&shared_before));
            add_scaled(&mut shortfall, -square(of_type.loading), &within.predicted(&shared.layers));
            within.make_up(&mut of_type.own.layers, &shortfall);
        }
    }

    /// The observed excess less that of the draws.
    fn shortfall(&self, excess: &Excess, draws: &[Vec<Quadrats>]) -> Vec<f64> {
        let mut shortfall = excess.values.clone();
        for counted in draws {
            let drawn = self.census.pooled(counted, excess.pairing, &excess.weights);
            add_scaled(&mut shortfall, -1.0 / draws.len() as f64, &drawn);
        }
        shortfall
    }

    /// Adds to a component's spread what the observed patterns have beyond the draws. Only a share
    /// of the component is `shown` in `excess`.
    fn correct_spread(
        &self,
        component: &mut Component,
        shown: f64,
        excess: &Excess,
        draws: &[Vec<Quadrats>],
    ) {
        if component.layers.is_empty() {
            return;
        }
        let rung = excess.clearest_rung(&component.layers, self.census.first_relevant);
        let indices = self.clustering_indices(&self.census.observed, excess, rung);
        let known = indices.iter().filter(|index| index.is_finite()).count();
        if known < 3 {
            return;
        }
        let observed = self.nesting.spread(&indices);
        let mut drawn = Spread::default();
        for counted in draws {
            let spread = self.nesting.spread(&self.clustering_indices(counted, excess, rung));
            drawn = drawn.plus(1.0 / draws.len() as f64, spread);
        }

        // The index gains this much variance for each unit of variance in the amplitude's logarithm.
        let from_component = shown * excess.predicted(&component.layers)[rung];
        let slope = square(from_component / (OFFSET + excess.values[rung].max(from_component)));
        // Where that is little beside the error of a variance, the step is shortened as by a prior
        // with a standard deviation of 1/2.
        let error = drawn.total() * (2.0 / known as f64).sqrt();
        let step = slope / (square(slope) + square(2.0 * error));
        if step.is_finite() {
            let spread =
                component.spread.plus(step, observed.plus(-1.0, drawn)).without_negatives();
            let [subject, visit, pattern] =
                [spread.subject, spread.visit, spread.pattern].map(|part| part.min(MOST_SPREAD));
            component.spread = Spread { subject, visit, pattern };
        }
    }

    /// ln(OFFSET + excess) of each pattern, and NaN of one with too few pairs to tell. The excess is
    /// averaged over `rung` and its neighbours, whose cells cut the clusters in other places.
    fn clustering_indices(&self, counted: &[Quadrats], excess: &Excess, rung: usize) -> Vec<f64> {
        const FEWEST_PAIRS: f64 = 40.0;
        let rungs = rung.saturating_sub(1)..excess.values.len().min(rung + 2);
        let mut indices = Vec::new();
        for (frame, quadrats) in self.census.frames.iter().zip(counted) {
            if frame.pairs(excess.pairing) < FEWEST_PAIRS {
                indices.push(f64::NAN);
            } else {
                let on_rungs =
                    rungs.clone().map(|rung| frame.excess(quadrats, excess.pairing, rung));
                indices.push(libm::log(OFFSET + on_rungs.sum::<f64>() / rungs.len() as f64));
            }
        }
        indices
    }
}

/// An excess is at least −1, so with this added it has a logarithm, which no one pattern can dominate.
const OFFSET: f64 = 1.5;

/// Rows of standard normals, in which each column has its quantiles in a random order. A few such draws
/// have the mean of very many independent ones.
fn even_normals(rows: usize, columns: usize, stream: &mut Stream) -> Vec<Vec<f64>> {
    let quantiles: Vec<f64> =
        (0..rows).map(|rank| normal_quantile((rank as f64 + 0.5) / rows as f64)).collect();
    let mut normals = vec![Vec::new(); rows];
    for _ in 0..columns {
        for (row, rank) in normals.iter_mut().zip(stream.permutation(rows)) {
            row.push(quantiles[rank as usize]);
        }
    }
    normals
}

/// The share of the shared excess that pairs of different types show: their mean of l_a l_b. It is kept
/// from 0, since corrections are divided by it.
fn shown_by_mixed_pairs(types: &[TypeClustering]) -> f64 {
    let mean: f64 = types.iter().map(|of| of.share * of.loading).sum();
    let of_one_type: f64 = types.iter().map(|of| square(of.share * of.loading)).sum();
    let pairs_of_one_type: f64 = types.iter().map(|of| square(of.share)).sum();
    ((square(mean) - of_one_type) / (1.0 - pairs_of_one_type)).max(0.05)
}

/// Loadings, each within its limit, whose products with the mean loading of the other types' points are
/// `with_others`.
fn solve_loadings(with_others: &[f64], limits: &[f64], shares: &[f64]) -> Vec<f64> {
    /// No rare type may ask for shared clusters that are far stronger than the common ones show.
    const GREATEST: f64 = 2.5;
    let mut loadings = vec![1.0; shares.len()];
    for _ in 0..30 {
        let total: f64 = loadings.iter().zip(shares).map(|(loading, share)| loading * share).sum();
        for (of, loading) in loadings.iter_mut().enumerate() {
            let of_others = (total - *loading * shares[of]) / (1.0 - shares[of]);
            let wanted = (with_others[of] / of_others.max(1e-3)).min(limits[of]).min(GREATEST);
            // A full step would swing between too much and too little.
            *loading = (*loading + wanted) / 2.0;
        }
    }
    loadings
}
