//! Observed data: from a dataset's keys and files to its pattern.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::period::{self, Stated};
use super::region::{Outline, Region};
use super::scope::Scope;
use super::screen::{Remedy, Screen};
use super::{files, filter};
use crate::analysis::SourceNode;
use crate::error::{Error, Result};
use crate::geometry::{Domain, Pattern, Period, Points, Rect, Samples, Space, Window};
use crate::io::columns::Coordinates;
use crate::io::layer::Layer;
use crate::io::{Options, columns};
use crate::limits;
use crate::note::{Note, RowKind};
use crate::numeric::{Digest, Digester};
use crate::settings::forms::{
    self, DATES, DAY, DECIMAL, ENCODING, MISSING_VALUES, MONTH, SEPARATOR, SHEET, T, X, Y, YEAR,
};
use crate::settings::{Allowed, Key, Keys};
use crate::text::{counted, listed, thousands};

const POINTS: Key = Key::text("points", "The file of points.");
const TYPE: Key = forms::column("type", "The column of types.");
const Z: Key = forms::column("z", "The column of z, in a box.");
const SAMPLES: Key = Key::either(
    "samples",
    &[Allowed::Text, files::SAMPLE_FILE],
    "A file of sample locations, with a column for each variable.",
);
const DUPLICATES: Key = Key::word(
    "duplicates",
    &["keep", "drop"],
    "What is done with points that repeat an earlier one's coordinates.",
)
.or_word("keep");
const OUTSIDE: Key = Key::word(
    "outside",
    &["error", "drop"],
    "What is done with points and samples outside the window or the period.",
)
.or_word("error");
const MISSING: Key =
    Key::word("missing", &["error", "drop"], "What is done with rows that lack a coordinate.")
        .or_word("error");
const RESCALE: Key = Key::word(
    "rescale",
    &["unit_square", "none"],
    "`unit_square` maps the points' bounding box to the unit square, with a warning.",
);
const CONTROLS: Key = Key::count(
    "controls",
    [1, limits::POINTS],
    "Adds this many uniform points of type `control`, and makes the others of type `case`.",
);

pub const KEYS: &[Key] = &[
    POINTS,
    SHEET,
    forms::columns(&[&[X, Y, Z, T, YEAR, MONTH, DAY, TYPE]]),
    DECIMAL,
    SEPARATOR,
    ENCODING,
    MISSING_VALUES,
    DATES,
    filter::WHERE,
    SAMPLES,
    DUPLICATES,
    OUTSIDE,
    MISSING,
    RESCALE,
    CONTROLS,
];

/// How a file was read, for the report. `others` are further roles, each with its columns.
fn remark(layer: &Layer, what: &str, others: &[(&str, Vec<usize>)]) -> String {
    let name = |column: usize| format!("“{}”", layer.sheet.name(column));
    let Coordinates { columns, far_sides } = layer.coordinates;
    let axes = ["x", "y"].iter().enumerate().map(|(axis, role)| match far_sides {
        Some(far) => {
            format!("the middle of {} and {} as {role}", name(columns[axis]), name(far[axis]))
        }
        None => format!("{} as {role}", name(columns[axis])),
    });
    let others = others.iter().filter(|(_, columns)| !columns.is_empty()).map(|(role, columns)| {
        format!("{} as {role}", listed(columns.iter().copied().map(name), "and"))
    });
    let product =
        columns::product(&layer.sheet).map(|product| format!("as an export of {}", product.name));
    let how: String =
        layer.sheet.remarks.iter().chain(&product).map(|remark| format!(" {remark}")).collect();
    format!(
        "{what} were read from {}{how}, with {}.",
        layer.name,
        listed(axes.chain(others), "and")
    )
}

