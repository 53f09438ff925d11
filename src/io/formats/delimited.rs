//! Text whose cells are split by commas, semicolons, tabs, bars or runs of spaces (RFC 4180).

use std::collections::BTreeSet;

use csv::StringRecord;

use super::layout::{self, LOOK, data_in, is_ignored};
use super::margins::Margins;
use super::records::Records;
use super::{features, footer};
use crate::error::{Result, ensure};
use crate::io::numbers::Proofs;
use crate::io::steady::Watch;
use crate::io::{Decimal, Options, Pick, Sheet, columns, is_missing};
use crate::note::FileDoubt;

/// In the order in which they win a tie. A space stands for any run of spaces and tabs.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

/// What a line of comment starts with, in the files of one program or another.
const COMMENT_MARKS: [&str; 5] = ["#", "%", "//", "!", ";"];

/// A table that grows beyond this many bytes lets go of any columns that are not needed.
const SPARE_BYTES: usize = 1 << 29;

/// The first rows of a file under one separator.
struct Opening {
    /// Empty if there is none.
    header: Vec<String>,
    /// The index of the first record after the header.
    first: usize,
    data: Vec<Vec<String>>,
    /// How many cells each line has, if the header too is filled out with empty ones to that number,
    /// as a spreadsheet does for a note beside its table.
    padded_width: Option<usize>,
    doubt: Option<FileDoubt>,
}

fn filled_width(row: &[String]) -> usize {
    row.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
}

fn numbers_its_columns(options: &Options) -> bool {
    options.columns.iter().any(|(role, pick)| role == "x" && matches!(pick, Pick::Number(_)))
}

/// Whether a `row` that was taken for the header, and does not fit the data, may be a remark.
fn may_be_remark(row: &[String], separator: u8, options: &Options) -> bool {
    let start = row.first().map_or("", |cell| cell.trim());
    COMMENT_MARKS.iter().any(|mark| start.starts_with(mark))
        || (separator == b' ' && numbers_its_columns(options))
}

/// Whether a remark mentions y before x, as `# latitude and longitude` does.
fn puts_y_first(words: &[String]) -> bool {
    let [x, y] = [0, 1].map(|axis| words.iter().position(|word| columns::is_axis(word, axis)));
    matches!((x, y), (Some(x), Some(y)) if y < x)
}

/// The length of a `header` that ends in empty cells, if each of the `rows` is just as long.
fn padded_width(header: &[String], rows: &[Vec<String>]) -> Option<usize> {
    let named = filled_width(header);
    if named == header.len() || rows.iter().any(|row| row.len() != header.len()) {
        return None;
    }
    // A full column of numbers next to the named ones is no note. The names may be shifted.
    if rows.iter().all(|row| layout::is_datum(row[named].trim())) {
        None
    } else {
        Some(header.len())
    }
}

/// Whether a row of this many `cells` is longer than the header because of a note, and not of a stray
/// separator. `next` is its first cell that has no name.
fn is_note(cells: usize, next: &str, padded_width: Option<usize>) -> bool {
    padded_width.map_or(next.trim().is_empty(), |padded| cells == padded)
}

impl Opening {
    fn of(text: &str, records: &Records, options: &Options) -> Result<Self> {
        let separator = records.separator;
        let mut rows = records.first_rows()?;
        let as_found = Self::among(text, &rows, options)?;
        if as_found.header.is_empty() || as_found.has_even_rows(separator) {
            return Ok(as_found);
        }
        // A remark may mention x and y. It is known from a header by how well the rest fits without it.
        let mut header_row = as_found.first - 1;
        let mut is_y_first = false;
        while may_be_remark(&rows[header_row], separator, options) {
            is_y_first |= puts_y_first(&std::mem::take(&mut rows[header_row]));
            let Ok(mut without) = Self::among(text, &rows, options) else { break };
            if without.has_even_rows(separator) {
                if is_y_first && without.header.is_empty() && !numbers_its_columns(options) {
                    without.doubt = Some(FileDoubt::CommentPutsYFirst);
                }
                return Ok(without);
            }
            if without.header.is_empty() {
                break;
            }
            header_row = without.first - 1;
        }
        Ok(as_found)
    }

