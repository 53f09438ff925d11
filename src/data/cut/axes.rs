//! What x and y are in the `region` of a source that was projected, and so has other numbers in its file.

use super::rule::Rule;
use crate::geometry::{Pattern, Rect};
use crate::io::plane::{Georeference, Plane, landmarks};
use crate::note::FileCoordinate;

/// The sentence that says what x and y are, if `rule` uses them and they are not the file's.
pub fn remark(rule: &Rule, place: &Georeference) -> Option<String> {
    let system = place.route.origin()?;
    if !rule.formula.uses(0) && !rule.formula.uses(1) {
        return None;
    }
    let unit = place.plane.unit().map(|unit| format!(", in {unit}")).unwrap_or_default();
    let axes = match &place.plane {
        Plane::Declared(crs) => format!("those of {}", crs.name()),
        _ => "measured east and north from the plane’s centre".into(),
    };
    let of_file = if system.is_geographic() {
        "longitude and latitude".into()
    } else {
        format!("those of {}", system.name())
    };
    Some(format!("In that formula, x and y are {axes}{unit}; they are not {of_file}."))
}

/// The first number that `rule` takes for an x or a y, and that lies among the coordinates which the
/// windows of `patterns` have in their file.
pub fn file_coordinate(
    rule: &Rule,
    place: &Georeference,
    patterns: &[Pattern],
    hides_points: bool,
) -> Option<FileCoordinate> {
    let route = &place.route;
    route.origin()?;
    let bounds = Rect::around(patterns.iter().flat_map(|part| part.window().bounds().corners()));
    let in_file = Rect::around(landmarks(bounds).map(|point| route.backward(point)));
    for (axis, (name, range)) in [("x", in_file.x), ("y", in_file.y)].into_iter().enumerate() {
        let numbers = rule.formula.landmarks(axis);
        let Some(number) = numbers.into_iter().find(|&number| range.holds(number)) else {
            continue;
        };
        let mut point = in_file.centre();
        point[axis] = number;
        // The two numbers together would tell the plane's centre, which is the middle of the points.
        let in_plane = if hides_points { None } else { Some(route.forward(point)[axis]) };
        return Some(FileCoordinate { axis: name.into(), number, in_plane });
    }
    None
}
