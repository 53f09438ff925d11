//! Kernel maps of intensity, and of sampled variables.

mod left_out;
mod mass;

use self::left_out::Sources;
pub use self::mass::MapCorrection;
use self::mass::Mass;
use super::cross_validation::Choice;
use super::{Bandwidth, Curve, Smoothing, Wording};
use crate::error::{Result, ensure};
use crate::geometry::{Lattice, Pattern, Point, Window};
use crate::limits;
use crate::note::Note;
use crate::numeric::statistics::add_scaled;
use crate::numeric::{Kernel, Range, Scaled};
use crate::settings::{Allowed, Key, Keys};
use crate::theory::Truth;

const KERNEL: Key =
    Key::choice::<Kernel>("kernel", "The kernel, as a product over x and y.").or_word("gaussian");
const BANDWIDTH: Key = Key::either(
    "bandwidth",
    &[Allowed::Number(Range::POSITIVE), Allowed::Words(&["cv"])],
    "The Gaussian's standard deviation, or another kernel's half-width. `cv` chooses it by leaving \
     out one point at a time.",
)
.or_word("cv");
const CORRECTION: Key = Key::choice::<MapCorrection>(
    "correction",
    "How a map of intensity allows for the window's edge.",
)
.or_word("diggle");
const CELLS: Key = Key::grid(
    "grid",
    "The map's cells over the window's bounding box. Default: `[128, 128]`, or up to 1,024 a side \
     for a narrow bandwidth or a window that fills little of the box.",
);
const VARIABLE: Key = Key::text(
    "variable",
    "Maps the kernel-weighted mean of this sampled variable, in place of the intensity.",
);

pub const KEYS: &[Key] = &[KERNEL, BANDWIDTH, CORRECTION, CELLS, VARIABLE];

/// Σᵥ k(u − v)/e over the points, or the kernel-weighted mean of a variable over its samples.
#[derive(Clone, Debug)]
pub struct KernelMap {
    kernel: Kernel,
    bandwidth: Bandwidth,
    correction: MapCorrection,
    grid: [usize; 2],
    variable: Option<String>,
}

/// A map's values at the centres of its cells.
#[derive(Clone, Debug)]
pub struct MapValues {
    pub(crate) lattice: Lattice,
    /// Defined on every cell, so that those astride the boundary can be simulated from.
    pub(crate) curve: Curve,
    pub(crate) inside: Vec<bool>,
}

impl MapValues {
    /// Each cell's centre and value, x running fastest. The value is NaN outside the window.
    pub fn cells(&self) -> impl Iterator<Item = (Point, f64)> {
        (0..self.lattice.len()).map(|cell| {
            (
                self.lattice.centre(cell),
                if self.inside[cell] { self.curve.values[cell] } else { f64::NAN },
            )
        })
    }

    /// The bandwidth that was used, unless there was nothing to map.
    pub fn bandwidth(&self) -> Option<f64> {
        self.curve.bandwidth
    }
}

impl KernelMap {
    /// A map of intensity on `grid` cells over the window's bounding box.
    pub fn intensity(
        kernel: Kernel,
        bandwidth: Bandwidth,
        correction: MapCorrection,
        grid: [usize; 2],
    ) -> Result<Self> {
        let most = limits::CELLS;
        bandwidth.check()?;
        ensure!(
            bandwidth != Bandwidth::Stoyan,
            "Stoyan's rule is for curves",
            "give a number, or cross-validate"
        );
        ensure!(
            (1..=most).contains(&grid[0].saturating_mul(grid[1])),
            "the grid has no cells, or more than {most}",
            "change it"
        );
        Ok(Self { kernel, bandwidth, correction, grid, variable: None })
    }

    /// A map of a sampled variable.
    pub fn variable(
        name: &str,
        kernel: Kernel,
        bandwidth: Bandwidth,
        grid: [usize; 2],
    ) -> Result<Self> {
        Ok(Self {
            variable: Some(name.into()),
            ..Self::intensity(kernel, bandwidth, MapCorrection::None, grid)?
        })
    }

