//! GPX 1.0 and 1.1, as GPS receivers write it. Its coordinates are degrees on WGS 84.

use roxmltree::Node;

use super::features::Collector;
use super::xml::{child_text, line_of, named};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::io::crs::{Claim, Crs};
use crate::io::shape::Shape;
use crate::io::{Cell, Options, Purpose, Sheet};
use crate::note::FileDoubt;

/// One of the three kinds of thing in a file.
struct Layer {
    name: &'static str,
    /// The element of each of its lines, if its points make lines.
    line_element: Option<&'static str>,
    point_element: &'static str,
}

const WAYPOINTS: Layer = Layer { name: "waypoints", line_element: None, point_element: "wpt" };
const TRACKS: Layer = Layer { name: "tracks", line_element: Some("trk"), point_element: "trkpt" };
const ROUTES: Layer = Layer { name: "routes", line_element: Some("rte"), point_element: "rtept" };
const LAYERS: [&Layer; 3] = [&WAYPOINTS, &TRACKS, &ROUTES];

/// The layer that the study names, or else the likeliest that the file has.
fn choose(root: Node, options: &Options) -> Result<&'static Layer> {
    if let Some(pick) = &options.layer {
        return Ok(LAYERS[pick.among(&LAYERS.map(|layer| layer.name), "layer")?]);
    }
    // A boundary is walked, and a tree is marked.
    let preferred =
        if options.purpose.wants_outlines() { [&TRACKS, &ROUTES, &WAYPOINTS] } else { LAYERS };
    for layer in preferred {
        if root.descendants().any(|node| node.tag_name().name() == layer.point_element) {
            return Ok(layer);
        }
    }
    Ok(&WAYPOINTS)
}

fn position(point: Node) -> Result<Point> {
    let [x, y] = ["lon", "lat"].map(|name| point.attribute(name)?.trim().parse().ok());
    x.zip(y).map(<[f64; 2]>::from).ok_or_else(|| {
        Error::new(
            format!("line {}: a point lacks a number for `lat` or `lon`", line_of(point)),
            "correct it",
        )
    })
}

/// The text of each innermost element, which takes in a receiver's extensions.
fn attributes<'a>(point: Node<'a, '_>) -> impl Iterator<Item = (&'a str, Cell<'a>)> {
    let leaves = point
        .descendants()
        .skip(1)
        .filter(|node| node.is_element() && node.first_element_child().is_none());
    leaves.filter_map(|leaf| Some((leaf.tag_name().name(), leaf.text()?.into())))
}

pub fn read(root: Node, options: &Options) -> Result<Sheet> {
    let layer = choose(root, options)?;
    let is_waypoints = layer.line_element.is_none();
    let lines: Vec<Node> = match layer.line_element {
        Some(element) => named(root, element).collect(),
        None => vec![root],
    };
    let mut collector = Collector::default();
    for line in lines {
        let points =
            line.descendants().filter(|node| node.tag_name().name() == layer.point_element);
        let line_name = if is_waypoints { None } else { child_text(line, "name").map(Cell::from) };
        if options.purpose.wants_outlines() && !is_waypoints {
            let mut shape = Shape::default();
            shape.add_line(points.map(position).collect::<Result<_>>()?);
            collector.add(shape, line_name.map(|cell| ("name", cell)).into_iter())?;
            continue;
        }
        for point in points {
            let [x, y] = position(point)?;
            let shape = Shape { points: vec![[x, y, f64::NAN]], ..Shape::default() };
            collector.add(
                shape,
                attributes(point).chain(line_name.clone().map(|cell| ("track", cell))),
            )?;
        }
    }
    let mut sheet = collector.into_sheet("feature", options.purpose)?;
    sheet.claim = Claim::Declared(Crs::wgs84()?);
    sheet.remarks.push(format!("(its {})", layer.name));
    if !is_waypoints && options.purpose == Purpose::Points {
        sheet.doubts.push(FileDoubt::Track);
    }
    Ok(sheet)
}
