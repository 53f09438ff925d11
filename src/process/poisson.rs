//! Poisson processes, and their binomial form with a fixed count.

use std::sync::Arc;

use super::generator::{require_positive, within_limit};
use super::scatter::{scatter, scatter_evenly, scatter_in_batches};
use super::thinning::Thinning;
use super::{Context, Generator, Process, ProcessKind, SimulationDomain, Simulator};
use crate::error::Result;
use crate::geometry::{Covariates, Space};
use crate::numeric::Range;
use crate::settings::{Allowed, Defined, Key, Keys, Kind};
use crate::theory::{LazySurface, Pairs, Surface, Truth, inputs};

const INTENSITY: Key = Key::either(
    "intensity",
    &[Allowed::Number(Range::NOT_NEGATIVE), inputs::VARYING],
    "The expected points for each unit of area, and of time if there is a period. Text is a \
     formula in x, y and t, or a raster file. With `n`, only its shape matters.",
)
.per_area();
const BOUND: Key = Key::positive(
    "bound",
    "The greatest intensity. It is needed only where a formula's bound cannot be proved.",
);

pub const KIND: ProcessKind = Kind::new(
    "poisson",
    "Points that are independent of each other.",
    &[&[INTENSITY, BOUND]],
    Defined::on(&[Space::Line, Space::Plane, Space::Box], read),
);

/// A guess at the number of points, for planning, while the intensity awaits a fit or a map.
const GUESSED_POINTS: f64 = 1000.0;

pub struct Poisson {
    pub intensity: LazySurface,
    /// The greatest intensity, for where none can be proved.
    pub bound: Option<f64>,
}

impl Process {
    /// The Poisson process of constant intensity.
    pub fn poisson(intensity: f64) -> Result<Self> {
        require_positive(&[("intensity", intensity)])?;
        Ok(Self::new(Poisson {
            intensity: LazySurface::Ready(Surface::Constant(intensity)),
            bound: None,
        }))
    }

    /// The Poisson process whose intensity is a formula in x, y and the `covariates`.
    pub fn inhomogeneous_poisson(intensity: &str, covariates: &Covariates) -> Result<Self> {
        let (formula, rasters) = covariates.parse(intensity)?;
        let intensity = LazySurface::Ready(Surface::Formula(formula, rasters));
        Ok(Self::new(Poisson { intensity, bound: None }))
    }
}

fn read(keys: &Keys, context: &Context) -> Option<Process> {
    let fixed = context.simulation.n.is_some();
    let intensity = match keys.take(&INTENSITY) {
        None if fixed => LazySurface::Ready(Surface::Constant(1.0)),
        None => keys.refuse(
            "intensity",
            "a `poisson` model needs `intensity` or `n`",
            "add one of them",
        )?,
        Some(node) if node.number().is_some() && fixed => keys.refuse(
            "intensity",
            "a constant `intensity` has no effect beside `n`",
            "keep one of them",
        )?,
        Some(node) if node.number().is_some() => {
            LazySurface::Ready(Surface::Constant(keys.number(&INTENSITY)))
        }
        Some(_) => {
            context.require_plane(keys, "the process `poisson` with a varying `intensity`")?;
            context.inputs.surface(keys, &INTENSITY, context.is_timed())?
        }
    };
    let varies = intensity.ready().and_then(Surface::constant).is_none();
    let bound = if varies { keys.maybe_number(&BOUND) } else { None };
    let process = Poisson { intensity, bound };
    keys.check("intensity", process.effort(context.simulation))?;
    Some(Process::new(process))
}

impl Generator for Poisson {
    fn effort(&self, simulation: &SimulationDomain) -> Result<f64> {
        let mean = match self.intensity.ready() {
            Some(Surface::Constant(intensity)) => intensity * simulation.volume(),
            Some(surface) => {
                let thinning = Thinning::new(surface.clone(), &simulation.domain, self.bound)?;
                // Integrating checks the surface, so that a bad value is refused before anything
                // runs.
                thinning.integral()?;
                thinning.mass()
            }
            None => GUESSED_POINTS,
        };
        within_limit(simulation.n.map_or(mean, |n| n as f64), "`intensity`")
    }

    fn expected_points(&self, simulation: &SimulationDomain) -> Option<f64> {
        // The truth of an intensity that is not ready would cost a fit or a map.
        self.intensity.ready()?;
        self.truth(simulation).ok()?.count
    }

    fn truth(&self, simulation: &SimulationDomain) -> Result<Truth> {
        let surface = self.intensity.get()?;
        let mean = match surface.constant() {
            Some(intensity) => intensity * simulation.volume(),
            None => Thinning::new(surface.clone(), &simulation.domain, self.bound)?.integral()?,
        };
        Ok(Truth {
            count: Some(simulation.n.map_or(mean, |n| n as f64)),
            fixed: simulation.n.is_some(),
            intensity: Some(match simulation.n {
                // Given the count, the intensity keeps its shape and integrates to n.
                Some(n) => surface.scaled(n as f64 / mean),
                None => surface,
            }),
            pairs: if simulation.repeats { Pairs::Independent } else { Pairs::Unknown },
            ..Truth::default()
        })
    }

    fn simulator(&self, simulation: &SimulationDomain) -> Result<Simulator> {
        let simulation = simulation.clone();
        let surface = self.intensity.get()?;
        if let Some(intensity) = surface.constant() {
            let mean = intensity * simulation.volume();
            return Ok(Arc::new(move |rng| {
                Ok(scatter_evenly(&simulation, &mut rng.stream(), mean)?.into())
            }));
        }
        let thinning = Thinning::new(surface, &simulation.domain, self.bound)?;
        Ok(Arc::new(move |rng| {
            let stream = &mut rng.stream();
            let points = if simulation.repeats && simulation.domain.window().is_rectangle() {
                scatter_in_batches(
                    &simulation,
                    stream,
                    thinning.mass(),
                    |stream, count, points| thinning.propose_in_rectangle(stream, count, points),
                )?
            } else {
                scatter(&simulation, stream, thinning.mass(), |stream| thinning.propose(stream))?
            };
            Ok(points.into())
        }))
    }

    fn method(&self) -> String {
        let constant = self.intensity.ready().and_then(Surface::constant).is_some();
        if constant {
            String::new()
        } else {
            "Inhomogeneous Poisson patterns were simulated by thinning (Lewis and Shedler 1979)."
                .into()
        }
    }
}
