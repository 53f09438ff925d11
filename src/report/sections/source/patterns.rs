//! The figures of a source's points, fields and chains, and the order of all its figures.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::planes::{Titled, empty, joined};
use super::{samples, sizes, times};
use crate::geometry::{Point, Rect};
use crate::numeric::statistics::extent;
use crate::report::draw::chart::Chart;
use crate::report::draw::colour::{Ramp, SERIES};
use crate::report::draw::marks::{Pen, Shape};
use crate::report::draw::plane::{Layer, Plane, dot_size};
use crate::report::facets;
use crate::report::page::{Figure, Part};
use crate::report::palette::Palette;
use crate::report::view::Item;
use crate::tables::{
    Grouped, Located, PointRows, ShownField, ShownPoints, ShownTrace, ShownWindow,
};
use crate::text::{counted, distinct, thousands};

/// The points of one replicate, which are drawn at these `positions`, by type. The commonest is underneath.
fn layers(item: &Item, positions: Vec<Point>, replicate: usize, palette: &Palette) -> Vec<Layer> {
    let size = dot_size(positions.len());
    let mut by_pen = BTreeMap::<usize, Vec<Point>>::new();
    for (name, position) in
        item.of_replicate(ShownPoints::TYPE, replicate).into_iter().zip(positions)
    {
        by_pen
            .entry(palette.number(name.as_deref().unwrap_or_default()))
            .or_default()
            .push(position);
    }
    let mut by_pen: Vec<_> = by_pen.into_iter().collect();
    by_pen.sort_by_key(|(_, points)| Reverse(points.len()));
    by_pen
        .into_iter()
        .map(|(number, points)| Layer::Points(points, Palette::pen(number).sized(size)))
        .collect()
}

/// One replicate, seen from three sides if it is in a box.
fn views(item: &Item, title: &str, replicate: usize, palette: &Palette) -> Vec<Plane> {
    let title = joined(&[title, &counted(item.point_count(replicate).unwrap_or(0), "point")]);
    let from_above = Plane {
        layers: layers(item, item.locations::<ShownPoints>(replicate), replicate, palette),
        ..empty(item, title.clone(), replicate)
    };
    let bounds = Rect::around(from_above.rings.iter().flatten().copied());
    let mut planes = vec![from_above];
    let Some(depth) = item.facts().depth else { return planes };
    for (axis, column, side) in [("x", ShownPoints::X, bounds.x), ("y", ShownPoints::Y, bounds.y)] {
        planes.push(Plane {
            title: title.clone(),
            rings: vec![Rect::new([side.low, side.high], depth).corners().to_vec()],
            axes: [item.measured(axis), item.measured("z")],
            layers: layers(
                item,
                item.projected(column, ShownPoints::Z, replicate),
                replicate,
                palette,
            ),
            ramp: None,
        });
    }
    planes
}

/// The data that the source of `item` was fitted to, if it is such a model and they may be shown.
fn fitted_data<'a>(item: &Item<'a>) -> Option<Item<'a>> {
    let fit = item.view.item(item.facts().fitted.as_ref()?)?;
    Some(fit.source()).filter(Item::has::<ShownPoints>)
}

fn data_plane(data: &Item) -> Plane {
    let locations = data.locations::<ShownPoints>(1);
    let pen = Pen::solid(SERIES[1], dot_size(locations.len()));
    let title = format!("The data, {}", counted(data.point_count(1).unwrap_or(0), "point"));
    Plane { layers: vec![Layer::Points(locations, pen)], ..empty(data, title, 1) }
}

/// How many replicates of `item` the figure of points draws.
fn replicates_drawn(item: &Item, is_beside_data: bool) -> usize {
    let facts = item.facts();
    // Without several types, the figure of a source in time already shows its locations. So does that of
    // a field.
    let is_shown_in_time = facts.period.is_some()
        && item.values(ShownPoints::TYPE).windows(2).all(|two| two[0] == two[1]);
    if is_shown_in_time || (item.has::<ShownField>() && !is_beside_data) {
        return 0;
    }
    // Three replicates fill a row; four stand beside the data that they were fitted to.
    let room = if item.only.is_some() {
        1
    } else if is_beside_data {
        4
    } else if facts.depth.is_some() {
        1
    } else {
        3
    };
    facts.counts.len().min(room)
}

/// The points of the `drawn` settings, after any `data` that they were fitted to. `selection` says how
/// those were chosen.
fn points_figure(
    drawn: &[Titled],
    data: Option<Item>,
    palette: &Palette,
    selection: &str,
) -> Figure {
    let mut planes = Vec::from_iter(data.as_ref().map(data_plane));
    for Titled { item, title } in drawn {
        let count = replicates_drawn(item, data.is_some());
        for replicate in 1..=count {
            let which = if count > 1 { format!("Replicate {replicate}") } else { String::new() };
            planes.extend(views(item, &joined(&[title, &which]), replicate, palette));
        }
    }
    let items: Vec<Item> = drawn.iter().map(|titled| titled.item).collect();
    let what = if data.is_some() {
        "The data, and patterns simulated from the fit."
    } else if items[0].is_simulated() {
        "Simulated patterns."
    } else {
        "The points in their window."
    };
    let mut caption = format!("{what}{selection}");
    for item in &items {
        let shown = item.locations::<ShownPoints>(1).len();
        if item.point_count(1) > Some(shown) {
            caption += &format!(
                " A large pattern is thinned evenly, here to {} points.",
                thousands(shown)
            );
            break;
        }
    }
    Figure::of_planes(&caption, &planes, palette.legend(&items))
}

