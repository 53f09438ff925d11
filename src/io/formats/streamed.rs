//! Reading a long table without ever holding its file: Parquet by columns, and text by pieces.

use std::io::{BufRead, BufReader, Read, Seek};

use encoding_rs::UTF_8;
use flate2::read::MultiGzDecoder;

use super::delimited::{self, Piece};
use super::document::extension;
use super::parquet;
use crate::error::Result;
use crate::io::{Input, Options, Sheet, encoding};
use crate::limits;

/// A piece of text is about this many bytes. A file that is shorter is read whole.
const PIECE: u64 = 1 << 20;

/// A piece that grows to this many bytes has a stray quote, or is no table.
const LONGEST_PIECE: u64 = 1 << 26;

fn quotes_in(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'"').count()
}

/// The next whole lines of `source`, which end outside any quotes. `None` if they are not plain
/// UTF-8, which only the whole file can explain.
fn next_piece(source: &mut impl BufRead) -> Option<String> {
    let mut bytes = Vec::new();
    source.by_ref().take(PIECE).read_to_end(&mut bytes).ok()?;
    let mut quotes = quotes_in(&bytes);
    loop {
        let start = bytes.len();
        let added = source.by_ref().take(LONGEST_PIECE).read_until(b'\n', &mut bytes).ok()?;
        quotes += quotes_in(&bytes[start..]);
        if bytes.len() as u64 >= LONGEST_PIECE {
            return None;
        }
        // After an even number of quotes, the line's end is outside them.
        if added == 0 || quotes.is_multiple_of(2) {
            break;
        }
    }
    let decoded = encoding::decode(&bytes, Some(UTF_8)).ok()?;
    if decoded.encoding == UTF_8 { Some(decoded.text.into_owned()) } else { None }
}

/// The table in `source`, which may have up to `most` bytes.
fn from_pieces(source: impl Read + Send, most: u64, options: &Options) -> Result<Option<Sheet>> {
    let mut source = BufReader::new(source.take(most));
    let Some(start) = next_piece(&mut source) else { return Ok(None) };
    let Some(mut reader) = delimited::Reader::of_needed_columns(&start, options) else {
        return Ok(None);
    };
    options.refuse_unused(&[])?;
    let separator = reader.separator;
    let mut piece = Piece::new(&start, separator);
    while !piece.is_empty() {
        let mut next = None;
        // Another thread unpacks the next piece while this one is split into cells.
        rayon::in_place_scope(|scope| {
            scope
                .spawn(|_| next = next_piece(&mut source).map(|text| Piece::new(&text, separator)));
            reader.add(&piece)
        })?;
        let Some(next) = next else { return Ok(None) };
        piece = next;
    }
    // The text may have been cut off at the limit, and a footer can only be told from all columns.
    if source.get_ref().limit() == 0 || reader.may_hide_a_footer() {
        return Ok(None);
    }
    reader.finish(options).map(Some)
}

/// The table in `input`, if that is of a kind which can be read so. Otherwise it must be read whole.
pub fn read(input: &Input, options: &Options) -> Result<Option<Sheet>> {
    let mut file = input.file()?;
    let mut signature = [0; 4];
    if file.read_exact(&mut signature).is_err() || file.rewind().is_err() {
        return Ok(None);
    }
    if &signature == b"PAR1" {
        options.refuse_unused(&[])?;
        // The hash is taken first, so that a later one shows any change during the reading.
        input.digest()?;
        return parquet::read(BufReader::new(file), options).map(Some);
    }
    let is_text = ["csv", "tsv", "txt"].contains(&&extension(&input.name)[..]);
    if !is_text || input.size <= PIECE || options.used.is_none() {
        return Ok(None);
    }
    input.digest()?;
    if signature.starts_with(b"\x1f\x8b") {
        // A small file can unpack without end.
        return from_pieces(MultiGzDecoder::new(file), limits::STREAMED_BYTES, options);
    }
    from_pieces(file, u64::MAX, options)
}