/// The points of `layer` in `domain`, with their types and their times or z.
fn points(
    layer: &Layer,
    mut domain: Domain,
    stated: Option<Stated>,
    screen: &mut Screen,
    remarks: &mut Vec<String>,
) -> Result<Pattern> {
    let Layer { sheet, options, rows, name, .. } = layer;
    let in_file = |error: Error| error.within(name);
    let (role, third_columns, third) = if let Some(stated) = stated {
        let times = stated.times(layer, screen.outside == Remedy::Error).map_err(in_file)?;
        domain.period = Some(times.period);
        screen.warnings.extend(times.doubt.map(|doubt| doubt.about(name)));
        ("t", times.columns, times.values)
    } else if domain.has_third() {
        let column = columns::required(sheet, options, "z").map_err(in_file)?;
        ("z", vec![column], sheet.numbers(column, rows, options).map_err(in_file)?)
    } else {
        ("z", Vec::new(), Vec::new())
    };
    let type_column = columns::optional(sheet, options, "type").map_err(in_file)?;
    remarks.insert(
        0,
        remark(
            layer,
            "Points",
            &[(role, third_columns), ("the type", Vec::from_iter(type_column))],
        ),
    );
    screen.warnings.extend(layer.warnings());
    let kept = screen.apply(layer, &third, &domain, RowKind::Point)?;
    let coordinate = |axis: usize| kept.iter().map(|&index| layer.places[index][axis]).collect();
    let points = Points {
        x: coordinate(0),
        y: coordinate(1),
        third: kept.iter().filter_map(|&index| third.get(index).copied()).collect(),
        ..Points::default()
    };
    let discrete = points.len() > 0 && points.third.iter().all(|time| time.fract() == 0.0);
    domain.period = domain.period.map(|period| Period { discrete, ..period });
    let pattern = Pattern::bare(Arc::new(domain), points);
    let Some(column) = type_column else { return Ok(pattern) };
    let types: Vec<&str> = kept
        .iter()
        .map(|&index| sheet.cell(rows[index], column))
        .map(|cell| if cell.is_empty() || options.lists_as_missing(cell) { "NA" } else { cell })
        .collect();
    pattern.with_types(&types)
}

/// The samples of `layer` in `domain`. Every column but the coordinates is a variable.
fn samples(layer: &Layer, domain: &Domain, screen: &mut Screen) -> Result<Samples> {
    let kept = screen.apply(layer, &[], domain, RowKind::Sample)?;
    let rows: Vec<usize> = kept.iter().map(|&index| layer.rows[index]).collect();
    let mut samples =
        Samples::at(&kept.iter().map(|&index| layer.places[index]).collect::<Vec<_>>());
    let mut unreadable = Vec::new();
    screen.warnings.extend(layer.warnings());
    for column in (0..layer.sheet.width).filter(|column| {
        !layer.location_columns().contains(column) && !layer.sheet.name(*column).is_empty()
    }) {
        let name = layer.sheet.name(column);
        match columns::by_name(&layer.sheet, &name)
            .and_then(|_| layer.sheet.values(column, &rows, &layer.options))
        {
            Ok(values) => {
                let marker = values.iter().find(|value| [-999.0, -9999.0].contains(*value));
                screen.warnings.extend(
                    marker.map(|&code| Note::MissingCode { variable: name.to_string(), code }),
                );
                samples.variables.push((name.into(), values));
            }
            Err(error) => unreadable.push((name, error.within(&layer.name))),
        }
    }
    samples.variables.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(Samples { unreadable: unreadable.into(), ..samples })
}

fn without_duplicates(pattern: &mut Pattern, warnings: &mut Vec<Note>) {
    let mut seen = BTreeSet::new();
    let before = pattern.len();
    pattern.points = pattern
        .points
        .filtered(|i| seen.insert(pattern.points.event(i).map(|value| (value + 0.0).to_bits())));
    let count = before - pattern.len();
    warnings.extend((count > 0).then_some(Note::DuplicatesDropped { count }));
}

/// García's (2023) equation 4.2: the points' own bounding box becomes the unit square.
fn to_unit_square(pattern: &mut Pattern, warnings: &mut Vec<Note>) -> Result<()> {
    let bounds = Rect::around(pattern.points.locations());
    crate::error::ensure!(
        pattern.domain.space == Space::Plane && pattern.len() > 1 && bounds.area() > 0.0,
        "the points do not span a planar rectangle",
        "remove `rescale`"
    );
    crate::error::ensure!(
        pattern.covariates.is_empty(),
        "covariates cannot be rescaled",
        "remove `rescale` or `covariates`"
    );
    let map = |[x, y]: [f64; 2]| {
        [(x - bounds.x.low) / bounds.x.width(), (y - bounds.y.low) / bounds.y.width()]
    };
    (pattern.points.x, pattern.points.y) =
        pattern.points.locations().map(map).map(|[x, y]| (x, y)).unzip();
    let inside = pattern.samples.filtered(|site| bounds.holds(site));
    let lost = pattern.samples.sites.len() - inside.sites.len();
    pattern.samples = Samples {
        sites: inside.sites.iter().copied().map(map).collect(),
        unreadable: pattern.samples.unreadable.clone(),
        ..inside
    };
    pattern.domain = Arc::new(Domain {
        window: Arc::new(Window::rectangle([0.0, 1.0], [0.0, 1.0])?),
        ..Domain::clone(&pattern.domain)
    });
    warnings.push(Note::Rescaled { width: bounds.x.width(), height: bounds.y.width() });
    warnings.extend((lost > 0).then_some(Note::SamplesOutsideSquare { count: lost }));
    Ok(())
}

