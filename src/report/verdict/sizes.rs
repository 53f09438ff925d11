//! The words for the direction and the size of an effect among subjects.

use super::comparison::{Comparison, Contrast, Estimate};
use crate::report::question::Against;
use crate::summary::Side;
use crate::text::{counted, rounded};

pub fn higher_or_lower(side: Side) -> &'static str {
    if side == Side::Above { "higher" } else { "lower" }
}

fn opposite(side: Side) -> Side {
    if side == Side::Above { Side::Below } else { Side::Above }
}

pub fn rises_or_falls(side: Side) -> &'static str {
    if side == Side::Above { "rises" } else { "falls" }
}

/// The last place that an estimate and its limits are given to, as a power of ten, if they have one.
#[derive(Clone, Copy)]
struct Precision(Option<i32>);

impl Precision {
    /// The place that leaves two digits of half the interval.
    fn of(estimate: &Estimate) -> Self {
        let Estimate { value, interval: [lower, upper] } = *estimate;
        // An interval may have next to no width, and the estimate still needs few digits.
        let scale = ((upper - lower) / 2.0).max(1e-3 * value.abs());
        Self(if scale.is_normal() { Some(libm::log10(scale).floor() as i32 - 1) } else { None })
    }

    fn round(self, number: f64) -> f64 {
        let Some(power) = self.0 else { return number };
        let unit = libm::exp10(power.into());
        // Adding 0 takes the sign from −0.
        (number / unit).round() * unit + 0.0
    }

    /// `number` with all its decimals, so that an estimate and its limits have as many.
    fn write(self, number: f64) -> String {
        let number = self.round(number);
        let text = match self.0 {
            Some(power @ -5..0) => format!("{number:.*}", -power as usize),
            _ => rounded(number, 6),
        };
        text.replace('-', "−").replace("e−", "e-")
    }
}

/// The ratio with this `logarithm`: to two decimals as a rule, and with the digits that show its side of 1.
fn ratio(logarithm: f64) -> String {
    let ratio = libm::exp(logarithm);
    if !(0.1..10.0).contains(&ratio) {
        return rounded(ratio, 2);
    }
    let mut texts = (2..5).map(|decimals| format!("{ratio:.decimals$}"));
    texts.find(|text| text.parse() != Ok(1.0)).unwrap_or("1.00".into())
}

/// Whether the size of a difference names its groups. It need not where the last sentence did.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    Groups,
    Nothing,
}

/// An effect in words, and its interval, which a sentence puts in brackets.
pub struct Size {
    pub effect: String,
    pub interval: String,
}

impl Comparison {
    /// The groups of `contrast` as a sentence names them. In a list of many, or where they are such words
    /// as "after" or the "yes" of a column, they need quotes.
    fn quoted(&self, contrast: &Contrast) -> [String; 2] {
        let needs_quotes =
            self.question.is_paired || self.labels_column.is_some() || self.contrasts.len() > 1;
        contrast.groups.clone().map(|name| if needs_quotes { format!("“{name}”") } else { name })
    }

    /// Whether a sentence names the second group first, so as to say "higher".
    fn is_turned(&self, contrast: &Contrast, side: Side) -> bool {
        self.question.against == Against::Groups && side == Side::Below && !contrast.has_reference
    }

    /// What an effect on `side` of 0 says of the statistic: "higher in A than in B", or "falls with age". Against survival,
    /// it is what a higher statistic goes with.
    pub fn direction(&self, contrast: &Contrast, side: Side) -> String {
        let word = higher_or_lower(side);
        let [first, second] = self.quoted(contrast);
        match &self.question.against {
            Against::Groups if self.is_turned(contrast, side) => {
                format!("higher in {second} than in {first}")
            }
            Against::Groups => format!("{word} in {first} than in {second}"),
            Against::Number(column) => format!("{} with {column}", rises_or_falls(side)),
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

    /// What an estimate is for, as "each increase of 10 in age". A difference needs no such words.
    pub fn step_phrase(&self) -> Option<String> {
        match &self.question.against {
            Against::Groups => None,
            Against::Number(column) => {
                Some(format!("each increase of {} in {column}", rounded(self.step, 6)))
            }
            Against::Survival { .. } => Some(format!(
                "each increase of {}{}",
                rounded(self.step * self.units.factor, 2),
                self.units.of_difference
            )),
        }
    }

    /// The estimate and its limits as a table has them: with their signs, or as hazard ratios.
    pub fn figures(&self, estimate: &Estimate) -> [String; 3] {
        let numbers = [estimate.value, estimate.interval[0], estimate.interval[1]];
        if matches!(self.question.against, Against::Survival { .. }) {
            numbers.map(ratio)
        } else {
            numbers.map(|number| Precision::of(estimate).write(number))
        }
    }

    /// What follows "K is" for a difference or a slope, or "the hazard ratio is" against survival.
    pub fn size(&self, contrast: &Contrast, estimate: &Estimate, naming: Naming) -> Size {
        let name = self.interval_name();
        let step = self.step_phrase().unwrap_or_default();
        if matches!(self.question.against, Against::Survival { .. }) {
            let [value, lower, upper] = self.figures(estimate);
            return Size { effect: value, interval: format!("{name} {lower} to {upper}") };
        }
        let precision = Precision::of(estimate);
        let [value, lower, upper] = [estimate.value, estimate.interval[0], estimate.interval[1]]
            .map(|number| precision.round(number));
        let side = if value < 0.0 { Side::Below } else { Side::Above };
        // The limits are measured in the direction that the sentence names.
        let [near, far] = if side == Side::Above { [lower, upper] } else { [-upper, -lower] };
        let said = if self.is_turned(contrast, side) { Side::Above } else { side };
        let word = higher_or_lower(said);
        let unit = &self.units.of_difference;
        let mut interval = if near >= 0.0 {
            format!("{name} {} to {}", precision.write(near), precision.write(far))
        } else {
            let other = higher_or_lower(opposite(said));
            let unit = if value == 0.0 { &unit[..] } else { "" };
            format!(
                "{name} from {} {other} to {}{unit} {word}",
                precision.write(-near),
                precision.write(far)
            )
        };
        // Missed visits can leave one pair with far fewer subjects than the test has.
        if let Some(subjects) = contrast.subjects
            && self.question.is_paired
            && Some(subjects) < self.subjects
        {
            interval += &format!(", in {}", counted(subjects, "subject"));
        }
        let amount = format!("{}{unit}", precision.write(value.abs()));
        let effect = match &self.question.against {
            Against::Groups if value == 0.0 => {
                let [first, second] = self.quoted(contrast);
                format!("about the same in {first} as in {second}")
            }
            Against::Groups if naming == Naming::Nothing => format!("{word} by {amount}"),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_and_its_limits_have_the_same_decimals() {
        let precision = Precision::of(&Estimate { value: 0.08, interval: [0.051, 0.109] });
        let written = [0.08, -0.1, -0.0001].map(|number| precision.write(number));
        assert_eq!(written, ["0.080", "−0.100", "0.000"]);
        let precision = Precision::of(&Estimate { value: 1917.0, interval: [1204.0, 2630.0] });
        assert_eq!(precision.write(1917.0), "1920");
    }

    #[test]
    fn a_ratio_shows_its_side_of_one() {
        let written = [0.4, 1.2, 0.9991, 1.003, 0.0123, 31.4].map(|value| ratio(libm::log(value)));
        assert_eq!(written, ["0.40", "1.20", "0.999", "1.003", "0.012", "31"]);
    }
}