    fn among(text: &str, rows: &[Vec<String>], options: &Options) -> Result<Self> {
        let (mut header, first) = layout::find(rows, options)?;
        let mut data = rows[first..].to_vec();
        data.retain(|row| !is_ignored(row.iter().map(String::as_str)));
        if !header.is_empty() && has_row_names(text, &header, &data) {
            header.insert(0, String::new());
        }
        let padded_width = padded_width(&header, &data);
        header.truncate(filled_width(&header));
        Ok(Self { header, first, data, padded_width, doubt: None })
    }

    fn width(&self) -> usize {
        match self.header.len() {
            0 => self.data.first().map_or(0, |row| filled_width(row)).max(2),
            named => named,
        }
    }

    /// Whether no row is too long or too short. Spaces cannot show an empty cell, so they must fill the
    /// row.
    fn has_even_rows(&self, separator: u8) -> bool {
        let width = self.width();
        self.data.iter().all(|row| {
            let is_short = row.len() < width && (separator == b' ' || self.header.is_empty());
            let is_long =
                filled_width(row) > width && !is_note(row.len(), &row[width], self.padded_width);
            !is_long && !is_short
        })
    }

    /// Whether a cell lies under a gap in the header. The first column may be unnamed, as R's row
    /// names are.
    fn has_unnamed_cells(&self) -> bool {
        self.data.iter().any(|row| {
            let mut cells = row.iter().zip(&self.header).skip(1);
            cells.any(|(cell, name)| name.is_empty() && !cell.is_empty())
        })
    }
}

/// How well a separator suits a file. The earlier field counts for more.
#[derive(PartialEq, PartialOrd)]
struct Fit {
    has_locations: bool,
    /// It has a header, and every row fits under it.
    is_table: bool,
    /// Words such as X turn up wherever names are cut at their spaces, so this is no merit of a table
    /// of spaces.
    names_coordinates: bool,
    is_even: bool,
    /// Without a header, only the cells can tell `1,5 2,5` from three cells between commas.
    share_of_numbers: f64,
}

fn fit(text: &str, separator: u8, options: &Options) -> Option<Fit> {
    let opening = Opening::of(text, &Records::new(text, separator), options).ok()?;
    let is_even = opening.has_even_rows(separator) && !opening.has_unnamed_cells();
    let is_table = is_even && !opening.header.is_empty();
    let is_named = columns::is_header(&opening.header, options);
    Some(Fit {
        has_locations: opening.data.iter().any(|row| data_in(row) >= 2) || (is_named && is_table),
        is_table,
        names_coordinates: is_named && !(is_table && separator == b' '),
        is_even,
        share_of_numbers: if opening.header.is_empty() {
            opening.data.iter().map(|row| data_in(row) as f64 / row.len() as f64).sum()
        } else {
            f64::INFINITY
        },
    })
}

/// The separator that the study or the file declares, or else the one that fits the first rows best.
fn separator(text: &str, options: &Options) -> u8 {
    if let Some(declared) = options.separator {
        return declared;
    }
    // Excel reads a first line such as `sep=;`.
    if let Some(declared) = text.strip_prefix("sep=").and_then(|rest| rest.bytes().next())
        && SEPARATORS.contains(&declared)
    {
        return declared;
    }
    let end = text.match_indices('\n').nth(2 * LOOK).map_or(text.len(), |(at, _)| at);
    let start = &text[..text.floor_char_boundary(end.min(1 << 22))];
    let mut best_separator = b',';
    let mut best_fit = None;
    let mut has_tried_a_lacking_one = false;
    for separator in SEPARATORS {
        // The marks that a file lacks all leave its lines whole, so the first of them stands for
        // the rest.
        if separator != b' ' && !start.contains(separator as char) {
            if has_tried_a_lacking_one {
                continue;
            }
            has_tried_a_lacking_one = true;
        }
        let fit = fit(start, separator, options);
        if fit > best_fit {
            best_fit = fit;
            best_separator = separator;
        }
    }
    best_separator
}

