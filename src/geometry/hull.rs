//! Windows that are estimated from their points.

use super::{Pattern, Point, Rect, Space, Window, buffer, convex_hull};
use crate::error::{Error, Result, ensure};
use crate::note::WindowRule;
use crate::text::rounded;

/// How a window is estimated from its points.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub enum Hull {
    Box,
    Convex,
    Buffer(f64),
}

fn bounding_box(locations: &[Point]) -> Result<Window> {
    Window::polygon(vec![Rect::around(locations.iter().copied()).corners().to_vec()])
}

fn too_narrow(radius: f64, spacing: f64) -> Error {
    Error::new(
        format!(
            "a `buffer` of {radius} is too narrow for points that are about {} apart",
            rounded(spacing, 2)
        ),
        format!("give it in the unit of x and y, as in `buffer = {}`", rounded(2.0 * spacing, 2)),
    )
}

impl Hull {
    pub fn rule(self) -> WindowRule {
        match self {
            Self::Box => WindowRule::BoundingBox,
            Self::Convex => WindowRule::ConvexHull,
            Self::Buffer(_) => WindowRule::Buffer,
        }
    }

    /// As the study writes it.
    pub fn name(self) -> String {
        match self {
            Self::Box => "bounding_box".into(),
            Self::Convex => "convex_hull".into(),
            Self::Buffer(radius) => format!("buffer {radius}"),
        }
    }

    /// The window that it estimates from these `locations`.
    pub fn about(self, locations: Vec<Point>) -> Result<Window> {
        ensure!(
            locations.len() > 1,
            "a window cannot be estimated from fewer than two points",
            "give `window` a rectangle or a boundary file"
        );
        match self {
            Self::Box => bounding_box(&locations),
            Self::Convex => Window::polygon(vec![convex_hull(locations)]),
            Self::Buffer(radius) => {
                // A buffer is cut to the bounding box, so that must be a window too.
                let spacing = (bounding_box(&locations)?.area() / locations.len() as f64).sqrt();
                Window::assembled(buffer::rings(&locations, radius)).map_err(|error| {
                    if radius < spacing { too_narrow(radius, spacing) } else { error }
                })
            }
        }
    }

    /// About what share of the true window it misses, if the points of `pattern` are random.
    ///
    /// Each point that sets the outline stands for the empty area of about one point beyond it
    /// (Efron 1965). A buffer also misses the locations that have no point within its radius.
    pub fn shortfall(self, pattern: &Pattern) -> f64 {
        let count = pattern.len() as f64;
        match self {
            Self::Box => 4.0 / count,
            Self::Convex => pattern.window().rings()[0].len() as f64 / count,
            Self::Buffer(radius) => {
                4.0 / count + libm::exp(-pattern.intensity() * Space::Plane.ball(radius))
            }
        }
    }
}
