//! Reading one setting of an estimate, a test, a fit or a map for one source.

use std::sync::Arc;

use super::intensity::Resolver;
use super::model::fitted_process;
use super::planner::Planner;
use super::{SourceNode, TestWork, Work};
use crate::infer::{Alternative, Hypothesis, LEVELS, Method, Null, NullKind, Rule, Trial, fit};
use crate::limits;
use crate::process::Sampler;
use crate::settings::forms::{CASE, FIT, FIT_REFERENCE};
use crate::settings::{Allowed, Key, Keys};
use crate::study::Role;
use crate::summary::{self, Context, KernelMap, Subject};
use crate::text::Named;

pub const ON: Key =
    Key::new("on", Allowed::Names, "The dataset or model that is analysed, or a list of them.")
        .required();
const SAVE: Key = Key::flag("save", false, "On a model, also writes every replicate's curve.");
const MODEL: Key = Key::text("model", "The name of a model.");
const NULL: Key = Key::either(
    "null",
    &[Allowed::Words(Null::WORDS), FIT_REFERENCE, Allowed::Table(&[&[MODEL, CASE]])],
    "What the pattern is compared with. [Choosing a test](choosing-a-test.md) explains each null.",
)
.required();
const SIMULATIONS: Key =
    Key::count("simulations", [1, limits::SIMULATIONS], "How many curves the null simulates.")
        .or_number(999.0);
const METHOD: Key = Key::choice::<Method>(
    "method",
    "How extreme a curve is: by its ranks, by its largest deviation, or by its mean squared \
     deviation. `pointwise` gives a band and no p-value.",
)
.or_word("erl");
const ALPHA: Key = Key::number("alpha", LEVELS, "The level of the test.").or_number(0.05);
const ALTERNATIVE: Key = Key::choice::<Alternative>(
    "alternative",
    "Whether high values of the statistic count against the null, or low ones, or both.",
)
.or_word("two_sided");
const RANK: Key = Key::count(
    "rank",
    [1, limits::SIMULATIONS / 2],
    "For `pointwise`, in place of `alpha`: the band is this far from each end of the simulated \
     values.",
);
const REFIT: Key = Key::flag(
    "refit",
    false,
    "With a fit as the null, runs the two-stage test, which allows for the fitting.",
);
const REFITS: Key = Key::count(
    "refits",
    [1, limits::SIMULATIONS],
    "How many patterns the second stage refits and tests.",
)
.or_number(99.0);

pub const ESTIMATE: Role = Role::analysis(
    "estimate",
    "A statistic's values on a dataset, or its bias and error on a model.",
    &[&[ON, summary::kinds::STATISTIC, SAVE]],
);
pub const TEST: Role = Role::analysis(
    "test",
    "A Monte Carlo test on a dataset, or its rate of rejection on a model.",
    &[
        &[ON, summary::kinds::STATISTIC, NULL, SIMULATIONS, METHOD, ALPHA],
        &[ALTERNATIVE, RANK, REFIT, REFITS],
    ],
);
pub const FITS: Role = Role::analysis(
    "fit",
    "A process's parameters on a dataset, or their bias and error on a model.",
    &[&[ON, fit::kinds::PROCESS]],
);
pub const MAP: Role = Role::analysis(
    "map",
    "A kernel map of intensity, or of a sampled variable.",
    &[&[ON], summary::MAP_KEYS],
);

fn read_rule(keys: &Keys, simulations: usize) -> Rule {
    let method = keys.choice(&METHOD);
    let ranks = RANK.narrowed(Allowed::Count(1, simulations.div_ceil(2)));
    let rank = if method == Method::Pointwise { keys.maybe_count(&ranks) } else { None };
    let alpha = if rank.is_some() { 0.05 } else { keys.number(&ALPHA) };
    let rule = Rule { method, alternative: keys.choice(&ALTERNATIVE), alpha, rank };
    keys.check(SIMULATIONS.name, rule.check(simulations, SIMULATIONS.name));
    rule
}

/// Every setting of every source that `on` names.
pub fn targets(planner: &Planner, keys: &Keys) -> Option<Vec<Arc<SourceNode>>> {
    let names = keys.maybe_texts(&ON).filter(|names| !names.is_empty());
    if names.is_none() {
        keys.expect("on", "the name of a dataset or a model, or a list of them");
    }
    let nodes: Vec<_> =
        names?.iter().map(|name| planner.refer(keys, "on", name, &["dataset", "model"])).collect();
    Some(
        nodes
            .into_iter()
            .collect::<Option<Vec<_>>>()?
            .iter()
            .flat_map(|node| node.sources.clone())
            .collect(),
    )
}

pub fn read(planner: &Planner, keys: &Keys, role: &str, source: &Arc<SourceNode>) -> Option<Work> {
    let context = Context {
        template: &source.template,
        window_varies: source.window_varies,
        knows_intensity: source
            .process
            .as_ref()
            .is_some_and(|(process, n, _)| n.is_some() || process.0.knows_intensity()),
        wants_band: role == "estimate" && source.replicates.is_none(),
        inputs: &Resolver { planner, template: &source.template, source: Some(source) },
    };
    match role {
        "test" => test(planner, keys, &context, source).map(|test| Work::Test(Box::new(test))),
        "fit" => fit::kinds::read(keys, &context).map(Work::Fit),
        "map" if source.window_varies && source.replicates.is_some() => keys.refuse(
            "on",
            "each replicate of these residuals has its own window, so their maps cannot be \
             averaged",
            "use `thinning` residuals",
        ),
        "map" => KernelMap::read(keys, &source.template).map(Work::Map),
        _ => {
            let save = keys.unrecorded(|| keys.flag(&SAVE));
            let estimator = summary::kinds::read(keys, &context)?;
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
        let (unit, is_own) = planner.unit(&keys.table(&NULL), &FIT, Some(source))?;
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
        let table = keys.table(&NULL);
        let (name, case) =
            keys.unrecorded(|| Some((table.text(&MODEL)?, table.maybe_text(&CASE))))?;
        let node = planner.refer(&table, "model", name, &["model"])?;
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
    let null = Null::from_name(keys.word(&NULL)?)?;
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
    let (estimator, statistic) = keys.capture(|| summary::kinds::read(keys, context));
    let (null, resolved) = keys.capture(|| {
        hypothesis(planner, keys, source, estimator.as_ref().map(|estimator| estimator.0.subject()))
    });
    let simulations = keys.count(&SIMULATIONS);
    let rule = read_rule(keys, simulations);
    let estimator = estimator?;
    let (hypothesis, null) = null?;
    keys.check("null", hypothesis.check(estimator.0.subject(), &source.template.domain))?;
    keys.check("simulations", Trial::check_size(simulations, &estimator))?;
    let two_stage = matches!(hypothesis, Hypothesis::Fitted(_))
        && rule.method != Method::Pointwise
        && keys.flag(&REFIT);
    let refits = two_stage.then(|| keys.count(&REFITS));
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
