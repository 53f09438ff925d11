//! What every process provides.

use std::sync::{Arc, OnceLock};

use super::labelled;
use crate::error::{Error, Result, ensure};
use crate::geometry::{Domain, Pattern, Points, Raster, Space, Window};
use crate::limits;
use crate::note::Note;
use crate::numeric::{Memo, Range, Seed, Stream};
use crate::settings::{Keys, Kind};
use crate::text::short;
use crate::theory::{Inputs, Labelling, Truth};

/// Where a process runs, and under what conditions.
#[derive(Clone)]
pub struct Stage {
    pub domain: Arc<Domain>,
    /// The number of points, if it is fixed.
    pub n: Option<usize>,
    /// Whether two events may have the same discrete time.
    pub repeats: bool,
}

impl Stage {
    /// |W||T|.
    pub fn volume(&self) -> f64 {
        self.domain.size() * self.domain.duration()
    }
}

/// A process as it is registered.
pub type ProcessKind = Kind<fn(&Keys, &Context) -> Option<Process>>;

/// What a process may know while its keys are read.
pub struct Context<'a> {
    pub stage: &'a Stage,
    pub inputs: &'a dyn Inputs,
}

impl Context<'_> {
    pub fn is_timed(&self) -> bool {
        self.stage.domain.period.is_some()
    }

    /// Gives up unless the window is planar, as the process called `name` needs.
    pub fn require_plane(&self, keys: &Keys, name: &str) -> Option<()> {
        self.require_plane_for(keys, &format!("the process `{name}`"))
    }

    /// Gives up unless the window is planar, naming `what` needs it to be.
    pub fn require_plane_for(&self, keys: &Keys, what: &str) -> Option<()> {
        match self.stage.domain.space {
            Space::Plane => Some(()),
            space => keys.refuse(
                "process",
                format!("{what} is not defined {}", space.phrase()),
                "use `poisson`, or a planar window",
            ),
        }
    }
}

/// What one replicate leaves for the next on the same thread. It only ever saves time.
#[derive(Default)]
pub struct Scratch {
    /// The second fields of pairs, by seed and replicate.
    pub(super) fields: Vec<(Seed, u64, Vec<f64>)>,
    /// Whether a field and a chain's trace are wanted for a figure.
    pub illustrate: bool,
}

/// One replicate's claim on randomness.
pub struct Turn<'a> {
    pub seed: Seed,
    pub replicate: u64,
    pub scratch: &'a mut Scratch,
}

impl Turn<'_> {
    pub fn stream(&self) -> Stream {
        self.seed.stream(self.replicate)
    }
}

/// One run of a process.
#[derive(Default)]
pub struct Outcome {
    pub points: Points,
    /// A Cox process's Gaussian field; its mean over time, if it has time.
    pub field: Option<Raster>,
    /// A chain's step and number of points, at intervals.
    pub trace: Vec<[f64; 2]>,
    pub notes: Vec<Note>,
}

impl From<Points> for Outcome {
    fn from(points: Points) -> Self {
        Self { points, ..Self::default() }
    }
}

/// A process made ready for one stage.
pub type Simulator = Arc<dyn Fn(&mut Turn) -> Result<Outcome> + Send + Sync>;

pub trait Generator: Send + Sync {
    /// Roughly how much work one pattern is, in points, without computing anything. It fails if
    /// the process is beyond a limit.
    fn effort(&self, stage: &Stage) -> Result<f64>;

    /// About how many points a pattern has without a fixed count, if that can be told at no cost.
    fn expected_points(&self, _stage: &Stage) -> Option<f64> {
        None
    }

    /// The steps of the Markov chain that draws one pattern, if one does.
    fn chain_steps(&self, _stage: &Stage) -> Option<f64> {
        None
    }

    /// This computes any fit or map that the process waits for.
    fn truth(&self, stage: &Stage) -> Result<Truth>;

    /// Does the work that replicates share. It follows `truth`, and must not use rayon.
    fn simulator(&self, stage: &Stage) -> Result<Simulator>;

    /// A sentence for the methods section.
    fn method(&self) -> String;

    /// Whether `truth` will have the expected number of points.
    fn knows_intensity(&self) -> bool {
        true
    }

