//! One pattern of a source, or a design of many.

use std::sync::Arc;

use super::SettingId;
use super::estimated::EstimatedWindow;
use crate::data::dataset::ObservedPattern;
use crate::digest::{Digest, Digester};
use crate::geometry::Pattern;
use crate::infer::groups::Design;
use crate::numeric::Seed;
use crate::numeric::statistics::quantile;
use crate::process::{Process, Realise};
use crate::theory::Labelling;

/// The work that a pattern of a collection takes beyond that of its points, in points.
const EFFORT_OF_A_PATTERN: f64 = 50.0;

/// A model's process, with the conditions that it runs under.
#[derive(Clone)]
pub struct ModelProcess {
    pub process: Process,
    /// The number of points, if it is fixed.
    pub n: Option<usize>,
    /// Whether two events may have the same discrete time.
    pub repeats: bool,
    pub labelling: Option<Labelling>,
    /// A hash of all that decides the model's patterns, but for the code of a user's process.
    pub definition: Digest,
    /// The fit whose process it is, if it is one's.
    pub fitted: Option<SettingId>,
    /// The dataset that this fit is of.
    pub fitted_to: Option<SettingId>,
}

/// What gives one pattern in each replicate, and what is known of that beforehand.
#[derive(Clone)]
pub struct PatternSource {
    pub realiser: Arc<dyn Realise>,
    /// A dataset's pattern, or an empty one with the domain, types and variables of a model's.
    pub template: Arc<Pattern>,
    /// A hash of everything that decides its patterns, but for their marks.
    pub key: Digest,
    pub seed: Seed,
    /// How many points a pattern has, or roughly how many a model will give, if that can be told.
    pub expected_points: Option<f64>,
    /// Roughly the work of one replicate, in points.
    pub effort: f64,
    pub window: WindowSource,
    pub model: Option<ModelProcess>,
}

/// How a pattern gets its window.
#[derive(Clone)]
pub enum WindowSource {
    /// The study gives it, and the template has it.
    Given,
    /// It was estimated from the points, and the template has it. Where a dataset's points are drawn
    /// again, each replicate estimates one of its own, and the template's is the dataset's.
    Estimated(Arc<EstimatedWindow>),
    /// It is not known until the pattern is drawn, and is unlike the template's.
    Drawn,
}

impl PatternSource {
    /// An `observed` pattern, whose window may have been `estimated`.
    pub(super) fn observed(
        observed: ObservedPattern,
        estimated: Option<Arc<EstimatedWindow>>,
    ) -> Self {
        let ObservedPattern { pattern: template, seed, key } = observed;
        let window = estimated.map_or(WindowSource::Given, WindowSource::Estimated);
        Self { window, ..Self::of_points(template, key, seed) }
    }

    /// The points of `template` in every replicate.
    pub(super) fn of_points(template: Arc<Pattern>, key: Digest, seed: Seed) -> Self {
        let count = template.len() as f64;
        Self {
            realiser: Arc::new(template.clone()),
            template,
            key,
            seed,
            expected_points: Some(count),
            effort: count,
            window: WindowSource::Given,
            model: None,
        }
    }

    pub fn estimated_window(&self) -> Option<&EstimatedWindow> {
        match &self.window {
            WindowSource::Estimated(window) => Some(window),
            WindowSource::Given | WindowSource::Drawn => None,
        }
    }
}

/// Patterns that belong to subjects, which may belong to groups.
pub struct Collection {
    pub design: Design,
    pub members: Vec<PatternSource>,
    /// The width of a typical pattern's window.
    pub side: f64,
}

impl Collection {
    /// The names of a member's pattern, its subject, and its group if there are groups.
    pub fn labels(&self, member: usize) -> Vec<(&'static str, &str)> {
        let pattern = &self.design.patterns[member];
        let subject = &self.design.subjects[pattern.subject];
        let mut labels = vec![("pattern", &pattern.name[..]), ("subject", &subject.name)];
        if let Some(group) = self.design.groups.get(subject.group) {
            labels.push(("group", group));
        }
        labels
    }
}

/// What each replicate of a source has.
#[derive(Clone)]
pub enum Patterns {
    One(PatternSource),
    /// The one pattern of a `collection` that has this `index`.
    Member {
        collection: Arc<Collection>,
        index: usize,
        pattern: PatternSource,
    },
    /// `whole` stands for all the patterns while keys are read, in a window about them all.
    Many {
        collection: Arc<Collection>,
        whole: PatternSource,
    },
}

impl Patterns {
    /// The collection of these `members`, for which `whole` stands.
    pub(super) fn many(whole: PatternSource, design: Design, members: Vec<PatternSource>) -> Self {
        let mut digester = Digester::new("collection");
        digester.digest(design.digest());
        for member in &members {
            digester.digest(member.key);
        }
        // As many points as the window about them all would hold, at the patterns' mean intensity.
        let size: f64 = members.iter().map(|member| member.template.domain.size()).sum();
        let points: Option<f64> = members.iter().map(|member| member.expected_points).sum();
        let whole = PatternSource {
            key: digester.finish(),
            effort: members.iter().map(|member| member.effort + EFFORT_OF_A_PATTERN).sum(),
            expected_points: points.map(|points| points / size * whole.template.domain.size()),
            ..whole
        };
        let sides: Vec<f64> =
            members.iter().map(|member| member.template.domain.shortest_side()).collect();
        let side = quantile(&sides, 0.5);
        Self::Many { collection: Arc::new(Collection { design, members, side }), whole }
    }

    /// The collection of a model's `members`, of which there is at least one.
    pub(super) fn of_model(
        mut whole: PatternSource,
        design: Design,
        members: Vec<PatternSource>,
    ) -> Self {
        // Its nulls must not draw the same numbers in two designs that share their first group.
        whole.seed = whole.seed.derive_from("collection", members[members.len() - 1].seed.digest());
        Self::many(whole, design, members)
    }

    /// The one pattern, or the one that stands for many.
    pub(super) fn representative(&self) -> &PatternSource {
        match self {
            Self::One(pattern) | Self::Member { pattern, .. } => pattern,
            Self::Many { whole, .. } => whole,
        }
    }

    pub(super) fn representative_mut(&mut self) -> &mut PatternSource {
        match self {
            Self::One(pattern) | Self::Member { pattern, .. } => pattern,
            Self::Many { whole, .. } => whole,
        }
    }
}
