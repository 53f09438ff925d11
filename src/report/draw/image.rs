//! Rasters as small PNG images inside the SVG.
//!
//! The four chunks are written here because the image crates choose their compressor by the
//! processor and by cargo's features, and a report must have the same bytes everywhere.

use base64::Engine;

use super::colour::{LEVELS, Ramp};
use super::svg::{At, Canvas};

fn chunk(png: &mut Vec<u8>, kind: &[u8; 4], data: &[u8]) {
    png.extend((data.len() as u32).to_be_bytes());
    let start = png.len();
    png.extend(kind.iter().chain(data));
    png.extend(crc32fast::hash(&png[start..]).to_be_bytes());
}

/// Draws rows of `width` levels, the first at the bottom. A cell may have none.
pub fn draw(
    canvas: &mut Canvas,
    ramp: &Ramp,
    levels: &[Option<usize>],
    width: usize,
    [left, right]: [f64; 2],
    [top, bottom]: [f64; 2],
) {
    let mut png = b"\x89PNG\r\n\x1a\n".to_vec();
    let size = [width, levels.len() / width].map(|count| (count as u32).to_be_bytes());
    chunk(&mut png, b"IHDR", &[size.as_flattened(), &[8, 3, 0, 0, 0]].concat());
    chunk(
        &mut png,
        b"PLTE",
        &(0..LEVELS).flat_map(|level| ramp.rgb(level)).chain(ramp.blank()).collect::<Vec<_>>(),
    );
    let rows = levels.chunks_exact(width).rev().flat_map(|row| {
        std::iter::once(0).chain(row.iter().map(|level| level.unwrap_or(LEVELS) as u8))
    });
    chunk(
        &mut png,
        b"IDAT",
        &miniz_oxide::deflate::compress_to_vec_zlib(&rows.collect::<Vec<_>>(), 6),
    );
    chunk(&mut png, b"IEND", &[]);
    let data = base64::engine::general_purpose::STANDARD.encode(png);
    let x = At(left);
    let y = At(top);
    let width = At(right - left);
    let height = At(bottom - top);
    canvas.add(format_args!(
        "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
         preserveAspectRatio=\"none\" style=\"image-rendering:pixelated\" \
         href=\"data:image/png;base64,{data}\"/>"
    ));
}
