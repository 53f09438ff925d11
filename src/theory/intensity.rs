//! How a statistic or a process is handed an intensity that may have to be fitted or mapped first.

use std::sync::Arc;

use super::{Pattern, Surface};
use crate::error::Result;
use crate::numeric::Memo;
use crate::settings::Keys;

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
pub type Weighting = Arc<dyn Fn(&Pattern) -> Result<Vec<f64>> + Send + Sync>;

/// Resolves the keys that may name a file, a map or a fit. With `timed`, the intensity is for each
/// unit of area and time.
pub trait Inputs {
    fn surface(&self, keys: &Keys, key: &str, timed: bool) -> Option<LazySurface>;
    fn weighting(&self, keys: &Keys, key: &str, timed: bool) -> Option<Weighting>;
}
