//! K and g over distance and time lag (Gabriel and Diggle 2009).

use std::f64::consts::TAU;

use super::cross_validation::Choice;
use super::pairs::total_over;
use super::{
    Axis, Bandwidth, Context, Correction, Curve, Divisor, Estimator, FirstOrder, Meaning, NearZero,
    PatternCache, Smoothing, Statistic, StatisticKind, Subject, Wording, smoothing,
};
use crate::error::{Error, Result, ensure};
use crate::geometry::{Circles, Found, Grid, Pattern, Period, Search, Space};
use crate::limits;
use crate::note::Reason;
use crate::numeric::quadrature::running_integral;
use crate::numeric::statistics::{accumulate, add_scaled};
use crate::numeric::{Bins, RGrid, Range};
use crate::settings::{Allowed, Key, Keys, When};
use crate::summary::context::{FIRST_ORDER_KEYS, R};
use crate::theory::{Pairs, Truth, Weighting};

const LAG: Key =
    Key::new("lag", Allowed::Numbers(Range::NOT_NEGATIVE), "The time lags, ascending.").required();
const CORRECTION: Key = Key::word(
    "correction",
    &["isotropic", "translation", "none"],
    "How pairs are weighted for what lies beyond the window and the period.",
)
.or_word("isotropic");
const LAG_BANDWIDTH: Key =
    Key::positive("lag_bandwidth", "The bandwidth in time. Default: a tenth of the largest lag.");

pub const K: StatisticKind = StatisticKind::new(
    "K",
    "K over distance and time lag. It needs a period.",
    &[&[R, LAG, CORRECTION], FIRST_ORDER_KEYS],
    |keys, context| read(keys, context).map(Estimator::from),
)
.when(When::Has(LAG.name));

pub const G: StatisticKind = StatisticKind::new(
    "g",
    "g over distance and time lag. It needs a period, and has no cross-validation.",
    &[&[R, LAG, CORRECTION, LAG_BANDWIDTH], FIRST_ORDER_KEYS, smoothing::KEYS],
    read_smoothed,
)
.when(When::Has(LAG.name));

/// K(r, lag) =  |W||T|/(n(n−1)) Σ w v [d ≤ r, |tᵢ − tⱼ| ≤ lag], which is 2πr²·lag under randomness,
/// or its density g by a product kernel. With the isotropic correction v is 1 if tᵢ ± |tᵢ − tⱼ| both
/// lie in the period, and 2 otherwise.
#[derive(Clone)]
pub struct SpaceTimeFunction {
    r: RGrid,
    lag: RGrid,
    /// For g, with the bandwidth in time.
    smoothing: Option<(Smoothing, f64)>,
    correction: Correction,
    first_order: FirstOrder,
}

impl SpaceTimeFunction {
    /// K, with the isotropic correction.
    pub fn k(r: RGrid, lag: RGrid) -> Self {
        Self {
            r,
            lag,
            smoothing: None,
            correction: Correction::Isotropic,
            first_order: FirstOrder::default(),
        }
    }

    /// g, with the isotropic correction. The bandwidth in space cannot be cross-validated.
    pub fn g(r: RGrid, lag: RGrid, smoothing: Smoothing, lag_bandwidth: f64) -> Result<Self> {
        Bandwidth::Fixed(lag_bandwidth).check()?;
        ensure!(
            smoothing.bandwidth != Bandwidth::CrossValidated,
            "the space–time g has no cross-validation",
            "give a bandwidth"
        );
        Ok(Self { smoothing: Some((smoothing, lag_bandwidth)), ..Self::k(r, lag) })
    }
}

impl From<SpaceTimeFunction> for Estimator {
    fn from(statistic: SpaceTimeFunction) -> Self {
        Self::new(statistic)
    }
}

