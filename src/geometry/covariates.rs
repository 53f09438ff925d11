//! Variables that are known everywhere, such as the height of the ground.

use std::sync::Arc;

use super::{Covariate, Lattice, Point, Raster, Rect};
use crate::error::{Result, ensure};
use crate::numeric::Formula;

/// Named rasters, which formulas may use beside x and y.
///
/// ```
/// use pointstudy::geometry::Covariates;
/// let soil = Covariates::default().with_raster("ph", [0.0, 2.0], [0.0, 1.0], [2, 1], vec![5.5, 7.0])?;
/// assert_eq!(soil.at("ph", [1.5, 0.5]), Some(7.0));
/// # Ok::<(), pointstudy::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Covariates(pub(crate) Vec<(String, Arc<Covariate>)>);

impl Covariates {
    /// Adds a raster of this many columns and rows between the limits `x` and `y`. Its `values` go
    /// row by row from the lower left, with NaN for a cell that has none.
    pub fn with_raster(
        mut self,
        name: &str,
        x: [f64; 2],
        y: [f64; 2],
        [columns, rows]: [usize; 2],
        values: Vec<f64>,
    ) -> Result<Self> {
        ensure!(
            [x, y].iter().all(|[low, high]| low < high && (high - low).is_finite()),
            "`{name}` has no area",
            "give each side as [lower, upper]"
        );
        ensure!(
            !values.is_empty() && columns.checked_mul(rows) == Some(values.len()),
            "`{name}` does not have one value for each of its {columns} × {rows} cells",
            "use NaN for a missing value"
        );
        ensure!(
            !["x", "y", "t"].contains(&name) && self.0.iter().all(|(known, _)| known != name),
            "the name `{name}` is taken",
            "give the raster another"
        );
        let lattice = Lattice { bounds: Rect::new(x, y), counts: [columns, rows] };
        let raster = Arc::new(Raster { lattice, values });
        self.0.push((name.into(), Arc::new(Covariate::of_raster(raster))));
        Ok(self)
    }

    /// The value of the raster called `name` at `point`, if it has one.
    pub fn at(&self, name: &str, point: Point) -> Option<f64> {
        let (_, raster) = self.0.iter().find(|(known, _)| known == name)?;
        let value = raster.at(point);
        if value.is_nan() { None } else { Some(value) }
    }

    /// `text` as a formula in x, y and these rasters, with the rasters if it uses any.
    pub(crate) fn parse(&self, text: &str) -> Result<(Formula, Vec<Arc<Covariate>>)> {
        // The third variable of a surface is time, which these formulas lack.
        let raster_names = self.0.iter().map(|(name, _)| &name[..]);
        let names: Vec<&str> = ["x", "y", ""].into_iter().chain(raster_names).collect();
        let formula = Formula::parse(text, &names).map_err(|fault| fault.error)?;
        let is_used = (3..names.len()).any(|variable| formula.uses(variable));
        if !is_used {
            return Ok((formula, Vec::new()));
        }
        Ok((formula, self.0.iter().map(|(_, raster)| raster.clone()).collect()))
    }
}
