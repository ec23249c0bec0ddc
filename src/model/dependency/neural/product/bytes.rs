//! Products in bytes, which take half the time again, and are right to about 2%.
//!
//! Four numbers share a 32-bit lane. The products of its first two are summed in one 16-bit half, and those of the
//! others in the other. A dot product is at most the product of its vectors' lengths, so each row and column is scaled
//! to a length at which no sum can overflow.

use super::lanes::{Job, Lanes, dispatch};
use super::{BLOCK, HEIGHT, Line, PANEL, ROUNDING, vectorized};

/// Processors take the left bytes without a sign, so those have this added.
const OFFSET: i32 = 128;
/// The largest steps on the left and on the right. With more, two products would not fit in 16 bits.
const LEFT_STEPS: f32 = 127.0;
const RIGHT_STEPS: f32 = 63.0;

/// The right operand of a product. Its inner dimension is a multiple of eight.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ByteMatrix {
    /// The lines of one panel after another.
    lines: Vec<Line>,
    panels: Vec<Panel>,
}

#[derive(Clone, Debug, PartialEq)]
struct Panel {
    /// What the sums start from, to cancel [`OFFSET`].
    start: Line,
    /// What one step of each column is worth.
    units: [f32; PANEL],
}

/// What one step is worth in a vector of `inner` numbers, given its `largest`, and the `squares` of its two halves.
#[inline(always)]
fn unit(largest: f32, squares: [f32; 2], inner: usize, steps: f32) -> f32 {
    // The root of 2¹⁵, less what rounding may add.
    let length = 180.9 - 0.5 * (inner as f32 / 2.0).sqrt();
    larger(larger(larger(squares[0], squares[1]).sqrt() / length, largest / steps), 1e-18)
}

/// Unlike `f32::max`, this is one instruction.
#[inline(always)]
fn larger(first: f32, second: f32) -> f32 {
    if first > second { first } else { second }
}

#[inline(always)]
fn row_unit(row: &[f32], steps: f32) -> f32 {
    let (mut largest, mut squares) = ([0.0; 8], [0.0; 8]);
    for values in row.as_chunks::<8>().0 {
        for lane in 0..8 {
            largest[lane] = larger(largest[lane], values[lane].abs());
            squares[lane] += values[lane] * values[lane];
        }
    }
    let halves =
        [0, 2].map(|lane| (squares[lane] + squares[lane + 4]) + (squares[lane + 1] + squares[lane + 5]));
    unit(largest.into_iter().fold(0.0, larger), halves, row.len(), steps)
}

#[inline(always)]
fn round_row(row: &[f32], unit: f32, offset: i32, bytes: &mut [u8]) {
    let (factor, shift) = (1.0 / unit, ROUNDING + offset as f32);
    for (byte, value) in bytes.iter_mut().zip(row) {
        *byte = (value * factor + shift).to_bits() as u8;
    }
}

impl ByteMatrix {
    /// Takes `values`, which are in rows of `width`.
    pub fn fill(&mut self, values: &[f32], width: usize) {
        let (inner, rows) = (values.len() / width, values.as_chunks::<PANEL>().0);
        self.resize(inner, width);
        vectorized(
            #[inline(always)]
            || {
                for (number, (panel, lines)) in
                    self.panels.iter_mut().zip(self.lines.chunks_mut(inner / 4)).enumerate()
                {
                    let row = |row: usize| &rows[row * (width / PANEL) + number];
                    let (mut largest, mut squares) = ([0.0; PANEL], [[0.0; PANEL]; 2]);
                    for pair in 0..inner / 2 {
                        let (first, second, squares) =
                            (row(2 * pair), row(2 * pair + 1), &mut squares[pair % 2]);
                        for column in 0..PANEL {
                            largest[column] =
                                larger(largest[column], larger(first[column].abs(), second[column].abs()));
                            squares[column] +=
                                first[column] * first[column] + second[column] * second[column];
                        }
                    }
                    let mut factors = [0.0; PANEL];
                    for column in 0..PANEL {
                        let halves = [squares[0][column], squares[1][column]];
                        panel.units[column] = unit(largest[column], halves, inner, RIGHT_STEPS);
                        factors[column] = 1.0 / panel.units[column];
                    }
                    for (place, line) in lines.iter_mut().enumerate() {
                        let four =
                            [row(4 * place), row(4 * place + 1), row(4 * place + 2), row(4 * place + 3)];
                        for column in 0..PANEL {
                            let byte = |row: usize| {
                                ((four[row][column] * factors[column] + ROUNDING).to_bits() & 0xff)
                                    << (8 * row)
                            };
                            line[column] = (byte(0) | byte(1) | byte(2) | byte(3)) as i32;
                        }
                    }
                }
            },
        );
        dispatch(Starts(self));
    }

