//! P-values that are rounded upwards, since the exact ones would tell a withheld count.
//!
//! Whoever knows the other counts could try each of 0 to 4, and see which gives the p-value.

use crate::infer::is_significant;

/// The least p-value that is given is 10 to the minus this.
const DECADES: i32 = 6;

/// The least of 1, 0.5, 0.1, 0.05 and so on, and of the level `alpha`, that is not below `p`. The level
/// is among them so that no verdict changes.
fn rounded_up(p: f64, alpha: f64) -> f64 {
    if p.is_nan() {
        return p;
    }
    let mut steps = vec![alpha];
    let mut power = 1.0;
    for _ in 0..DECADES {
        power *= 10.0;
        steps.extend([5.0 / power, 1.0 / power]);
    }
    steps.into_iter().filter(|&step| is_significant(p, step)).fold(1.0, f64::min)
}

/// What may be shown of the p-value of one test.
#[derive(Clone, Copy)]
pub struct PValue {
    pub exact: f64,
    pub alpha: f64,
    /// Whether the test rests on a count that is withheld.
    pub is_telling: bool,
}

impl PValue {
    pub fn shown(self) -> f64 {
        if self.is_telling { rounded_up(self.exact, self.alpha) } else { self.exact }
    }
}

/// Marks as telling any of the `adjusted` p-values of a family that equals a telling one. An adjustment
/// keeps p-values in order by handing one test's on to another.
pub fn mark_handed_on(adjusted: &mut [PValue]) {
    let telling: Vec<f64> = adjusted.iter().filter(|p| p.is_telling).map(|p| p.exact).collect();
    for p in adjusted {
        p.is_telling |= p.exact < 1.0 && telling.contains(&p.exact);
    }
}
