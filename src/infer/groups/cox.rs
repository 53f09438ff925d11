//! Cox's (1972) model of survival, with Efron's (1977) rule for tied events.
//!
//! With η = βᵀx, the d events of one time add Σ η − Σₗ ln(R − (l/d) D) to the log likelihood, for l
//! from 0 to d − 1. R is Σ exp η over those who are still followed, and D over those d.

use super::span::Column;
use crate::numeric::statistics::{add_scaled, inner};

/// A coefficient with less information than this has gone as far as it can towards infinity. The
/// terms have a variance of 1.
const NO_INFORMATION: f64 = 1e-10;

/// The search ends when a step is this small, as a squared number of standard errors.
const SETTLED: f64 = 1e-14;

const MOST_STEPS: usize = 200;

/// Who had the event, and in what order the subjects were last seen.
pub struct FollowUp {
    /// The subjects of each time, the latest first.
    times: Vec<Vec<usize>>,
    events: Vec<bool>,
}

/// Why the last term has no estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// The likelihood never falls as its coefficient goes to infinity.
    Unbounded,
    NotConverged,
}

/// Where the likelihood is greatest. A coefficient that belongs at infinity is so far out that the
/// others are at their limits, as that of a class without events is.
pub struct Maximum {
    coefficients: Vec<f64>,
    /// Each subject's events less the number that the model expects.
    pub martingale_residuals: Vec<f64>,
}

/// What the events of one time add to the cumulative hazard of a subject whose η is `shift`.
#[derive(Clone, Copy, Default)]
struct Hazard {
    shift: f64,
    of_survivors: f64,
    of_events: f64,
}

/// The log likelihood at some coefficients, with its derivatives.
struct Likelihood {
    value: f64,
    gradient: Vec<f64>,
    /// Minus the Hessian, row by row. Only its lower triangle is filled.
    information: Vec<f64>,
    /// Each subject's η, and the hazard of each time.
    linear: Vec<f64>,
    hazards: Vec<Hazard>,
}

/// Σ w, Σ w x and the lower triangle of Σ w x xᵀ over some subjects, end to end.
fn add_moments(moments: &mut [f64], weight: f64, terms: &[f64]) {
    let count = terms.len();
    moments[0] += weight;
    add_scaled(&mut moments[1..=count], weight, terms);
    for (term, value) in terms.iter().enumerate() {
        add_scaled(&mut moments[1 + count + term * count..][..=term], weight * value, terms);
    }
}

impl Likelihood {
    /// Divides by the sum of exp η that has these `moments`, and uses `means` as room.
    fn divide(&mut self, moments: &[f64], means: &mut [f64]) {
        let count = means.len();
        let inverse = 1.0 / moments[0];
        self.value -= libm::log(moments[0]);
        for term in 0..count {
            means[term] = moments[1 + term] * inverse;
            self.gradient[term] -= means[term];
            for other in 0..=term {
                let at = term * count + other;
                self.information[at] +=
                    moments[1 + count + at] * inverse - means[term] * means[other];
            }
        }
    }

    /// Newton's step, and the information on the last coefficient when the others are free. A
    /// coefficient with no information stays where it is.
    fn step(&self) -> (Vec<f64>, f64) {
        let count = self.gradient.len();
        let mut matrix = self.information.clone();
        let mut step = self.gradient.clone();
        // Gaussian elimination, on the lower triangle of a symmetric matrix.
        for term in 0..count {
            let pivot = matrix[term * count + term];
            if pivot < NO_INFORMATION {
                continue;
            }
            for row in term + 1..count {
                let factor = matrix[row * count + term] / pivot;
                step[row] -= factor * step[term];
                for column in term + 1..=row {
                    matrix[row * count + column] -= factor * matrix[column * count + term];
                }
            }
        }
        for term in (0..count).rev() {
            let pivot = matrix[term * count + term];
            let later: f64 =
                (term + 1..count).map(|row| matrix[row * count + term] * step[row]).sum();
            step[term] = if pivot < NO_INFORMATION { 0.0 } else { (step[term] - later) / pivot };
        }
        (step, matrix.last().copied().unwrap_or(0.0))
    }
}

impl FollowUp {
    pub fn new(times: &[f64], events: Vec<bool>) -> Self {
        let mut order: Vec<usize> = (0..times.len()).collect();
        order.sort_by(|&a, &b| times[b].total_cmp(&times[a]));
        let tied = order.chunk_by(|&a, &b| times[a] == times[b]);
        Self { times: tied.map(<[usize]>::to_vec).collect(), events }
    }

    pub fn event_count(&self) -> usize {
        self.events.iter().filter(|&&event| event).count()
    }

    /// Whether a subject has the event while another, which does not then, is still followed.
    pub fn has_order(&self) -> bool {
        let latest = &self.times[0];
        let in_latest = latest.iter().filter(|&&subject| self.events[subject]).count();
        self.event_count() > in_latest || (1..latest.len()).contains(&in_latest)
    }

