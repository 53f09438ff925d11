//! Reading Parquet, with the Parquet crate of polars. No arithmetic happens here.
//!
//! It goes through polars' Arrow layer, since its data frames know dates and small integers only with
//! features that would lengthen the build. Dates become text.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use polars_arrow::array::{
    Array, BinaryViewArray, BooleanArray, FixedSizeBinaryArray, PrimitiveArray, Utf8ViewArray,
    new_empty_array,
};
use polars_arrow::datatypes::{ArrowDataType as Arrow, ArrowSchema, Field, TimeUnit};
use polars_arrow::types::NativeType;
use polars_error::{PolarsResult, polars_ensure};
use polars_parquet::read::{
    self, BasicDecompressor, FileMetadata, Filter, PageReader, ParquetType, PrimitiveLogicalType,
};

use super::file::guarded;
use super::parquet_footer::{self, GeometryColumn};
use super::{Column, Table, dates};
use crate::error::{Result, ensure};
use crate::limits;

/// Reads any one column of any one group of rows.
pub struct Reader<R> {
    source: R,
    metadata: FileMetadata,
    fields: Vec<Field>,
    /// The columns that are plain, without rows.
    pub header: Table,
    /// The columns that are read as bytes.
    pub binary: Vec<BinaryColumn>,
    /// Those of them that have Parquet's own type for geometry.
    pub geometries: Vec<GeometryColumn>,
    /// The names of the columns that are neither plain nor bytes.
    pub nested: Vec<String>,
}

#[derive(Clone)]
pub struct BinaryColumn {
    field: Field,
    /// Whether each cell is a number of half precision.
    pub is_half: bool,
}

impl BinaryColumn {
    pub fn name(&self) -> &str {
        &self.field.name
    }
}

/// The types that Arrow gave the columns, which know time zones, or else Parquet's own.
fn schema_of(metadata: &FileMetadata) -> Result<ArrowSchema> {
    guarded("Parquet", || read::infer_schema(metadata)).or_else(|error| {
        // One of Arrow's newer types makes its whole description unreadable.
        let columns = metadata.schema().fields();
        let plain = guarded("Parquet", || {
            PolarsResult::Ok(read::schema::parquet_to_arrow_schema(columns))
        })?;
        if plain.len() == columns.len() { Ok(plain) } else { Err(error) }
    })
}

fn is_half(metadata: &FileMetadata, name: &str) -> bool {
    metadata.schema().fields().iter().any(|column| match column {
        ParquetType::PrimitiveType(plain) => {
            column.name() == name && plain.logical_type == Some(PrimitiveLogicalType::Float16)
        }
        ParquetType::GroupType { .. } => false,
    })
}

impl<R: Read + Seek> Reader<R> {
    pub fn new(mut source: R) -> Result<Self> {
        let footer = guarded("Parquet", || parquet_footer::read(&mut source))?;
        let metadata = guarded("Parquet", || read::read_metadata(&mut Cursor::new(&footer.bytes)))?;
        let schema = schema_of(&metadata)?;
        let mut reader = Self {
            source,
            metadata,
            fields: Vec::new(),
            header: Table::default(),
            binary: Vec::new(),
            geometries: footer.geometries,
            nested: Vec::new(),
        };
        for field in schema.iter_values() {
            reader.add_field(field.clone().with_metadata(Default::default()));
        }
        Ok(reader)
    }

    fn add_field(&mut self, mut field: Field) {
        let is_half = is_half(&self.metadata, &field.name);
        // Extension types and dictionaries are read as the plain values that they store.
        field.dtype = match field.dtype.to_storage() {
            Arrow::Dictionary(..) => Arrow::Utf8View,
            Arrow::Binary | Arrow::LargeBinary => Arrow::BinaryView,
            Arrow::Float16 => Arrow::FixedSizeBinary(2),
            stored => stored.clone(),
        };
        if matches!(field.dtype, Arrow::BinaryView | Arrow::FixedSizeBinary(_)) {
            self.binary.push(BinaryColumn { field, is_half });
            return;
        }
        // Converting no rows tells whether the type is one that a `Column` can hold.
        let empty = guarded("Parquet", || {
            PolarsResult::Ok(convert(&*new_empty_array(field.dtype.clone())))
        });
        if let Ok(Some(column)) = empty {
            self.header.columns.push((field.name.to_string(), column));
            self.fields.push(field);
        } else {
            self.nested.push(field.name.to_string());
        }
    }

