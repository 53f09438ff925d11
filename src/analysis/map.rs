//! `[map.NAME]`: a kernel map of intensity or of a sampled variable. A map of intensity is also an
//! intensity for the tables that refer to it.

use super::measure::MIN_POINTS;
use crate::note::Reason;
use std::sync::Arc;

use super::moments::summarise;
use super::result::ObservedMap;
use super::rows::{from_rows, with_bandwidths, with_reasons};
use super::{
    Analysis, AnalysisKind, Description, JobResult, ON, Output, Reading, Replicate, Results, Rows,
    Series, TYPE, Unit,
};
use crate::error::{Error, Result};
use crate::geometry::{Lattice, Pattern, Point, Raster};
use crate::io::Table;
use crate::settings::Keys;
use crate::study::Role;
use crate::summary::{Axis, Curve, KernelMap, MAP_KEYS, MapValues};
use crate::theory::{Ideal, Surface};

pub const KIND: AnalysisKind = AnalysisKind::new(
    Role::new(
        "map",
        "A kernel map of intensity, or of a sampled variable.",
        &[&[ON, TYPE, MIN_POINTS], MAP_KEYS],
    ),
    read,
);

struct Map {
    map: KernelMap,
    min_points: usize,
}

fn read(keys: &Keys, reading: &Reading) -> Option<Box<dyn Analysis>> {
    let source = reading.source;
    if source.window_varies && !source.origin.is_observed() {
        return keys.refuse(
            ON.name,
            "each replicate of these residuals has its own window, so their maps cannot be \
             averaged",
            "use `thinning` residuals",
        );
    }
    let min_points = keys.maybe_count(&MIN_POINTS).unwrap_or(0);
    Some(Box::new(Map { map: KernelMap::read(keys, &source.template)?, min_points }))
}

/// The centre of each cell.
fn cells(lattice: Lattice) -> Table {
    let centres: Vec<Point> = (0..lattice.len()).map(|cell| lattice.centre(cell)).collect();
    from_rows(["x", "y"], &centres)
}

impl Map {
    fn estimate(&self, pattern: &Pattern) -> Result<MapValues> {
        if pattern.len() >= self.min_points {
            return self.map.estimate(pattern);
        }
        let lattice = self.map.lattice(pattern);
        let values = vec![f64::NAN; lattice.len()];
        let curve = Curve { values, ..Curve::undefined(Axis::default(), Reason::BelowMinimum) };
        Ok(MapValues { inside: vec![false; lattice.len()], lattice, curve })
    }

    fn over_replicates(&self, unit: &Unit) -> Series {
        unit.over_replicates(self.map.lattice(&unit.source.template).len() as f64)
    }
}

impl Analysis for Map {
    fn series(&self, unit: &Unit) -> Vec<Series> {
        // Maps share no work, so each is a job of its own.
        unit.judged(self.over_replicates(unit), unit.key)
    }

    fn analyse(&self, unit: &Unit, replicate: &Replicate) -> Result<JobResult> {
        let mut map = self.estimate(replicate.cache.pattern)?;
        if !unit.source.origin.is_observed() {
            map.curve.values = map.cells().map(|(_, value)| value).collect();
            return Ok(JobResult::of_curve(map.curve));
        }
        let MapValues { lattice, curve, inside } = map;
        let observed = ObservedMap {
            raster: Raster { lattice, values: curve.values },
            inside,
            bandwidth: curve.bandwidth,
            criterion: curve.criterion,
        };
        Ok(JobResult::new(Output::ObservedMap(Box::new(observed)), curve.notes.kinds()))
    }

    fn theory(&self, ideal: &Ideal) -> Option<Vec<f64>> {
        self.map.theory(&ideal.truth, &ideal.pattern)
    }

    fn rows(&self, unit: &Unit, results: &dyn Results) -> Option<Rows> {
        let series = self.over_replicates(unit);
        if !unit.source.origin.is_observed() {
            let places = cells(self.map.lattice(&unit.source.template));
            let (table, notes) = summarise(results, series, places, "value")?;
            return Some(Rows::new(notes).with("map", table));
        }
        let JobResult { output: Output::ObservedMap(map), notes } = results.whole(series)? else {
            return None;
        };
        let cell_values = map.raster.values.iter().zip(&map.inside);
        let values =
            cell_values.map(|(&value, &is_inside)| if is_inside { value } else { f64::NAN });
        let table = cells(map.raster.lattice).with_floats("value", values);
        let table =
            with_reasons(with_bandwidths(table, map.bandwidth.as_slice()), &[notes.reason()]);
        Some(Rows::new(notes).with("map", table).with_criterion(&map.criterion))
    }

    fn description(&self) -> Description {
        self.map.wording().into()
    }
}

/// A map of intensity, for a table that refers to it.
pub struct IntensityMap {
    map: KernelMap,
    unit: Arc<Unit>,
}

impl IntensityMap {
    /// `None` unless `unit` is a map of intensity.
    pub fn of(unit: &Arc<Unit>) -> Option<Self> {
        let Map { map, .. } = unit.as_kind()?;
        map.is_of_intensity().then(|| Self { map: map.clone(), unit: unit.clone() })
    }

    /// What the map's own job made of the observed data.
    fn stored(&self) -> Result<&ObservedMap> {
        match &self.unit.finished()?.output {
            Output::ObservedMap(map) => Ok(map),
            _ => Err(Error::plain(format!(
                "`{}` is not a map of observed data",
                self.unit.identity.name
            ))),
        }
    }

    /// The map of the observed data.
    pub fn surface(&self) -> Result<Surface> {
        Ok(Surface::Raster(Arc::new(self.stored()?.raster.clone())))
    }

    /// The same map of `pattern`.
    pub fn surface_of(&self, pattern: &Pattern) -> Result<Surface> {
        if self.unit.has_observed(pattern)? {
            return self.surface();
        }
        let MapValues { lattice, curve, .. } = self.map.estimate(pattern)?;
        Ok(Surface::Raster(Arc::new(Raster { lattice, values: curve.values })))
    }

    /// The intensity at each point of `pattern`, from all its other points.
    pub fn at_own_points(&self, pattern: &Pattern) -> Result<Vec<f64>> {
        // Choosing the bandwidth is most of the work, and for observed data that is done.
        if self.unit.has_observed(pattern)?
            && let Some(bandwidth) = self.stored()?.bandwidth
        {
            return self.map.with_bandwidth(bandwidth).at_own_points(pattern);
        }
        self.map.at_own_points(pattern)
    }
}
