//! From an observed curve and simulated ones to a p-value and an envelope.

use crate::error::{Result, ensure};
use crate::note::{Note, Notes};
use crate::numeric::Range;
use crate::numeric::statistics::{extent, mean};
use crate::text::named;

named! {
    /// How extreme a curve is.
    pub enum Method {
        /// By extreme rank length (Myllymäki et al. 2017), with a global envelope.
        Erl = "erl",
        /// By its largest deviation from the centre, with a band of constant width.
        Mad = "mad",
        /// By its mean squared deviation from the centre (Loosmore and Ford 2006), with no band.
        Dclf = "dclf",
        /// Not at all: a band at each distance, and no p-value.
        Pointwise = "pointwise",
    }
}

named! {
    /// Which deviations count against the null.
    pub enum Alternative {
        /// Both.
        TwoSided = "two_sided",
        /// High values.
        Greater = "greater",
        /// Low values.
        Less = "less",
    }
}

/// The levels that a test may have.
pub const LEVELS: Range = Range::above(0.0, 0.5);

/// Values this close, relative to their size, differ only by the order of a sum.
const TIE: f64 = 1e-12;

/// How the curves of a test are judged.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub method: Method,
    pub alternative: Alternative,
    pub alpha: f64,
    /// Which simulated value from each end a pointwise band takes, if not the one for `alpha`.
    pub rank: Option<usize>,
}

/// What a test found. Curves have NaN where they are undefined, or where there is no limit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verdict {
    pub(crate) p_value: Option<f64>,
    pub(crate) observed: Vec<f64>,
    pub(crate) central: Vec<f64>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    /// How many simulated curves it rests on, after undefined ones were left out.
    pub(crate) simulations_used: usize,
    pub(crate) notes: Notes,
}

impl Verdict {
    /// (1 + the simulated curves at least as extreme)/(simulations + 1), unless the method is
    /// pointwise or the statistic is undefined.
    pub fn p_value(&self) -> Option<f64> {
        self.p_value
    }

    /// The observed curve.
    pub fn observed(&self) -> &[f64] {
        &self.observed
    }

    /// The theoretical curve under the null if it is known and the simulations bear it out, or else
    /// the mean of all the curves. It is kept within the envelope.
    pub fn central(&self) -> &[f64] {
        &self.central
    }

    /// The lower and upper limits of the envelope.
    pub fn envelope(&self) -> [&[f64]; 2] {
        [&self.lower, &self.upper]
    }

    /// What the reader of this result should be told.
    pub fn notes(&self) -> &[String] {
        self.notes.sentences()
    }
}

/// How many of `curves` are the most extreme share `alpha`.
fn extreme(alpha: f64, curves: usize) -> usize {
    (alpha * curves as f64 * (1.0 + TIE)) as usize
}

/// The fewest simulations whose least p-value is at most `level`.
pub fn fewest_simulations(level: f64) -> usize {
    ((1.0 / level * (1.0 - TIE)).ceil() - 1.0) as usize
}

/// Whether `p_value` is at most `alpha`, up to rounding.
pub fn is_significant(p_value: f64, alpha: f64) -> bool {
    p_value <= alpha * (1.0 + TIE)
}

fn is_constant(values: &[f64]) -> bool {
    let [least, greatest] = extent(values.iter().copied());
    greatest - least <= TIE * least.abs()
}

impl Rule {
    /// Fails if `count` simulations could never reject.
    pub fn check(&self, count: usize, key: &str) -> Result<()> {
        let alpha = self.alpha;
        ensure!(
            LEVELS.holds(alpha),
            "alpha cannot be {alpha}",
            "give a level above 0 and at most 0.5"
        );
        let fewest = fewest_simulations(self.tail());
        ensure!(
            self.rank.is_some() || count >= fewest,
            "{count} {key} are too few for alpha = {alpha}",
            "raise `{key}` to at least {fewest}"
        );
        Ok(())
    }

    /// The level of one side of a pointwise band, or of any other whole test.
    fn tail(&self) -> f64 {
        if self.method == Method::Pointwise && self.alternative == Alternative::TwoSided {
            self.alpha / 2.0
        } else {
            self.alpha
        }
    }

    pub fn rejects(&self, p_value: f64) -> bool {
        is_significant(p_value, self.alpha)
    }

