//! Files in and out: points, boundaries, samples and rasters in; Parquet and CSV out.

mod angles;
pub mod atomic;
pub mod columns;
pub mod content;
pub mod dates;
pub mod encoding;
mod file;
mod formats;
pub mod layer;
pub mod names;
mod numbers;
mod options;
pub mod parquet;
pub mod projection;
mod sheet;
mod table;
pub mod times;
mod values;

pub use content::Content;
pub use file::{Input, is_guarding, read_bytes};
pub use formats::{ascii_grid::read_raster, read_sheet};
pub use numbers::{Decimal, is_missing};
pub use options::{Options, Pick};
pub use sheet::{Cell, Sheet, System};
pub use table::{Column, Table};
