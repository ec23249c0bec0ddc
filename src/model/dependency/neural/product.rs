//! Matrix products in whole numbers.
//!
//! Both operands are rounded to about twelve bits, and two such numbers share a 32-bit lane. Processors multiply
//! and add those twice as fast as floating-point numbers. The sums are exact, so the result is the same whatever
//! vectors the processor has, and whatever other rows are in the batch.
//!
//! These serve for the gradients of weights, and for networks in files of version 1 or 2. The rest is in `bytes`.

/// A loop of at most four rounds, written out. The sums of a tile stay in registers only if every
/// index is a constant, and the optimizer cannot be relied on for that.
macro_rules! unrolled {
    ($index:ident < $count:expr, $body:expr) => { unrolled!($index < $count, $body; 0 1 2 3) };
    ($index:ident < $count:expr, $body:expr; $($round:literal)*) => {{
        $(let $index: usize = $round;
        if $index < $count {
            $body
        })*
    }};
}

mod bytes;
mod lanes;

pub use self::bytes::ByteMatrix;
use self::lanes::{Job, Lanes, dispatch};

/// Every matrix is a multiple of this wide.
pub const PANEL: usize = 32;
/// The rows of a product that are summed together in registers.
const HEIGHT: usize = 4;
/// So many rows stay in a fast cache while the panels go by.
pub const BLOCK: usize = 16 * HEIGHT;
/// In a sum with this, which is 1.5 × 2²³, the last bits are those of the nearest whole number.
const ROUNDING: f32 = 12_582_912.0;
/// The most rows of `leftᵀ · right` that share one scale.
const ROUND: usize = 256;

/// Two numbers that are neighbours along the inner dimension.
type Pair = i32;
type Line = [Pair; PANEL];

/// Runs `work` compiled for the processor's widest vectors. It must be inlined, with all it calls.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// What one step of the rounded values is worth, if `inner` products of two of them are to be summed.
#[inline(always)]
fn unit(values: &[f32], inner: usize) -> f32 {
    let mut largest = 0;
    for value in values {
        largest = value.abs().to_bits().max(largest);
    }
    let steps = f32::from((i32::MAX as f32 / inner as f32).sqrt() as i16 - 1);
    f32::from_bits(largest).max(1e-20) / steps
}

#[inline(always)]
fn pair(first: f32, second: f32, factor: f32) -> Pair {
    let round = |value: f32| (value * factor + ROUNDING).to_bits();
    (round(first) & 0xffff | round(second) << 16) as Pair
}

/// The right operand of a product, in panels of columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    lines: Vec<Line>,
    /// The lines of each panel.
    pairs: usize,
    unit: f32,
}

impl Matrix {
    /// Takes `values`, which are in rows of `width`.
    pub fn fill(&mut self, values: &[f32], width: usize) {
        self.pairs = (values.len() / width).div_ceil(2);
        self.lines.resize(self.pairs * width / PANEL, [0; PANEL]);
        vectorized(
            #[inline(always)]
            || {
                self.unit = unit(values, 2 * self.pairs);
                let factor = 1.0 / self.unit;
                for (place, rows) in values.chunks(2 * width).enumerate() {
                    let (first, second) = rows.as_chunks::<PANEL>().0.split_at(width / PANEL);
                    for (panel, first) in first.iter().enumerate() {
                        let second = second.get(panel).unwrap_or(&[0.0; PANEL]);
                        let line = &mut self.lines[panel * self.pairs + place];
                        for column in 0..PANEL {
                            line[column] = pair(first[column], second[column], factor);
                        }
                    }
                }
            },
        );
    }

    fn width(&self) -> usize {
        self.lines.len() / self.pairs * PANEL
    }

    fn panels(&self) -> impl Iterator<Item = (usize, &[Line])> {
        (0..).step_by(PANEL).zip(self.lines.chunks_exact(self.pairs))
    }

    /// `out += left · self`
    pub fn multiply(&self, left: &[f32], out: &mut [f32]) {
        dispatch(Product { left, right: self, out });
    }
}

#[inline(always)]
fn round_row(row: &[f32], unit: f32, pairs: &mut [Pair]) {
    let factor = 1.0 / unit;
    for (rounded, &[first, second]) in pairs.iter_mut().zip(row.as_chunks().0) {
        *rounded = pair(first, second, factor);
    }
}

/// `out += leftᵀ · right`, where `out` and `right` are `width` wide.
pub fn multiply_transposed(left: &[f32], right: &[f32], out: &mut [f32], width: usize) {
    let (height, mut operands) = (out.len() / width, <[Matrix; 2]>::default());
    let round = (right.len() / width).div_ceil((right.len() / width).div_ceil(ROUND).max(1)).max(1);
    for (left, right) in left.chunks(round * height).zip(right.chunks(round * width)) {
        operands[0].fill(left, height);
        operands[1].fill(right, width);
        dispatch(Transposed { operands: &operands, out });
    }
}

/// Adds to `ROWS` rows of `out`, which are `stride` apart, their part of a product with one panel.
#[inline(always)]
fn tile<L: Lanes, const ROWS: usize>(
    lanes: L,
    left: impl Fn(usize, usize) -> Pair,
    units: [f32; ROWS],
    panel: &[Line],
    (out, stride): (&mut [f32], usize),
) {
    for column in (0..PANEL).step_by(2 * L::WIDTH) {
        let mut sums = [[lanes.splat(0); 2]; ROWS];
        for (inner, line) in panel.iter().enumerate() {
            let right = [lanes.load(&line[column..]), lanes.load(&line[column + L::WIDTH..])];
            unrolled!(row < ROWS, {
                let factor = lanes.splat(left(row, inner));
                unrolled!(
                    half < 2,
                    sums[row][half] = lanes.multiply_add(factor, right[half], sums[row][half])
                );
            });
        }
        unrolled!(
            row < ROWS,
            unrolled!(
                half < 2,
                lanes.add_scaled(
                    &mut out[row * stride + column + half * L::WIDTH..],
                    units[row],
                    sums[row][half]
                )
            )
        );
    }
}

