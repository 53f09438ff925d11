use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::geometry::{Lattice, Raster, distance};
use crate::numeric::{Formula, Interval, Seed};

/// A condition in x, y and `d`, the distance to the nearest of some sites.
struct Near {
    formula: Formula,
    sites: Vec<Point>,
}

impl Near {
    fn new(text: &str, sites: &[Point]) -> Self {
        Self { formula: Formula::parse(text, &["x", "y", "d"]).unwrap(), sites: sites.to_vec() }
    }

    fn distance(&self, point: Point) -> f64 {
        self.sites.iter().map(|&site| distance(site, point)).fold(1e300, f64::min)
    }
}

impl Condition for Near {
    fn holds(&self, point: Point) -> bool {
        self.formula.at(&[point[0], point[1], self.distance(point)]) == 1.0
    }

    fn throughout(&self, rect: &Rect) -> Option<bool> {
        let middle = self.distance(rect.centre());
        let reach = rect.squared_span(rect.centre()).sqrt();
        let bounds =
            self.formula.over(&[rect.x, rect.y, Interval::new(middle - reach, middle + reach)]);
        if bounds.width() == 0.0 { Some(bounds.low == 1.0) } else { None }
    }
}

struct Above(Raster);

impl Condition for Above {
    fn holds(&self, point: Point) -> bool {
        self.0.at(point) > 0.5
    }

    fn throughout(&self, rect: &Rect) -> Option<bool> {
        let bounds = self.0.over(rect);
        if bounds.width() == 0.0 { Some(bounds.low > 0.5) } else { None }
    }

    fn grain(&self) -> f64 {
        self.0.lattice.step()[0]
    }
}

/// Discs of radius 2 about the middles of squares of side 20. It counts how often it is asked.
#[derive(Default)]
struct Discs(AtomicUsize);

impl Discs {
    fn distance(&self, point: Point) -> f64 {
        self.0.fetch_add(1, Ordering::Relaxed);
        distance(point.map(|at| at.rem_euclid(20.0)), [10.0, 10.0])
    }
}

impl Condition for Discs {
    fn holds(&self, point: Point) -> bool {
        self.distance(point) < 2.0
    }

    fn throughout(&self, rect: &Rect) -> Option<bool> {
        let excess = self.distance(rect.centre()) - 2.0;
        if excess.abs() > 0.71 * rect.x.width() { Some(excess < 0.0) } else { None }
    }
}

fn plot() -> Window {
    Window::rectangle([0.0, 1000.0], [0.0, 500.0]).unwrap()
}

fn part(window: &Window, condition: &dyn Condition, witnesses: &[Point]) -> Window {
    match window.part_where(condition, witnesses).unwrap() {
        Part::Some { window, missed_detail: None } => *window,
        _ => panic!("there is no proper part"),
    }
}

#[track_caller]
fn assert_area(part: &Window, exact: f64, tolerance: f64) {
    assert!((part.area() / exact - 1.0).abs() < tolerance, "{} for {exact}", part.area());
}

fn vertices(part: &Window) -> usize {
    part.rings().iter().map(Vec::len).sum()
}

#[test]
fn limits_on_x_and_y_give_the_very_rectangle() {
    for (text, x, y) in [
        ("x < 500", [0.0, 500.0], [0.0, 500.0]),
        ("x >= 0.1", [0.1, 1000.0], [0.0, 500.0]),
        ("(x > 100) * (x <= 733.3) * (y < 250) * (y > 12)", [100.0, 733.3], [12.0, 250.0]),
    ] {
        let found = part(&plot(), &Near::new(text, &[]), &[]);
        assert!(found.is_rectangle(), "{text}: {:?}", found.rings());
        for (found, exact) in found.limits().as_flattened().iter().zip([x, y].as_flattened()) {
            assert!(found == exact || (found - exact).abs() < 1e-15 * exact, "{text}: {found}");
        }
    }
    let around_zero = Window::rectangle([-3.0, 7.0], [-1.0, 1.0]).unwrap();
    assert_eq!(part(&around_zero, &Near::new("x > 0", &[]), &[]).limits()[0], [0.0, 7.0]);
}

#[test]
fn a_slanting_corner_is_kept() {
    let wedge = part(&plot(), &Near::new("y < 300 - abs(x - 400)", &[]), &[]);
    assert_eq!(vertices(&wedge), 3);
    assert_area(&wedge, 300.0 * 300.0, 1e-6);
}

#[test]
fn discs_rings_and_bands_have_their_areas_and_few_vertices() {
    let centre = [[400.0, 250.0]];
    let disc = part(&plot(), &Near::new("d < 200", &centre), &[]);
    assert_area(&disc, PI * 200.0 * 200.0, 1e-5);
    assert!(vertices(&disc) <= 300, "{}", vertices(&disc));
    assert_area(&part(&plot(), &Near::new("d < 0.01", &centre), &[]), PI * 1e-4, 1e-4);
    assert_area(&part(&plot(), &Near::new("d > 200", &centre), &[]), 5e5 - PI * 4e4, 1e-5);
    let ring = part(&plot(), &Near::new("abs(d - 200) < 0.5", &centre), &[]);
    assert_area(&ring, 2.0 * PI * 200.0, 1e-4);
    assert_eq!(ring.rings().len(), 2);
    let band = part(&plot(), &Near::new("abs(y - 250 - 100 * sin(x / 50)) < 1", &[]), &[]);
    assert_area(&band, 2000.0, 1e-4);
    assert_eq!(band.rings().len(), 1);
}

