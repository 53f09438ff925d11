//! Figures of a source's own points, samples, fields, chains and times.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::geometry::{Point, Rect};
use crate::io::dates;
use crate::io::names::why_no_measurement;
use crate::numeric::statistics::{extent, interpolate};
use crate::report::draw::Scale;
use crate::report::draw::chart::{self, Chart};
use crate::report::draw::colour::{Ramp, SERIES};
use crate::report::draw::marks::{Pen, Shape};
use crate::report::draw::plane::{self, Layer, Plane, dot_size};
use crate::report::facets;
use crate::report::page::{Figure, Part};
use crate::report::palette::Palette;
use crate::report::view::Item;
use crate::text::{counted, distinct, rounded, thousands};

/// The steps of an animation.
const STEPS: usize = 120;
/// The most settings whose samples are drawn.
const SAMPLED: usize = 8;

fn joined(parts: &[&str]) -> String {
    parts.iter().filter(|part| !part.is_empty()).copied().collect::<Vec<_>>().join(", ")
}

/// A source's window, with nothing in it yet.
fn empty(item: &Item, title: String, replicate: usize) -> Plane {
    let y = if item.facts().dimension == 1 { String::new() } else { item.measured("y") };
    Plane { title, rings: item.rings(replicate), axes: [item.measured("x"), y], ..Plane::default() }
}

/// The points of one replicate by type, the commonest underneath.
fn points(item: &Item, axes: [&str; 2], replicate: usize, palette: &Palette) -> Vec<Layer> {
    let places = item.places("shown_points", axes, replicate);
    let size = dot_size(places.len());
    let rows = item
        .texts("shown_points", "type")
        .into_iter()
        .zip(item.numbers("shown_points", "replicate"));
    let types = rows.filter(|(_, own)| *own == replicate as f64).map(|(name, _)| name);
    let mut by_pen = BTreeMap::<usize, Vec<Point>>::new();
    for (name, place) in types.zip(places) {
        by_pen.entry(palette.number(&name)).or_default().push(place);
    }
    let mut by_pen: Vec<_> = by_pen.into_iter().collect();
    by_pen.sort_by_key(|(_, own)| Reverse(own.len()));
    by_pen
        .into_iter()
        .map(|(number, own)| Layer::Points(own, Palette::pen(number).sized(size)))
        .collect()
}

/// One replicate, seen from three sides if it is in a box.
fn pattern(item: &Item, title: &str, replicate: usize, palette: &Palette) -> Vec<Plane> {
    let facts = item.facts();
    let title = joined(&[title, &counted(item.point_count(replicate).unwrap_or(0), "point")]);
    let plane = Plane {
        layers: points(item, ["x", "y"], replicate, palette),
        ..empty(item, title, replicate)
    };
    let Some(depth) = facts.depth else { return vec![plane] };
    let bounds = Rect::around(plane.rings.iter().flatten().copied());
    let sides = [("x", bounds.x), ("y", bounds.y)].map(|(axis, side)| Plane {
        title: plane.title.clone(),
        rings: vec![Rect::new([side.low, side.high], depth).corners().to_vec()],
        axes: [item.measured(axis), item.measured("z")],
        layers: points(item, [axis, "z"], replicate, palette),
        ramp: None,
    });
    [plane].into_iter().chain(sides).collect()
}

fn over_field(item: &Item, title: &str) -> Option<Plane> {
    let field = item.raster("shown_field")?;
    let places = item.places("shown_points", ["x", "y"], 1);
    let size = dot_size(places.len()).min(2.6);
    let name = if item.facts().period.is_some() {
        "Log intensity, mean over time"
    } else {
        "Log intensity"
    };
    Some(Plane {
        ramp: Some((Ramp::sequential(extent(field.values.iter().copied())), name.into())),
        layers: vec![
            Layer::Raster(field),
            Layer::Points(places.clone(), Pen::solid("#fff", size + 1.4)),
            Layer::Points(places, Pen::solid("#111", size)),
        ],
        ..empty(item, title.into(), 1)
    })
}

fn samples(item: &Item, title: &str) -> Vec<Plane> {
    let names = item.texts("shown_samples", "variable");
    let values = item.numbers("shown_samples", "value");
    let sites = item.places("shown_samples", ["x", "y"], 1);
    let rows: Vec<_> = names.iter().zip(sites.into_iter().zip(values)).collect();
    let plane = |run: &[(&String, (Point, f64))]| {
        let (sites, values): (Vec<Point>, Vec<f64>) = run.iter().map(|(_, row)| *row).unzip();
        let ramp = Some((Ramp::sequential(extent(values.iter().copied())), item.shown(run[0].0)));
        Plane { ramp, layers: vec![Layer::Values(sites, values)], ..empty(item, title.into(), 1) }
    };
    let is_measured = |run: &&[(&String, (Point, f64))]| {
        let values: Vec<f64> = run.iter().map(|(_, (_, value))| *value).collect();
        item.is_simulated() || why_no_measurement(run[0].0, &values).is_none()
    };
    rows.chunk_by(|a, b| a.0 == b.0).filter(is_measured).map(plane).collect()
}

