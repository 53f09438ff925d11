//! Whether a user's statistic depends on how much of the window a shift keeps.
//!
//! A shift on the overlap leaves a smaller window, with fewer points. The built-in statistics divide
//! by those. A count does not, so its observed value, from the whole window, stands out whatever the
//! pattern is.

use crate::note::{Doubt, Note};
use crate::numeric::statistics::mean;
use crate::summary::{Statistic, StatisticInput};

/// A weaker correlation with the share does little to the level.
const CORRELATION: f64 = 0.4;

/// The correlation must also be this many standard errors from 0, as a curve has many values.
const ERRORS: f64 = 4.0;

/// Pearson's correlation; NaN if either list is constant.
fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let means = [mean(first), mean(second)];
    let [mut products, mut first_squares, mut second_squares] = [0.0; 3];
    for (a, b) in first.iter().zip(second) {
        let [a, b] = [a - means[0], b - means[1]];
        products += a * b;
        first_squares += a * a;
        second_squares += b * b;
    }
    products / (first_squares * second_squares).sqrt()
}

/// The doubt about a test of `statistic`, if that is a user's function and its `simulated` curves
/// follow their shares of the data. Each curve is followed by its share.
pub fn shrinkage_doubt(statistic: &dyn Statistic, simulated: &[f64]) -> Option<Note> {
    if statistic.input() != StatisticInput::Whole {
        return None;
    }
    let width = statistic.axis().len();
    for k in 0..width {
        let rows = simulated.chunks_exact(width + 1).filter(|row| row[k].is_finite());
        let (values, shares): (Vec<f64>, Vec<f64>) = rows.map(|row| (row[k], row[width])).unzip();
        let r = correlation(&values, &shares).abs();
        // t = r √((n − 2)/(1 − r²)) is at least `ERRORS`, in a form that holds at r = 1 too.
        let freedom = values.len() as f64 - 2.0;
        if r >= CORRELATION && freedom > 0.0 && r * r * freedom >= ERRORS * ERRORS * (1.0 - r * r) {
            return Some(Note::Doubted(Doubt::SmallerWindow));
        }
    }
    None
}
