//! A dataset that is the residuals of a fit.

use std::sync::Arc;

use super::planner::Planner;
use super::{Identity, SourceNode, Unit, Work};
use crate::infer::{Residual, Residuals};
use crate::numeric::{Digest, Digester};
use crate::settings::forms::{CASE, FIT, OF};
use crate::settings::{Key, Keys};
use crate::text::Named;

const METHOD: Key = Key::choice::<Residual>(
    "method",
    "How the pattern is transformed, so that it is uniformly random if the fitted intensity is right.",
);
pub const RESIDUALS: Key = Key::table(
    "residuals",
    &[&[FIT, CASE, OF, METHOD]],
    "In place of `points` and its keys: the residuals of a fit.",
);

/// One source for each setting of the fit's own source. Residuals of a model have its replicates.
pub fn read(planner: &Planner, keys: &Keys, name: &str) -> Option<Vec<SourceNode>> {
    let table = keys.table(&RESIDUALS);
    let kind: Residual = table.choice(&METHOD);
    let units = planner.candidates(&table, &FIT)?;
    let fit = &units[0].identity.name;
    let base = &units[0].source.identity.name;
    if units.iter().any(|unit| unit.source.identity.name != *base)
        || units.windows(2).any(|pair| Arc::ptr_eq(&pair[0].source, &pair[1].source))
    {
        return table.refuse(
            "fit",
            format!("`{fit}` has several sources or settings, and residuals need one"),
            "pick one with `of` or `case`, or give it its own table",
        );
    }
    table.identify("fit", fit, units[0].identity.resolved.digest());
    let node = |unit: &Arc<Unit>| {
        let (Work::Fit(fitter), base) = (&unit.work, &unit.source) else { return None };
        let seed = planner.seed(
            name,
            if base.replicates.is_some() { base.seed.digest() } else { Digest::default() },
        );
        let source = Residuals {
            source: base.source.clone(),
            fitter: fitter.clone(),
            kind,
            seed: seed.derive("thinning"),
        };
        let key = Digester::new(kind.name()).digest(unit.key).digest(seed.digest()).finish();
        Some(SourceNode {
            identity: Identity {
                case: base.identity.case.clone(),
                labels: base.identity.labels.clone(),
                ..Identity::default()
            },
            replicates: base.replicates,
            effort: base.effort + 5000.0,
            window_varies: base.window_varies || kind != Residual::Thinning,
            remarks: vec![format!(
                "These are the residuals of “{fit}” on “{}”, by {} (Schoenberg 2001). If that \
                 intensity is right, they are uniformly random.",
                base.identity.name,
                kind.phrase()
            )],
            ..SourceNode::new(Arc::new(source), Arc::new(kind.template(&base.template)), key, seed)
        })
    };
    units.iter().map(node).collect()
}