/// What a caption must add if some variables, or some of their locations, are not stored for figures.
fn unshown_samples(item: &Item) -> String {
    let facts = item.facts();
    let rows = item.texts("shown_samples", "variable");
    let variables = rows.chunk_by(|a, b| a == b).count().max(1);
    let mut words = String::new();
    if variables < facts.variables {
        words += &format!(
            " Of {} variables, those after the first {variables} are left out.",
            facts.variables
        );
    }
    if rows.len() / variables < facts.sites && facts.patterns == 0 {
        words += &format!(
            " Of {} locations, {} are shown.",
            thousands(facts.sites),
            thousands(rows.len() / variables)
        );
    }
    words
}

/// The locations beside the cumulative count. The page's script turns the first into an animation.
fn in_time(item: &Item, title: &str) -> Option<Figure> {
    let facts = item.facts();
    let [start, end] = facts.period?;
    let total = item.point_count(1)?;
    let mut events: Vec<(Point, f64)> = item
        .places("shown_points", ["x", "y"], 1)
        .into_iter()
        .zip(item.places("shown_points", ["t", "t"], 1).into_iter().map(|[time, _]| time))
        .collect();
    // Controls may have no times, and are then no events.
    let shown = events.len();
    events.retain(|(_, time)| !time.is_nan());
    let total = if events.len() < shown { total * events.len() / shown } else { total };
    events.sort_by(|a, b| a.1.total_cmp(&b.1));
    let steps: Vec<usize> = events
        .iter()
        .map(|(_, time)| {
            (((time - start) / (end - start) * STEPS as f64).ceil() as usize).clamp(1, STEPS)
        })
        .collect();
    let x: Vec<f64> =
        (0..=STEPS).map(|step| interpolate(start, end, step as f64 / STEPS as f64)).collect();
    let so_far = |step: usize| {
        (steps.partition_point(|&own| own <= step) * total) as f64 / steps.len().max(1) as f64
    };
    let label = |&time: &f64| {
        facts.epoch.map_or(rounded(time, 4), |epoch| {
            dates::format(if end - start > STEPS as f64 / 2.0 {
                (epoch + time).floor()
            } else {
                ((epoch + time) * 1440.0).round() / 1440.0
            })
        })
    };
    let labels = x.iter().map(label).collect();
    let x_title = if facts.epoch.is_some() { "Date" } else { "Time" };
    let mut count = Chart {
        title: "Cumulative count".into(),
        x,
        scale: facts.epoch.map_or(Scale::Linear, Scale::Dates),
        x_title: x_title.into(),
        y_title: "Events so far".into(),
        ..Chart::default()
    };
    count.add("Events", Shape::Line((0..=STEPS).map(so_far).collect(), Pen::series(0)));
    let map = Plane {
        layers: vec![Layer::Events(events.into_iter().map(|(place, _)| place).collect(), steps)],
        ..empty(item, joined(&[title, &counted(total, "event")]), 1)
    };
    let thinned = if shown < item.point_count(1)? {
        format!(" The map is thinned evenly, to {}.", counted(shown, "point"))
    } else {
        String::new()
    };
    let caption = format!("Where the events are, and how they accumulate over time.{thinned}");
    let (maps, counts) = ([map], [count]);
    let draw = move |size| {
        plane::draw(&maps, size).into_iter().chain(chart::draw(&counts, size)).collect()
    };
    Some(Figure { steps: labels, ..Figure::new(caption, (2, 0), draw) })
}

fn trace(item: &Item, title: &str) -> Chart {
    let x_title = "Step".into();
    let y_title = "Points, with the margin".into();
    let mut chart = Chart {
        title: title.into(),
        group: title.into(),
        x: item.numbers("shown_trace", "step"),
        x_title,
        y_title,
        ..Chart::default()
    };
    chart.add("Points", Shape::Line(item.numbers("shown_trace", "n"), Pen::series(0).sized(1.2)));
    chart
}

/// The group of an observed pattern, in words. A simulated one has that in its name.
fn group_of(item: &Item) -> String {
    let group = item.texts("shown_window", "group").into_iter().next();
    group
        .filter(|group| !group.is_empty() && !item.is_simulated())
        .map(|group| format!("group {}", item.shown(&group)))
        .unwrap_or_default()
}

/// What a caption must add if only some of a collection's patterns are among `items`.
fn selection(items: &[Item]) -> String {
    let first = &items[0];
    let all = first.facts().patterns;
    let shown = items.iter().filter(|item| std::ptr::eq(item.entry, first.entry)).count();
    if shown < all {
        format!(" Of {}, {shown} are shown, taken at even steps.", counted(all, "pattern"))
    } else {
        String::new()
    }
}

