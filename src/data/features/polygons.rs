//! The covariates `{ file, value }` and `{ file, count }`, from an attribute of polygons.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::file::{FeatureFile, not_polygons};
use super::ground::Ground;
use super::made::Made;
use crate::digest::Digester;
use crate::error::{Error, Result};
use crate::geometry::rings::signed_area;
use crate::geometry::union::Area;
use crate::geometry::{Covariate, Lattice, Window, Zones};
use crate::io::features::{Feature, label};
use crate::io::{columns, doubts, is_number};
use crate::note::{FeatureDoubt, FileDoubt};
use crate::text::{coordinates, counted, natural_key};

/// A window that came from another system follows its edges to this share of its diagonal.
const CHORD_ERROR: f64 = 2e-5;
/// Gaps and overlaps are sought at about this many locations along a side of the window, and at no
/// fewer than this many in each of several.
const PROBES: [usize; 2] = [128, 12];
/// Overlaps on less than this share of the window are slips of the pen.
const SLIGHT_OVERLAP: f64 = 1e-3;

/// What is wanted of each polygon.
#[derive(Clone, Copy)]
pub struct Attribute<'a> {
    pub column: &'a str,
    /// Whether it is divided by the polygon's area.
    pub is_count: bool,
}

/// The value of each feature; and if those are classes, their names.
struct Values {
    of_features: Vec<f64>,
    labels: Vec<String>,
}

fn rows(file: &FeatureFile) -> Vec<usize> {
    file.features.all.iter().map(|feature| feature.row).collect()
}

/// The text of `column` as classes, numbered in the order of their names.
fn classes(file: &mut FeatureFile, column: usize) -> Values {
    let rows = rows(file);
    let cells: Vec<Option<&str>> =
        rows.iter().map(|&row| label(file.sheet.cell(row, column), &file.options)).collect();
    let mut labels = Vec::from_iter(BTreeSet::from_iter(cells.iter().flatten().copied()));
    labels.sort_by_cached_key(|label| natural_key(label));
    let numbers: BTreeMap<&str, u32> = labels.iter().copied().zip(0..).collect();
    let of_features = cells.iter().map(|cell| cell.map_or(f64::NAN, |cell| numbers[cell].into()));

    let (numerals, words): (Vec<&str>, Vec<&str>) =
        cells.iter().flatten().partition(|cell| is_number(cell));
    if let Some(&example) = words.first().filter(|_| numerals.len() > words.len()) {
        let column = file.sheet.name(column);
        file.features.doubt(FeatureDoubt::MostlyNumbers { column, example: example.into() });
    }
    file.features.doubts.extend(doubts::similar_labels(&file.sheet, column, &rows, None));
    Values {
        of_features: of_features.collect(),
        labels: labels.into_iter().map(String::from).collect(),
    }
}

fn area_of(feature: &Feature) -> f64 {
    feature.areas.iter().map(Area::size).sum()
}

/// The `counts` of the features of `file`, each over its feature's area.
fn densities(file: &FeatureFile, counts: &[f64]) -> Result<Vec<f64>> {
    let mut densities = Vec::with_capacity(counts.len());
    let mut negative = Vec::new();
    for (feature, &count) in file.features.all.iter().zip(counts) {
        if count < 0.0 {
            negative.push(feature.row);
        }
        let rings = feature.areas.iter().flat_map(|area| &area.rings);
        if file.is_of_vertices && rings.filter(|ring| signed_area(ring) > 0.0).count() > 1 {
            return file.fault(
                &[feature.row],
                "several polygons have this count, which may be that of each or of all together",
                "give the polygons as a layer or as well-known text, with a row for each count",
            );
        }
        densities.push(count / area_of(feature));
    }
    if !negative.is_empty() {
        let remedy =
            "if that means that it is missing, list it in `missing_values` beside the file";
        return file.fault(&negative, "the count is negative", remedy);
    }
    Ok(densities)
}

fn values(file: &mut FeatureFile, attribute: Attribute) -> Result<Values> {
    let name = file.features.name.clone();
    let column =
        columns::by_name(&file.sheet, attribute.column).map_err(|error| error.within(&name))?;
    let rows = rows(file);
    let mut numbers = if attribute.is_count {
        file.sheet.numbers(column, &rows, &file.options).map_err(|error| error.within(&name))?
    } else if let Ok(numbers) = file.sheet.values(column, &rows, &file.options) {
        numbers
    } else {
        return Ok(classes(file, column));
    };
    if let Some((code, count)) = doubts::missing_code(&numbers) {
        let column = Some(file.sheet.name(column));
        file.features.doubts.push(FileDoubt::MissingCode { column, code, count });
    }
    if attribute.is_count {
        numbers = densities(file, &numbers)?;
    }
    Ok(Values { of_features: numbers, labels: Vec::new() })
}

/// The areas of some windows: all of them, where there is no value, and where polygons disagree.
#[derive(Default)]
struct Cover {
    whole: f64,
    gaps: f64,
    overlaps: f64,
}

impl Cover {
    /// Adds `window`, by what `zones` have at so many `probes` along its side.
    fn add(&mut self, zones: &Zones, window: &Window, probes: usize) {
        let size = window.area().sqrt() / probes as f64;
        let lattice = Lattice::for_window(window, size, probes, probes);
        for (cell, _) in lattice.cells_in(window) {
            let point = lattice.centre(cell);
            if !window.holds(point) {
                continue;
            }
            let area = lattice.cell_area();
            self.whole += area;
            if zones.at(point).is_nan() {
                self.gaps += area;
            }
            if zones.all_at(point).windows(2).any(|pair| pair[0].total_cmp(&pair[1]).is_ne()) {
                self.overlaps += area;
            }
        }
    }

