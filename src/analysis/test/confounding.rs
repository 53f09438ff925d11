//! What else may part the subjects of a test, beside the arrangement of their points.

use super::abundance::{depends_on_windows, unequal_estimated_windows, unequal_targets};
use super::cohort::Variable;
use super::imbalances::{Cure, Imbalances};
use crate::analysis::collected::PatternCurves;
use crate::analysis::measure::Measure;
use crate::infer::groups::balance::Gap;
use crate::infer::groups::{Against, Design, SubjectCurves};
use crate::note::{Allowance, Doubt, MeasuredDoubt, Note};
use crate::numeric::statistics::mean;
use crate::source::Collection;
use crate::summary::{Basis, Relation};

// The least ratios between two groups' means that have been seen to move a test off its level.
const AREAS: f64 = 1.3;
const DENSITIES: f64 = 1.05;
const ABUNDANCES: f64 = 1.3;
const FILLS: f64 = 1.2;
const PATTERNS: f64 = 1.3;
/// A group is small beside one that has this many times its subjects.
const GROUP_SIZES: f64 = 1.5;
/// Its subjects are much the noisier if those of the other have this many times their points.
const POINTS: f64 = 2.0;
/// Unequal noise shows in the level from about this ratio of points on, even with groups of one size.
const NOISE: f64 = 1.5;

/// A bias of this many standard errors takes a test of 5% to about 8%.
const HARMFUL_BIAS: f64 = 0.5;

/// Subjects that are alone in their groups are many if they are this share of all.
const MANY_ALONE: f64 = 0.25;

/// One comparison, and the patterns behind it.
pub struct Confounding<'a> {
    pub measure: &'a Measure,
    pub collection: &'a Collection,
    pub imbalances: Imbalances<'a>,
    /// The curves that are compared.
    pub subjects: &'a SubjectCurves,
    /// Whether the p-value comes from permuting the subjects.
    pub is_permuted: bool,
    /// Whether no distance has enough pairs, so that the largest stands in.
    pub is_sparse: bool,
}