    /// Whether outcomes have a planar field that variables can sample.
    fn has_field(&self) -> bool {
        false
    }
}

/// A point process with its parameters.
#[derive(Clone)]
pub struct Process(pub(crate) Arc<dyn Generator>);

impl Process {
    pub(crate) fn new(generator: impl Generator + 'static) -> Self {
        Self(Arc::new(generator))
    }

    /// Draws one pattern. Each `replicate` of a `seed` is independent of the others, and is the
    /// same on every machine.
    pub fn simulate(
        &self,
        window: impl Into<Arc<Window>>,
        seed: Seed,
        replicate: u64,
    ) -> Result<Pattern> {
        let domain = Arc::new(Domain::planar(window.into()));
        let simulator = Sampler::new(self.clone(), None, true).simulator(&domain)?;
        Ok(Pattern::bare(
            domain,
            simulator(&mut Turn { seed, replicate, scratch: &mut Scratch::default() })?.points,
        ))
    }
}

/// A process that keeps its simulator for the first domain that it meets.
pub struct Sampler {
    pub process: Process,
    n: Option<usize>,
    repeats: bool,
    labelling: Option<Labelling>,
    truth: Memo<(Arc<Domain>, Result<Arc<Truth>>)>,
    simulator: OnceLock<Result<Simulator>>,
}

impl Sampler {
    pub fn new(process: Process, n: Option<usize>, repeats: bool) -> Self {
        Self {
            process,
            n,
            repeats,
            labelling: None,
            truth: Memo::default(),
            simulator: OnceLock::new(),
        }
    }

    /// The same sampler, whose points come by their types in this way.
    pub fn labelled(self, labelling: Option<Labelling>) -> Self {
        Self { labelling, ..self }
    }

    pub fn stage(&self, domain: &Arc<Domain>) -> Stage {
        Stage { domain: domain.clone(), n: self.n, repeats: self.repeats }
    }

    /// About how many points a pattern in `domain` has, if that can be told at no cost.
    pub fn expected_points(&self, domain: &Arc<Domain>) -> Option<f64> {
        self.n.map(|n| n as f64).or_else(|| self.process.0.expected_points(&self.stage(domain)))
    }

    /// The truth in `domain`, and whether that is the first domain.
    fn settle(&self, domain: &Arc<Domain>) -> Result<(Arc<Truth>, bool)> {
        let compute = || {
            let plain = self.process.0.truth(&self.stage(domain))?;
            Ok(Arc::new(self.labelling.iter().fold(plain, labelled::truth)))
        };
        let (first, truth) = self.truth.get(|| (domain.clone(), compute()));
        Ok(if Arc::ptr_eq(first, domain) { (truth.clone()?, true) } else { (compute()?, false) })
    }

    pub fn truth(&self, domain: &Arc<Domain>) -> Result<Arc<Truth>> {
        Ok(self.settle(domain)?.0)
    }

    pub fn simulator(&self, domain: &Arc<Domain>) -> Result<Simulator> {
        let build = || {
            let stage = self.stage(domain);
            self.process.0.effort(&stage)?;
            let plain = self.process.0.simulator(&stage)?;
            Ok(self.labelling.iter().fold(plain, labelled::simulator))
        };
        if self.settle(domain)?.1 { self.simulator.get_or_init(build).clone() } else { build() }
    }
}

/// `count`, unless so many points would be refused. `keys` are those that decide it.
pub fn within_limit(count: f64, keys: &str) -> Result<f64> {
    if count <= limits::POINTS as f64 {
        return Ok(count);
    }
    let cause = format!(
        "a pattern would need about {} points, beyond the limit of {}",
        short(count),
        crate::text::thousands(limits::POINTS)
    );
    Err(Error::new(cause, format!("lower {keys}; intensities are for each unit of area")))
}

/// Checks the parameters that a library caller gives.
pub fn require_positive(parameters: &[(&str, f64)]) -> Result<()> {
    for &(name, value) in parameters {
        ensure!(
            Range::POSITIVE.holds(value),
            "`{name}` cannot be {value}",
            "give a positive number"
        );
    }
    Ok(())
}
