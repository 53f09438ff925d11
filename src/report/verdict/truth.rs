//! Whether a test's null is true of the model that it runs on.
//!
//! Only what follows from how the model is built counts. Any other null may be true or false, and a
//! report then gives its rate of rejection without calling that a level or a power.

use crate::infer::NullKind;
use crate::report::view::Item;

/// The processes that know nothing of time, so that their points get independent times.
const TIMELESS: [&str; 4] = ["thomas", "matern_cluster", "strauss", "hardcore"];
/// The distributions of variables and marks that have no spatial correlation.
const NOISE: [&str; 2] = ["normal", "bernoulli"];

fn has(item: &Item, key: &str) -> bool {
    item.entry.resolved.contains_key(key)
}

/// Whether `model` is a Poisson process of constant intensity, or its form with a fixed count.
fn is_uniform(model: &Item) -> bool {
    model.word("process") == "poisson"
        && (model.number("intensity").is_some() || !has(model, "intensity"))
        && model.word("repeats") != "false"
}

/// Whether the null's own fit is of the family that `model` is in.
fn is_fitted_family(test: &Item, model: &Item) -> bool {
    let name = test.word("null").strip_prefix("fit ").map(String::from);
    let sections = test.view.0.manifest.sections.iter();
    let fits: Vec<Item> = sections
        .filter(|own| Some(&own.name) == name.as_ref())
        .flat_map(|own| test.view.items(own))
        .collect();
    let process = model.word("process");
    let is_stationary = ["thomas", "matern_cluster"].contains(&&process[..])
        && model.number("parents").is_some()
        && !has(model, "n")
        && model.word("outside") != "false";
    // A fit may hold a parameter at a value that is not the true one.
    let is_alike = |fit: &Item| {
        fit.word("process") == process
            && !["parents", "scale", "radius"].iter().any(|key| has(fit, key))
    };
    is_stationary && !fits.is_empty() && fits.iter().all(is_alike)
}

pub fn is_null_true(test: &Item) -> bool {
    let model = test.source();
    let differs_by_group = model.entry.resolved.keys().any(|key| {
        key.starts_with("groups.") && !key.ends_with(".subjects") && !key.ends_with(".patterns")
    });
    // A user's own statistic may use the marks too, which most nulls scatter.
    let sees_marks = test.word("statistic").contains(':')
        && !model.facts().marks.is_empty()
        && !has(test, "mark");
    if model.section.role != "model" || sees_marks || differs_by_group || has(&model, "risk") {
        return false;
    }
    let distribution =
        |table: &str, key: &str| model.word(&format!("{table}.{}.distribution", test.word(key)));
    let variable = distribution("variables", "variable");
    let are_types_apart = model.word("labelling") == "independent";
    let is_varied = model.entry.resolved.keys().any(|key| key.starts_with("vary."));
    match test.entry.null_kind {
        Some(NullKind::Csr) => is_uniform(&model),
        Some(NullKind::Poisson) => is_uniform(&model) && !has(&model, "n"),
        Some(NullKind::Intensity) => {
            model.word("process") == "poisson"
                && model.word("intensity") == test.word("intensity")
                && !["n", "types", "period"].iter().any(|key| has(&model, key))
                && !is_varied
        }
        Some(NullKind::Relabel) => has(&model, "types") && (!are_types_apart || is_uniform(&model)),
        Some(NullKind::RelabelMarks) => NOISE.contains(&&distribution("marks", "mark")[..]),
        // Such a variable is independent of the points, which is what both nulls are taken to test.
        Some(NullKind::PermuteValues | NullKind::Shift) if has(test, "variable") => {
            NOISE.contains(&&variable[..]) || variable == "gaussian_field"
        }
        Some(NullKind::Shift) => has(test, "types") && are_types_apart,
        Some(NullKind::PermuteTimes) => {
            is_uniform(&model) || TIMELESS.contains(&&model.word("process")[..])
        }
        Some(NullKind::Model) => test.word("null") == format!("model {}", model.section.name),
        Some(NullKind::Fit) => is_fitted_family(test, &model) && !are_types_apart && !is_varied,
        Some(NullKind::Groups) => true,
        Some(NullKind::PermuteValues) | None => false,
    }
}