fn period_of(pattern: &Pattern) -> Result<Period> {
    if let Some(point) = pattern.points.third.iter().position(|time| time.is_nan()) {
        let name =
            pattern.points.types.get(point).map_or("", |&of| &pattern.type_names[of as usize]);
        let cause = format!("the points of type `{name}` have no times");
        return Err(Error::new(cause, "keep a type that has them, as with `type = \"case\"`"));
    }
    pattern
        .domain
        .period
        .ok_or_else(|| Error::new("the source has no times", "give it a `period`, or remove `lag`"))
}

fn read(keys: &Keys, context: &Context) -> Option<SpaceTimeFunction> {
    keys.check("lag", period_of(context.template))?;
    let r = context.distances(keys);
    let first_order = context.first_order(keys, true);
    let correction = keys.choice(&CORRECTION);
    let lag = Context::grid(keys, &LAG).or_else(|| keys.abandon())?;
    if r.len() * lag.len() > limits::LIST {
        keys.reject(
            "lag",
            format!("`r` × `lag` has more than {} values", limits::LIST),
            "use fewer of either",
        );
    }
    Some(SpaceTimeFunction { r, lag, smoothing: None, correction, first_order })
}

fn read_smoothed(keys: &Keys, context: &Context) -> Option<Estimator> {
    let statistic = read(keys, context)?;
    let longest = statistic.lag.max();
    if longest == 0.0 && !keys.has(LAG_BANDWIDTH.name) {
        keys.expect(LAG_BANDWIDTH.name, "a positive number");
    }
    let smoothing = Smoothing::read(keys, Divisor::R);
    if smoothing.bandwidth == Bandwidth::CrossValidated {
        keys.reject(
            "bandwidth",
            "the space–time g has no cross-validation",
            "give a number or `stoyan`",
        );
    }
    let smoothing = Some((smoothing, keys.number_or(&LAG_BANDWIDTH, longest / 10.0)));
    Some(SpaceTimeFunction { smoothing, ..statistic }.into())
}

/// The events in order of time, cut into slabs at least as long as the longest lag. Each slab has
/// its own planar grid, so a search looks at three slabs and prunes in both time and space.
struct Slabs {
    /// Each slab's events, by their numbers in the pattern, and their grid.
    slabs: Vec<(Vec<usize>, Grid)>,
    of_event: Vec<usize>,
}

impl Slabs {
    fn new(pattern: &Pattern, period: Period, reach: f64) -> Self {
        let points = &pattern.points;
        let count =
            ((period.span.width() / (reach * 1.000_001)) as usize).clamp(1, points.len() / 16 + 1);
        let slab = |time: &f64| {
            (((time - period.span.low) / period.span.width() * count as f64) as usize)
                .min(count - 1)
        };
        let of_event: Vec<usize> = points.third.iter().map(slab).collect();
        let mut members = vec![Vec::new(); count];
        of_event.iter().enumerate().for_each(|(event, &slab)| members[slab].push(event));
        let with_grid = |events: Vec<usize>| {
            let (x, y): (Vec<f64>, Vec<f64>) =
                events.iter().map(|&event| (points.x[event], points.y[event])).unzip();
            (events, Grid::new(&x, &y))
        };
        Self { slabs: members.into_iter().map(with_grid).collect(), of_event }
    }
}