    /// `terms` has those of each subject in turn.
    fn likelihood(&self, terms: &[f64], coefficients: &[f64]) -> Likelihood {
        let count = coefficients.len();
        let of_subject = |subject: usize| &terms[subject * count..][..count];
        let mut found = Likelihood {
            value: 0.0,
            gradient: vec![0.0; count],
            information: vec![0.0; count * count],
            linear: (0..self.events.len()).map(|k| inner(of_subject(k), coefficients)).collect(),
            hazards: Vec::with_capacity(self.times.len()),
        };
        let mut followed = vec![0.0; 1 + count + count * count];
        let mut of_events = followed.clone();
        let mut remaining = followed.clone();
        let mut means = vec![0.0; count];
        // The sums are of exp(η − shift), with the greatest η so far, so that none can overflow.
        let mut shift = f64::NEG_INFINITY;
        for subjects in &self.times {
            let greatest = subjects.iter().fold(shift, |most, &k| most.max(found.linear[k]));
            if greatest > shift {
                let factor = libm::exp(shift - greatest);
                for sum in &mut followed {
                    *sum *= factor;
                }
                shift = greatest;
            }
            let events = subjects.iter().filter(|&&subject| self.events[subject]).count();
            for &subject in subjects {
                let weight = libm::exp(found.linear[subject] - shift);
                add_moments(&mut followed, weight, of_subject(subject));
                if self.events[subject] {
                    found.value += found.linear[subject] - shift;
                    add_scaled(&mut found.gradient, 1.0, of_subject(subject));
                    if events > 1 {
                        add_moments(&mut of_events, weight, of_subject(subject));
                    }
                }
            }
            let mut hazard = Hazard { shift, ..Hazard::default() };
            for earlier in 0..events {
                let gone = earlier as f64 / events as f64;
                remaining.copy_from_slice(&followed);
                if earlier > 0 {
                    add_scaled(&mut remaining, -gone, &of_events);
                }
                found.divide(&remaining, &mut means);
                hazard.of_survivors += 1.0 / remaining[0];
                hazard.of_events += (1.0 - gone) / remaining[0];
            }
            if events > 1 {
                of_events.fill(0.0);
            }
            found.hazards.push(hazard);
        }
        found
    }

    fn martingale_residuals(&self, likelihood: &Likelihood) -> Vec<f64> {
        let mut residuals = vec![0.0; self.events.len()];
        // The hazard up to the latest event, for a subject whose η is `shift`.
        let mut cumulative = 0.0;
        let mut shift = f64::INFINITY;
        for (subjects, hazard) in self.times.iter().zip(&likelihood.hazards).rev() {
            if hazard.of_survivors > 0.0 {
                cumulative *= libm::exp(hazard.shift - shift);
                shift = hazard.shift;
            }
            for &subject in subjects {
                let risk = libm::exp(likelihood.linear[subject] - shift);
                residuals[subject] = if self.events[subject] {
                    1.0 - risk * (cumulative + hazard.of_events)
                } else {
                    -risk * (cumulative + hazard.of_survivors)
                };
            }
            cumulative += hazard.of_survivors;
        }
        residuals
    }

    /// Newton's method from `start`, for `columns` whose variance is about 1. It gives the
    /// coefficients, the likelihood there, and the information on the last.
    fn climb(&self, columns: &[&Column], start: &[f64]) -> Option<(Vec<f64>, Likelihood, f64)> {
        let mut terms = Vec::with_capacity(self.events.len() * columns.len());
        for subject in 0..self.events.len() {
            terms.extend(columns.iter().map(|column| column[subject]));
        }
        let mut coefficients = start.to_vec();
        let mut here = self.likelihood(&terms, &coefficients);
        let mut stride = 1.0;
        for _ in 0..MOST_STEPS {
            let (step, information) = here.step();
            let mut next = coefficients.clone();
            add_scaled(&mut next, stride, &step);
            if inner(&step, &here.gradient) < SETTLED {
                // A slope that is left belongs to a coefficient that overshot to where the
                // likelihood is straight.
                let is_level = here.gradient.iter().all(|slope| slope.abs() < 1e-3);
                return if is_level { Some((next, here, information)) } else { None };
            }
            let there = self.likelihood(&terms, &next);
            // Near the top, a gain is smaller than the rounding of the likelihood.
            if there.value >= here.value - 1e-11 * (1.0 + here.value.abs()) {
                coefficients = next;
                here = there;
                stride = 1.0;
            } else {
                stride /= 2.0;
            }
        }
        None
    }

    /// The coefficients of `columns`, whose variance is about 1, and the martingale residuals.
    /// `None` if the search fails.
    pub fn fit(&self, columns: &[Column]) -> Option<Maximum> {
        let columns: Vec<&Column> = columns.iter().collect();
        let (coefficients, likelihood, _) = self.climb(&columns, &vec![0.0; columns.len()])?;
        Some(Maximum { coefficients, martingale_residuals: self.martingale_residuals(&likelihood) })
    }

    /// The coefficient of `tested` and its standard error, beside the `covariates` whose own fit is
    /// `null`.
    pub fn coefficient(
        &self,
        covariates: &[Column],
        null: &Maximum,
        tested: &Column,
    ) -> Result<[f64; 2], Failure> {
        let columns: Vec<&Column> = covariates.iter().chain([tested]).collect();
        let start = [&null.coefficients[..], &[0.0]].concat();
        let (coefficients, _, information) =
            self.climb(&columns, &start).ok_or(Failure::NotConverged)?;
        if information < NO_INFORMATION {
            return Err(Failure::Unbounded);
        }
        Ok([coefficients[covariates.len()], 1.0 / information.sqrt()])
    }
}
