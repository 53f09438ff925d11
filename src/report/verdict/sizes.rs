//! The words for the direction and the size of an effect among subjects.

use super::comparison::{Comparison, Contrast, Estimate};
use crate::report::question::Against;
use crate::summary::Side;
use crate::text::rounded;

pub fn higher_or_lower(side: Side) -> &'static str {
    if side == Side::Above { "higher" } else { "lower" }
}

fn opposite(side: Side) -> Side {
    if side == Side::Above { Side::Below } else { Side::Above }
}

/// The estimate and its limits, to the place that leaves two digits of half the interval.
fn to_precision(estimate: &Estimate) -> [f64; 3] {
    let Estimate { value, interval: [lower, upper] } = *estimate;
    // An interval may have next to no width, and the estimate still needs few digits.
    let scale = ((upper - lower) / 2.0).max(1e-3 * value.abs());
    if !scale.is_normal() {
        return [value, lower, upper];
    }
    let unit = libm::exp10(libm::log10(scale).floor() - 1.0);
    [value, lower, upper].map(|number| (number / unit).round() * unit)
}

/// A number that is rounded already.
fn written(number: f64) -> String {
    rounded(number, 6).replace('-', "−").replace("e−", "e-")
}

/// The ratio with this `logarithm`, with the digits that show its side of 1.
fn ratio(logarithm: f64) -> String {
    let ratio = libm::exp(logarithm);
    let fewest = if ratio < 1.0 { 2 } else { 3 };
    let digits = (fewest..5).find(|&digits| rounded(ratio, digits) != "1");
    rounded(ratio, digits.unwrap_or(fewest))
}

/// An effect in words, and its interval, which a sentence puts in brackets.
pub struct Size {
    pub effect: String,
    pub interval: String,
}

impl Comparison {
    /// The groups of `contrast` as a sentence names them. In a list of many, or where they are such words
    /// as "after", they need quotes.
    fn quoted(&self, contrast: &Contrast) -> [String; 2] {
        let needs_quotes = self.question.is_paired || self.contrasts.len() > 1;
        contrast.groups.clone().map(|name| if needs_quotes { format!("“{name}”") } else { name })
    }

    /// Whether a sentence names the second group first, so as to say "higher".
    fn is_turned(&self, contrast: &Contrast, side: Side) -> bool {
        self.question.against == Against::Groups && side == Side::Below && !contrast.has_reference
    }

    /// What an effect on `side` of 0 says of the statistic: "higher in A than in B". Against survival,
    /// it is what a higher statistic goes with.
    pub fn direction(&self, contrast: &Contrast, side: Side) -> String {
        let word = higher_or_lower(side);
        let [first, second] = self.quoted(contrast);
        match &self.question.against {
            Against::Groups if self.is_turned(contrast, side) => {
                format!("higher in {second} than in {first}")
            }
            Against::Groups => format!("{word} in {first} than in {second}"),
            Against::Number(column) => format!("{word} with higher {column}"),
            Against::Survival { .. } => format!("a {word} hazard"),
        }
    }

    /// " (on average 31% against 22%)", in the order of [`Self::direction`]. It is empty if the means are
    /// not known.
    pub fn means(&self, contrast: &Contrast, side: Side) -> String {
        let Some(mut means) = contrast.means.filter(|[a, b]| (a + b).is_finite()) else {
            return String::new();
        };
        if self.is_turned(contrast, side) {
            means.reverse();
        }
        // Means that are close get the digits that tell them apart.
        let digits = (3..8).find(|&digits| rounded(means[0], digits) != rounded(means[1], digits));
        let [one, other] = means.map(|mean| rounded(mean, digits.unwrap_or(3)));
        let unit = &self.units.of_value;
        let sign = if unit == "%" { "%" } else { "" };
        format!(" (on average {one}{sign} against {other}{unit})")
    }

    /// "95% interval".
    pub fn interval_name(&self) -> String {
        format!("{}% interval", rounded(self.level, 5))
    }

    /// What an estimate is for, as "each additional 10 of age". A difference needs no such words.
    pub fn step_phrase(&self) -> Option<String> {
        match &self.question.against {
            Against::Groups => None,
            Against::Number(column) => {
                Some(format!("each additional {} of {column}", written(self.step)))
            }
            Against::Survival { .. } => Some(format!(
                "each additional {}{}",
                rounded(self.step * self.units.factor, 2),
                self.units.of_difference
            )),
        }
    }

    /// The estimate and its limits as a table has them: with their signs, or as hazard ratios.
    pub fn figures(&self, estimate: &Estimate) -> [String; 3] {
        if matches!(self.question.against, Against::Survival { .. }) {
            [estimate.value, estimate.interval[0], estimate.interval[1]].map(ratio)
        } else {
            to_precision(estimate).map(written)
        }
    }

    /// What follows "K is" for a difference or a slope, or "the hazard ratio is" against survival.
    pub fn size(&self, contrast: &Contrast, estimate: &Estimate) -> Size {
        let name = self.interval_name();
        let step = self.step_phrase().unwrap_or_default();
        if matches!(self.question.against, Against::Survival { .. }) {
            let [value, lower, upper] = self.figures(estimate);
            return Size {
                effect: format!("{value} for {step}, which is one standard deviation"),
                interval: format!("{name} {lower} to {upper}"),
            };
        }
        let [value, lower, upper] = to_precision(estimate);
        let side = if value < 0.0 { Side::Below } else { Side::Above };
        // The limits are measured in the direction that the sentence names.
        let [near, far] = if side == Side::Above { [lower, upper] } else { [-upper, -lower] };
        let said = if self.is_turned(contrast, side) { Side::Above } else { side };
        let word = higher_or_lower(said);
        let unit = &self.units.of_difference;
        let interval = if near >= 0.0 {
            format!("{name} {} to {}", written(near), written(far))
        } else {
            let other = higher_or_lower(opposite(said));
            let unit = if value == 0.0 { &unit[..] } else { "" };
            format!("{name} from {} {other} to {}{unit} {word}", written(-near), written(far))
        };
        let amount = format!("{}{unit}", written(value.abs()));
        let effect = match &self.question.against {
            Against::Groups if value == 0.0 => {
                let [first, second] = self.quoted(contrast);
                format!("about the same in {first} as in {second}")
            }
            Against::Groups => {
                let means = self.means(contrast, side);
                let comma = if means.is_empty() { "" } else { "," };
                format!("{}{means}{comma} by {amount}", self.direction(contrast, side))
            }
            _ if value == 0.0 => format!("about the same for {step}"),
            _ => format!("{word} by {amount} for {step}"),
        };
        Size { effect, interval }
    }
}
