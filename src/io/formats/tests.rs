//! Damaged input must give a sheet or an error, and never a panic.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::geometry::Window;
use crate::io::boundary::Boundary;
use crate::io::dates::{self, Order};
use crate::io::layer::Layer;
use crate::io::plane::Route;
use crate::io::{Decimal, resample};
use crate::testing::{cases, damaged};

/// The path and the bytes of each fixture.
fn samples() -> Vec<(String, Vec<u8>)> {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
    let entries = ["forms", "places"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(data.join(folder)).unwrap());
    let read = |entry: std::fs::DirEntry| {
        (entry.path().display().to_string(), std::fs::read(entry.path()).unwrap())
    };
    let mut files: Vec<_> = entries.flatten().map(read).collect();
    files.sort();
    files
}

/// Reads `bytes`, in place of those of `input`, as far as a study would, and checks that what comes of it is sound.
fn use_fully(input: &Input, bytes: Vec<u8>, purpose: Purpose) -> Result<()> {
    let name = &input.name;
    let options = Options { purpose, ..Options::default() };
    let account = Account::default();
    let read = contents(&Document::on_disk(input, bytes, &account), &options);
    let mut boundary = match (read.map_err(|error| error.within(name))?, purpose) {
        (Contents::Table(sheet), Purpose::Boundary) => {
            let rows = (0..sheet.len()).collect();
            Boundary::from_sheet(name, *sheet, options, rows)?
        }
        (Contents::Raster(grid), Purpose::Boundary) => Boundary::from_mask(name, *grid)?,
        (Contents::Table(sheet), _) => {
            let rows = (0..sheet.len()).collect();
            let layer = Layer::new(name, sheet.into(), options, rows)?;
            assert_eq!(layer.places.len(), layer.sheet.len());
            return Ok(());
        }
        (Contents::Raster(grid), _) => {
            let window = Window::rectangle([1000.0, 1100.0], [2000.0, 2100.0])?;
            let raster = resample::place(&grid, &Route::default(), &window)
                .map_err(|error| error.within(name))?
                .raster;
            assert_eq!(raster.values.len(), raster.lattice.len());
            return Ok(());
        }
    };
    assert!(boundary.window(&Route::default()).map_err(|error| error.within(name))?.area() > 0.0);
    Ok(())
}

#[test]
fn attributes_survive_damage_to_any_one_byte() {
    let table =
        std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/forms/points.dbf"))
            .unwrap();
    let mut refused = 0;
    for (at, byte) in (0..table.len()).flat_map(|at| [0, 13, b'*', 255].map(|byte| (at, byte))) {
        let mut bytes = table.clone();
        bytes[at] = byte;
        match dbase::read(&bytes, None) {
            Ok(read) => {
                assert!(read.records.iter().flatten().all(|cells| cells.len() == read.names.len()))
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 0);
}

proptest! {
    #![proptest_config(cases(6000))]

    #[test]
    fn every_reader_survives_damage((name, bytes) in select(samples()), edits: [(Index, u8); 3]) {
        let input = Input::open(Path::new(""), &name).unwrap();
        let path = Path::new(&input.name);
        let purpose = match path.file_name().unwrap().to_str().unwrap() {
            name if name.starts_with("boundary") => Purpose::Boundary,
            name if name.starts_with("raster") => Purpose::Raster,
            _ => Purpose::Points,
        };
        if let Err(error) = use_fully(&input, damaged(bytes, &edits), purpose) {
            prop_assert!(error.to_string().contains(&input.name), "{error}");
        }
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
