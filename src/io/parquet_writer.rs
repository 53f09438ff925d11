//! Writing Parquet, with the Parquet crate of polars.

use std::collections::BTreeMap;
use std::io::Write;

use polars_arrow::array::{Array, BooleanArray, DictionaryArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::datatypes::{ArrowDataType as Arrow, ArrowSchema, Field};
use polars_error::{PolarsError, PolarsResult};
use polars_parquet::write::{
    CompressedPage, CompressionOptions, Compressor, DynIter, DynStreamingIterator, Encoding,
    FallibleStreamingIterator, FileWriter, ParquetType, StatisticsOptions, Version, WriteOptions,
    array_to_columns,
};

use super::content::LONG;
use super::table::is_same_text;
use super::{Column, Table};
use crate::error::{Error, Result};

/// The rows of a group that is quick to decode for the sake of a few of them.
pub const SHORT_GROUP: usize = 1 << 13;

/// A table with more columns than this, and with so few rows, is not compressed. Setting up the compressor
/// for each column would take several times as long as all the rest, and save nothing.
const WIDE: usize = 500;
const FEW_ROWS: usize = 100;

/// How to write a table that starts with these `rows`.
fn options(rows: &Table) -> WriteOptions {
    let is_flat = rows.columns.len() > WIDE && (1..=FEW_ROWS).contains(&rows.len());
    WriteOptions {
        statistics: StatisticsOptions::empty(),
        version: Version::V1,
        compression: if is_flat {
            CompressionOptions::Uncompressed
        } else {
            CompressionOptions::Zstd(None)
        },
        data_page_size: None,
    }
}

/// Which rows have a value; `None` if all have.
fn validity(has_values: impl Iterator<Item = bool> + Clone) -> Option<Bitmap> {
    if has_values.clone().all(|has_value| has_value) { None } else { Some(has_values.collect()) }
}

/// Texts by their numbers among the distinct ones. Labels come in long runs, so this costs little.
fn dictionary(texts: &[Option<std::sync::Arc<str>>]) -> PolarsResult<DictionaryArray<u32>> {
    let mut numbers = BTreeMap::<&str, u32>::new();
    let mut distinct = Vec::new();
    let mut keys = Vec::with_capacity(texts.len());
    for run in texts.chunk_by(is_same_text) {
        let text = run[0].as_deref().unwrap_or_default();
        let number = *numbers.entry(text).or_insert_with(|| {
            distinct.push(text);
            distinct.len() as u32 - 1
        });
        keys.resize(keys.len() + run.len(), number);
    }
    let keys =
        PrimitiveArray::from_vec(keys).with_validity(validity(texts.iter().map(Option::is_some)));
    DictionaryArray::try_from_keys(keys, Utf8ViewArray::from_slice_values(distinct).boxed(), false)
}

fn array(column: &Column) -> PolarsResult<(Box<dyn Array>, Encoding)> {
    let plain = match column {
        Column::Float(values) => PrimitiveArray::from_slice(values)
            .with_validity(validity(values.iter().map(|value| !value.is_nan())))
            .boxed(),
        Column::Integer(values) => {
            PrimitiveArray::from_vec(values.iter().map(|value| value.unwrap_or(0)).collect())
                .with_validity(validity(values.iter().map(Option::is_some)))
                .boxed()
        }
        Column::Flag(values) => BooleanArray::from(values).boxed(),
        Column::Text(texts) => return Ok((dictionary(texts)?.boxed(), Encoding::RleDictionary)),
    };
    Ok((plain, Encoding::Plain))
}

fn schema(table: &Table) -> ArrowSchema {
    table
        .columns
        .iter()
        .map(|(name, column)| Field::new(name.into(), arrow_type(column), true))
        .collect()
}

fn arrow_type(column: &Column) -> Arrow {
    match column {
        Column::Float(_) => Arrow::Float64,
        Column::Integer(_) => Arrow::Int64,
        Column::Flag(_) => Arrow::Boolean,
        // R and older readers refuse a string view.
        Column::Text(_) => Arrow::LargeUtf8,
    }
}

/// One column of one group of rows, as pages that are compressed as the writer asks for them.
fn compressed_pages(
    column: &Column,
    kind: ParquetType,
    options: WriteOptions,
) -> PolarsResult<DynStreamingIterator<'static, CompressedPage, PolarsError>> {
    let (array, encoding) = array(column)?;
    let pages = array_to_columns(array, kind, options, &[encoding])?.into_iter().flatten();
    let pages = DynIter::new(pages.map(|page| page.map_err(Into::into)));
    let compressed = Compressor::new(pages, options.compression, Vec::new());
    Ok(DynStreamingIterator::new(compressed.map_err(PolarsError::from)))
}

fn unwritable(error: PolarsError) -> Error {
    Error::plain(format!("a table cannot be written as Parquet: {error}"))
}

pub fn encode(table: &Table) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut writer = GroupWriter::new(&mut bytes, table)?;
    if table.len() <= LONG {
        writer.write(table)?;
    } else {
        // A table of this length is read back a group at a time.
        for first in (0..table.len()).step_by(SHORT_GROUP) {
            writer.write(&table.slice(first..table.len().min(first + SHORT_GROUP)))?;
        }
    }
    writer.finish()?;
    Ok(bytes)
}

/// Writes a table one group of rows at a time.
pub struct GroupWriter<W: Write>(FileWriter<W>);

impl<W: Write> GroupWriter<W> {
    /// Every group must have the columns of `header`.
    pub fn new(to: W, header: &Table) -> Result<Self> {
        let schema = schema(header);
        // A schema keeps one field for each name.
        if schema.len() < header.columns.len() {
            return Err(Error::plain("a table cannot be written with two columns of one name"));
        }
        FileWriter::try_new(to, schema, options(header)).map(Self).map_err(unwritable)
    }

    pub fn write(&mut self, rows: &Table) -> Result<()> {
        if rows.len() == 0 {
            return Ok(());
        }
        let kinds = self.0.parquet_schema().fields().to_vec();
        let options = self.0.options();
        let columns = rows.columns.iter().zip(kinds);
        let chunks = DynIter::new(
            columns.map(|((_, column), kind)| compressed_pages(column, kind, options)),
        );
        self.0.write(rows.len() as u64, chunks).map_err(unwritable)
    }

    pub fn finish(mut self) -> Result<()> {
        self.0.end(None).map(drop).map_err(unwritable)
    }
}