impl SpaceTimeFunction {
    /// The total of what `add` makes of each ordered pair's distance, lag and weight.
    fn total(
        &self,
        pattern: &Pattern,
        reach: [f64; 2],
        inverse: Option<&[f64]>,
        size: usize,
        add: impl Fn(&mut [f64], f64, f64, f64) + Sync,
    ) -> Result<Vec<f64>> {
        let period = period_of(pattern)?;
        let points = &pattern.points;
        let window = pattern.window();
        let Slabs { slabs, of_event } = Slabs::new(pattern, period, reach[1]);
        Ok(total_over(points.len(), &|firsts| {
            let mut sums = vec![0.0; size];
            let mut found = Found::default();
            let mut circles = Circles::default();
            let mut seconds = Vec::new();
            let mut d = Vec::new();
            let mut weights = Vec::new();
            for first in firsts {
                let centre = points.at(first);
                let time = points.third[first];
                seconds.clear();
                d.clear();
                for (events, grid) in
                    &slabs[of_event[first].saturating_sub(1)..slabs.len().min(of_event[first] + 2)]
                {
                    found.clear();
                    grid.find(Search::around(centre, reach[0]), &mut found);
                    for (&slot, &distance) in found.slots().iter().zip(found.distances()) {
                        let second = events[grid.index(slot as usize)];
                        if second != first && (points.third[second] - time).abs() <= reach[1] {
                            seconds.push(second);
                            d.push(distance);
                        }
                    }
                }
                weights.clear();
                weights.resize(d.len(), 1.0);
                if self.correction == Correction::Isotropic && !d.is_empty() {
                    circles.about(window, centre, d.iter().fold(0.0, |most, &d| d.max(most)));
                    circles.weigh(&d, &mut weights);
                }
                let room = (time - period.span.low).min(period.span.high - time) + period.slack();
                for ((&second, &d), weight) in seconds.iter().zip(&d).zip(&weights) {
                    let [x, y, other] = points.event(second);
                    let length = period.span.width();
                    let lag = (other - time).abs();
                    let edge = match self.correction {
                        Correction::Isotropic if lag > room => 2.0,
                        Correction::Translation => {
                            window.translation_weight([x - centre[0], y - centre[1]]) * length
                                / (length - lag)
                        }
                        _ => 1.0,
                    };
                    add(
                        &mut sums,
                        d,
                        lag,
                        weight
                            * edge
                            * inverse.map_or(1.0, |inverse| inverse[first] * inverse[second]),
                    );
                }
            }
            sums
        }))
    }

    fn cumulative(&self, pattern: &Pattern, inverse: Option<&[f64]>) -> Result<Vec<f64>> {
        let across = Bins::new(&self.r, pattern.domain.slack());
        let along = Bins::new(&self.lag, period_of(pattern)?.slack());
        let add = |sums: &mut [f64], d: f64, lag: f64, weight: f64| {
            sums[along.of(lag) * across.len() + across.of(d)] += weight
        };
        let mut sums = self.total(
            pattern,
            [across.reach(), along.reach()],
            inverse,
            across.len() * along.len(),
            add,
        )?;
        let mut running = vec![0.0; self.r.len()];
        let mut values = Vec::new();
        for row in sums.chunks_mut(across.len()).take(self.lag.len()) {
            accumulate(row);
            add_scaled(&mut running, 1.0, row);
            values.extend_from_slice(&running);
        }
        Ok(values)
    }

    fn smoothed(
        &self,
        pattern: &Pattern,
        inverse: Option<&[f64]>,
        smoothing: Smoothing,
        bandwidths: [f64; 2],
    ) -> Result<Vec<f64>> {
        let domain = &pattern.domain;
        let r = self.r.values();
        let lags = self.lag.values();
        let across = smoothing.kernel.scaled(bandwidths[0], domain.slack());
        let along = smoothing.kernel.scaled(bandwidths[1], period_of(pattern)?.slack());
        let add = |sums: &mut [f64], d: f64, lag: f64, weight: f64| {
            let mut weight = [weight];
            Smoothing::divide_pairs(smoothing.divisor, domain, &[d], &mut weight);
            let near = r.partition_point(|&r| r < d - across.reach)
                ..r.partition_point(|&r| r <= d + across.reach);
            for (row, &at) in sums
                .chunks_mut(r.len())
                .zip(lags)
                .filter(|(_, at)| (**at - lag).abs() <= along.reach)
            {
                let weight = weight[0] * along.at(at - lag);
                near.clone().for_each(|k| row[k] += weight * across.at(r[k] - d));
            }
        };
        let sums = self.total(
            pattern,
            [self.r.max() + across.reach, self.lag.max() + along.reach],
            inverse,
            self.axis().len(),
            add,
        )?;
        let mass = |lag: f64| {
            if smoothing.near_zero == NearZero::Renormalise {
                smoothing.kernel.cdf(lag / bandwidths[1])
            } else {
                1.0
            }
        };
        Ok(sums
            .iter()
            .zip(self.axis().places())
            .map(|(sum, (r, lag))| {
                sum * smoothing.factor(&across, r, Space::Plane) / (2.0 * mass(lag))
            })
            .collect())
    }
}