impl Confounding<'_> {
    fn design(&self) -> &Design {
        &self.collection.design
    }

    fn patterns(&self) -> &PatternCurves {
        self.imbalances.patterns
    }

    fn wide_gaps(&self, values: &[f64], least: f64) -> Vec<Gap> {
        self.imbalances.balance.wide_gaps(values, least)
    }

    /// Each pattern's points of the rarer of the statistic's types.
    fn points(&self) -> impl Iterator<Item = f64> {
        self.patterns().counts.iter().map(|[first, second]| *first.min(second) as f64)
    }

    /// The bias of a clustered pattern's curve depends on how much of it a window shows.
    fn unequal_windows(&self) -> Option<Note> {
        let areas = self.design().means(self.patterns().sizes.iter().copied());
        let quantity = "mean area of a pattern";
        self.imbalances.open_gap(Doubt::UnequalWindows, quantity, &areas, AREAS, Cure::Area)
    }

    fn unequal_density(&self) -> Option<Note> {
        if !matches!(self.measure.basis, Basis::NearestNeighbour | Basis::EmptySpace) {
            return None;
        }
        // Per unit of area the figures would be too small to read, so they are for a usual window.
        let areas = &self.patterns().sizes;
        let usual = mean(areas);
        let densities = self.points().zip(areas).map(|(points, area)| points * usual / area);
        self.imbalances.open_gap(
            Doubt::UnequalDensity,
            "points in a window of mean size",
            &self.design().means(densities),
            DENSITIES,
            Cure::Density,
        )
    }

    /// Whether the groups of `gap` lose so unequal a share of their true windows to the estimated
    /// ones that the curves would show it. K is too low by about that share, and L by half of it.
    fn is_biased_by_hulls(&self, gap: &Gap) -> bool {
        let members = &self.collection.members;
        let Some(r) = self.measure.estimator.0.axis().r else { return false };
        // A reference curve is biased alike, and cancels it.
        if self.patterns().relation.is_some()
            || members.iter().any(|member| member.estimated_window().is_none())
        {
            return false;
        }
        let shortfalls = members
            .iter()
            .filter_map(|member| member.estimated_window())
            .map(|window| window.shortfall());
        let of_these_groups = |values: &[f64]| {
            self.imbalances
                .balance
                .gaps(values)
                .into_iter()
                .find(|other| other.groups == gap.groups)
        };
        let Some(lost) = of_these_groups(&self.design().means(shortfalls)) else { return false };
        for (distance, &r) in r.values().iter().enumerate() {
            let random_value = match self.measure.basis {
                Basis::PairsWithin => members[0].template.domain.space().ball(r),
                Basis::RootOfPairsWithin => r / 2.0,
                Basis::PairsAt => 1.0,
                _ => return false,
            };
            let bias = random_value * (lost.means[0] - lost.means[1]).abs();
            if of_these_groups(&self.subjects.at(distance))
                .is_some_and(|curves| bias > HARMFUL_BIAS * curves.error)
            {
                return true;
            }
        }
        false
    }

    /// Whether permuting mixes noisy subjects with quiet ones. Within a subject it does no harm, since the
    /// difference of two visits is as noisy either way round.
    fn mixes_noise(&self) -> bool {
        self.is_permuted && !self.design().is_paired
    }

    /// Whether the group of `gap` with the lower mean has clearly fewer subjects too. Permuting
    /// spreads its noisy subjects over all the groups, and so makes its mean look extreme.
    fn is_small_and_noisy(&self, gap: &Gap) -> bool {
        let sizes = self.imbalances.balance.sizes();
        let lower = usize::from(gap.means[1] < gap.means[0]);
        let [noisy, other] = [lower, 1 - lower].map(|side| sizes[gap.groups[side]] as f64);
        self.mixes_noise() && other >= GROUP_SIZES * noisy
    }

    fn unequal_abundance(&self) -> Option<Note> {
        // A count is meant to show abundance.
        if self.measure.basis == Basis::Count {
            return None;
        }
        let points = self.design().means(self.points());
        for gap in self.wide_gaps(&points, ABUNDANCES) {
            // Allowing for the count can take away a bias, but leaves the noise as it is.
            let allowance = if gap.ratio() >= POINTS && self.is_small_and_noisy(&gap) {
                Some(Allowance::Unadvised)
            } else if self.is_sparse || self.is_biased_by_hulls(&gap) {
                self.imbalances.allowance(&points, &gap, ABUNDANCES, Cure::Count)
            } else {
                None
            };
            if let Some(allowance) = allowance {
                let quantity = "points in a pattern";
                return Some(self.imbalances.note(
                    Doubt::UnequalAbundance,
                    quantity,
                    &gap,
                    allowance,
                ));
            }
        }
        None
    }

    /// The doubt about a result that is only just significant.
    ///
    /// Permuting mixes noisy subjects with quiet ones, and the t of such a mixture has shorter tails
    /// than that of the groups as they are. With 2.5 times the points in one group, a joint test of 5%
    /// rejects 11% of the time.
    pub fn unequal_noise(&self) -> Option<Note> {
        if !self.mixes_noise() || self.measure.basis == Basis::Count {
            return None;
        }
        let wide = self.wide_gaps(&self.design().means(self.points()), NOISE);
        let quantity = "points in a pattern";
        Some(self.imbalances.note(
            Doubt::UnequalNoise,
            quantity,
            wide.first()?,
            Allowance::Unadvised,
        ))
    }

    fn unequal_patterns(&self) -> Option<Note> {
        let wide = self.wide_gaps(&self.design().totals(std::iter::repeat(1.0)), PATTERNS);
        let gap = wide.iter().find(|gap| self.is_small_and_noisy(gap))?;
        Some(self.imbalances.note(Doubt::UnequalPatterns, "on average", gap, Allowance::Unadvised))
    }

    /// Empty space multiplies every K of a pattern, and so the difference of two.
    fn unequal_fill(&self) -> Option<Note> {
        let PatternCurves { relation, baselines, weights, .. } = self.patterns();
        if *relation != Some(Relation::Difference) {
            return None;
        }
        let references = self.design().subject_curves(baselines, weights);
        let least =
            if self.measure.basis == Basis::RootOfPairsWithin { FILLS.sqrt() } else { FILLS };
        self.imbalances.open_gap(
            Doubt::UnequalFill,
            "the reference at the largest distance",
            &references.at(references.width - 1),
            least,
            Cure::Columns,
        )
    }

    fn lone_groups(&self) -> Option<Note> {
        let Against::Groups(grouping) = &self.imbalances.posed.question.against else {
            return None;
        };
        let mut sizes = vec![0; grouping.count];
        for &group in grouping.of_subjects.iter().flatten() {
            sizes[group] += 1;
        }
        let subjects: usize = sizes.iter().sum();
        let alone = sizes.into_iter().filter(|&size| size == 1).count();
        if (alone as f64) < MANY_ALONE * subjects as f64 {
            return None;
        }
        Some(Note::Measured(MeasuredDoubt::LoneGroups { alone, subjects }))
    }

    /// The doubt about the patterns' windows or counts, given whether their targets have one already.
    fn unequal_size(&self, has_unequal_targets: bool) -> Option<Note> {
        // Larger windows hold more points, and one cause is enough to name.
        if let Some(note) = self.unequal_windows() {
            return if depends_on_windows(self.measure) { Some(note) } else { None };
        }
        if let Some(note) = self.unequal_density() {
            return Some(note);
        }
        // The density of the targets is the same cause as abundance, and says more.
        if has_unequal_targets { None } else { self.unequal_abundance() }
    }

    /// The doubts that the design casts on the test, whatever it finds.
    pub fn doubts(&self) -> Vec<Note> {
        let Self { measure, collection, imbalances, .. } = self;
        // A test against the count or the area asks about the very thing that would be doubted.
        if imbalances.posed.asked.against_variable().is_some_and(Variable::is_measured) {
            return Vec::new();
        }
        let of_targets = unequal_targets(measure, imbalances);
        let of_size = self.unequal_size(of_targets.is_some());
        let doubts = [
            of_targets,
            unequal_estimated_windows(measure, collection, imbalances),
            self.unequal_fill(),
            of_size,
            self.unequal_patterns(),
            self.lone_groups(),
        ];
        doubts.into_iter().flatten().collect()
    }

    /// Whether allowing for the count may itself make a result: the count goes clearly with what the test
    /// is against, and its effect cannot be learnt from these subjects.
    pub fn count_may_mislead(&self) -> bool {
        if !self.imbalances.posed.asked.allows_for(Variable::Count) {
            return false;
        }
        for set in 0..2 {
            let counts = self.patterns().counts.iter().map(|counts| counts[set] as f64);
            let counts = self.design().means(counts);
            for gap in self.wide_gaps(&counts, 1.0) {
                if !self.imbalances.are_near_random() || !self.imbalances.overlap(&counts, &gap) {
                    return true;
                }
            }
        }
        false
    }

    /// The subjects' curves of the pair itself and of its reference, if it is set against one.
    pub fn parts(&self) -> Option<[SubjectCurves; 2]> {
        let PatternCurves { values, baselines, weights, relation, .. } = self.patterns();
        let relation = (*relation)?;
        let pair: Vec<f64> = values
            .iter()
            .zip(baselines)
            .map(|(&value, &reference)| relation.undo(value, reference))
            .collect();
        Some([&pair, baselines].map(|values| self.design().subject_curves(values, weights)))
    }
}
