//! Files in and out: points, boundaries, samples and rasters in; Parquet and CSV out.

pub mod atomic;
pub mod columns;
pub mod content;
pub mod dates;
mod file;
mod formats;
pub mod layer;
mod numbers;
pub mod parquet;
pub mod projection;
mod sheet;
mod table;

pub use content::Content;
pub use file::{Input, is_guarding, read_bytes};
pub use formats::{ascii_grid::read_raster, read_sheet};
pub use numbers::Decimal;
pub use sheet::{Options, Pick, Sheet, System};
pub use table::{Column, Table};