    pub(crate) fn read(keys: &Keys, template: &Pattern) -> Option<Self> {
        keys.check("on", template.require_plane("a map"))?;
        let variable = keys.maybe_text(&VARIABLE).map(String::from);
        let kernel = keys.choice(&KERNEL);
        let bandwidth = Bandwidth::read(keys, &BANDWIDTH);
        let map = Self {
            kernel,
            bandwidth,
            correction: if variable.is_some() {
                MapCorrection::None
            } else {
                keys.choice(&CORRECTION)
            },
            grid: keys.grid_or(&CELLS, default_grid(template.window(), kernel, bandwidth)),
            variable,
        };
        keys.check(
            "variable",
            map.variable.iter().try_for_each(|name| template.variable(name).map(drop)),
        )?;
        Some(map)
    }

    /// The same map, at a bandwidth that has already been chosen.
    pub(crate) fn with_bandwidth(&self, bandwidth: f64) -> Self {
        Self { bandwidth: Bandwidth::Fixed(bandwidth), ..self.clone() }
    }

    pub(crate) fn is_of_intensity(&self) -> bool {
        self.variable.is_none()
    }

    pub(crate) fn lattice(&self, pattern: &Pattern) -> Lattice {
        Lattice { bounds: pattern.window().bounds(), counts: self.grid }
    }

    fn sources<'a>(&self, pattern: &'a Pattern) -> Result<Sources<'a>> {
        pattern.require_plane("a map")?;
        Ok(match &self.variable {
            None => Sources::points(pattern, self.kernel),
            Some(name) => Sources::samples(pattern, pattern.variable(name)?, self.kernel),
        })
    }

    fn choose(&self, sources: &Sources) -> Result<Choice> {
        if let Bandwidth::Fixed(bandwidth) = self.bandwidth {
            Ok(Choice::fixed(bandwidth))
        } else {
            sources.cross_validate()
        }
    }

    /// The map of `pattern`.
    pub fn estimate(&self, pattern: &Pattern) -> Result<MapValues> {
        let sources = self.sources(pattern)?;
        let lattice = self.lattice(pattern);
        let choice = self.choose(&sources)?;
        let kernel = self.kernel.scaled(choice.bandwidth, pattern.domain.slack());
        let mass = Mass::new(pattern.window(), kernel);
        let spread = |weights: &[f64]| {
            stamp(
                &lattice,
                &kernel,
                (0..weights.len()).map(|slot| (sources.grid.point(slot), weights[slot])),
            )
        };
        let mut values = spread(&sources.weights(&mass, self.correction == MapCorrection::Diggle));
        if let Some(marks) = &sources.marks {
            values =
                spread(marks).into_iter().zip(values).map(|(sum, weight)| sum / weight).collect();
        } else if self.correction == MapCorrection::Uniform {
            values
                .iter_mut()
                .zip(mass.over(&lattice))
                .filter(|(value, _)| **value > 0.0)
                .for_each(|(value, mass)| *value /= mass);
        }
        let coarse = lattice
            .step()
            .iter()
            .any(|&step| step > widest_cell(self.kernel, choice.bandwidth) * (1.0 + 1e-9));
        let unswayed = choice.unswayed;
        let mut curve = Smoothing::curve(values, choice);
        curve.notes.extend(coarse.then_some(Note::CoarseMap));
        curve
            .notes
            .extend(unswayed.map(|bandwidth| Note::IsolatedPoint { bandwidth: Some(bandwidth) }));
        if self.variable.is_some() && sources.grid.len() < pattern.samples.sites.len() {
            let count = pattern.samples.sites.len() - sources.grid.len();
            curve.notes.add(Note::MissingFromMap { count });
        }
        let inside: Vec<bool> = (0..lattice.len())
            .map(|cell| pattern.window().contains(lattice.centre(cell)))
            .collect();
        let count = inside.iter().filter(|&&is_inside| is_inside).count();
        curve.notes.extend(
            (count < 100 && 4 * count < lattice.len()).then_some(Note::FewLocations { count }),
        );
        Ok(MapValues { inside, lattice, curve })
    }

    /// The intensity at each point, estimated from all the others.
    pub(crate) fn at_own_points(&self, pattern: &Pattern) -> Result<Vec<f64>> {
        let sources = self.sources(pattern)?;
        let by_slot = sources.intensities(self.choose(&sources)?.bandwidth, self.correction);
        let mut values = vec![0.0; by_slot.len()];
        by_slot
            .into_iter()
            .enumerate()
            .for_each(|(slot, value)| values[sources.grid.index(slot)] = value);
        Ok(values)
    }

    /// What the map estimates under `truth`, at the centre of each cell.
    pub(crate) fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>> {
        let lattice = self.lattice(pattern);
        if let Some(name) = &self.variable {
            return Some(vec![truth.variable(name)?.mean(); lattice.len()]);
        }
        let surface = truth.intensity.as_ref().filter(|surface| !surface.varies_with(2))?;
        Some(
            (0..lattice.len())
                .map(|cell| lattice.centre(cell))
                .map(|[x, y]| surface.at([x, y, 0.0]) * pattern.domain.duration())
                .collect(),
        )
    }

    pub(crate) fn wording(&self) -> Wording {
        let (axis, what, rule) = match &self.variable {
            Some(name) => (
                name.clone(),
                "Variables were mapped as kernel-weighted means of their samples",
                "least squares",
            ),
            None => (
                "Points per unit area".into(),
                "Intensity was mapped by kernel smoothing (Diggle 1985)",
                "likelihood",
            ),
        };
        let rule = if self.bandwidth == Bandwidth::CrossValidated {
            format!(", with the bandwidth chosen by leave-one-out {rule}")
        } else {
            String::new()
        };
        Wording {
            name: "the map".into(),
            axis,
            method: format!("{what}, using a {} kernel{rule}.", self.kernel.title()),
            ..Wording::default()
        }
    }
}

