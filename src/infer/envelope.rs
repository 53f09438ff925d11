//! From an observed curve and simulated ones to a p-value and an envelope.

use super::joint::Scaled;
use super::level::{Alternative, TIE, extreme, fewest_simulations, is_significant};
use super::ranks::{Ranks, ascending};
use crate::error::{Result, ensure};
use crate::note::{Note, Notes};
use crate::numeric::Range;
use crate::numeric::statistics::{extent, mean, variance};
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

/// The levels that a test may have.
pub const LEVELS: Range = Range::above(0.0, 0.5);

/// How the curves of a test are judged.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub method: Method,
    pub alternative: Alternative,
    pub alpha: f64,
    /// Which simulated value from each end a pointwise band takes, if not the one for `alpha`.
    pub rank: Option<usize>,
    /// Whether its curves are also scaled for a joint test.
    pub is_joint: bool,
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
    /// The observed curve's largest departure, in standard deviations of the simulated ones.
    pub(crate) effect: Option<f64>,
    /// With a band: whether the observed curve would reject, and then each simulated one in its
    /// place.
    pub(crate) rejections: Vec<bool>,
    pub(crate) scaled: Option<Scaled>,
    pub(crate) notes: Notes,
}

impl Verdict {
    /// The verdict on a curve of this `width` that could not be tested, for the reason in `note`.
    pub(crate) fn undefined(width: usize, note: Note) -> Self {
        let blank = vec![f64::NAN; width];
        Self {
            observed: blank.clone(),
            central: blank.clone(),
            lower: blank.clone(),
            upper: blank,
            notes: Notes::from_iter([note]),
            ..Self::default()
        }
    }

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

pub(super) fn is_constant(values: &[f64]) -> bool {
    // The first two values mostly settle it.
    if let [a, b, ..] = values
        && (a - b).abs() > 2.0 * TIE * a.abs()
    {
        return false;
    }
    let [least, greatest] = extent(values.iter().copied());
    greatest - least <= TIE * least.abs()
}

/// The departure that is largest in standard deviations. Each column starts with the observed value.
pub(super) fn effect(columns: &[Vec<f64>]) -> f64 {
    let standardised = |column: &Vec<f64>| {
        // Where no simulation differs from another, only the observed value can give a scale.
        let sample = if is_constant(&column[1..]) { &column[..] } else { &column[1..] };
        if is_constant(sample) { 0.0 } else { (column[0] - mean(sample)) / variance(sample).sqrt() }
    };
    columns
        .iter()
        .map(standardised)
        .fold(0.0, |most, z| if z.abs() > most.abs() { z } else { most })
}

/// What a method makes of the curves.
#[derive(Default)]
struct Ranked {
    p_value: Option<f64>,
    band: Vec<[f64; 2]>,
    /// Whether each curve's own p-value is at most alpha.
    rejections: Vec<bool>,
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
        // Each simulation that gives a curve, with its number from 1.
        let (numbers, rows): (Vec<usize>, Vec<&[f64]>) = (1..)
            .zip(simulated.chunks_exact(width + 1))
            .filter(|(_, row)| row[..width].iter().any(|value| value.is_finite()))
            .unzip();
        // One column a distance, with the observed value first.
        let column = |k: usize| {
            (
                k,
                std::iter::once(observed[k])
                    .chain(rows.iter().map(|row| row[k]))
                    .collect::<Vec<_>>(),
            )
        };
        let is_whole = |(_, column): &(usize, Vec<f64>)| {
            column.iter().filter(|value| value.is_finite()).count() == column.len()
        };
        let (used, mut columns): (Vec<usize>, Vec<Vec<f64>>) =
            (0..width).map(column).filter(is_whole).unzip();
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

