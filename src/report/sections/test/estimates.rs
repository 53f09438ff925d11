//! The table of the sizes of effects in tests of subjects.

use super::judged::Judged;
use crate::report::facets;
use crate::report::page::{Grid, GridRow};
use crate::report::question::Against;
use crate::report::verdict::comparison::{Comparison, Contrast, Estimate};
use crate::report::view::Item;
use crate::text::{capitalised, thousands};

/// What a test's estimates are.
fn kind(comparison: &Comparison) -> &'static str {
    match comparison.question.against {
        Against::Groups => "difference",
        Against::Number(_) => "slope",
        Against::Survival { .. } => "hazard ratio",
    }
}

/// The unit of a difference or a slope. A ratio has none.
fn unit(comparison: &Comparison) -> &str {
    match comparison.question.against {
        Against::Survival { .. } => "",
        _ => &comparison.units.of_difference,
    }
}

/// "difference 3.1 nm (95% interval 1.2 to 5)", for the pointer.
pub fn phrase(comparison: &Comparison, estimate: &Estimate) -> String {
    let [value, lower, upper] = comparison.figures(estimate);
    let step = comparison.step_phrase().map_or(String::new(), |step| format!(" for {step}"));
    format!(
        "{} {value}{}{step} ({} {lower} to {upper})",
        kind(comparison),
        unit(comparison),
        comparison.interval_name()
    )
}

fn cells(
    comparison: &Comparison,
    contrast: &Contrast,
    estimate: &Estimate,
) -> Vec<(String, String)> {
    let [value, lower, upper] = comparison.figures(estimate);
    vec![
        (capitalised(kind(comparison)), format!("{value}{}", unit(comparison))),
        (comparison.interval_name(), format!("{lower} to {upper}")),
        ("For".into(), comparison.step_phrase().unwrap_or_default()),
        ("Subjects".into(), contrast.subjects.map(thousands).unwrap_or_default()),
        ("Events".into(), comparison.events.map(thousands).unwrap_or_default()),
    ]
}

/// A row for each contrast of `tests` that has an estimate, in their order. They ask one question.
pub fn table(tests: &[&Judged]) -> Grid {
    let Some(first) = tests.first().and_then(|test| test.verdict.comparison.as_ref()) else {
        return Grid::default();
    };
    let items: Vec<Item> = tests.iter().map(|test| test.item).collect();
    let facets = facets::of(&items);
    let mut rows = Vec::new();
    for test in tests {
        let Some(comparison) = &test.verdict.comparison else { continue };
        for contrast in &comparison.contrasts {
            let Some(estimate) = &contrast.estimate else { continue };
            let mut labels = facets::cells(&facets, &test.item);
            labels.push(contrast.label.clone());
            rows.push(GridRow::new(labels, cells(comparison, contrast, estimate)));
        }
    }
    // The finding of a lone contrast says all of this.
    if rows.len() == 1 {
        return Grid::default();
    }
    let question = &first.question;
    let (heading, what) = match question.against {
        Against::Groups => ("Groups", "The first group less the second"),
        Against::Number(_) => ("Against", "Each slope"),
        Against::Survival { .. } => {
            ("Against", "Each hazard ratio, for one standard deviation of the subjects’ values")
        }
    };
    let mut caption = vec![what.to_owned()];
    if question.is_paired {
        caption.push("within subjects".into());
    }
    caption.extend(first.averaging().map(|averaged| format!("with each curve {averaged}")));
    caption.extend(question.allowance().map(|what| format!("allowing for {what}")));
    let caption = format!(
        "{}. No interval allows for the others, so one may leave out {} where the test is not \
         significant.",
        caption.join(", "),
        if first.events.is_some() { 1 } else { 0 }
    );
    Grid::new(&caption, [facets::headings(&facets), vec![heading.into()]].concat(), rows)
}
