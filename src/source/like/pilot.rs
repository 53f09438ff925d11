//! The key `like`, and the dataset that it names.

use std::sync::Arc;

use crate::digest::{Digest, Digester};
use crate::geometry::{Pattern, Points};
use crate::infer::groups::{Design, NamedPattern, Subject};
use crate::infer::mimic::{Abundance, Clustering};
use crate::settings::forms::CASE;
use crate::settings::{Allowed, Key, Keys, Node};
use crate::source::{LentDataset, Scope, Source};
use crate::theory::shares_of;

const DATASET: Key = Key::text("dataset", "The name of a dataset.").required();
pub const LIKE: Key = Key::either(
    "like",
    &[Allowed::Text, Allowed::Table(&[&[DATASET, CASE]])],
    "A dataset whose design the model takes: its patterns, subjects, groups, windows, counts, sample \
     locations, covariates and period. The model's own keys override these. Without `process`, the \
     points cluster as the dataset's do.",
);

/// The dataset that a model is like.
pub struct Pilot {
    pub source: Arc<Source>,
    /// A dataset of one pattern has one subject, which has the dataset's name.
    pub design: Design,
    /// Each pattern's number of points of each type, or its one number.
    pub counts: Vec<Vec<usize>>,
}

impl Pilot {
    pub fn read(scope: &Scope, keys: &Keys) -> Option<Self> {
        let LentDataset { source, counts } = if keys.peek(LIKE.name).is_some_and(Node::is_table) {
            let table = keys.table(&LIKE);
            scope.analyses.dataset(&table, &DATASET, table.maybe_text(&CASE))?
        } else {
            scope.analyses.dataset(keys, &LIKE, None)?
        };
        let name = &source.identity.name;
        // The points of residuals are not known until their fit is.
        if source.identity.resolved.values.contains_key("residuals.fit") {
            return keys.refuse(
                LIKE.name,
                format!("`{name}` is the residuals of a fit, which have no design of their own"),
                "name the dataset that was fitted",
            );
        }
        let design = match source.collection() {
            Some(collection) => collection.design.clone(),
            None => Design {
                patterns: vec![NamedPattern { name: name.clone(), subject: 0 }],
                subjects: vec![Subject { name: name.clone(), group: 0 }],
                ..Design::default()
            },
        };
        Some(Self { source, design, counts })
    }

    pub fn name(&self) -> &str {
        &self.source.identity.name
    }

    pub fn type_names(&self) -> &Arc<[String]> {
        &self.source.template().type_names
    }

    pub fn patterns(&self) -> Vec<&Pattern> {
        self.source.each_pattern().iter().map(|pattern| &*pattern.template).collect()
    }

    /// A hash of all that a model may take from it.
    pub fn digest(&self) -> Digest {
        let mut digester = Digester::new("pilot");
        digester.digest(self.source.key());
        for &count in self.counts.iter().flatten() {
            digester.integer(count as u64);
        }
        for column in &self.design.columns.all {
            digester.digest(column.digest());
        }
        digester.numbers(self.source.account.unfollowed_step.as_slice());
        // A region goes on beyond the window that it was cut in, where an estimated one's ground lies.
        digester.text(self.source.account.cut.as_ref().map_or("", |cut| &cut.formula));
        for window in self.source.each_pattern().iter().filter_map(|one| one.estimated_window()) {
            digester.text(&window.rule.name()).digest(window.pattern.digest());
        }
        digester.finish()
    }

    /// Each type's share of all its points.
    pub fn shares(&self) -> Vec<f64> {
        let mut totals = vec![0; self.type_names().len()];
        for counts in &self.counts {
            for (total, count) in totals.iter_mut().zip(counts) {
                *total += count;
            }
        }
        shares_of(&totals)
    }

    /// Whether some group has two subjects, whose difference shows how subjects vary.
    pub fn shows_spread(&self) -> bool {
        self.design.sizes().iter().any(|&size| size > 1)
    }

    pub fn clustering(&self) -> Arc<Clustering> {
        let fit = || Arc::new(Clustering::fit(&self.design, &self.patterns(), None));
        self.source.stand_ins.clustering.get(fit).clone()
    }

    pub fn abundance(&self) -> Arc<Abundance> {
        self.source.stand_ins.abundance.get(|| Arc::new(self.fit_abundance())).clone()
    }

    fn fit_abundance(&self) -> Abundance {
        if !self.source.hidden.points {
            return Abundance::fit(&self.design, &self.patterns());
        }
        // The mean of many draws would tell a hidden count, so the fit sees only those that are lent.
        let mut patterns = Vec::new();
        for (pattern, counts) in self.patterns().into_iter().zip(&self.counts) {
            let total = counts.iter().sum();
            let mut points =
                Points { x: vec![0.0; total], y: vec![0.0; total], ..Points::default() };
            for (of, &count) in counts.iter().enumerate().take(pattern.type_names.len()) {
                points.types.extend(std::iter::repeat_n(of as u32, count));
            }
            patterns.push(pattern.with_points(points));
        }
        Abundance::fit(&self.design, &Vec::from_iter(&patterns))
    }
}