    pub fn rows(&self) -> usize {
        self.metadata.num_rows
    }

    /// Fails if the columns with these `names` would unpack beyond the limits.
    pub fn check_size(&self, names: &[&str]) -> Result<()> {
        let mut cells = 0usize;
        let mut bytes = 0u64;
        for name in names {
            cells = cells.saturating_add(self.rows());
            for group in &self.metadata.row_groups {
                for chunk in group.columns_under_root_iter(name).into_iter().flatten() {
                    bytes = bytes.saturating_add(chunk.uncompressed_size() as u64);
                }
            }
        }
        let most = limits::TABLE_CELLS;
        let megabytes = limits::FILE_BYTES >> 20;
        ensure!(
            cells <= most && bytes <= limits::FILE_BYTES && self.rows() <= limits::POINTS,
            "unpacked, it is beyond the limit of {most} cells or {megabytes} MB",
            "drop the rows or columns that are not needed"
        );
        Ok(())
    }

    /// The number of rows in each group.
    pub fn groups(&self) -> Vec<usize> {
        self.metadata.row_groups.iter().map(|group| group.num_rows()).collect()
    }

    /// The value under `key` in the file's key–value metadata.
    pub fn metadata(&self, key: &str) -> Option<&str> {
        self.metadata
            .key_value_metadata
            .iter()
            .flatten()
            .find(|entry| entry.key == key)?
            .value
            .as_deref()
    }

    /// The bytes that the column at `index` in the header takes in the file.
    pub fn stored_bytes(&self, index: usize) -> u64 {
        let mut bytes = 0u64;
        for group in &self.metadata.row_groups {
            let chunks = group.columns_under_root_iter(&self.fields[index].name);
            for chunk in chunks.into_iter().flatten() {
                bytes = bytes.saturating_add(chunk.compressed_size() as u64);
            }
        }
        bytes
    }

    /// A column in one group of rows, up to the `most` rows.
    fn arrays(
        &mut self,
        field: &Field,
        group: usize,
        most: usize,
    ) -> PolarsResult<Vec<Box<dyn Array>>> {
        let group = &self.metadata.row_groups[group];
        let rows = group.num_rows().min(most);
        let mut arrays = Vec::new();
        for chunk in group.columns_under_root_iter(&field.name).into_iter().flatten() {
            let range = chunk.byte_range();
            let mut bytes = Vec::new();
            self.source.seek(SeekFrom::Start(range.start))?;
            self.source.by_ref().take(range.end - range.start).read_to_end(&mut bytes)?;
            let pages = PageReader::new(Cursor::new(bytes.into()), chunk, Vec::new(), usize::MAX);
            let pages = vec![BasicDecompressor::new(pages, Vec::new())];
            let kinds = vec![&chunk.descriptor().descriptor.primitive_type];
            let filter = if rows < group.num_rows() { Some(Filter::Range(0..rows)) } else { None };
            arrays.extend(read::column_iter_to_arrays(pages, kinds, field.clone(), filter)?.0);
        }
        let is_whole = arrays.iter().map(|array| array.len()).sum::<usize>() == rows;
        polars_ensure!(is_whole, ComputeError: "a column has the wrong length");
        Ok(arrays)
    }

    /// The column at `index` in the header, in one group of rows.
    pub fn column(&mut self, index: usize, group: usize) -> Result<Column> {
        self.start_of(index, group, usize::MAX)
    }

    /// The first rows of the column at `index`: those of its first group, up to the `most`.
    pub fn first_rows(&mut self, index: usize, most: usize) -> Result<Column> {
        if self.metadata.row_groups.is_empty() {
            return Ok(self.header.columns[index].1.clone());
        }
        self.start_of(index, 0, most)
    }

