//! Reading one setting of an estimate, a test, a fit or a map for one source.

use std::sync::Arc;

use super::intensity::Resolver;
use super::model::fitted_process;
use super::planner::Planner;
use super::{SourceNode, TestWork, Work};
use crate::infer::{Hypothesis, Method, Null, NullKind, Rule, Trial, fit};
use crate::limits;
use crate::process::Sampler;
use crate::settings::{Keys, Named};
use crate::study::Role;
use crate::summary::{self, Context, KernelMap, Subject};

/// Every setting of every source that `on` names.
pub fn targets(planner: &Planner, keys: &Keys) -> Option<Vec<Arc<SourceNode>>> {
    let names = keys.maybe_texts("on").filter(|names| !names.is_empty());
    if names.is_none() {
        keys.expect("on", "the name of a dataset or a model, or a list of them");
    }
    let nodes: Vec<_> = names?
        .iter()
        .map(|name| planner.refer(keys, "on", name, &[Role::Dataset, Role::Model]))
        .collect();
    Some(
        nodes
            .into_iter()
            .collect::<Option<Vec<_>>>()?
            .iter()
            .flat_map(|node| node.sources.clone())
            .collect(),
    )
}

pub fn read(planner: &Planner, keys: &Keys, role: Role, source: &Arc<SourceNode>) -> Option<Work> {
    let context = Context {
        template: &source.template,
        window_varies: source.window_varies,
        knows_intensity: source
            .process
            .as_ref()
            .is_some_and(|(process, n, _)| n.is_some() || process.0.knows_intensity()),
        wants_band: role == Role::Estimate && source.replicates.is_none(),
        inputs: &Resolver { planner, template: &source.template, source: Some(source) },
    };
    match role {
        Role::Test => test(planner, keys, &context, source).map(|test| Work::Test(Box::new(test))),
        Role::Fit => fit::read(keys, &context).map(Work::Fit),
        Role::Map if source.window_varies && source.replicates.is_some() => keys.refuse(
            "on",
            "each replicate of these residuals has its own window, so their maps cannot be \
             averaged",
            "use `thinning` residuals",
        ),
        Role::Map => KernelMap::read(keys, &source.template).map(Work::Map),
        _ => {
            let save = keys.unrecorded(|| keys.flag_or("save", false));
            let estimator = summary::read(keys, &context)?;
            if save
                && source.replicates.unwrap_or(1).saturating_mul(estimator.0.axis().len())
                    > limits::HELD_VALUES
            {
                keys.reject(
                    "save",
                    format!("the saved curves would have more than {} rows", limits::HELD_VALUES),
                    "remove `save`, or use fewer replicates",
                );
            }
            Some(Work::Estimate { estimator, save })
        }
    }
}

/// The null, and what it says in words.
fn hypothesis(
    planner: &Planner,
    keys: &Keys,
    source: &Arc<SourceNode>,
    subject: Option<Subject>,
) -> Option<(Hypothesis, String)> {
    if keys.has_inner("null", "fit") {
        let (unit, is_own) = planner.unit(&keys.table("null"), Role::Fit, Some(source))?;
        let (name, Work::Fit(fitter)) = (&unit.identity.name, &unit.work) else { return None };
        keys.identify(
            "null",
            &format!("fit {name}"),
            if is_own { unit.identity.resolved.digest() } else { unit.key },
        );
        let hypothesis = if is_own {
            Hypothesis::Fitted(fitter.clone())
        } else {
            Hypothesis::Process(Arc::new(Sampler::new(fitted_process(&unit)?, None, true)), false)
        };
        return Some((hypothesis, format!("the fitted {} model", fitter.0.wording().name)));
    }
    if keys.has_inner("null", "model") {
        let table = keys.table("null");
        let (name, case) =
            keys.unrecorded(|| Some((table.text("model")?, table.maybe_text("case"))))?;
        let node = planner.refer(&table, "model", name, &[Role::Model])?;
        let mut models: Vec<_> = node
            .sources
            .iter()
            .filter(|model| case.is_none() || model.identity.case.as_deref() == case)
            .collect();
        if models.iter().any(|model| Arc::ptr_eq(model, source)) {
            models.retain(|model| Arc::ptr_eq(model, source));
        }
        let [model] = models[..] else {
            return table.refuse(
                "model",
                format!("`{name}` has {} such settings, and a null needs one", models.len()),
                "pick one with `case`",
            );
        };
        if model.template.window().digest() != source.template.window().digest()
            && !source.window_varies
        {
            let remedy =
                format!("give the model `window = {{ of = \"{}\" }}`", source.identity.name);
            return table.refuse(
                "model",
                format!("`{name}` is in another window than `{}`", source.identity.name),
                remedy,
            );
        }
        keys.identify(
            "null",
            &format!("model {name}{}", case.map(|case| format!(", {case}")).unwrap_or_default()),
            model.seed.digest(),
        );
        let (process, n, repeats) = model.process.clone()?;
        return Some((
            Hypothesis::Process(
                Arc::new(Sampler::new(process, n, repeats)),
                model.template.domain.period.is_some(),
            ),
            format!("the model “{name}”"),
        ));
    }
    let null = Null::ALL[keys.one_of("null", &Null::names().collect::<Vec<_>>())?].1;
    let words = match (null, subject) {
        (Null::Csr | Null::Poisson, Some(Subject::Times)) => "randomness in space and time",
        (Null::Csr, _) => "complete spatial randomness",
        (Null::Poisson, _) => "a uniform Poisson process",
        (Null::Relabel, _) => "random labelling",
        (Null::Permute, Some(Subject::Times)) => "independence of place and time",
        (Null::Permute | Null::Shift, _) => "independence",
    };
    Some((Hypothesis::Plain(null), words.into()))
}

fn test(
    planner: &Planner,
    keys: &Keys,
    context: &Context,
    source: &Arc<SourceNode>,
) -> Option<TestWork> {
    let (estimator, statistic) = keys.capture(|| summary::read(keys, context));
    let (null, resolved) = keys.capture(|| {
        hypothesis(planner, keys, source, estimator.as_ref().map(|estimator| estimator.0.subject()))
    });
    let simulations = keys.count_or("simulations", 999, 1, limits::SIMULATIONS);
    let rule = Rule::read(keys, simulations);
    let estimator = estimator?;
    let (hypothesis, null) = null?;
    keys.check("null", hypothesis.check(estimator.0.subject(), &source.template.domain))?;
    keys.check("simulations", Trial::check_size(simulations, &estimator))?;
    let two_stage = matches!(hypothesis, Hypothesis::Fitted(_))
        && rule.method != Method::Pointwise
        && keys.flag_or("refit", false);
    let refits = two_stage.then(|| keys.count_or("refits", 99, 1, limits::SIMULATIONS));
    keys.check("refits", refits.map_or(Ok(()), |refits| rule.check(refits, "refits")))?;
    let null_kind = if keys.has_inner("null", "fit") {
        NullKind::Fit
    } else {
        hypothesis.kind(estimator.0.subject())
    };
    Some(TestWork {
        null_kind,
        estimator,
        hypothesis,
        simulations,
        refits,
        rule,
        statistic_key: statistic.digest(),
        null_key: resolved.digest(),
        null,
    })
}
