//! A fit's parameters, as its stored rows have them.

use crate::report::sections::phrases::cell;
use crate::report::units::power_of;
use crate::report::view::Item;
use crate::settings::Setting;
use crate::text::capitalised;

/// One row of an observed fit.
pub struct Parameter {
    pub key: String,
    pub estimate: f64,
    pub error: f64,
    pub interval: [f64; 2],
    pub p_value: f64,
    /// Whether it is the test of a factor, whose classes follow it, the reference first.
    pub is_factor: bool,
}

impl Parameter {
    pub fn all(item: &Item) -> Vec<Self> {
        let [estimate, error, lower, upper, p_value] =
            ["estimate", "se", "lower", "upper", "p_value"]
                .map(|column| item.numbers("fits", column));
        let keys = item.texts("fits", "parameter");
        let of = |(k, key): (usize, &String)| Self {
            key: key.clone(),
            estimate: estimate[k],
            error: error[k],
            interval: [lower[k], upper[k]],
            p_value: p_value[k],
            is_factor: keys.get(k + 1).is_some_and(|next| is_class_of(next, key)),
        };
        keys.iter().enumerate().map(of).collect()
    }
}

pub fn is_class_of(parameter: &str, factor: &str) -> bool {
    parameter.strip_prefix(factor).is_some_and(|class| class.starts_with('='))
}

/// "0.2 to 0.5"; blank if there is no interval.
pub fn span([lower, upper]: [f64; 2]) -> String {
    if lower.is_nan() { String::new() } else { format!("{} to {}", cell(lower, 3), cell(upper, 3)) }
}

/// "= 0.03", or "< 0.001".
pub fn p_phrase(p_value: f64) -> String {
    if p_value < 0.001 { "< 0.001".into() } else { format!("= {}", cell(p_value, 2)) }
}

/// Its values in each replicate on a model.
pub fn values(item: &Item, parameter: &str, column: &str) -> Vec<f64> {
    item.numbers_where("fits", column, "parameter", parameter)
}

/// A parameter in words. A term is the user's own text, and stays as it is.
pub fn name(parameter: &str) -> String {
    parameter.strip_prefix("covariance.").unwrap_or(parameter).into()
}

/// The power of the unit of distance that a parameter is in. A user's own may be in any.
fn power(item: &Item, parameter: &str) -> i32 {
    let is_term = matches!(item.entry.resolved.get("terms"), Some(Setting::Texts(terms)) if terms.iter().any(|term| term == parameter));
    if item.is_custom_fit() || is_term { 0 } else { power_of(parameter) }
}

/// A value of a parameter, which is written as `text`, with its unit.
pub fn amount(item: &Item, parameter: &str, text: &str) -> String {
    item.amount(text, power(item, parameter))
}

/// A parameter's name, with its unit.
pub fn heading(item: &Item, parameter: &str) -> String {
    item.titled(&name(parameter), power(item, parameter))
}

pub fn axis(item: &Item, parameter: &str) -> String {
    match item.entry.resolved.get("terms") {
        Some(Setting::Texts(terms))
            if terms.iter().any(|term| term == parameter || is_class_of(parameter, term)) =>
        {
            format!("Coefficient of {parameter}")
        }
        _ => item.titled(&capitalised(&name(parameter)), power(item, parameter)),
    }
}
