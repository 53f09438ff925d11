//! Rasters as small PNG images inside the SVG.

use base64::Engine;

use super::colour::{LEVELS, Ramp};
use super::png;
use super::svg::{At, Canvas};

/// Draws rows of `width` levels, the first at the bottom. A cell may have none.
pub fn draw(
    canvas: &mut Canvas,
    ramp: &Ramp,
    levels: &[Option<usize>],
    width: usize,
    [left, right]: [f64; 2],
    [top, bottom]: [f64; 2],
) {
    let palette: Vec<u8> =
        (0..LEVELS).flat_map(|level| ramp.rgb(level)).chain(ramp.blank()).collect();
    let from_the_top = levels.chunks_exact(width).rev().flatten();
    let pixels: Vec<u8> = from_the_top.map(|level| level.unwrap_or(LEVELS) as u8).collect();
    let png = png::indexed(&pixels, width, &palette);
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