        if columns.iter().all(|column| is_constant(column)) {
            verdict.notes.add(Note::NothingVaries);
        }
        let means: Vec<f64> = columns.iter().map(|column| mean(column)).collect();
        for (place, row) in rows.iter().enumerate().filter(|(_, row)| row[width] != 1.0) {
            // A curve from less data varies more, and is drawn in (Mrkvička et al. 2021). A tie, as
            // where there are no pairs, stays one: else the observed 0 would be the least of all.
            for ((column, &k), &average) in columns.iter_mut().zip(&used).zip(&means) {
                if row[k] != observed[k] {
                    column[1 + place] = average + (row[k] - average) * row[width].sqrt();
                }
            }
        }
        let needs_order = self.is_joint || matches!(self.method, Method::Erl | Method::Pointwise);
        let orders: Vec<Vec<u32>> =
            columns.iter().filter(|_| needs_order).map(|column| ascending(column)).collect();
        let known = |k: usize| centre.map(|centre| centre[k]).filter(|value| value.is_finite());
        let mut central: Vec<f64> =
            used.iter().zip(&means).map(|(&k, &mean)| known(k).unwrap_or(mean)).collect();
        verdict.effect = Some(effect(&columns));
        let curves = 1 + simulated.len() / (width + 1);
        let numbers = [&[0], &numbers[..]].concat();
        if self.is_joint && self.method != Method::Pointwise {
            let scaled = Scaled::new(&columns, &orders, &central, self.alternative);
            verdict.scaled = Some(scaled.spread_over(&numbers, curves, &used, width));
        }
        let mut ranked = self.apply(&columns, &orders, &central, with_band);
        if Self::misses(&central, &ranked.band) {
            // The estimator is biased, so theory is not what the null's curves look like.
            central = means;
            if self.method == Method::Mad {
                ranked = self.apply(&columns, &orders, &central, with_band);
            }
        }
        let Ranked { p_value, band, rejections } = ranked;
        if !rejections.is_empty() {
            verdict.rejections = vec![false; curves];
            numbers
                .iter()
                .zip(rejections)
                .for_each(|(&number, rejects)| verdict.rejections[number] = rejects);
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
        columns: &[Vec<f64>],
        orders: &[Vec<u32>],
        central: &[f64],
        with_band: bool,
    ) -> Ranked {
        match self.method {
            Method::Erl => self.by_ranks(columns, orders, with_band),
            Method::Mad | Method::Dclf => self.by_deviations(columns, central),
            Method::Pointwise => {
                Ranked { band: self.pointwise(columns, orders), ..Ranked::default() }
            }
        }
    }

    /// Whether `central` is outside the band at more than a quarter of the distances where that has
    /// width.
    fn misses(central: &[f64], band: &[[f64; 2]]) -> bool {
        let is_outside = |(value, [lower, upper]): (&f64, &[f64; 2])| {
            lower != upper && (value < lower || value > upper)
        };
        4 * central.iter().zip(band).filter(|&place| is_outside(place)).count() > band.len()
    }

    fn by_ranks(&self, columns: &[Vec<f64>], orders: &[Vec<u32>], with_band: bool) -> Ranked {
        let ranks = Ranks::new(columns, orders, self.alternative);
        let p_value = Some(ranks.p_value());
        if !with_band {
            return Ranked { p_value, ..Ranked::default() };
        }
        let curves = columns[0].len();
        let rejections = ranks.most_extreme(extreme(self.alpha, curves).min(curves - 1));
        let hull = |(column, order): (&Vec<f64>, &Vec<u32>)| {
            let kept = || order.iter().filter(|&&curve| !rejections[curve as usize]);
            [kept().next(), kept().next_back()]
                .map(|end| end.map_or(f64::NAN, |&curve| column[curve as usize]))
        };
        Ranked { p_value, band: columns.iter().zip(orders).map(hull).collect(), rejections }
    }

    fn by_deviations(&self, columns: &[Vec<f64>], central: &[f64]) -> Ranked {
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
        // A curve rejects if the first that cannot is less extreme than it.
        let first_kept = *scores.clone().select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
        let rejections =
            scores.iter().map(|score| first_kept < score - TIE * score.abs()).collect();
        let mut band = Vec::new();
        if self.method == Method::Mad && rank > 0 {
            let critical = *scores[1..].select_nth_unstable_by(rank - 1, |a, b| b.total_cmp(a)).1;
            band.extend(central.iter().map(|centre| [centre - critical, centre + critical]));
        }
        Ranked { p_value: Some(p_value), band, rejections }
    }

    fn pointwise(&self, columns: &[Vec<f64>], orders: &[Vec<u32>]) -> Vec<[f64; 2]> {
        let band = |(column, order): (&Vec<f64>, &Vec<u32>)| {
            let rank =
                self.rank.unwrap_or(extreme(self.tail(), column.len())).clamp(1, column.len() - 1);
            let simulated = || order.iter().filter(|&&curve| curve > 0);
            [simulated().nth(rank - 1), simulated().nth_back(rank - 1)]
                .map(|end| end.map_or(f64::NAN, |&curve| column[curve as usize]))
        };
        columns.iter().zip(orders).map(band).collect()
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
                        Rule { method, alternative: Alternative::TwoSided, alpha: 0.25, rank: None, is_joint: false };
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
        let rule = Rule {
            method: Method::Erl,
            alternative: Alternative::Less,
            alpha: 0.05,
            rank: None,
            is_joint: false,
        };
        assert_eq!(rule.judge(&[0.0], &simulated, None, false).p_value(), Some(11.0 / 20.0));
    }
}