/// The widest cell whose centre stands for it, under a kernel of this bandwidth.
fn widest_cell(kernel: Kernel, bandwidth: f64) -> f64 {
    bandwidth * if kernel == Kernel::Gaussian { 2.0 } else { 1.0 }
}

/// 128 cells a side, or more where the window's pieces or the bandwidth would fall between them.
fn default_grid(window: &Window, kernel: Kernel, bandwidth: Bandwidth) -> [usize; 2] {
    let for_window = if window.fill() < 0.25 { window.area().sqrt() / 64.0 } else { f64::INFINITY };
    let for_kernel = if let Bandwidth::Fixed(bandwidth) = bandwidth {
        widest_cell(kernel, bandwidth)
    } else {
        f64::INFINITY
    };
    Lattice::with_cells_of(window.bounds(), for_window.min(for_kernel), 128, 1024).counts
}

/// Σ weight · k(u − v) at the centre u of each cell, over the places v.
fn stamp(
    lattice: &Lattice,
    kernel: &Scaled,
    places: impl Iterator<Item = (Point, f64)>,
) -> Vec<f64> {
    let mut sums = vec![0.0; lattice.len()];
    for (place, weight) in places {
        let [columns, rows] =
            [0, 1].map(|axis| lattice.lines_near(axis, place[axis], kernel.reach));
        let profile = |axis: usize, line: usize| {
            kernel.at(lattice.coordinate(axis, line as f64 + 0.5) - place[axis])
        };
        let across: Vec<f64> = columns.clone().map(|column| profile(0, column)).collect();
        for row in rows {
            add_scaled(
                &mut sums[row * lattice.counts[0] + columns.start..],
                weight * profile(1, row),
                &across,
            );
        }
    }
    sums
}
