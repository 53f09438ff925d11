//! Damaged input must give a sheet or an error, and never a panic.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::geometry::Window;
use crate::io::dates::{self, Order};
use crate::io::layer::Layer;
use crate::testing::{cases, damaged};

fn samples() -> Vec<(String, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/forms");
    let read = |entry: std::fs::DirEntry| {
        (entry.path().display().to_string(), std::fs::read(entry.path()).unwrap())
    };
    let mut files: Vec<_> = std::fs::read_dir(folder).unwrap().flatten().map(read).collect();
    files.sort();
    files
}

proptest! {
    #![proptest_config(cases(4000))]

    #[test]
    fn every_reader_survives_damage((name, bytes) in select(samples()), edits: [(Index, u8); 3]) {
        let input = Input { path: name.clone().into(), name, bytes: damaged(bytes, &edits) };
        let layer = read_sheet(&input, &Options::default(), &mut Vec::new()).and_then(|sheet| {
            let rows = (0..sheet.len()).collect();
            Layer::new(&input.name, sheet, Options::default(), rows)
        });
        match layer {
            Ok(layer) => {
                prop_assert_eq!(layer.places.len(), layer.sheet.len());
                prop_assert!(
                    layer
                        .rings()
                        .and_then(Window::polygon)
                        .ok()
                        .is_none_or(|window| window.area() > 0.0)
                );
            }
            Err(error) => prop_assert!(error.to_string().contains(&input.name), "{error}"),
        }
        prop_assert!(
            ascii_grid::read_raster(&input)
                .ok()
                .is_none_or(|raster| raster.values.len() == raster.lattice.len())
        );
    }

    #[test]
    fn dates_and_numbers_survive_damage(
        text in select(&["2024-01-31T13:05:30.5+02:00", "31st Jan 2024 1:05 PM", "20240131", "-1.234.567,5e3", "1 234,5", "0°07'39.2\"W"][..]),
        edits: [(Index, u8); 2],
    ) {
        let text = String::from_utf8_lossy(&damaged(text.into(), &edits)).into_owned();
        let readings = [
            dates::parse(&text, Order::DayFirst).map(dates::Moment::instant),
crate::io::angles::parse(&text, 0),
            Decimal::Point.parse(&text),
            Decimal::Comma.parse(&text),
        ];
        prop_assert!(readings.into_iter().flatten().all(f64::is_finite));
    }
}