impl Statistic for SpaceTimeFunction {
    fn axis(&self) -> Axis<'_> {
        Axis { r: Some(&self.r), lag: Some(&self.lag) }
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Curve> {
        let pattern = cache.pattern;
        let volume = pattern.domain.size() * period_of(pattern)?.span.width();
        let (count, fixed) = self
            .first_order
            .truth(cache)?
            .map_or((pattern.len() as f64, true), |(truth, count)| (count, truth.fixed));
        let pairs = count * (count - f64::from(fixed));
        if pairs <= 0.0 {
            return Ok(Curve::undefined(self.axis(), Reason::NoPairOfEvents));
        }
        let inverse = self.first_order.inverse(pattern)?;
        if inverse.iter().flatten().any(|value| !value.is_finite()) {
            return Ok(Curve::undefined(self.axis(), Reason::NoIntensity));
        }
        let norm = if inverse.is_some() { 1.0 / volume } else { volume / pairs };
        let scaled = |sums: Vec<f64>| sums.into_iter().map(|sum| sum * norm).collect();
        let Some((smoothing, lag_bandwidth)) = self.smoothing else {
            return Ok(Curve::of(scaled(self.cumulative(pattern, inverse.as_deref())?)));
        };
        let bandwidth = smoothing.widest(&self.r, count / pattern.domain.size(), Space::Plane);
        Ok(Smoothing::curve(
            scaled(self.smoothed(
                pattern,
                inverse.as_deref(),
                smoothing,
                [bandwidth, lag_bandwidth],
            )?),
            Choice::fixed(bandwidth),
        ))
    }

    fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>> {
        let steady = truth.is_homogeneous()
            && truth.intensity.as_ref().is_some_and(|surface| !surface.varies_with(2));
        if !steady && self.first_order.weighting.is_none() {
            return None;
        }
        // In discrete time a lag takes in the whole of its last step.
        let discrete = pattern.domain.period?.discrete;
        let length = |lag: f64| if discrete { lag.floor() + 0.5 } else { lag };
        let places = self.axis().places();
        match (&truth.pairs, self.smoothing) {
            (Pairs::Independent, None) => {
                Some(places.map(|(r, lag)| TAU * r * r * length(lag)).collect())
            }
            (Pairs::Independent, Some(_)) => Some(vec![1.0; self.axis().len()]),
            (Pairs::LogGaussian(covariance), Some(_)) if !discrete => {
                Some(places.map(|(r, lag)| libm::exp(covariance.at(r, lag))).collect())
            }
            (Pairs::LogGaussian(covariance), None) if !discrete => {
                let time_scale = covariance.time_scale()?;
                let up_to = |lag: f64| {
                    let over_lags = |r: f64| {
                        running_integral(
                            |t| libm::exp(covariance.at(r, t)),
                            &[lag],
                            4.0 * time_scale,
                        )[0]
                    };
                    running_integral(
                        |r| 2.0 * TAU * r * over_lags(r),
                        self.r.values(),
                        4.0 * covariance.space.scale,
                    )
                };
                Some(self.lag.values().iter().flat_map(|&lag| up_to(lag)).collect())
            }
            _ => None,
        }
    }

    fn weighting(&self) -> Option<&Weighting> {
        self.first_order.weighting.as_ref()
    }

    fn subject(&self) -> Subject<'_> {
        Subject::Times
    }

    fn wording(&self) -> Wording {
        let letter = if self.smoothing.is_some() { "g" } else { "K" };
        let weighting = if self.first_order.weighting.is_some() {
            ", with each event reweighted by its intensity"
        } else {
            ""
        };
        Wording::of_statistic(
            format!("space–time {letter}"),
            format!("{letter}(r, lag)"),
            Meaning::SpaceTimeClustering,
            format!(
                "The space–time {letter} function follows Gabriel and Diggle (2009){weighting}."
            ),
        )
    }
}