/// Draws `items`, which are what is stored to be shown of a table with this many `settings`.
pub fn show(part: &mut Part, palette: &Palette, settings: usize, items: &[Item]) {
    let Some(first) = items.first() else { return };
    if first.facts().hides_points {
        return part.remarks.push("No single location is shown, here or in the tables.".into());
    }
    let facets = facets::of(items);
    let simulated = first.is_simulated();
    let drawn = distinct(items.iter(), |item| std::ptr::from_ref(item.entry)).len();
    // The designs of a collection that are left out start with the same patterns as those that are drawn.
    let some = if drawn < settings && first.only.is_none() {
        format!(" Of {}, the first {drawn} are shown.", counted(settings, "setting"))
    } else {
        String::new()
    };
    let titled: Vec<(&Item, String)> = items
        .iter()
        .map(|item| (item, joined(&[&facets::title(&facets, item), &group_of(item)])))
        .collect();
    let mut planes = Vec::new();
    let data = first
        .facts()
        .fitted
        .and_then(|fit| Some(first.view.item(&fit)?.source()))
        .filter(|data| data.has("shown_points"));
    if let Some(data) = &data {
        let places = data.places("shown_points", ["x", "y"], 1);
        let title = format!("The data, {}", counted(data.point_count(1).unwrap_or(0), "point"));
        planes.push(Plane {
            layers: vec![Layer::Points(
                places.clone(),
                Pen::solid(SERIES[1], dot_size(places.len())),
            )],
            ..empty(data, title, 1)
        });
    }
    // Without several types, the figure of a source in time already shows its locations.
    for (item, title) in titled.iter().filter(|(item, _)| {
        item.facts().period.is_none()
            || item.texts("shown_points", "type").windows(2).any(|two| two[0] != two[1])
    }) {
        // Three replicates fill a row; four stand beside the data that they were fitted to.
        let count = item.facts().counts.len().min(if item.only.is_some() {
            1
        } else if data.is_some() {
            4
        } else if item.has("shown_field") || item.facts().depth.is_some() {
            1
        } else {
            3
        });
        for replicate in (1..=count).filter(|_| data.is_some() || !item.has("shown_field")) {
            planes.extend(pattern(
                item,
                &joined(&[
                    title,
                    &if count > 1 { format!("Replicate {replicate}") } else { String::new() },
                ]),
                replicate,
                palette,
            ));
        }
    }
    let shown = |item: &Item| item.places("shown_points", ["x", "y"], 1).len();
    let thinned = items.iter().find(|item| item.point_count(1) > Some(shown(item))).map(|item| {
        format!(" A large pattern is thinned evenly, here to {} points.", thousands(shown(item)))
    });
    let caption = match () {
        () if data.is_some() => "The data, and patterns simulated from the fit.",
        () if simulated => "Simulated patterns.",
        () => "The points in their window.",
    };
    part.show(Figure::of_planes(
        &format!("{caption}{some}{}{}", selection(items), thinned.unwrap_or_default()),
        &planes,
        palette.legend(items),
    ));
    super::sizes::show(part, &titled);
    titled.iter().filter_map(|(item, title)| in_time(item, title)).for_each(|figure| {
        part.show(Figure { caption: format!("{}{some}", figure.caption), ..figure })
    });

    let with = |table: &'static str| titled.iter().filter(move |(item, _)| item.has(table));
    let fields: Vec<Plane> = with("shown_field")
        .filter(|_| data.is_none())
        .filter_map(|(item, title)| over_field(item, title))
        .collect();
    part.show(Figure::of_planes(
        &format!("The first replicate’s Gaussian field, under the points that it drove.{some}"),
        &fields,
        Vec::new(),
    ));
    let mut sampled = distinct(with("shown_samples"), |(item, _)| {
        ["x", "y", "value"]
            .into_iter()
            .flat_map(|column| item.numbers("shown_samples", column))
            .map(f64::to_bits)
            .collect::<Vec<_>>()
    });
    let left_out = match sampled.len() {
        count if count > SAMPLED => {
            format!(" Of {count} sets of samples, the first {SAMPLED} are shown.")
        }
        _ => String::new(),
    };
    sampled.truncate(SAMPLED);
    let unshown = sampled.first().map(|(item, _)| unshown_samples(item)).unwrap_or_default();
    let sampled: Vec<Plane> =
        sampled.into_iter().flat_map(|(item, title)| samples(item, title)).collect();
    let whose = if simulated { "first replicate’s " } else { "" };
    part.show(Figure::of_planes(
        &format!(
            "The {whose}variables at their sample locations.{some}{}{left_out}{unshown}",
            selection(items)
        ),
        &sampled,
        Vec::new(),
    ));
    let traces: Vec<Chart> = with("shown_trace").map(|(item, title)| trace(item, title)).collect();
    part.show(Figure::of_charts(
        &format!(
            "The first replicate’s Markov chain. It should level off early; if it does not, raise \
         `steps`.{some}"
        ),
        &traces,
    ));
}
