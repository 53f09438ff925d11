//! One setting of a dataset or a model, as analyses see it.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::digest::Digest;
use crate::error::Error;
use crate::geometry::Pattern;
use crate::io::layer::Spare;
use crate::io::plane::Place;
use crate::note::Note;
use crate::numeric::Seed;
use crate::process::{Process, Source};
use crate::settings::{Problem, Resolved, Setting, Span};
use crate::theory::Labelling;

/// Keys with their values, in the order of their columns.
pub type Labels = Vec<(String, Setting)>;

/// A setting by the place of its table in the study, and its own place in that table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SettingId {
    pub table: usize,
    pub place: usize,
}

/// Which table a setting comes from, and how it differs from the table's others.
#[derive(Clone, Default)]
pub struct Identity {
    pub id: SettingId,
    /// The table's name, and where that is written.
    pub name: String,
    pub span: Span,
    pub case: Option<String>,
    pub resolved: Resolved,
    pub labels: Labels,
    /// The fits and maps of observed data whose results it reads, directly or through others.
    pub needs: BTreeSet<SettingId>,
    /// What was doubtful in reading its keys and their files.
    pub notes: Vec<Note>,
    /// The dotted keys that its readers asked for, which tests compare with the declared ones.
    #[cfg(test)]
    pub asked: BTreeSet<String>,
}

impl Identity {
    /// Pins an error on this setting's table.
    pub fn blame(&self, error: Error) -> Problem {
        let case = self.case.as_ref().map(|case| format!(", case `{case}`")).unwrap_or_default();
        Problem { span: self.span.clone(), error: error.within(format!("`{}`{case}", self.name)) }
    }
}

/// Where a source's patterns come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// There is one pattern, and an analysis of it is an answer.
    Observed,
    /// An analysis of its replicates shows how the method behaves, even if there is only one.
    Simulated { replicates: usize },
}

impl Origin {
    pub fn is_observed(self) -> bool {
        self == Self::Observed
    }

    /// Observed data count as one replicate.
    pub fn replicates(self) -> usize {
        match self {
            Self::Observed => 1,
            Self::Simulated { replicates } => replicates,
        }
    }
}

/// A model's process, with the conditions that it runs under.
#[derive(Clone)]
pub struct ModelProcess {
    pub process: Process,
    /// The number of points, if it is fixed.
    pub n: Option<usize>,
    /// Whether two events may have the same discrete time.
    pub repeats: bool,
    pub labelling: Option<Labelling>,
}

/// One setting of a dataset or a model.
pub struct SourceNode {
    pub identity: Identity,
    pub source: Arc<dyn Source>,
    /// A dataset's pattern, or an empty one with the domain, types and variables of a model's.
    pub template: Arc<Pattern>,
    /// A hash of everything that decides its patterns.
    pub key: Digest,
    pub seed: Seed,
    pub origin: Origin,
    /// How many points a pattern has, or roughly how many a model will give, if that can be told.
    pub expected_points: Option<f64>,
    /// Roughly the work of one replicate, in points.
    pub effort: f64,
    /// Whether the points and samples of every replicate are written.
    pub save: bool,
    pub model: Option<ModelProcess>,
    pub place: Place,
    /// What its points' file holds beyond what is used.
    pub spare: Spare,
    /// Whether each pattern has a window of its own, unlike the template's.
    pub window_varies: bool,
    /// The fit that it is simulated from.
    pub fitted: Option<SettingId>,
    /// How its data were read, and what a reader must be told.
    pub remarks: Vec<String>,
    pub warnings: Vec<Note>,
}

impl SourceNode {
    /// An observed source, with nothing yet said of it.
    pub fn new(source: Arc<dyn Source>, template: Arc<Pattern>, key: Digest, seed: Seed) -> Self {
        Self {
            identity: Identity::default(),
            expected_points: Some(template.len() as f64),
            effort: template.len() as f64,
            source,
            template,
            key,
            seed,
            origin: Origin::Observed,
            save: false,
            model: None,
            place: Place::default(),
            spare: Spare::default(),
            window_varies: false,
            fitted: None,
            remarks: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Whether its patterns will come with their true expected number of points.
    pub fn knows_intensity(&self) -> bool {
        self.model
            .as_ref()
            .is_some_and(|model| model.n.is_some() || model.process.0.knows_intensity())
    }
}
