//! The study's maps, as loading a source sees them.

use crate::digest::{Digest, Digester};
use crate::error::Result;
use crate::geometry::{Raster, Window};
use crate::io::plane::Georeference;
use crate::note::Reason;
use crate::settings::forms::{CASE, OF};
use crate::settings::{Key, Keys};

pub const MAP: Key = Key::text(
    "map",
    "The name of a map of a dataset, which may be this one. A collection's maps serve the patterns \
     of the same names.",
);
/// The keys of a covariate that is a map.
pub const KEYS: &[Key] = &[MAP, CASE, OF];
pub const REFERENCE: Key = Key::table("*", &[KEYS], "A map, under the name of its covariate.");

/// A map's values, or why it is undefined.
pub type Computed = std::result::Result<Raster, Reason>;

/// The map of one observed pattern.
pub trait LentMap: Sync {
    /// The pattern's name, if it is one of a collection.
    fn pattern(&self) -> Option<&str>;

    /// A hash of all that decides its values.
    fn key(&self) -> Digest;

    fn window(&self) -> &Window;

    fn cells(&self) -> usize;

    /// Its values, which are computed when they are first asked for.
    fn raster(&self) -> Result<Computed>;
}

/// What `{ map = "name" }` lends.
#[derive(Default)]
pub struct MapLoan {
    pub name: String,
    /// The name of the map's source, and where that is on the Earth.
    pub source: String,
    pub place: Georeference,
    /// Whether the points of that source are hidden.
    pub is_hidden: bool,
    /// One for each pattern. There are none while a dataset is read for the sake of its own map.
    pub maps: Vec<Box<dyn LentMap>>,
}

impl MapLoan {
    /// A hash of all that it lends.
    pub fn digest(&self) -> Option<Digest> {
        let Self { name, source, place, is_hidden, maps } = self;
        let mut digester = Digester::new("map loan");
        digester.digest(Digest::of(&postcard::to_stdvec(&(name, source, place, is_hidden)).ok()?));
        for map in maps {
            digester.text(map.pattern().unwrap_or_default()).digest(map.key());
        }
        Some(digester.finish())
    }
}

pub trait MapLenders {
    /// The map that `reference` names, for the covariate called `covariate`.
    fn map(&self, covariate: &str, reference: &Keys) -> Option<MapLoan>;
}