/// Whether the rows have a first cell that the header does not name, as R's `write.table` gives.
fn has_row_names(text: &str, header: &[String], rows: &[Vec<String>]) -> bool {
    let names: Vec<&str> = rows.iter().map(|row| row[0].trim()).collect();
    // Row names are numbers that ascend, or else they are quoted or are no data.
    let numbers: Option<Vec<u64>> = names.iter().map(|name| name.parse().ok()).collect();
    let are_counted = numbers.is_some_and(|numbers| numbers.is_sorted());
    let are_labels = names
        .first()
        .is_some_and(|first| text.contains(&format!("\n\"{first}\"")) || !layout::is_datum(first));
    let are_distinct = names.iter().collect::<BTreeSet<_>>().len() == names.len();
    // A separator at the end of each line gives one more cell too, but an empty one.
    let has_one_more = rows.iter().all(|row| row.len() == header.len() + 1)
        && rows.iter().any(|row| !row[header.len()].trim().is_empty());
    has_one_more && (are_counted || are_labels) && are_distinct
}

/// A row that has too many cells or too few.
struct UnevenRow {
    row: usize,
    cells: usize,
}

/// Whole records of a table's text, ready to be split.
pub struct Piece {
    records: Records<'static>,
    lines: usize,
    bytes: usize,
}

impl Piece {
    pub fn new(text: &str, separator: u8) -> Self {
        let lines = text.bytes().filter(|&byte| byte == b'\n').count();
        Self { records: Records::new(text, separator).into_owned(), lines, bytes: text.len() }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes == 0
    }
}

/// Reads a table from its text, which may come in pieces of whole records.
pub struct Reader {
    sheet: Sheet,
    /// Which columns are needed, for as long as the others are held too.
    needed: Option<Vec<bool>>,
    /// Looks among the columns that are not held for those that describe whole patterns.
    watch: Option<Watch>,
    pub separator: u8,
    /// The index of the first record after the header.
    first: usize,
    padded_width: Option<usize>,
    margins: Margins,
    /// How many records and lines the earlier pieces had.
    records: usize,
    lines: usize,
    comments: usize,
    uneven: Vec<UnevenRow>,
    stray_lines: Vec<usize>,
}

impl Reader {
    fn new(opening: Opening, separator: u8, options: &Options) -> Self {
        let width = opening.width();
        let mut sheet = Sheet::new(opening.header, width, "line");
        // Semicolons are what spreadsheets write where the comma is the decimal mark.
        if separator == b';' {
            sheet.leaning = Some(Decimal::Comma);
        }
        sheet.proved_at_top = Proofs::among(opening.data.iter().flatten().map(|cell| cell.trim()));
        sheet.doubts.extend(opening.doubt);
        Self {
            margins: Margins::new(&sheet, options),
            padded_width: opening.padded_width,
            sheet,
            needed: None,
            watch: None,
            separator,
            first: opening.first,
            records: 0,
            lines: 0,
            comments: 0,
            uneven: Vec::new(),
            stray_lines: Vec::new(),
        }
    }

    /// A reader that holds only the columns that the study needs, if `start` is that of a table whose
    /// header names its coordinates.
    pub fn of_needed_columns(start: &str, options: &Options) -> Option<Self> {
        let separator = separator(start, options);
        let opening = Opening::of(start, &Records::new(start, separator), options).ok()?;
        let is_xml_or_json = start.trim_start().starts_with(['<', '{', '[']);
        if is_xml_or_json || !columns::is_header(&opening.header, options) {
            return None;
        }
        let needed = columns::needed(&opening.header, options);
        let mut reader = Self::new(opening, separator, options);
        if options.holds_spare_columns {
            reader.needed = Some(needed);
        } else {
            reader.sheet.hold_only(&needed);
            let watch = Watch::of(&reader.sheet, options);
            reader.watch = watch.map(|watch| watch.with_all_columns(&reader.sheet));
        }
        Some(reader)
    }

    pub fn add(&mut self, piece: &Piece) -> Result<()> {
        self.add_records(&piece.records)?;
        self.lines += piece.lines;
        if self.sheet.bytes() > SPARE_BYTES
            && let Some(needed) = self.needed.take()
        {
            self.sheet.hold_only(&needed);
        }
        Ok(())
    }

