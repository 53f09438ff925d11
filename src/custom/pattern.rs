//! What a user's function may read of a pattern beyond its points: its period and its covariates.

use crate::digest::Digester;
use crate::geometry::{Covariates, Pattern, Point};
use crate::settings::Keys;

impl Pattern {
    /// The start and the end of its period, in the unit of its times, if it has one.
    pub fn period(&self) -> Option<[f64; 2]> {
        let span = self.domain.period()?.span;
        Some([span.low, span.high])
    }

    /// The start and the end of its period in days since 1970-01-01, if the study gives dates. Its
    /// times are then days since that start.
    pub fn dates(&self) -> Option<[f64; 2]> {
        let epoch = self.domain.period()?.epoch?;
        Some(self.period()?.map(|time| epoch + time))
    }

    /// The names of its covariates.
    pub fn covariate_names(&self) -> impl Iterator<Item = &str> {
        self.covariates.iter().map(|(name, _)| &name[..])
    }

    /// The covariate called `name` at each point, where that now lies. It is NaN where it has no value.
    ///
    /// ```
    /// use pointstudy::geometry::{Covariates, Pattern, Window};
    /// let soil = Covariates::default().with_raster("ph", [0.0, 2.0], [0.0, 1.0], [2, 1], vec![5.5, 7.0])?;
    /// let window = Window::rectangle([0.0, 2.0], [0.0, 1.0])?;
    /// let pattern = Pattern::new(window, &[[1.5, 0.2]])?.with_covariates(soil);
    /// assert_eq!(pattern.covariate("ph"), Some(vec![7.0]));
    /// assert_eq!(pattern.covariate_at("ph", [0.5, 0.5]), Some(5.5));
    /// # Ok::<(), pointstudy::Error>(())
    /// ```
    pub fn covariate(&self, name: &str) -> Option<Vec<f64>> {
        let (_, covariate) = self.covariates.iter().find(|(known, _)| known == name)?;
        Some(covariate.at_points(&self.points))
    }

    /// The covariate called `name` at any `location`. It is NaN where it has no value.
    pub fn covariate_at(&self, name: &str, location: Point) -> Option<f64> {
        let (_, covariate) = self.covariates.iter().find(|(known, _)| known == name)?;
        Some(covariate.at(location))
    }

    /// If the covariate called `name` has classes, the name of each of its values 0, 1, 2 and so on.
    pub fn covariate_labels(&self, name: &str) -> &[String] {
        let found = self.covariates.iter().find(|(known, _)| known == name);
        found.map_or(&[], |(_, covariate)| covariate.labels())
    }

    /// Gives it these covariates, in place of any that it has.
    pub fn with_covariates(self, covariates: Covariates) -> Self {
        Self { covariates: covariates.0.into(), ..self }
    }
}

/// Makes a function's results depend on the dates of `template`. No built-in result does, so the key
/// of a source leaves them out.
pub fn depend_on_dates(keys: &Keys, template: &Pattern) {
    if let Some(dates) = template.dates() {
        keys.depend_on(Digester::new("dates").numbers(&dates).finish());
    }
}