struct Product<'a> {
    left: &'a [f32],
    right: &'a Matrix,
    out: &'a mut [f32],
}

#[inline(always)]
fn rows_tile<L: Lanes, const ROWS: usize>(
    lanes: L,
    (left, units): (&[Pair], &[f32]),
    panel: &[Line],
    out: (&mut [f32], usize),
) {
    let (mut rows, mut own) = ([left; ROWS], [0.0; ROWS]);
    unrolled!(row < ROWS, (rows[row], own[row]) = (&left[row * panel.len()..][..panel.len()], units[row]));
    tile(lanes, |row, inner| rows[row][inner], own, panel, out);
}

impl Job for Product<'_> {
    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let (pairs, width) = (self.right.pairs, self.right.width());
        let (mut rounded, mut units) = (vec![0; (self.left.len() / 2).min(BLOCK * pairs)], [0.0; BLOCK]);
        for (left, out) in self.left.chunks(BLOCK * 2 * pairs).zip(self.out.chunks_mut(BLOCK * width)) {
            for (number, row) in left.chunks_exact(2 * pairs).enumerate() {
                let unit = unit(row, row.len());
                round_row(row, unit, &mut rounded[number * pairs..]);
                units[number] = unit * self.right.unit;
            }
            let rows = left.len() / (2 * pairs);
            for (column, panel) in self.right.panels() {
                for row in (0..rows).step_by(HEIGHT) {
                    let left = (&rounded[row * pairs..], &units[row..]);
                    let out = (&mut out[row * width + column..], width);
                    match rows - row {
                        1 => rows_tile::<L, 1>(lanes, left, panel, out),
                        2 => rows_tile::<L, 2>(lanes, left, panel, out),
                        3 => rows_tile::<L, 3>(lanes, left, panel, out),
                        _ => rows_tile::<L, HEIGHT>(lanes, left, panel, out),
                    }
                }
            }
        }
    }
}

struct Transposed<'a> {
    operands: &'a [Matrix; 2],
    out: &'a mut [f32],
}

impl Job for Transposed<'_> {
    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let [left, right] = self.operands;
        let (units, width) = ([left.unit * right.unit; HEIGHT], right.width());
        for (top, lines) in left.panels() {
            for (column, panel) in right.panels() {
                let lines = &lines[..panel.len()];
                for first in (0..PANEL / HEIGHT).map(|tile| tile * HEIGHT) {
                    let out = (&mut self.out[(top + first) * width + column..], width);
                    tile(lanes, |row, inner| lines[inner][first + row], units, panel, out);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::lanes::Portable;
    use super::*;

    const INNER: usize = 3 * PANEL;
    const WIDTH: usize = 2 * PANEL;

    pub fn values(count: usize, seed: u64) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(seed);
        (0..count).map(|_| 2.0 * random.f32() - 1.0).collect()
    }

    fn assert_near(found: &[f32], inner: usize, term: impl Fn(usize, usize, usize) -> f32) {
        for (place, found) in found.iter().enumerate() {
            let exact: f32 = (0..inner).map(|k| term(place / WIDTH, k, place % WIDTH)).sum();
            assert!((found - 1.0 - exact).abs() < 0.02, "{found} for 1 + {exact} at {place}");
        }
    }

    #[test]
    fn products_are_near_their_definitions() {
        // These take one tile of each height, two blocks, and two rounds with an odd row.
        for rows in [1, 2, 3, 71, 301] {
            let (left, right, mut matrix) =
                (values(rows * INNER, 1), values(INNER * WIDTH, 2), Matrix::default());
            let mut out = vec![1.0; rows * WIDTH];
            matrix.fill(&right, WIDTH);
            matrix.multiply(&left, &mut out);
            assert_near(&out, INNER, |row, k, column| left[row * INNER + k] * right[k * WIDTH + column]);
            let (errors, mut out) = (values(rows * WIDTH, 3), vec![1.0; INNER * WIDTH]);
            multiply_transposed(&left, &errors, &mut out, WIDTH);
            assert_near(&out, rows, |row, k, column| left[k * INNER + row] * errors[k * WIDTH + column]);
        }
    }

    #[test]
    fn the_largest_sum_does_not_overflow() {
        let (mut matrix, mut out) = (Matrix::default(), [0.0; PANEL]);
        matrix.fill(&vec![-3.0; 1024 * PANEL], PANEL);
        matrix.multiply(&[-2.0; 1024], &mut out);
        assert!(out.iter().all(|sum| (sum - 6144.0).abs() < 0.01), "{out:?}");
    }

    #[test]
    fn every_width_of_vector_gives_the_same_bits() {
        let (left, mut right) = (values(7 * INNER, 1), Matrix::default());
        right.fill(&values(INNER * WIDTH, 2), WIDTH);
        let [mut native, mut narrow, mut wide] = [(); 3].map(|()| vec![0.5; 7 * WIDTH]);
        right.multiply(&left, &mut native);
        Product { left: &left, right: &right, out: &mut narrow }.run(Portable::<8>);
        Product { left: &left, right: &right, out: &mut wide }.run(Portable::<16>);
        assert!(native == narrow && native == wide);
    }
}
