//! The ways of summing the pairs of K, L, g and D, and the choice among them.
//!
//! The ways add in different orders, and one is not exact. The choice therefore rests on the
//! statistic and the pattern alone, and never on the machine or the number of threads.

use super::far;
use super::fast::EdgePass;
use super::function::PairFunction;
use super::matrix::Matrix;
use super::walk::{ALL_POINTS, Selection};
use crate::geometry::Space;
use crate::numeric::WorkKey;
use crate::summary::{Bandwidth, Correction, PatternCache};

/// The most pairs that are expected in a list which the statistics of a pattern share.
const MOST_LISTED: f64 = 1e6;

/// How the pairs of a statistic are summed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Summation {
    /// Each ordered pair is found, weighted and added. This serves every statistic.
    Walk,
    /// The pairs and their weights are listed once, for several statistics or many labellings.
    SharedList,
    /// Each pair is met once and counted twice, and the edge correction is made as given.
    OncePerPair(EdgePass),
    /// One walk over all the points adds each pair to the row of its two types.
    TypeMatrix,
    /// The matrix of types is filled by meeting each pair once, and then corrected near the edge.
    CountedTypeMatrix,
    /// Near pairs are met one by one, and far ones are summed by cells, to within 0.05%.
    ByCells,
}

/// What the sums are wanted for.
#[derive(Clone, Copy)]
pub enum Task {
    /// One curve, from the pairs of `selection` that are within `reach`.
    Estimate { selection: Selection, reach: f64 },
    /// A curve for each of many labellings of the same points.
    Relabel,
}

impl Summation {
    /// The quickest way that serves `statistic` on the pattern of `cache`.
    pub fn choose(statistic: &PairFunction, cache: &PatternCache, task: Task) -> Self {
        let pattern = cache.pattern;
        let window = pattern.window();
        let correction = statistic.correction;
        let bandwidth = statistic.smoothing().map(|smoothing| smoothing.bandwidth);
        let is_cumulative = bandwidth.is_none();
        let is_reweighted = statistic.first_order.weighting.is_some();

        // Pairs of all types can be weighed together only if their types just say which sum they go
        // to. An intensity is estimated type by type, and the border correction has a denominator
        // for each type.
        let serves_any_types = !is_reweighted && correction != Correction::Border;
        // A matrix pays only if every pair of types is wanted.
        let wants_matrix =
            statistic.is_one_of_all && serves_any_types && Matrix::fits(pattern, &statistic.r);

        let Task::Estimate { selection: [first, second], reach } = task else {
            // Cross-validation would choose another bandwidth for each labelling.
            let is_validated = bandwidth == Some(Bandwidth::CrossValidated);
            if statistic.types.is_none() || !serves_any_types || is_validated {
                return Self::Walk;
            }
            // A relabelled matrix holds each pair's bin, which g has no use for. With two types,
            // the list is quicker: it sums only the rarer type, and has the rest by subtraction.
            if wants_matrix && is_cumulative && pattern.type_names.len() > 2 {
                return Self::TypeMatrix;
            }
            return Self::SharedList;
        };

        // Unweighted pairs in the plane can be counted in bins, both orders at once.
        let can_count = is_cumulative && !is_reweighted && pattern.domain.space() == Space::Plane;

        // Any rule for the bandwidth gives each pair of types a different kernel.
        let has_one_kernel = matches!(bandwidth, None | Some(Bandwidth::Fixed(_)));
        let is_row = wants_matrix && has_one_kernel && first.is_some() && second.is_some();
        if is_row && !is_quicker_type_by_type(cache, reach) {
            // The translation weight differs from 1 for every pair, and not only near the edge.
            if can_count && correction != Correction::Translation {
                return Self::CountedTypeMatrix;
            }
            return Self::TypeMatrix;
        }

        if far::pays(cache, [first, second], reach) {
            return Self::ByCells;
        }

        // Only within one set of points is each pair there in both its orders.
        if can_count && first == second {
            return EdgePass::choose(correction, window, reach)
                .map_or(Self::Walk, Self::OncePerPair);
        }

        // Settings of g that differ in their kernel need the same pairs. K is quicker without a
        // list.
        if !is_cumulative && cache.is_shared && expected_pairs(cache, reach) <= MOST_LISTED {
            return Self::SharedList;
        }
        Self::Walk
    }
}

/// The key of whether pairs of types within this reach are quicker one by one than as a matrix.
#[derive(PartialEq)]
struct TypeByType(f64);

impl WorkKey for TypeByType {
    type Value = bool;
}

/// Whether summing the far pairs of common types by cells saves more than a matrix does.
fn is_quicker_type_by_type(cache: &PatternCache, reach: f64) -> bool {
    let is_quicker = cache.shared(TypeByType(reach), || {
        if !far::pays(cache, ALL_POINTS, reach) {
            return Ok(false);
        }
        let counts = cache.pattern.counts_by_type();
        let n = cache.pattern.len() as f64;
        let all_pairs = cache.grid(None)?.pairs_within(reach);
        let mut cost = 0.0;
        for &firsts in &counts {
            for &seconds in &counts {
                let pairs = all_pairs * (firsts as f64 / n) * (seconds as f64 / n);
                cost += far::likely_cost(pairs, firsts + seconds);
            }
        }
        // A matrix meets each pair once, and separate sums meet it in both its orders.
        Ok(2.0 * cost < all_pairs)
    });
    is_quicker.is_ok_and(|is_quicker| *is_quicker)
}

/// n · min(n, λ̂ |B(r)|): about how many ordered pairs a list would hold, if it went as far as
/// `reach` and as far as any other statistic of the pattern looks.
fn expected_pairs(cache: &PatternCache, reach: f64) -> f64 {
    let pattern = cache.pattern;
    let n = pattern.len() as f64;
    let ball = pattern.domain.space().ball(reach.max(cache.reach));
    n * (pattern.intensity() * ball).min(n)
}

