//! Whether a source's coordinates are planar or degrees, which all its files must agree on.

use crate::error::{Error, Result, ensure};
use crate::geometry::Rect;
use crate::io::System;
use crate::io::layer::Layer;
use crate::io::projection::{could_be_degrees, look_like_degrees};
use crate::note::Note;

/// What one file, or the study's own rectangle, says of the system.
pub struct Witness {
    pub name: String,
    pub bounds: Rect,
    pub system: Option<System>,
    /// Whether that is only GeoJSON's default, which planar files often ignore.
    pub presumed: bool,
}

impl From<&Layer> for Witness {
    fn from(layer: &Layer) -> Self {
        Self {
            name: layer.name.clone(),
            bounds: layer.bounds(),
            system: layer.system,
            presumed: layer.sheet.presumed,
        }
    }
}

/// The system, and a warning if planar coordinates look like degrees.
pub fn decide(witnesses: &[Witness], declared: Option<System>) -> Result<(System, Option<Note>)> {
    let located =
        || witnesses.iter().filter(|witness| witness.bounds.x.low <= witness.bounds.x.high);
    let in_range = |witness: &&Witness| could_be_degrees(witness.bounds);
    let claims_degrees = |witness: &&Witness| {
        declared == Some(System::Degrees)
            || (witness.system == Some(System::Degrees) && !witness.presumed)
    };
    if declared == Some(System::Planar) {
        return Ok((System::Planar, None));
    }
    if let Some(Witness { name, .. }) =
        located().filter(claims_degrees).find(|witness| !in_range(witness))
    {
        let remedy = "check that longitude and latitude are not swapped; if they are not degrees, \
                      set `coordinates = \"planar\"`";
        return Err(Error::new(
            format!(
                "{name} should be in longitude and latitude, and its coordinates are out of their \
                 range"
            ),
            remedy,
        ));
    }
    let presumed = |witness: &&Witness| witness.presumed && in_range(witness);
    let degrees = located()
        .find(claims_degrees)
        .or_else(|| located().filter(presumed).find(|witness| look_like_degrees(witness.bounds)));
    let planar = located().find(|witness| {
        !claims_degrees(witness) && (witness.system == Some(System::Planar) || !in_range(witness))
    });
    match (degrees, planar) {
        (Some(Witness { name: first, .. }), Some(Witness { name: second, .. })) => Err(Error::new(
            format!(
                "{first} is in longitude and latitude and {second} is in projected coordinates, \
                 which are different systems"
            ),
            "export both in one system",
        )),
        (Some(_), None) => Ok((System::Degrees, None)),
        (None, Some(_)) => Ok((System::Planar, None)),
        (None, None) => {
            let unclear = located().find(presumed).map_or("", |witness| &witness.name);
            ensure!(
                unclear.is_empty(),
                "{unclear} may be in degrees, as GeoJSON should be, or in planar units",
                "say which with `coordinates = \"degrees\"` or `coordinates = \"planar\"`"
            );
            Ok((
                System::Planar,
                (located().count() > 0
                    && located().all(|witness| look_like_degrees(witness.bounds)))
                .then_some(Note::LooksLikeDegrees),
            ))
        }
    }
}