    /// Takes the transpose of `values`.
    pub fn fill_transposed(&mut self, values: &[f32], width: usize) {
        self.resize(width, values.len() / width);
        let mut bytes = vec![0; width];
        vectorized(
            #[inline(always)]
            || {
                for (column, row) in values.chunks_exact(width).enumerate() {
                    let unit = row_unit(row, RIGHT_STEPS);
                    self.panels[column / PANEL].units[column % PANEL] = unit;
                    round_row(row, unit, 0, &mut bytes);
                    for (line, &four) in
                        self.lines[column / PANEL * width / 4..].iter_mut().zip(bytes.as_chunks().0)
                    {
                        line[column % PANEL] = i32::from_le_bytes(four);
                    }
                }
            },
        );
        dispatch(Starts(self));
    }

    fn resize(&mut self, inner: usize, width: usize) {
        self.lines.resize(inner / 4 * width / PANEL, [0; PANEL]);
        self.panels.resize(width / PANEL, Panel { start: [0; PANEL], units: [0.0; PANEL] });
    }

    /// `out += left · self`
    pub fn multiply(&self, left: &[f32], out: &mut [f32]) {
        dispatch(Product { left, right: self, out });
    }
}

/// Finds what each panel's sums start from.
struct Starts<'a>(&'a mut ByteMatrix);

impl Job for Starts<'_> {
    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let (ByteMatrix { lines, panels }, offsets) =
            (self.0, lanes.splat(i32::from_le_bytes([OFFSET as u8; 4])));
        for (lines, panel) in lines.chunks(lines.len() / panels.len()).zip(panels) {
            for column in (0..PANEL).step_by(L::WIDTH) {
                let mut sum = lanes.splat(0);
                for line in lines {
                    sum = lanes.multiply_add_bytes(offsets, lanes.load(&line[column..]), sum);
                }
                lanes.store(&mut panel.start[column..], sum);
            }
            for start in &mut panel.start {
                *start = start.wrapping_neg() & 0xffff | (*start >> 16).wrapping_neg() << 16;
            }
        }
    }
}

struct Product<'a> {
    left: &'a [f32],
    right: &'a ByteMatrix,
    out: &'a mut [f32],
}

/// Adds to `ROWS` rows of `out`, which are `stride` apart, their part of a product with one panel.
#[inline(always)]
fn tile<L: Lanes, const ROWS: usize>(
    lanes: L,
    (left, units): (&[[u8; 4]], &[f32]),
    (panel, lines): (&Panel, &[Line]),
    (out, stride): (&mut [f32], usize),
) {
    let mut rows = [left; ROWS];
    unrolled!(row < ROWS, rows[row] = &left[row * lines.len()..][..lines.len()]);
    for column in (0..PANEL).step_by(2 * L::WIDTH) {
        let columns = [column, column + L::WIDTH];
        let mut sums =
            [[lanes.load(&panel.start[columns[0]..]), lanes.load(&panel.start[columns[1]..])]; ROWS];
        for inner in 0..lines.len() {
            let right = [lanes.load(&lines[inner][columns[0]..]), lanes.load(&lines[inner][columns[1]..])];
            unrolled!(row < ROWS, {
                let factor = lanes.splat(i32::from_le_bytes(rows[row][inner]));
                unrolled!(
                    half < 2,
                    sums[row][half] = lanes.multiply_add_bytes(factor, right[half], sums[row][half])
                );
            });
        }
        unrolled!(
            row < ROWS,
            unrolled!(half < 2, {
                let (out, sum) =
                    (&mut out[row * stride + columns[half]..], lanes.join_halves(sums[row][half]));
                lanes.add_scaled_columns(out, units[row], &panel.units[columns[half]..], sum);
            })
        );
    }
}