#[test]
fn two_discs_that_overlap_lose_their_lens() {
    let found = part(&plot(), &Near::new("d < 100", &[[400.0, 250.0], [500.0, 250.0]]), &[]);
    let lens = 1e4 * (2.0 * PI / 3.0 - 0.75_f64.sqrt());
    assert_area(&found, 2e4 * PI - lens, 1e-5);
}

#[test]
fn discs_that_all_but_touch_keep_their_cusps_and_the_channels_between_them() {
    // Neighbours in a row overlap, and the rows are a little more than a diameter apart.
    let mut sites = Vec::new();
    for row in 0..6 {
        for column in 0..12 {
            sites.push([
                100.0 + 30.0 * f64::from(column),
                100.0 + (40.5 + f64::from(row)) * f64::from(row),
            ]);
        }
    }
    let found = part(&plot(), &Near::new("d < 20", &sites), &[]);
    let lens = 800.0 * libm::acos(0.75) - 15.0 * 700.0_f64.sqrt();
    assert_area(&found, 72.0 * PI * 400.0 - 66.0 * lens, 1e-4);
    assert_eq!(found.rings().len(), 6);
}

#[test]
fn each_of_many_small_discs_takes_little_work_and_few_vertices() {
    let discs = Discs::default();
    let found = part(&plot(), &discs, &[]);
    assert_eq!(found.rings().len(), 1250);
    assert_area(&found, 1250.0 * PI * 4.0, 1e-4);
    let work = discs.0.into_inner() / 1250;
    assert!(work < 5000 && vertices(&found) < 1250 * 80, "{work} {}", vertices(&found));
}

#[test]
fn specks_beside_a_large_piece_are_found() {
    let sites: Vec<Point> =
        (0..40).map(|k| [600.0 + 9.0 * f64::from(k), 20.0 + 11.0 * f64::from(k)]).collect();
    let found = part(&plot(), &Near::new("max(x < 500, d < 0.2)", &sites), &[]);
    assert_eq!(found.rings().len(), 41);
    assert_area(&found, 250_000.0 + 40.0 * PI * 0.04, 1e-6);
}

#[test]
fn the_part_keeps_to_a_window_with_a_hole_far_from_the_origin() {
    for shift in [0.0, 1e8] {
        let square = |low: f64, high: f64| {
            Rect::new([shift + low, shift + high], [shift + low, shift + high]).corners().to_vec()
        };
        let window = Window::polygon(vec![square(0.0, 100.0), square(10.0, 20.0)]).unwrap();
        let found = part(&window, &Near::new("d < 50", &[[shift, shift]]), &[]);
        assert_area(&found, PI * 2500.0 / 4.0 - 100.0, 2e-5);
    }
}

#[test]
fn the_cells_of_a_raster_are_followed_exactly() {
    let mut stream = Seed::new(1).stream(0);
    let lattice = Lattice { bounds: plot().bounds(), counts: [40, 20] };
    let values: Vec<f64> = (0..lattice.len()).map(|_| stream.uniform().round()).collect();
    let exact = values.iter().sum::<f64>() * lattice.cell_area();
    let found = part(&plot(), &Above(Raster { lattice, values }), &[]);
    assert_area(&found, exact, 1e-9);
    for at in found.rings().iter().flatten().flatten() {
        assert!((at / 25.0 - (at / 25.0).round()).abs() < 1e-9, "{at}");
    }
}

#[test]
fn every_witness_is_in_the_part() {
    let window = Window::polygon(vec![vec![[0.0, 0.0], [900.0, 0.0], [0.0, 600.0]]]).unwrap();
    let condition = Near::new("max(d <= 200, abs(x - 50) + abs(y - 50) < 1e-4)", &[[400.0, 250.0]]);
    // They are just within the circle, on the slanting edge, and in a speck that no cell would find.
    let mut witnesses = vec![[50.0, 50.0]];
    for step in 0..500 {
        let (sin, cos) = libm::sincos(f64::from(step));
        witnesses.push([400.0 + 199.999_999 * cos, 250.0 + 199.999_999 * sin]);
        witnesses.push([1.5 * f64::from(step), 600.0 - f64::from(step)]);
    }
    witnesses.retain(|&witness| window.contains(witness) && condition.holds(witness));
    let found = part(&window, &condition, &witnesses);
    assert!(witnesses.iter().all(|&witness| found.contains(witness)));
    assert_area(&found, part(&window, &condition, &[]).area(), 1e-4);
}

#[test]
fn a_condition_may_hold_everywhere_nowhere_or_on_a_line() {
    let found = |text: &str| plot().part_where(&Near::new(text, &[]), &[]).unwrap();
    assert!(matches!(found("x < 2000"), Part::Whole));
    assert!(matches!(found("x <= 1000"), Part::Whole));
    assert!(matches!(found("x > 1000"), Part::Nothing));
    assert!(matches!(found("x < -5"), Part::Nothing));
    assert!(matches!(found("abs(x - 300) <= 0"), Part::Nothing));
}