pub fn read(scope: &Scope, keys: &Keys, name: &str) -> Option<SourceNode> {
    let has_z = keys.has_inner("window", "z") || keys.has_inner("window", "of");
    let roles: Vec<Key> = [X, Y, TYPE]
        .into_iter()
        .chain([T, YEAR, MONTH, DAY].into_iter().filter(|_| keys.has("period")))
        .chain(has_z.then_some(Z))
        .collect();
    let mut options = files::options(keys, &roles);
    options.dates =
        options.dates.or_else(|| keys.has("where").then(|| keys.maybe_choice(&DATES)).flatten());

    let mut screen = Screen {
        missing: keys.choice(&MISSING),
        outside: keys.choice(&OUTSIDE),
        warnings: Vec::new(),
    };
    let duplicates: Remedy = keys.choice(&DUPLICATES);
    let rescale = keys.maybe_word(&RESCALE) == Some("unit_square");
    let controls = keys.maybe_count(&CONTROLS);

    let layer = keys.text(&POINTS).and_then(|file| {
        let sheet = keys.check("points", scope.files.sheet(file, &options))?;
        if sheet.has_rings {
            return keys.refuse(
                "points",
                format!("{file} holds polygons or lines, not points"),
                "give it as the `window`",
            );
        }
        let rows = filter::rows(keys, file, &sheet, &options)?;
        keys.check("points", Layer::new(file, sheet, options.clone(), rows))
    });
    let outline =
        match layer.as_ref().and_then(|layer| layer.sheet.window).filter(|_| !keys.has("window")) {
            Some(own) => Some(Outline::Rectangle(own, None)),
            None if layer.is_none() && !keys.has("window") => None,
            None => Outline::read(scope, keys, Some(&options)),
        };
    let sampled = keys.take(&SAMPLES).map(|_| {
        scope.files.layer(
            keys,
            &SAMPLES,
            files::SAMPLE_COLUMNS,
            &Options { sheet: None, ..options.clone() },
        )
    });
    let covariates = scope.files.covariates(keys);
    let period = period::read(scope, keys, outline.as_ref().map_or(Space::Plane, Outline::space));
    let (mut layer, mut sampled, covariates) =
        (layer?, sampled.map_or(Some(None), |layer| layer.map(Some))?, covariates?);
    let region = outline?.settle(
        keys,
        &mut [Some(&mut layer), sampled.as_mut()].into_iter().flatten().collect::<Vec<_>>(),
    )?;
    if region.projection.is_some() && !covariates.is_empty() {
        return keys.refuse(
            "covariates",
            "rasters cannot be projected along with longitude and latitude",
            "export the points, the boundary and the rasters in one projected system",
        );
    }
    let domain = region.domain(None);
    let Region { projection, mut remarks, mut warnings, .. } = region;
    let mut pattern =
        keys.check("points", points(&layer, domain, period?, &mut screen, &mut remarks))?;
    if keys.has("where") {
        remarks.insert(
            1,
            format!(
                "The conditions in “where” keep {} of its {}.",
                thousands(layer.rows.len()),
                layer.sheet.count(layer.sheet.len())
            ),
        );
    }
    if let Some(layer) = &sampled {
        pattern.samples =
            keys.check("samples", samples(layer, &pattern.domain.timeless(), &mut screen))?;
        keys.identify("samples", &layer.name, Digest::default());
        remarks.push(remark(layer, "Samples", &[]));
    }
    pattern.covariates = covariates.into();
    warnings.append(&mut screen.warnings);
    if duplicates == Remedy::Drop {
        without_duplicates(&mut pattern, &mut warnings);
    }
    if rescale {
        keys.check("rescale", to_unit_square(&mut pattern, &mut warnings))?;
    }
    // The seed does not depend on the file, so the same data give the same numbers in any format.
    let seed = scope.seed(name, Digest::default());
    if let Some(count) = controls {
        let types: Vec<&str> = (0..pattern.len() + count)
            .map(|i| if i < pattern.len() { "case" } else { "control" })
            .collect();
        pattern.points.append(Points::uniform(
            &pattern.domain,
            count,
            &mut seed.derive("controls").stream(0),
        ));
        pattern = keys.check("controls", pattern.with_types(&types))?;
        remarks.push(format!(
            "{} were simulated, uniformly in the window.",
            counted(count, "control")
        ));
    }
    let key = Digester::new("dataset").digest(pattern.digest()).digest(seed.digest()).finish();
    let pattern = Arc::new(pattern);
    Some(SourceNode {
        projection,
        remarks,
        warnings,
        ..SourceNode::new(Arc::new(pattern.clone()), pattern, key, seed)
    })
}
