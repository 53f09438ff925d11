//! Where polygons leave a location without a value.

use super::Zones;
use crate::geometry::edges::Edges;
use crate::geometry::rings::tidy;
use crate::geometry::{Rect, union};
use crate::numeric::Gaps;

pub struct ZoneGaps<'a> {
    zones: &'a Zones,
    /// Whatever parts the locations that have a value from those that have none, unless nothing does.
    borders: Option<Edges>,
}

impl Zones {
    pub fn gaps(&self) -> ZoneGaps<'_> {
        if self.has_no_values() {
            return ZoneGaps { zones: self, borders: None };
        }
        let mut rings = union::union(&self.areas).rings;
        for (area, value) in self.areas.iter().zip(&self.values) {
            if value.is_nan() {
                rings.extend(area.rings.iter().cloned());
            }
        }
        let rings = tidy(rings);
        ZoneGaps {
            zones: self,
            borders: if rings.is_empty() { None } else { Some(Edges::new(&rings)) },
        }
    }
}

impl ZoneGaps<'_> {
    pub fn within(&self, rect: &Rect) -> Gaps {
        let centre = rect.centre();
        let reach = rect.squared_span(centre).sqrt();
        match self.borders.as_ref().and_then(|borders| borders.distance_within(centre, reach)) {
            Some(_) => Gaps::Perhaps,
            None => Gaps::of(false, self.zones.at(centre).is_nan()),
        }
    }
}
