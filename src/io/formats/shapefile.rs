//! ESRI shapefiles: the shapes of the `.shp`, the attributes of the `.dbf` and the system of the
//! `.prj`.

use std::io::Cursor;

use shapefile::{Patch, ShapeReader};

use super::dbase::{self, Attributes};
use super::document::Document;
use super::features::{self, Feature};
use crate::error::{Result, ensure};
use crate::geometry::Point;
use crate::geometry::union::Area;
use crate::io::file::guarded;
use crate::io::shape::Shape;
use crate::io::{Options, Sheet, encoding};
use crate::note::FileDoubt;

/// The faces of a surface in three dimensions, as they are seen from above.
fn surface(patches: &[Patch]) -> Shape {
    let mut faces: Vec<Vec<Vec<Point>>> = Vec::new();
    // Whether the latest face may have holes in the rings that follow.
    let mut takes_holes = false;
    for patch in patches {
        let vertices: Vec<Point> = patch.points().iter().map(|point| [point.x, point.y]).collect();
        match (patch, faces.last_mut()) {
            (Patch::InnerRing(_) | Patch::Ring(_), Some(face)) if takes_holes => {
                face.push(vertices);
                continue;
            }
            (Patch::TriangleStrip(_), _) => {
                faces.extend(vertices.windows(3).map(|triangle| vec![triangle.to_vec()]));
            }
            (Patch::TriangleFan(_), _) => {
                let edges = vertices.windows(2).skip(1);
                faces.extend(edges.map(|edge| vec![vec![vertices[0], edge[0], edge[1]]]));
            }
            _ => faces.push(vec![vertices]),
        }
        takes_holes = matches!(patch, Patch::OuterRing(_) | Patch::FirstRing(_));
    }
    let mut shape = Shape::default();
    for face in faces {
        shape.add_face(face);
    }
    shape
}

fn shape(shape: &shapefile::Shape) -> Shape {
    use shapefile::Shape as Given;
    // Each kind of shape has a separate type for points with z, with a measure, and with neither.
    macro_rules! points {
        ($points:expr) => {
            Shape {
                points: $points.iter().map(|p| [p.x, p.y, f64::NAN]).collect(),
                ..Shape::default()
            }
        };
        ($points:expr, z) => {
            Shape { points: $points.iter().map(|p| [p.x, p.y, p.z]).collect(), ..Shape::default() }
        };
    }
    macro_rules! runs {
        ($runs:expr) => {
            $runs
                .filter(|run| !run.is_empty())
                .map(|run| run.iter().map(|p| [p.x, p.y]).collect())
                .collect()
        };
    }
    macro_rules! lines {
        ($shape:expr) => {
            Shape { lines: runs!($shape.parts().iter()), ..Shape::default() }
        };
    }
    // The format tells a hole by its direction, as an area does.
    macro_rules! area {
        ($shape:expr) => {{
            let rings: Vec<_> = runs!($shape.rings().iter().map(|ring| ring.points()));
            let areas = if rings.is_empty() { Vec::new() } else { vec![Area { rings }] };
            Shape { areas, ..Shape::default() }
        }};
    }
    match shape {
        Given::Point(point) => points!([point]),
        Given::PointM(point) => points!([point]),
        Given::PointZ(point) => points!([point], z),
        Given::Multipoint(shape) => points!(shape.points()),
        Given::MultipointM(shape) => points!(shape.points()),
        Given::MultipointZ(shape) => points!(shape.points(), z),
        Given::Polygon(shape) => area!(shape),
        Given::PolygonM(shape) => area!(shape),
        Given::PolygonZ(shape) => area!(shape),
        Given::Polyline(shape) => lines!(shape),
        Given::PolylineM(shape) => lines!(shape),
        Given::PolylineZ(shape) => lines!(shape),
        Given::Multipatch(shape) => surface(shape.patches()),
        Given::NullShape => Shape::default(),
    }
}

fn shapes(document: &Document) -> Result<Vec<Shape>> {
    let source = Cursor::new(&document.bytes[..]);
    // An edited file may keep stale shapes between the live ones, which only its index lists.
    let shapes = match document.sibling("shx")? {
        Some(index) => {
            guarded("a shapefile", || ShapeReader::with_shx(source, Cursor::new(index))?.read())
        }
        None => guarded("a shapefile", || ShapeReader::new(source)?.read()),
    };
    Ok(shapes?.iter().map(shape).collect())
}

/// The attributes of this many shapes, if there is a table of them.
fn attributes(document: &Document, count: usize, options: &Options) -> Result<Option<Attributes>> {
    let Some(table) = document.sibling("dbf")? else { return Ok(None) };
    let code_page =
        document.sibling("cpg")?.and_then(|name| encoding::named(&String::from_utf8_lossy(&name)));
    let attributes = dbase::read(&table, options.encoding.or(code_page))?;
    let rows = attributes.records.len();
    ensure!(
        rows == count,
        "it has {count} shapes, and its .dbf has {rows} records",
        "export the layer again"
    );
    Ok(Some(attributes))
}

/// An empty record for each of this many shapes.
fn no_attributes(count: usize, doubt: Option<FileDoubt>) -> Attributes {
    Attributes { names: Vec::new(), records: vec![Some(Vec::new()); count], doubt }
}

pub fn read(document: &Document, options: &Options) -> Result<Sheet> {
    let shapes = shapes(document)?;
    let count = shapes.len();
    let Attributes { names, records, doubt } = match attributes(document, count, options) {
        Ok(attributes) => attributes.unwrap_or_else(|| no_attributes(count, None)),
        // A boundary can do without them.
        Err(error) if options.purpose.wants_outlines() => {
            no_attributes(count, Some(FileDoubt::NoAttributes { cause: error.cause().into() }))
        }
        Err(error) => return Err(error),
    };
    let mut features = Vec::new();
    for (index, (shape, record)) in shapes.into_iter().zip(records).enumerate() {
        // A shape goes with its record, if that is flagged as deleted.
        if let Some(cells) = record {
            features.push(Feature { number: index + 1, shape, cells });
        }
    }
    let deleted = count - features.len();
    let mut sheet = features::sheet(names, features, "record", options.purpose)?;
    if deleted > 0 {
        sheet.remarks.push(format!("without {} flagged as deleted", sheet.count(deleted)));
    }
    sheet.doubts.extend(doubt);
    sheet.declare(document.declared_beside()?);
    Ok(sheet)
}