    fn start_of(&mut self, index: usize, group: usize, most: usize) -> Result<Column> {
        let field = self.fields[index].clone();
        let mut column = self.header.columns[index].1.clone();
        guarded("Parquet", || -> PolarsResult<Column> {
            let arrays = self.arrays(&field, group, most)?;
            for array in arrays {
                if let Some(part) = convert(&*array) {
                    column.extend(part);
                }
            }
            Ok(column)
        })
    }

    /// Shows `visit` each row's bytes in `column`. A null has none.
    pub fn each_cell(
        &mut self,
        column: &BinaryColumn,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut rows = 0;
        for group in 0..self.metadata.row_groups.len() {
            for array in guarded("Parquet", || self.arrays(&column.field, group, usize::MAX))? {
                let array = array.as_any();
                let varied = array.downcast_ref::<BinaryViewArray>().into_iter().flatten();
                let fixed = array.downcast_ref::<FixedSizeBinaryArray>().into_iter().flatten();
                for cell in varied.chain(fixed) {
                    visit(cell.unwrap_or_default())?;
                    rows += 1;
                }
            }
        }
        ensure!(rows == self.rows(), "a column has the wrong length", "write the file again");
        Ok(())
    }

    /// All the columns of one group of rows.
    pub fn group(&mut self, group: usize) -> Result<Table> {
        let mut table = self.header.clone();
        for (index, (_, column)) in table.columns.iter_mut().enumerate() {
            *column = self.column(index, group)?;
        }
        Ok(table)
    }

    pub fn whole(&mut self) -> Result<Table> {
        let mut table = self.header.clone();
        for (index, (_, column)) in table.columns.iter_mut().enumerate() {
            for group in 0..self.metadata.row_groups.len() {
                column.extend(self.column(index, group)?);
            }
            ensure!(
                column.len() == self.rows(),
                "a column has the wrong length",
                "write the file again"
            );
        }
        Ok(table)
    }
}

/// Labels come in long runs, whose rows share one copy.
fn texts(array: &Utf8ViewArray) -> Column {
    let mut latest: Option<Arc<str>> = None;
    let mut cells = Vec::with_capacity(array.len());
    for text in array.iter() {
        if latest.as_deref() != text {
            latest = text.map(Arc::from);
        }
        cells.push(latest.clone());
    }
    Column::Text(cells)
}

/// What `convert` makes of each value, if `array` holds numbers of type `T`.
fn values<T: NativeType, U>(array: &dyn Array, convert: impl Fn(T) -> U) -> Option<Vec<Option<U>>> {
    let array = array.as_any().downcast_ref::<PrimitiveArray<T>>()?;
    Some(array.iter().map(|value| value.copied().map(&convert)).collect())
}

fn floats(values: Vec<Option<f64>>) -> Column {
    Column::Float(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
}

/// The text of a time that Parquet stores as `ticks` since 1970, as the clocks of any `zone` show
/// it.
fn date(ticks: f64, per_day: f64, zone: Option<&str>) -> Arc<str> {
    match zone {
        Some(zone) => dates::format_in_zone(ticks / per_day, zone).into(),
        None => dates::format(ticks / per_day).into(),
    }
}

/// The column that `array` holds, unless its type is nested or is bytes.
fn convert(array: &dyn Array) -> Option<Column> {
    Some(match array.dtype() {
        Arrow::Boolean => {
            Column::Flag(array.as_any().downcast_ref::<BooleanArray>()?.iter().collect())
        }
        Arrow::Utf8View => texts(array.as_any().downcast_ref()?),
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
        // These may not fit a signed integer.
        Arrow::UInt64 => floats(values(array, |value: u64| value as f64)?),
        Arrow::Date32 => Column::Text(values(array, |days: i32| date(days.into(), 1.0, None))?),
        Arrow::Date64 => Column::Text(values(array, |ticks: i64| date(ticks as f64, 864e5, None))?),
        Arrow::Timestamp(unit, zone) => {
            let per_day = match unit {
                TimeUnit::Second => 864e2,
                TimeUnit::Millisecond => 864e5,
                TimeUnit::Microsecond => 864e8,
                TimeUnit::Nanosecond => 864e11,
            };
            Column::Text(values(array, |ticks: i64| date(ticks as f64, per_day, zone.as_deref()))?)
        }
        _ => return None,
    })
}
