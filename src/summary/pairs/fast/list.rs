//! The lists in which pairs are gathered.

use crate::geometry::Point;
use crate::numeric::Bins;
use crate::numeric::special::square;
use crate::numeric::vector::{Lanes, Simd, SimdBase, SimdFloat, WIDTH};

/// Second points that are met between two looks at whether the lists are full.
pub const STRETCH: usize = 32;
/// Pairs that are gathered before they are binned: enough to fill the pipeline, and still in cache.
pub const GATHERED: usize = ROOM - WIDTH * STRETCH - WIDTH;
const ROOM: usize = 1024;

/// A number for each gathered pair.
#[repr(align(64))]
pub struct List(pub [f64; ROOM + WIDTH]);

impl List {
    pub const BLANK: Self = Self([0.0; ROOM + WIDTH]);

    /// The eight entries from `first`. That is always below `ROOM`, and taking the remainder tells
    /// the compiler so, which spares a check of the bounds.
    #[inline(always)]
    pub fn eight(&mut self, first: usize) -> &mut [f64] {
        &mut self.0[first % ROOM..][..WIDTH]
    }

    /// The vectors that hold the first `len` numbers.
    #[inline(always)]
    pub fn vectors(&mut self, len: usize) -> &mut [[f64; WIDTH]] {
        &mut self.0.as_chunks_mut().0[..len.div_ceil(WIDTH)]
    }

    /// Turns the first `len` squared distances into distances.
    #[inline(always)]
    pub fn take_roots<S: Simd>(&mut self, simd: S, len: usize) {
        for squares in self.vectors(len) {
            Lanes::load_array_ref(simd, squares).sqrt().store_array(squares);
        }
    }
}

/// The squared distances from eight first points to one at `x` and `y`.
#[inline(always)]
pub fn squares<S: Simd>([across, along]: [Lanes<S>; 2], x: f64, y: f64) -> Lanes<S> {
    let dx = across - x;
    let dy = along - y;
    dx * dx + dy * dy
}

/// Shows `visit` each of the second points at `x` and `y`, with its squared distances to eight first
/// points. It must be marked to be inlined always.
///
/// Many machines let no read start until the address of every earlier write is known, and `visit`
/// writes where the last one left off. So four points are read before any of them is visited.
#[inline(always)]
pub fn each_second<S: Simd>(
    firsts: [Lanes<S>; 2],
    [x, y]: [&[f64]; 2],
    mut visit: impl FnMut(Point, Lanes<S>),
) {
    const TOGETHER: usize = 4;
    let (whole_x, rest_x) = x.as_chunks::<TOGETHER>();
    let (whole_y, rest_y) = y.as_chunks::<TOGETHER>();
    for (&x, &y) in whole_x.iter().zip(whole_y) {
        let mut all = [firsts[0]; TOGETHER];
        for (second, squared) in all.iter_mut().enumerate() {
            *squared = squares(firsts, x[second], y[second]);
        }
        visit([x[0], y[0]], all[0]);
        visit([x[1], y[1]], all[1]);
        visit([x[2], y[2]], all[2]);
        visit([x[3], y[3]], all[3]);
    }
    for (&x, &y) in rest_x.iter().zip(rest_y) {
        visit([x, y], squares(firsts, x, y));
    }
}

/// The largest squared distance that may count, once rounding is allowed for.
pub fn limit(bins: &Bins) -> f64 {
    square(bins.reach() * (1.0 + 4.0 * f64::EPSILON))
}
