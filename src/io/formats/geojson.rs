//! GeoJSON (RFC 7946): points with their properties, or the rings of polygons.

use geojson::{Feature, GeoJson, GeometryValue, JsonValue, Position};

use crate::error::{Error, Result, ensure};
use crate::io::file::guarded;
use crate::io::{Decimal, Sheet, System};

/// A geometry's positions, each list being a ring if the flag is set.
fn parts<'a>(geometry: &'a GeometryValue, found: &mut Vec<(bool, &'a [Position])>) {
    match geometry {
        GeometryValue::Point { coordinates } => {
            found.push((false, std::slice::from_ref(coordinates)))
        }
        GeometryValue::MultiPoint { coordinates } => found.push((false, coordinates)),
        GeometryValue::LineString { coordinates } => found.push((true, coordinates)),
        GeometryValue::MultiLineString { coordinates } | GeometryValue::Polygon { coordinates } => {
            found.extend(coordinates.iter().map(|ring| (true, &ring[..])))
        }
        GeometryValue::MultiPolygon { coordinates } => {
            found.extend(coordinates.iter().flatten().map(|ring| (true, &ring[..])))
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().for_each(|inner| parts(&inner.value, found))
        }
    }
}

/// The columns that every geometry gives. An attribute of the same name is renamed.
pub fn header<'a>(own: &[&str], attributes: impl Iterator<Item = &'a str>) -> Vec<String> {
    let rename = |name: &str| {
        if own.iter().any(|own| own.eq_ignore_ascii_case(name)) {
            format!("attribute {name}")
        } else {
            name.into()
        }
    };
    own.iter().map(|&name| name.into()).chain(attributes.map(rename)).collect()
}

pub fn read(text: &str) -> Result<Sheet> {
    let (features, members) = match guarded("GeoJSON", || text.parse::<GeoJson>())? {
        GeoJson::FeatureCollection(collection) => (collection.features, collection.foreign_members),
        GeoJson::Feature(feature) => (vec![feature.clone()], feature.foreign_members),
        GeoJson::Geometry(geometry) => {
            (vec![Feature::from(geometry.clone())], geometry.foreign_members)
        }
    };
    let geometries: Vec<Vec<(bool, &[Position])>> = features
        .iter()
        .map(|feature| {
            let mut found = Vec::new();
            feature.geometry.iter().for_each(|geometry| parts(&geometry.value, &mut found));
            found
        })
        .collect();
    let [has_points, has_rings] =
        [false, true].map(|kind| geometries.iter().flatten().any(|(is_ring, _)| *is_ring == kind));
    ensure!(
        !(has_points && has_rings),
        "it holds both points and polygons or lines",
        "save the points and the boundary in separate files"
    );
    let has_z = geometries
        .iter()
        .flatten()
        .flat_map(|(_, positions)| *positions)
        .any(|position| position.len() > 2);
    let attributes: std::collections::BTreeSet<&str> = features
        .iter()
        .filter(|_| !has_rings)
        .flat_map(|feature| feature.properties.iter().flatten())
        .map(|(name, _)| &name[..])
        .collect();
    let own = if has_rings {
        &["x", "y", "ring"][..]
    } else {
        &["x", "y", "z"][..2 + usize::from(has_z)]
    };
    let header = header(own, attributes.iter().copied());
    let mut sheet = Sheet::new(header.clone(), header.len(), "feature");
    let mut ring = 0;
    for (index, (feature, geometry)) in features.iter().zip(&geometries).enumerate() {
        let text = |name: &&str| match feature.property(name) {
            None | Some(JsonValue::Null) => String::new(),
            Some(JsonValue::String(text)) => text.clone(),
            Some(other) => other.to_string(),
        };
        if geometry.is_empty() && !has_rings {
            sheet.push(
                index + 1,
                own.iter().map(|_| String::new()).chain(attributes.iter().map(text)),
            )?;
        }
        for (_, positions) in geometry {
            ring += 1;
            for position in *positions {
                let coordinate = |axis: usize| {
                    if axis == 2 && has_rings {
                        ring.to_string()
                    } else {
                        position.as_slice().get(axis).map(f64::to_string).unwrap_or_default()
                    }
                };
                sheet.push(
                    index + 1,
                    (0..own.len()).map(coordinate).chain(attributes.iter().map(text)),
                )?;
            }
        }
    }
    if features.is_empty() {
        return Err(Error::new("it has no features", "export the layer again"));
    }
    // The standard allows only degrees, but many programs still write the older `crs` member, or none.
    let declared = members
        .as_ref()
        .and_then(|members| members.get("crs")?.pointer("/properties/name")?.as_str());
    let code = declared.and_then(|name| name.rsplit([':', '/']).next()?.parse::<u32>().ok());
    let geographic = declared.is_none_or(|name| {
        name.contains("CRS84")
            || code.is_some_and(|code| {
                (4000..5000).contains(&code) || [6318, 6668, 7844].contains(&code)
            })
    });
    (sheet.system, sheet.presumed) =
        (Some(if geographic { System::Degrees } else { System::Planar }), declared.is_none());
    (sheet.leaning, sheet.is_geometry, sheet.has_rings) = (Some(Decimal::Point), true, has_rings);
    Ok(sheet)
}