fn over_field(Titled { item, title }: &Titled) -> Option<Plane> {
    if !item.has::<ShownField>() {
        return None;
    }
    let field = item.raster::<ShownField>()?;
    let locations = item.locations::<ShownPoints>(1);
    let size = dot_size(locations.len()).min(2.6);
    let name = if item.facts().period.is_some() {
        "Log intensity, mean over time"
    } else {
        "Log intensity"
    };
    Some(Plane {
        ramp: Some((Ramp::sequential(extent(field.values.iter().copied())), name.into())),
        // A white rim sets each point off from the dark end of the ramp.
        layers: vec![
            Layer::Raster(field),
            Layer::Points(locations.clone(), Pen::solid("#fff", size + 1.4)),
            Layer::Points(locations, Pen::solid("#111", size)),
        ],
        ..empty(item, title.clone(), 1)
    })
}

fn trace(Titled { item, title }: &Titled) -> Chart {
    let mut chart = Chart {
        title: title.clone(),
        group: title.clone(),
        x: item.numbers(ShownTrace::STEP),
        x_title: "Step".into(),
        y_title: "Points, with the margin".into(),
        ..Chart::default()
    };
    chart.add("Points", Shape::Line(item.numbers(ShownTrace::N), Pen::series(0).sized(1.2)));
    chart
}

/// The group of an observed pattern, in words. A simulated one has that in its name.
fn group_of(item: &Item) -> String {
    match item.first(ShownWindow::GROUP) {
        Some(group) if !group.is_empty() && !item.is_simulated() => {
            format!("group {}", item.shown(&group))
        }
        _ => String::new(),
    }
}

/// What a caption must add if only some of a table's `settings` are among `items`.
fn some_settings(items: &[Item], settings: usize) -> String {
    let drawn = distinct(items.iter(), |item| std::ptr::from_ref(item.entry)).len();
    // The designs of a collection that are left out start with the same patterns as those that are drawn.
    if drawn < settings && items[0].only.is_none() {
        format!(" Of {}, the first {drawn} are shown.", counted(settings, "setting"))
    } else {
        String::new()
    }
}

/// What a caption must add if only some of a collection's patterns are among `items`.
fn some_patterns(items: &[Item]) -> String {
    let first = &items[0];
    let all = first.facts().patterns;
    let shown = items.iter().filter(|item| std::ptr::eq(item.entry, first.entry)).count();
    if shown < all {
        format!(" Of {}, {shown} are shown, taken at even steps.", counted(all, "pattern"))
    } else {
        String::new()
    }
}

/// What a caption must add if `items` are only some of a table's `settings`, or of their patterns.
pub fn selection(items: &[Item], settings: usize) -> String {
    let drawn = distinct(items.iter(), |item| std::ptr::from_ref(item.entry)).len();
    let mut words = String::new();
    if drawn < settings {
        words = format!(
            " Of {}, {drawn} {} shown.",
            counted(settings, "setting"),
            if drawn == 1 { "is" } else { "are" }
        );
    }
    words + &some_patterns(items)
}

/// Each of `items`, with what tells it from the others.
pub fn titled<'a>(items: &[Item<'a>]) -> Vec<Titled<'a>> {
    let facets = facets::of(items);
    let mut drawn = Vec::new();
    for &item in items {
        drawn.push(Titled {
            item,
            title: joined(&[&facets::title(&facets, &item), &group_of(&item)]),
        });
    }
    drawn
}

/// Draws `items`, which are what is stored to be shown of a table with this many `settings`.
pub fn show(part: &mut Part, palette: &Palette, settings: usize, items: &[Item]) {
    let Some(first) = items.first() else { return };
    let drawn = titled(items);
    let some = some_settings(items, settings);
    let selection = format!("{some}{}", some_patterns(items));
    let data = fitted_data(first);

    part.show(points_figure(&drawn, data, palette, &selection));
    part.show(sizes::figure(&drawn));
    for figure in drawn.iter().filter_map(|titled| times::figure(titled, &some)) {
        part.show(figure);
    }
    if data.is_none() {
        let fields: Vec<Plane> = drawn.iter().filter_map(over_field).collect();
        let caption =
            format!("The first replicate’s Gaussian field, under the points that it drove.{some}");
        part.show(Figure::of_planes(&caption, &fields, Vec::new()));
    }
    part.show(samples::figure(&drawn, &selection));
    let traces: Vec<Chart> =
        drawn.iter().filter(|titled| titled.item.has::<ShownTrace>()).map(trace).collect();
    let caption = format!(
        "The first replicate’s Markov chain. It should level off early; if it does not, raise `steps`.{some}"
    );
    part.show(Figure::of_charts(&caption, &traces));
}
