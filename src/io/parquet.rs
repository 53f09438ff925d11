//! Parquet, through polars. Nothing else uses polars, and no arithmetic happens here.

use std::io::Cursor;
use std::sync::Arc;

use polars::prelude::{
    CompatLevel, DataFrame, IntoColumn, KeyValueMetadata, NamedFrom, ParquetCompression,
    ParquetWriter, PolarsResult, SchemaExt, Series, StatisticsOptions,
};
use polars_arrow::array::{Array, BooleanArray, PrimitiveArray, Utf8ViewArray, new_empty_array};
use polars_arrow::datatypes::{ArrowDataType as Arrow, TimeUnit};
use polars_arrow::types::NativeType;
use polars_parquet::read::{self, BasicDecompressor, PageReader};
use polars_parquet::write::schema_to_metadata_key;

use super::file::guarded;
use super::{Column, Table, dates};
use crate::error::{Error, Result, ensure};
use crate::limits;

pub fn encode(table: &Table) -> Result<Vec<u8>> {
    let series = |(name, column): &(String, Column)| {
        let name = name.into();
        match column {
            Column::Float(values) if !values.iter().any(|value| value.is_nan()) => {
                Series::new(name, values)
            }
            Column::Float(values) => Series::new(
                name,
                values.iter().map(|&value| (!value.is_nan()).then_some(value)).collect::<Vec<_>>(),
            ),
            Column::Integer(values) => Series::new(name, values),
            Column::Flag(values) => Series::new(name, values),
            Column::Text(values) => {
                Series::new(name, values.iter().map(Option::as_deref).collect::<Vec<_>>())
            }
        }
        .into_column()
    };
    let write = || -> PolarsResult<Vec<u8>> {
        let mut frame = DataFrame::new(table.len(), table.columns.iter().map(series).collect())?;
        let mut bytes = Vec::new();
        // By default polars marks text as a string view, which R and older readers refuse.
        let plain = schema_to_metadata_key(&frame.schema().to_arrow(CompatLevel::oldest()));
        let metadata =
            KeyValueMetadata::from_static(vec![(plain.key, plain.value.unwrap_or_default())]);
        let writer = ParquetWriter::new(&mut bytes)
            .with_key_value_metadata(Some(metadata))
            .with_compression(ParquetCompression::Zstd(None))
            .with_statistics(StatisticsOptions::empty());
        writer.set_parallel(false).finish(&mut frame)?;
        Ok(bytes)
    };
    write().map_err(|error| Error::plain(format!("a table cannot be encoded as Parquet: {error}")))
}

/// Reads our own tables exactly, and other people's as far as their columns are plain. Dates become
/// text. With `limited`, a table that would unpack beyond the limits is refused first.
///
/// This goes through polars' Arrow layer, since its data frames know dates and small integers only
/// with features that would lengthen the build.
pub fn decode(bytes: &[u8], limited: bool) -> Result<Table> {
    let metadata = guarded("Parquet", || read::read_metadata(&mut Cursor::new(bytes)))?;
    let cells = metadata.num_rows.saturating_mul(metadata.schema_descr.columns().len());
    let unpacked = metadata
        .row_groups
        .iter()
        .map(|group| group.total_byte_size() as u64)
        .fold(0, u64::saturating_add);
    let most = limits::TABLE_CELLS;
    let megabytes = limits::FILE_BYTES >> 20;
    let fits = !limited || (cells <= most && unpacked <= limits::FILE_BYTES);
    ensure!(
        fits,
        "unpacked, it is beyond the limit of {most} cells or {megabytes} MB",
        "drop the rows or columns that are not needed"
    );
    guarded("Parquet", || -> PolarsResult<Table> {
        let mut table = Table::default();
        for field in read::infer_schema(&metadata)?.iter_values() {
            let mut field = field.clone().with_metadata(Default::default());
            if matches!(field.dtype, Arrow::Dictionary(..)) {
                field.dtype = Arrow::Utf8View;
            }
            let Some(mut column) = convert(&*new_empty_array(field.dtype.clone())) else {
                continue;
            };
            for chunk in metadata
                .row_groups
                .iter()
                .flat_map(|group| group.columns_under_root_iter(&field.name).into_iter().flatten())
            {
                let range = chunk.byte_range();
                let pages = PageReader::new(
                    Cursor::new(bytes[range.start as usize..range.end as usize].to_vec().into()),
                    chunk,
                    Vec::new(),
                    usize::MAX,
                );
                let kinds = vec![&chunk.descriptor().descriptor.primitive_type];
                let (arrays, _) = read::column_iter_to_arrays(
                    vec![BasicDecompressor::new(pages, Vec::new())],
                    kinds,
                    field.clone(),
                    None,
                )?;
                arrays
                    .iter()
                    .filter_map(|array| convert(&**array))
                    .for_each(|part| column.extend(part));
            }
            polars::error::polars_ensure!(column.len() == metadata.num_rows, ComputeError: "a column has the wrong length");
            table.columns.push((field.name.to_string(), column));
        }
        Ok(table)
    })
}