    /// Judges `observed` among `simulated`. Each of those is a curve followed by the share of the
    /// data that it was computed on, which is 1 except for shifts in a polygon.
    pub fn judge(
        &self,
        observed: &[f64],
        simulated: &[f64],
        centre: Option<&[f64]>,
        with_band: bool,
    ) -> Verdict {
        let width = observed.len();
        let blank = vec![f64::NAN; width];
        let mut verdict = Verdict {
            observed: observed.to_vec(),
            central: blank.clone(),
            lower: blank.clone(),
            upper: blank,
            ..Verdict::default()
        };
        let rows: Vec<&[f64]> = simulated
            .chunks_exact(width + 1)
            .filter(|row| row[..width].iter().any(|value| value.is_finite()))
            .collect();
        let used: Vec<usize> = (0..width)
            .filter(|&k| observed[k].is_finite() && rows.iter().all(|row| row[k].is_finite()))
            .collect();
        if used.is_empty() || rows.is_empty() {
            verdict.notes.add(Note::TestUndefined);
            return verdict;
        }
        verdict.simulations_used = rows.len();
        if rows.len() * (width + 1) < simulated.len() {
            verdict.notes.add(Note::SimulationsLeftOut);
        }
        if used.len() < width {
            verdict.notes.add(Note::DistancesLeftOut);
        }

        // One column a distance, with the observed value first.
        let mut columns: Vec<Vec<f64>> = used
            .iter()
            .map(|&k| std::iter::once(observed[k]).chain(rows.iter().map(|row| row[k])).collect())
            .collect();
        if columns.iter().all(|column| is_constant(column)) {
            verdict.notes.add(Note::NothingVaries);
        }
        let means: Vec<f64> = columns.iter().map(|column| mean(column)).collect();
        for ((column, &k), &average) in columns.iter_mut().zip(&used).zip(&means) {
            // A curve from less data varies more, and is drawn in (Mrkvička et al. 2021). A tie, as
            // where there are no pairs, stays one: else the observed 0 would be the least of all.
            let is_drawn_in = |row: &[f64]| row[width] != 1.0 && row[k] != observed[k];
            for (value, row) in
                column[1..].iter_mut().zip(&rows).filter(|(_, row)| is_drawn_in(row))
            {
                *value = average + (*value - average) * row[width].sqrt();
            }
        }
        let known = |k: usize| centre.map(|centre| centre[k]).filter(|value| value.is_finite());
        let mut central: Vec<f64> =
            used.iter().zip(&means).map(|(&k, &mean)| known(k).unwrap_or(mean)).collect();
        let (mut p_value, mut band) = self.apply(&mut columns, &central, with_band);
        if Self::misses(&central, &band) {
            // The estimator is biased, so theory is not what the null's curves look like.
            central = means;
            if self.method == Method::Mad {
                (p_value, band) = self.apply(&mut columns, &central, with_band);
            }
        }
        used.iter().zip(central).for_each(|(&k, value)| verdict.central[k] = value);
        for (&k, [lower, upper]) in used.iter().zip(band) {
            verdict.lower[k] =
                if self.alternative == Alternative::Greater { f64::NAN } else { lower };
            verdict.upper[k] = if self.alternative == Alternative::Less { f64::NAN } else { upper };
            // Where few curves have any pair, even their mean can be outside the band.
            verdict.central[k] = verdict.central[k].max(verdict.lower[k]).min(verdict.upper[k]);
        }
        Verdict { p_value, ..verdict }
    }

    /// The p-value and the band by this rule's method.
    fn apply(
        &self,
        columns: &mut [Vec<f64>],
        central: &[f64],
        with_band: bool,
    ) -> (Option<f64>, Vec<[f64; 2]>) {
        match self.method {
            Method::Erl => self.by_ranks(columns, with_band),
            Method::Mad | Method::Dclf => self.by_deviations(columns, central),
            Method::Pointwise => (None, self.pointwise(columns)),
        }
    }

    /// Whether `central` is outside the band at more than a quarter of the distances where that has width.
    fn misses(central: &[f64], band: &[[f64; 2]]) -> bool {
        let is_outside = |(value, [lower, upper]): (&f64, &[f64; 2])| {
            lower != upper && (value < lower || value > upper)
        };
        4 * central.iter().zip(band).filter(|&place| is_outside(place)).count() > band.len()
    }

    fn by_ranks(&self, columns: &[Vec<f64>], with_band: bool) -> (Option<f64>, Vec<[f64; 2]>) {
        let curves = columns[0].len();
        let width = columns.len();
        // Ranks are doubled, so that the average of a tie is a whole number.
        let mut ranks = vec![0u32; curves * width];
        let mut order = Vec::with_capacity(curves);
        for (k, column) in columns.iter().enumerate() {
            order.clear();
            order.extend(column.iter().copied().zip(0usize..));
            order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut below = 0;
            for tie in order.chunk_by(|a, b| b.0 - a.0 <= TIE * a.0.abs()) {
                let rising = 2 * below + tie.len() + 1;
                let falling = 2 * (curves - below) + 1 - tie.len();
                let rank = match self.alternative {
                    Alternative::TwoSided => rising.min(falling),
                    Alternative::Greater => falling,
                    Alternative::Less => rising,
                };
                tie.iter().for_each(|&(_, curve)| ranks[curve * width + k] = rank as u32);
                below += tie.len();
            }
        }
        ranks.chunks_exact_mut(width).for_each(<[u32]>::sort_unstable);
        let mut profiles: Vec<&[u32]> = ranks.chunks_exact(width).collect();
        let p_value = profiles.iter().filter(|&&profile| profile <= profiles[0]).count() as f64
            / curves as f64;
        if !with_band {
            return (Some(p_value), Vec::new());
        }
        // Whatever ties with the most extreme of the curves that stay also stays.
        let cut = *profiles.select_nth_unstable(extreme(self.alpha, curves).min(curves - 1)).1;
        let kept: Vec<usize> =
            (0..curves).filter(|curve| &ranks[curve * width..][..width] >= cut).collect();
        (
            Some(p_value),
            columns.iter().map(|column| extent(kept.iter().map(|&curve| column[curve]))).collect(),
        )
    }