    /// How the zones `of` each pattern, or of all, cover the windows that are known to be theirs.
    fn of(of: &BTreeMap<Vec<String>, Zones>, ground: &Ground) -> Self {
        let mut pairs: Vec<(&Zones, &Window)> = Vec::new();
        for (values, zones) in of {
            if ground.parts.is_empty() && (values.is_empty() || !ground.is_estimated) {
                pairs.push((zones, ground.window));
            } else if values.is_empty() {
                pairs.extend(ground.parts.values().map(|window| (zones, &**window)));
            } else if let Some(window) = ground.parts.get(values) {
                pairs.push((zones, window));
            }
        }
        let probes = (PROBES[0] / pairs.len().isqrt().max(1)).max(PROBES[1]);
        let mut cover = Self::default();
        for (zones, window) in pairs {
            cover.add(zones, window, probes);
        }
        cover
    }
}

/// Leaves `file` with only the features that have polygons. It fails if none of those is in the window.
fn keep_polygons(file: &mut FeatureFile, ground: &Ground) -> Result<()> {
    let features = &mut file.features;
    let count = features.all.len();
    features.all.retain(|feature| !feature.areas.is_empty());
    if features.all.is_empty() {
        return Err(not_polygons(&features.name));
    }
    // A polygon that the plane cannot hold has been doubted already.
    let is_torn =
        |doubt: &FileDoubt| matches!(doubt, FileDoubt::Features(FeatureDoubt::BeyondPlane { .. }));
    if features.all.len() < count && !features.doubts.iter().any(is_torn) {
        features.doubt(FeatureDoubt::NotPolygons { count: count - features.all.len() });
    }
    let mut areas = features.all.iter().flat_map(|feature| &feature.areas);
    if areas.any(|area| area.bounds().meets(&ground.window.bounds())) {
        return Ok(());
    }
    let corners = features.bounds().corners();
    let [low, _, high, _] = corners.map(|corner| coordinates(file.route.backward(corner)));
    Err(Error::new(
        format!("{} has no polygon in the window; it reaches from {low} to {high}", features.name),
        "check that it is the right file, and give the `crs` or the `scale` that it needs beside it",
    ))
}

/// Each of the `polygons` once, with the sum of its densities. A ward may have a row for each sex and age.
fn summed(polygons: Vec<(Area, f64)>) -> Vec<(Area, f64)> {
    let mut indices = BTreeMap::new();
    let mut distinct: Vec<(Area, f64)> = Vec::new();
    for (area, density) in polygons {
        let mut digester = Digester::new("polygon");
        for ring in &area.rings {
            digester.numbers(ring.as_flattened());
        }
        let index = *indices.entry(digester.finish()).or_insert(distinct.len());
        match distinct.get_mut(index) {
            Some((_, total)) => *total += density,
            None => distinct.push((area, density)),
        }
    }
    distinct
}

/// The covariate `name`, which is an `attribute` of the polygons of `file`.
pub fn of_file(
    name: &str,
    mut file: FeatureFile,
    attribute: Attribute,
    ground: &Ground,
) -> Result<Made> {
    keep_polygons(&mut file, ground)?;
    let Values { of_features, labels } = values(&mut file, attribute)?;
    let column = attribute.column;
    if of_features.iter().all(|value| value.is_nan()) {
        let cause = format!("no polygon of {} has a value in `{column}`", file.features.name);
        return Err(Error::new(cause, "check that it is the right column"));
    }
    let polygons = match of_features.len() {
        1 => "the polygon".into(),
        count => format!("each of the {}", counted(count, "polygon")),
    };
    let what = if attribute.is_count {
        format!("“{column}” over the area")
    } else if labels.is_empty() {
        format!("the attribute “{column}”")
    } else {
        format!("the class in “{column}”")
    };
    let mut remark =
        format!("The covariate “{name}” is {what} of {polygons} in {}", file.account());

    let of_rows: BTreeMap<usize, f64> = rows(&file).into_iter().zip(of_features).collect();
    let is_bent = file.route.origin().is_some() || ground.is_bent();
    let error = if is_bent { CHORD_ERROR * ground.window.diagonal() } else { 0.0 };
    let mut of = BTreeMap::new();
    let mut are_summed = false;
    for (values, features) in file.take_by_pattern() {
        let mut polygons = Vec::new();
        for Feature { row, areas, .. } in features {
            polygons.extend(areas.into_iter().map(|area| (area, of_rows[&row])));
        }
        if attribute.is_count {
            let rows = polygons.len();
            polygons = summed(polygons);
            are_summed |= polygons.len() < rows;
        }
        of.insert(values, Zones::new(polygons, labels.clone(), error));
    }
    if are_summed {
        remark += " The counts of rows that have the same polygon were added up.";
    }
    let Cover { whole, gaps, overlaps } = Cover::of(&of, ground);
    let features = &mut file.features;
    if gaps > 0.0 {
        features.doubt(FeatureDoubt::Gaps { covariate: name.into(), share: gaps / whole });
    }
    if overlaps > SLIGHT_OVERLAP * whole {
        features.doubt(FeatureDoubt::Overlaps { covariate: name.into(), share: overlaps / whole });
    }
    let shared = |zones| Arc::new(Covariate::Zones(zones));
    Ok(Made {
        of: of.into_iter().map(|(values, zones)| (values, shared(zones))).collect(),
        blank: shared(Zones::new(Vec::new(), labels, 0.0)),
        remark,
        warnings: features.warnings(),
        columns: file.by.into_iter().map(|(column, _)| column).collect(),
    })
}