fn convert(array: &dyn Array) -> Option<Column> {
    fn values<T: NativeType, U>(
        array: &dyn Array,
        convert: impl Fn(T) -> U,
    ) -> Option<Vec<Option<U>>> {
        Some(
            array
                .as_any()
                .downcast_ref::<PrimitiveArray<T>>()?
                .iter()
                .map(|value| value.copied().map(&convert))
                .collect(),
        )
    }
    let floats = |values: Vec<Option<f64>>| {
        Column::Float(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
    };
    let date = |ticks: f64, per_day: f64| Arc::from(dates::format(ticks / per_day));
    Some(match array.dtype() {
        Arrow::Boolean => {
            Column::Flag(array.as_any().downcast_ref::<BooleanArray>()?.iter().collect())
        }
        Arrow::Utf8View => Column::Text(
            array
                .as_any()
                .downcast_ref::<Utf8ViewArray>()?
                .iter()
                .map(|text| text.map(Arc::from))
                .collect(),
        ),
        Arrow::Float64 => floats(values(array, |value: f64| value)?),
        // A single-precision number stands for the short decimal that it prints as.
        Arrow::Float32 => {
            floats(values(array, |value: f32| value.to_string().parse().unwrap_or(f64::NAN))?)
        }
        Arrow::Decimal(_, scale) => floats(values(array, |digits: i128| {
            format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN)
        })?),
        Arrow::Int8 => Column::Integer(values::<i8, _>(array, i64::from)?),
        Arrow::Int16 => Column::Integer(values::<i16, _>(array, i64::from)?),
        Arrow::Int32 => Column::Integer(values::<i32, _>(array, i64::from)?),
        Arrow::Int64 => Column::Integer(values::<i64, _>(array, i64::from)?),
        Arrow::UInt8 => Column::Integer(values::<u8, _>(array, i64::from)?),
        Arrow::UInt16 => Column::Integer(values::<u16, _>(array, i64::from)?),
        Arrow::UInt32 => Column::Integer(values::<u32, _>(array, i64::from)?),
        Arrow::UInt64 => floats(values(array, |value: u64| value as f64)?),
        Arrow::Date32 => Column::Text(values(array, |days: i32| date(days.into(), 1.0))?),
        Arrow::Date64 => Column::Text(values(array, |ticks: i64| date(ticks as f64, 864e5))?),
        Arrow::Timestamp(unit, _) => {
            let per_day = match unit {
                TimeUnit::Second => 864e2,
                TimeUnit::Millisecond => 864e5,
                TimeUnit::Microsecond => 864e8,
                TimeUnit::Nanosecond => 864e11,
            };
            Column::Text(values(array, |ticks: i64| date(ticks as f64, per_day))?)
        }
        _ => return None,
    })
}
