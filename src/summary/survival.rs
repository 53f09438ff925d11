//! The chance that the nearest point is farther than r, where the boundary may hide that point.

use crate::numeric::Ranker;
use crate::numeric::statistics::accumulate;

/// How far some locations are from the nearest point.
pub struct Distances {
    /// For the locations that the boundary cannot affect at any r.
    interior: Vec<f64>,
    marginal: Vec<Marginal>,
}

impl Distances {
    /// `borders` has, in order, the index of each location that the boundary may affect, with its
    /// distance to the boundary.
    pub fn new(mut nearest: Vec<f64>, borders: &[(usize, f64)]) -> Self {
        let mut marginal = Vec::with_capacity(borders.len());
        // From the last backwards, no removal moves a location that is still to be removed.
        for &(index, border) in borders.iter().rev() {
            marginal.push(Marginal { nearest: nearest.swap_remove(index), border });
        }
        Self { interior: nearest, marginal }
    }

    fn len(&self) -> usize {
        self.interior.len() + self.marginal.len()
    }
}

/// How far a location near the boundary is from the nearest point, and from the boundary.
#[derive(Clone, Copy)]
struct Marginal {
    nearest: f64,
    border: f64,
}

impl Marginal {
    /// Whether a nearer point may lie outside the window.
    fn is_censored(self, slack: f64) -> bool {
        self.nearest > self.border + slack
    }
}

/// What tells, for each of about `queries` distances, how many of the ascending `limits` it exceeds.
fn exceeding(limits: impl Iterator<Item = f64>, queries: usize) -> Ranker {
    Ranker::new(limits.map(f64::next_up).collect(), queries)
}

/// #{d > r, e ≥ r} / #{e ≥ r} at each r, with d the distance to the nearest point and e that to the
/// boundary plus `allowance`. A distance within `slack` of r counts as r.
pub fn reduced_sample(distances: &Distances, r: &[f64], slack: f64, allowance: f64) -> Vec<f64> {
    // A location counts from the first r up to some other. So it is entered as +1 at the first and
    // −1 after its last, and the entries are accumulated.
    let mut empty = vec![0.0; r.len() + 1];
    let mut eligible = vec![0.0; r.len() + 1];
    empty[0] = distances.len() as f64;
    eligible[0] = distances.len() as f64;
    let exceeded = exceeding(r.iter().map(|r| r + slack), distances.len());
    for (empty, count) in empty.iter_mut().zip(exceeded.counts(&distances.interior)) {
        *empty -= f64::from(count);
    }
    for &Marginal { nearest, border } in &distances.marginal {
        let steps = r.partition_point(|&r| r <= border + allowance);
        eligible[steps] -= 1.0;
        empty[steps.min(exceeded.rank(nearest))] -= 1.0;
    }
    accumulate(&mut empty);
    accumulate(&mut eligible);
    (0..r.len()).map(|k| empty[k] / eligible[k]).collect()
}

/// A distance at which the product-limit estimate is brought up to date.
struct Stop {
    distance: f64,
    /// Whether a location is censored there. If not, it is one of the distances r.
    is_censoring: bool,
}

/// The product-limit estimate Π (1 − 1/nᵢ) at each r, over the uncensored distances dᵢ ≤ r, with nᵢ
/// the locations still at risk. It is undefined past the last location at risk, unless it has
/// reached 0.
pub fn kaplan_meier(distances: &Distances, r: &[f64], slack: f64) -> Vec<f64> {
    // Between two censorings the factors 1 − 1/n multiply to the share that survives. So the events
    // need no sorting, and are only counted between one stop and the next.
    let last = r[r.len() - 1] + slack;
    let mut stops = Vec::new();
    for location in &distances.marginal {
        let distance = location.border + slack;
        if location.is_censored(slack) && distance < last {
            stops.push(Stop { distance, is_censoring: true });
        }
    }
    for r in r {
        stops.push(Stop { distance: r + slack, is_censoring: false });
    }
    // A location that is censored just at r is still at risk there.
    stops.sort_unstable_by(|a, b| {
        a.distance.total_cmp(&b.distance).then(a.is_censoring.cmp(&b.is_censoring))
    });
    let passed = exceeding(stops.iter().map(|stop| stop.distance), distances.len());
    let mut events = passed.counts(&distances.interior);
    for location in &distances.marginal {
        if !location.is_censored(slack) {
            events[passed.rank(location.nearest)] += 1;
        }
    }

    let mut at_risk = distances.len();
    let mut survival = 1.0;
    let mut survival_after_censoring = survival;
    let mut at_risk_after_censoring = at_risk;
    let mut values = Vec::with_capacity(r.len());
    for (stop, &events) in stops.iter().zip(&events) {
        at_risk -= events as usize;
        if events > 0 {
            survival = survival_after_censoring * at_risk as f64 / at_risk_after_censoring as f64;
        }
        if stop.is_censoring {
            at_risk -= 1;
            survival_after_censoring = survival;
            at_risk_after_censoring = at_risk;
        } else {
            values.push(if at_risk == 0 && survival > 0.0 { f64::NAN } else { survival });
        }
    }
    values
}
