//! The covariate `{ distance }`, to the features of a file or to one location.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::file::FeatureFile;
use super::ground::Ground;
use super::keys::DISTANCE;
use super::made::Made;
use crate::data::files;
use crate::geometry::rings::signed_area;
use crate::geometry::{Covariate, Distance, Targets, union};
use crate::io::crs::Claim;
use crate::io::features::{Feature, Features};
use crate::limits;
use crate::settings::Keys;
use crate::settings::forms::FILE_CRS;
use crate::text::{counted, listed};

/// The distance to `features`, and whether slivers between their polygons were closed.
fn distance_to(features: Vec<Feature>) -> (Arc<Covariate>, bool) {
    let mut targets = Targets::default();
    let mut areas = Vec::new();
    for feature in features {
        targets.points.extend(feature.points);
        targets.lines.extend(feature.lines);
        areas.extend(feature.areas);
    }
    let merged = union::union_for_distances(areas);
    let area: f64 = merged.rings.iter().map(|ring| signed_area(ring).abs()).sum();
    targets.rings = merged.rings;
    // Less than this is the rounding of shared borders, and not worth a remark.
    (Arc::new(Covariate::Distance(Distance::new(targets))), merged.closed > 1e-6 * area)
}

/// The covariate `name`, which is the distance to the features of `file`.
pub fn to_file(name: &str, mut file: FeatureFile, ground: &Ground) -> Made {
    ground.doubt_position(&mut file.features);
    let all = &file.features.all;
    let points: usize = all.iter().map(|feature| feature.points.len()).sum();
    let lines: usize = all.iter().map(|feature| feature.lines.len()).sum();
    let rings = all.iter().flat_map(|feature| &feature.areas).flat_map(|area| &area.rings);
    let polygons = rings.filter(|ring| signed_area(ring) > 0.0).count();
    // The file may be that of the hidden points, which are then not counted.
    let is_withheld = ground.hides_points && points > 0;
    let is_one = points + lines + polygons == 1 && !is_withheld;
    let mut kinds = Vec::new();
    for (count, noun) in [(points, "point"), (lines, "line"), (polygons, "polygon")] {
        if noun == "point" && is_withheld {
            kinds.push("points".into());
        } else if count > 0 {
            kinds.push(if is_one { noun.into() } else { counted(count, noun) });
        }
    }
    let nearest = if is_one { "" } else { "nearest of the " };
    let mut remark = format!(
        "The covariate “{name}” is the distance to the {nearest}{} in {}",
        listed(kinds, "and"),
        file.account()
    );
    remark += match polygons {
        0 => "",
        1 => " Inside the polygon, it is the negative of the distance to the outline.",
        _ => {
            " Inside the polygons, it is the negative of the distance to the outline of their union."
        }
    };
    let mut of = BTreeMap::new();
    let mut has_slivers = false;
    for (values, features) in file.take_by_pattern() {
        let (covariate, were_closed) = distance_to(features);
        has_slivers |= were_closed;
        of.insert(values, covariate);
    }
    if has_slivers {
        remark += " Slivers between them count as inside.";
    }
    Made {
        columns: file.by.into_iter().map(|(column, _)| column).collect(),
        of,
        blank: distance_to(Vec::new()).0,
        remark,
        warnings: file.features.warnings(),
    }
}

/// The covariate `name`, which is the distance to the location that `table` gives.
pub fn to_location(name: &str, table: &Keys, ground: &Ground) -> Option<Made> {
    let claim = files::system(table, &FILE_CRS).map_or(Claim::Silent, Claim::Declared);
    let location = match table.maybe_numbers(&DISTANCE).or_else(|| table.abandon())?[..] {
        [x, y] if x.abs().max(y.abs()) <= limits::COORDINATE => [x, y],
        _ => {
            let remedy = "give a location as `[x, y]`, or as `[longitude, latitude]`";
            return table.refuse(DISTANCE.name, "`distance` is not a location", remedy);
        }
    };
    let mut features = Features::of_location(&format!("the location of `{name}`"), location, claim);
    let route = table.check(DISTANCE.name, ground.bring(&mut features))?;
    ground.doubt_position(&mut features);
    // A warning opens with "in" and this name.
    features.name = format!("the covariate `{name}`");
    let system = route.origin().map(|crs| format!(" in {}", crs.name())).unwrap_or_default();
    let [x, y] = location;
    Some(Made {
        columns: Vec::new(),
        remark: format!("The covariate “{name}” is the distance to ({x}, {y}){system}."),
        warnings: features.warnings(),
        of: BTreeMap::from([(Vec::new(), distance_to(features.all).0)]),
        blank: distance_to(Vec::new()).0,
    })
}