    fn add_records(&mut self, records: &Records) -> Result<()> {
        let lines_before = self.lines;
        self.stray_lines.extend(records.stray_lines.iter().map(|line| lines_before + line));
        records.each(|line, record, text| {
            self.add_record(lines_before + line, record, text).map(|()| true)
        })
    }

    /// Whether `record`, which is written as `text`, runs over lines that are themselves rows.
    fn hides_lines(&self, record: &StringRecord, text: &str) -> bool {
        if !text.trim_end().contains('\n') {
            return false;
        }
        let has_open_quote = text.matches('"').count() % 2 == 1;
        let mut later_lines = record.iter().flat_map(|cell| cell.lines().skip(1));
        has_open_quote
            || later_lines
                .any(|line| line.split(self.separator as char).count() >= self.sheet.width)
    }

    fn add_record(&mut self, line: usize, record: &StringRecord, text: &str) -> Result<()> {
        self.records += 1;
        ensure!(
            !self.hides_lines(record, text),
            "line {line}: a quote is opened and not closed, which hides the lines after it",
            "close it or remove it"
        );
        if self.records <= self.first {
            return Ok(());
        }
        if is_ignored(record.iter()) {
            self.comments += usize::from(text.contains('#'));
            return Ok(());
        }
        let width = self.sheet.width;
        let has_more = (width..record.len()).any(|column| !record[column].trim().is_empty());
        let is_long = has_more && !is_note(record.len(), &record[width], self.padded_width);
        if !self.margins.admit(&self.sheet, line, record.iter(), has_more) {
            return Ok(());
        }
        if is_long || (self.separator == b' ' && record.len() < width) {
            self.uneven.push(UnevenRow { row: self.sheet.len(), cells: record.len() });
        }
        self.sheet.push_texts(line, record.len(), |column| &record[column])?;
        if let Some(watch) = &mut self.watch {
            watch.add_row(&self.sheet, |column| record.get(column).unwrap_or_default());
        }
        Ok(())
    }

    /// Whether one of the last rows starts with an empty cell, so that a column which is not held
    /// could label it as a total.
    pub fn may_hide_a_footer(&self) -> bool {
        (0..self.sheet.len())
            .rev()
            .take(footer::LONGEST)
            .any(|row| is_missing(self.sheet.cell(row, 0)))
    }

    fn check_even(&self) -> Result<()> {
        let Some(UnevenRow { cells, .. }) = self.uneven.first() else { return Ok(()) };
        let remedy = match self.separator {
            b',' => {
                "put quotes round any cell that holds a comma, such as a decimal comma, or save \
                 with semicolons"
            }
            b' ' => "write NA for a missing cell, and put quotes round any cell that holds a space",
            _ => "give every column a name in the header, or name the right `separator`",
        };
        let rows: Vec<usize> = self.uneven.iter().map(|uneven| uneven.row).collect();
        let cause = format!("there are {cells} cells where {} are expected", self.sheet.width);
        Err(self.sheet.fault(&rows, cause, remedy))
    }

    pub fn finish(mut self, options: &Options) -> Result<Sheet> {
        self.margins.finish(&mut self.sheet);
        self.uneven.retain(|uneven| uneven.row < self.sheet.len());
        self.check_even()?;
        let mut sheet = self.sheet;
        if let Some(watch) = self.watch {
            watch.finish(&mut sheet);
        }
        if let Some(&first) = self.stray_lines.first() {
            sheet.doubts.push(FileDoubt::StrayQuotes { count: self.stray_lines.len(), first });
        }
        if self.comments > 0 {
            sheet.remarks.push(format!(
                "skipping {} of comments among the data",
                sheet.count(self.comments)
            ));
        }
        features::with_text_geometry(footer::removed(sheet, options), options)
    }
}

pub fn read(text: &str, options: &Options) -> Result<Sheet> {
    let separator = separator(text, options);
    let records = Records::new(text, separator);
    let mut reader = Reader::new(Opening::of(text, &records, options)?, separator, options);
    reader.add_records(&records)?;
    reader.finish(options)
}