impl Job for Product<'_> {
    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let ByteMatrix { lines, panels } = self.right;
        let (inner, width) = (4 * lines.len() / panels.len(), PANEL * panels.len());
        let (mut bytes, mut units) = (vec![0; self.left.len().min(BLOCK * inner)], [0.0; BLOCK]);
        for (left, out) in self.left.chunks(BLOCK * inner).zip(self.out.chunks_mut(BLOCK * width)) {
            for (number, row) in left.chunks_exact(inner).enumerate() {
                units[number] = row_unit(row, LEFT_STEPS);
            }
            for (number, row) in left.chunks_exact(inner).enumerate() {
                round_row(row, units[number], OFFSET, &mut bytes[number * inner..]);
            }
            let rows = left.len() / inner;
            for (number, panel) in panels.iter().zip(lines.chunks_exact(inner / 4)).enumerate() {
                for row in (0..rows).step_by(HEIGHT) {
                    let left = (bytes[row * inner..].as_chunks().0, &units[row..]);
                    let out = (&mut out[row * width + number * PANEL..], width);
                    match rows - row {
                        1 => tile::<L, 1>(lanes, left, panel, out),
                        2 => tile::<L, 2>(lanes, left, panel, out),
                        3 => tile::<L, 3>(lanes, left, panel, out),
                        _ => tile::<L, HEIGHT>(lanes, left, panel, out),
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::lanes::Portable;
    use super::super::tests::values;
    use super::*;

    const INNER: usize = 8 * PANEL;
    const WIDTH: usize = 2 * PANEL;

    /// The length of the product's error, as a share of the product's.
    fn error(matrix: &ByteMatrix, left: &[f32], right: impl Fn(usize, usize) -> f32) -> f32 {
        let (mut out, mut squares) = (vec![1.0; left.len() / INNER * WIDTH], [0.0; 2]);
        matrix.multiply(left, &mut out);
        for (place, found) in out.iter().enumerate() {
            let exact: f32 =
                (0..INNER).map(|k| left[place / WIDTH * INNER + k] * right(k, place % WIDTH)).sum();
            squares = [squares[0] + (found - 1.0 - exact).powi(2), squares[1] + exact * exact];
        }
        (squares[0] / squares[1]).sqrt()
    }

    #[test]
    fn products_are_near_their_definitions() {
        for rows in [1, 2, 3, 71] {
            let (left, right, mut matrix) =
                (values(rows * INNER, 1), values(INNER * WIDTH, 2), ByteMatrix::default());
            matrix.fill(&right, WIDTH);
            assert!(error(&matrix, &left, |k, column| right[k * WIDTH + column]) < 0.04);
            matrix.fill_transposed(&right, INNER);
            assert!(error(&matrix, &left, |k, column| right[column * INNER + k]) < 0.04);
        }
    }

    #[test]
    fn the_largest_sums_do_not_overflow() {
        // A sum is largest where a row meets a column of its own direction, and a pair's where they have no more.
        for (count, sign) in (1..=INNER).flat_map(|count| [(count, 1.0), (count, -1.0)]) {
            let (left, mut matrix) =
                (Vec::from_iter((0..INNER).map(|k| f32::from(k < count))), ByteMatrix::default());
            matrix.fill(&Vec::from_iter(left.iter().flat_map(|value| [sign * value; WIDTH])), WIDTH);
            assert!(error(&matrix, &left, |k, _| sign * left[k]) < 0.07, "{count}");
        }
    }

    #[test]
    fn every_width_of_vector_gives_the_same_bits() {
        let (left, mut right) = (values(7 * INNER, 1), ByteMatrix::default());
        right.fill(&values(INNER * WIDTH, 2), WIDTH);
        let ([mut native, mut narrow, mut wide], mut portable) =
            ([(); 3].map(|()| vec![0.5; 7 * WIDTH]), right.clone());
        right.multiply(&left, &mut native);
        Starts(&mut portable).run(Portable::<8>);
        Product { left: &left, right: &portable, out: &mut narrow }.run(Portable::<8>);
        Product { left: &left, right: &portable, out: &mut wide }.run(Portable::<16>);
        assert!(native == narrow && native == wide);
    }
}