#[cfg(test)]
mod tests {
    use super::Summation::{CountedTypeMatrix, OncePerPair, SharedList, TypeMatrix, Walk};
    use super::*;
    use crate::geometry::{Covariates, Pattern, Window};
    use crate::numeric::{Kernel, RGrid, Seed};
    use crate::summary::{Divisor, Intensity, NearZero, Smoothing};

    const WITHIN: Task = Task::Estimate { selection: ALL_POINTS, reach: 1.0 };
    const BETWEEN: Task = Task::Estimate { selection: [Some(0), Some(1)], reach: 1.0 };

    fn scattered(window: Window, count: usize, types: usize) -> Pattern {
        let mut stream = Seed::new(1).stream(0);
        let points: Vec<_> = (0..count).map(|_| window.draw(&mut stream)).collect();
        let names: Vec<&str> = (0..count).map(|i| ["a", "b", "c"][i % types]).collect();
        Pattern::new(window, &points).unwrap().with_types(&names).unwrap()
    }

    fn square(count: usize, types: usize) -> Pattern {
        scattered(Window::rectangle([0.0, 10.0], [0.0, 10.0]).unwrap(), count, types)
    }

    fn k(correction: Correction) -> PairFunction {
        PairFunction::k(RGrid::new(vec![1.0]).unwrap()).correction(correction)
    }

    fn g(bandwidth: Bandwidth) -> PairFunction {
        let smoothing = Smoothing::new(Kernel::Uniform, bandwidth, Divisor::R, NearZero::None);
        PairFunction::g(RGrid::new(vec![0.5]).unwrap(), smoothing.unwrap())
    }

    fn reweighted() -> PairFunction {
        k(Correction::None).intensity(Intensity::formula("1 + x", &Covariates::default()).unwrap())
    }

    fn among_all(statistic: PairFunction) -> PairFunction {
        PairFunction { is_one_of_all: true, ..statistic.types("a", "b") }
    }

    fn chosen(statistic: PairFunction, pattern: &Pattern, task: Task) -> Summation {
        Summation::choose(&statistic, &PatternCache::new(pattern), task)
    }

    #[test]
    fn k_of_one_unweighted_set_meets_each_pair_once() {
        let square = square(30, 3);
        let triangle = Window::polygon(vec![vec![[0.0, 0.0], [10.0, 0.0], [0.0, 10.0]]]).unwrap();
        let triangle = scattered(triangle, 30, 3);
        for (correction, pattern, edge) in [
            (Correction::None, &square, EdgePass::None),
            (Correction::Border, &triangle, EdgePass::Border),
            (Correction::Isotropic, &square, EdgePass::IsotropicInRectangle),
            (Correction::Isotropic, &triangle, EdgePass::Isotropic),
            (Correction::Translation, &square, EdgePass::TranslationInRectangle),
        ] {
            assert_eq!(chosen(k(correction), pattern, WITHIN), OncePerPair(edge));
        }
        let far = Task::Estimate { selection: ALL_POINTS, reach: 5.0 };
        assert_eq!(
            chosen(k(Correction::Isotropic), &square, far),
            OncePerPair(EdgePass::Isotropic)
        );
        assert_eq!(chosen(k(Correction::Translation), &triangle, WITHIN), Walk);
        assert_eq!(chosen(k(Correction::None).types("a", "b"), &square, BETWEEN), Walk);
        assert_eq!(chosen(reweighted(), &square, WITHIN), Walk);
    }

    #[test]
    fn g_lists_its_pairs_if_they_are_shared_and_few() {
        for (count, is_shared, expected) in
            [(30, true, SharedList), (30, false, Walk), (6000, true, Walk)]
        {
            let pattern = square(count, 1);
            let mut cache = PatternCache::new(&pattern);
            cache.is_shared = is_shared;
            assert_eq!(Summation::choose(&g(Bandwidth::Stoyan), &cache, WITHIN), expected);
        }
    }

    #[test]
    fn all_pairs_of_types_share_a_matrix_if_they_share_their_weights_and_kernel() {
        let pattern = square(30, 3);
        for (statistic, expected) in [
            (k(Correction::Isotropic), CountedTypeMatrix),
            (k(Correction::Translation), TypeMatrix),
            (g(Bandwidth::Fixed(0.5)), TypeMatrix),
            (g(Bandwidth::Stoyan), Walk),
            (k(Correction::Border), Walk),
            (reweighted(), Walk),
        ] {
            assert_eq!(chosen(among_all(statistic), &pattern, BETWEEN), expected);
        }
        // The reference curve of all the points is no row of the matrix.
        let reference = chosen(among_all(k(Correction::None)), &pattern, WITHIN);
        assert_eq!(reference, OncePerPair(EdgePass::None));
    }

    #[test]
    fn relabellings_share_their_pairs_unless_the_labels_change_the_weights() {
        for (statistic, types, expected) in [
            (among_all(k(Correction::Isotropic)), 3, TypeMatrix),
            (among_all(k(Correction::Isotropic)), 2, SharedList),
            (among_all(g(Bandwidth::Fixed(0.5))), 3, SharedList),
            (k(Correction::Isotropic).types("a", "b"), 3, SharedList),
            (among_all(g(Bandwidth::CrossValidated)), 3, Walk),
            (among_all(k(Correction::Border)), 3, Walk),
            (among_all(reweighted()), 3, Walk),
            (k(Correction::Isotropic), 3, Walk),
        ] {
            assert_eq!(chosen(statistic, &square(30, types), Task::Relabel), expected);
        }
    }
}
