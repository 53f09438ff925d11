//! How a statistic or a process is handed an intensity that may have to be fitted or mapped first.

use std::sync::Arc;

use super::Surface;
use crate::digest::Digest;
use crate::error::Result;
use crate::geometry::Pattern;
use crate::numeric::Memo;

/// A surface that is computed when it is first needed, so that planning a study computes nothing.
#[derive(Clone)]
pub enum LazySurface {
    Ready(Surface),
    Later(Arc<dyn Fn() -> Result<Surface> + Send + Sync>),
}

impl LazySurface {
    pub fn later(compute: impl Fn() -> Result<Surface> + Send + Sync + 'static) -> Self {
        let memo = Memo::default();
        Self::Later(Arc::new(move || memo.get(&compute).clone()))
    }

    pub fn get(&self) -> Result<Surface> {
        match self {
            Self::Ready(surface) => Ok(surface.clone()),
            Self::Later(compute) => compute(),
        }
    }

    pub fn ready(&self) -> Option<&Surface> {
        if let Self::Ready(surface) = self { Some(surface) } else { None }
    }

    pub fn map(self, change: impl Fn(Surface) -> Surface + Send + Sync + 'static) -> Self {
        match self {
            Self::Ready(surface) => Self::Ready(change(surface)),
            Self::Later(compute) => Self::later(move || compute().map(&change)),
        }
    }
}

/// The intensity at each point of a pattern: read off a surface, or estimated from that pattern.
#[derive(Clone)]
pub struct Weighting {
    /// Equal for weightings that give the same values, so that statistics can share work on them.
    pub key: Digest,
    at_points: Arc<AtPoints>,
}

type AtPoints = dyn Fn(&Pattern) -> Result<Vec<f64>> + Send + Sync;

impl Weighting {
    pub fn new(
        key: Digest,
        at_points: impl Fn(&Pattern) -> Result<Vec<f64>> + Send + Sync + 'static,
    ) -> Self {
        Self { key, at_points: Arc::new(at_points) }
    }

    /// λ at each point of `pattern`, in the pattern's order.
    pub fn at_points(&self, pattern: &Pattern) -> Result<Vec<f64>> {
        (self.at_points)(pattern)
    }

    /// The same, where each type has an intensity of its own.
    pub fn at_points_by_type(&self, pattern: &Pattern) -> Result<Vec<f64>> {
        let of_type = |of: u32| Ok(self.at_points(&pattern.of_type(of))?.into_iter());
        let mut by_type =
            (0..pattern.type_names.len() as u32).map(of_type).collect::<Result<Vec<_>>>()?;
        let types = pattern.points.types.iter();
        Ok(types.map(|&of| by_type[of as usize].next().unwrap_or(f64::NAN)).collect())
    }
}