    fn by_deviations(&self, columns: &[Vec<f64>], central: &[f64]) -> (Option<f64>, Vec<[f64; 2]>) {
        let mut scores = vec![
            if self.method == Method::Mad { f64::NEG_INFINITY } else { 0.0 };
            columns[0].len()
        ];
        for (column, centre) in columns.iter().zip(central) {
            for (score, value) in scores.iter_mut().zip(column) {
                let deviation = match self.alternative {
                    Alternative::TwoSided => (value - centre).abs(),
                    Alternative::Greater => value - centre,
                    Alternative::Less => centre - value,
                };
                *score = if self.method == Method::Mad {
                    score.max(deviation)
                } else {
                    *score + deviation.max(0.0) * deviation
                };
            }
        }
        let p_value =
            scores.iter().filter(|&&score| score >= scores[0] - TIE * scores[0].abs()).count()
                as f64
                / scores.len() as f64;
        let rank = extreme(self.alpha, scores.len());
        if self.method == Method::Dclf || rank == 0 {
            return (Some(p_value), Vec::new());
        }
        let critical = *scores[1..].select_nth_unstable_by(rank - 1, |a, b| b.total_cmp(a)).1;
        (
            Some(p_value),
            central.iter().map(|centre| [centre - critical, centre + critical]).collect(),
        )
    }

    fn pointwise(&self, columns: &mut [Vec<f64>]) -> Vec<[f64; 2]> {
        let band = |column: &mut Vec<f64>| {
            let rank =
                self.rank.unwrap_or(extreme(self.tail(), column.len())).clamp(1, column.len() - 1);
            column[1..].sort_unstable_by(f64::total_cmp);
            [column[rank], column[column.len() - rank]]
        };
        columns.iter_mut().map(band).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::cases;

    /// Each curve's extremeness by the definition; less is more extreme.
    fn literal(method: Method, curves: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let rank = |own: f64, k: usize| {
            let count = |test: &dyn Fn(f64) -> bool| {
                curves.iter().filter(|curve| test(curve[k])).count() as f64
            };
            count(&|other| other < own).min(count(&|other| other > own))
                + (count(&|other| other == own) + 1.0) / 2.0
        };
        let measure = |curve: &Vec<f64>| match method {
            Method::Mad => vec![-curve.iter().fold(0.0, |most, value| value.abs().max(most))],
            Method::Dclf => vec![-curve.iter().map(|value| value * value).sum::<f64>()],
            _ => {
                let mut ranks: Vec<f64> =
                    curve.iter().enumerate().map(|(k, &own)| rank(own, k)).collect();
                ranks.sort_by(f64::total_cmp);
                ranks
            }
        };
        curves.iter().map(measure).collect()
    }

    proptest! {
            #![proptest_config(cases(300))]

            #[test]
            fn p_values_follow_their_definitions_through_ties(
                curves in prop::collection::vec(prop::collection::vec((-9..9).prop_map(f64::from), 4), 20),
            ) {
                let simulated: Vec<f64> =
                    curves[1..].iter().flat_map(|curve| curve.iter().copied().chain([1.0])).collect();
                for method in [Method::Erl, Method::Mad, Method::Dclf] {
                    let rule =
                        Rule { method, alternative: Alternative::TwoSided, alpha: 0.25, rank: None };
                    let verdict = rule.judge(&curves[0], &simulated, Some(&[0.0; 4]), true);
    let measures = literal(method, &curves);
                    let p =
                        measures.iter().filter(|other| **other <= measures[0]).count() as f64 / 20.0;
                    prop_assert_eq!(verdict.p_value(), Some(p));
                    let [lower, upper] = verdict.envelope();
                    let leaves = (0..4).any(|k| curves[0][k] < lower[k] || curves[0][k] > upper[k]);
                    prop_assert!(!leaves || p <= 0.25);
                    prop_assert!(method != Method::Mad || leaves == (p <= 0.25));
                }
            }
        }

    #[test]
    fn the_variance_correction_keeps_ties() {
        let simulated: Vec<f64> = (0..19).flat_map(|i| [f64::from(i % 2), 0.5]).collect();
        let rule =
            Rule { method: Method::Erl, alternative: Alternative::Less, alpha: 0.05, rank: None };
        assert_eq!(rule.judge(&[0.0], &simulated, None, false).p_value(), Some(11.0 / 20.0));
    }
}
