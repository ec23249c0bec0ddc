//! Dense layers and the matrix product under them.
//!
//! The products are small, and their right operand changes at every step. So weights are kept in the
//! order that the kernel reads them: in panels of 64 columns, each row by row. Every output is summed
//! in one order whatever the vector width, so results do not depend on the batch that a row is in.

use pulp::{Arch, Simd};

/// Every matrix is a multiple of this wide.
pub const PANEL: usize = 64;

/// The left operand: its element (row, column) is at `row * strides.0 + column * strides.1`.
#[derive(Clone, Copy)]
struct Left<'a> {
    values: &'a [f32],
    strides: (usize, usize),
}

/// Runs `work` compiled for the processor's widest vectors. It must be inlined, with all it calls.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    Arch::new().dispatch(work)
}

/// A loop of at most six rounds, written out. The sums of a tile stay in registers only if every
/// index is a constant, and the optimizer cannot be relied on for that.
macro_rules! unrolled {
    ($index:ident < $count:expr, $body:expr) => { unrolled!($index < $count, $body; 0 1 2 3 4 5) };
    ($index:ident < $count:expr, $body:expr; $($round:literal)*) => {{
        $(let $index: usize = $round;
        if $index < $count {
            $body
        })*
    }};
}

/// One panel of a product. The rows of `out` are `stride` vectors apart, and the tile is `column` in.
#[inline(always)]
fn tile<S: Simd, const ROWS: usize, const VECTORS: usize>(
    simd: S,
    left: Left,
    panel: &[S::f32s],
    out: &mut [S::f32s],
    stride: usize,
    column: usize,
) {
    let (step, mut sums) = (PANEL / S::F32_LANES, [[simd.splat_f32s(0.0); VECTORS]; ROWS]);
    unrolled!(
        row < ROWS,
        unrolled!(vector < VECTORS, sums[row][vector] = out[row * stride + column + vector])
    );
    let count = panel.len() / step;
    let mut rows = [left.values; ROWS];
    unrolled!(
        row < ROWS,
        rows[row] = &left.values[row * left.strides.0..][..(count - 1) * left.strides.1 + 1]
    );
    for inner in 0..count {
        let line = &panel[inner * step + column..][..VECTORS];
        unrolled!(row < ROWS, {
            let factor = simd.splat_f32s(rows[row][inner * left.strides.1]);
            unrolled!(
                vector < VECTORS,
                sums[row][vector] = simd.mul_add_e_f32s(factor, line[vector], sums[row][vector])
            );
        });
    }
    unrolled!(
        row < ROWS,
        unrolled!(vector < VECTORS, out[row * stride + column + vector] = sums[row][vector])
    );
}

#[inline(always)]
fn tiles<S: Simd, const VECTORS: usize>(simd: S, left: Left, panel: &[f32], out: &mut [f32], stride: usize) {
    let rows = out.len().div_ceil(stride);
    let (panel, out, stride) = (S::as_simd_f32s(panel).0, S::as_mut_simd_f32s(out).0, stride / S::F32_LANES);
    let mut row = 0;
    while row < rows {
        let (left, out) =
            (Left { values: &left.values[row * left.strides.0..], ..left }, &mut out[row * stride..]);
        let height = match rows - row {
            rest @ 1..=4 => rest,
            5 | 7 | 8 => 4,
            _ => 6,
        };
        for column in (0..PANEL / S::F32_LANES).step_by(VECTORS) {
            match height {
                6 => tile::<S, 6, VECTORS>(simd, left, panel, out, stride, column),
                4 => tile::<S, 4, VECTORS>(simd, left, panel, out, stride, column),
                3 => tile::<S, 3, VECTORS>(simd, left, panel, out, stride, column),
                2 => tile::<S, 2, VECTORS>(simd, left, panel, out, stride, column),
                _ => tile::<S, 1, VECTORS>(simd, left, panel, out, stride, column),
            }
        }
        row += height;
    }
}

#[pulp::with_simd(product = Arch::new())]
#[inline(always)]
fn product_with<'a, S: Simd>(simd: S, left: Left<'a>, panel: &'a [f32], out: &'a mut [f32], stride: usize) {
    // The sums of a tile must fit in the registers.
    if S::REGISTER_COUNT >= 32 {
        tiles::<S, 4>(simd, left, panel, out, stride);
    } else {
        tiles::<S, 2>(simd, left, panel, out, stride);
    }
}

/// `out += left · weights`, where `weights` is in panels and `out` is `width` wide.
pub fn multiply(left: &[f32], weights: &[f32], out: &mut [f32], width: usize) {
    let inner = weights.len() / width;
    for (index, panel) in weights.chunks_exact(inner * PANEL).enumerate().filter(|_| !left.is_empty()) {
        product(Left { values: left, strides: (inner, 1) }, panel, &mut out[index * PANEL..], width);
    }
}

/// `out += leftᵀ · right`, where `out` is in panels and `right` is `width` wide.
pub fn multiply_transposed(left: &[f32], right: &[f32], out: &mut [f32], width: usize) {
    // So many rows of a panel fit in the fastest cache.
    const ROWS: usize = 96;
    let (height, mut panel) = (out.len() / width, Vec::with_capacity(ROWS * PANEL));
    for (left, right) in left.chunks(ROWS * height).zip(right.chunks(ROWS * width)) {
        for (index, out) in out.chunks_exact_mut(height * PANEL).enumerate() {
            panel.clear();
            right.chunks_exact(width).for_each(|row| panel.extend_from_slice(&row[index * PANEL..][..PANEL]));
            product(Left { values: left, strides: (1, height) }, &panel, out, PANEL);
        }
    }
}

#[inline(always)]
pub fn dot(first: &[f32], second: &[f32]) -> f32 {
    let mut sums = [0.0; 16];
    for (first, second) in first.chunks_exact(16).zip(second.chunks_exact(16)) {
        for lane in 0..16 {
            sums[lane] += first[lane] * second[lane];
        }
    }
    sums.iter().sum()
}

/// `to += factor · from`
#[inline(always)]
pub fn add_scaled(to: &mut [f32], factor: f32, from: &[f32]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}

/// A layer's place among the network's parameters: a row for each input, and a row of biases.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dense {
    pub offset: usize,
    pub inputs: usize,
    pub outputs: usize,
}

impl Dense {
    pub fn weights(self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.inputs * self.outputs
    }

    pub fn biases(self) -> std::ops::Range<usize> {
        self.weights().end..self.weights().end + self.outputs
    }

    pub fn forward(self, parameters: &[f32], input: &[f32]) -> Vec<f32> {
        let mut output = parameters[self.biases()].repeat(input.len() / self.inputs);
        multiply(input, &parameters[self.weights()], &mut output, self.outputs);
        output
    }

    /// Adds to `gradient`, which is this layer's own part, the gradient of its parameters.
    pub fn accumulate(self, input: &[f32], errors: &[f32], gradient: &mut [f32]) {
        let (weights, biases) = gradient.split_at_mut(self.inputs * self.outputs);
        multiply_transposed(input, errors, weights, self.outputs);
        errors.chunks_exact(self.outputs).for_each(|row| add_scaled(&mut biases[..self.outputs], 1.0, row));
    }

    /// The errors of the input. `transposed` has each layer's weights transposed in place.
    pub fn backward(self, transposed: &[f32], errors: &[f32]) -> Vec<f32> {
        let mut input = vec![0.0; errors.len() / self.outputs * self.inputs];
        multiply(errors, &transposed[self.weights()], &mut input, self.inputs);
        input
    }

    pub fn transpose(self, parameters: &[f32], transposed: &mut [f32]) {
        const BLOCK: usize = PANEL * PANEL;
        let (from, to) = (&parameters[self.weights()], &mut transposed[self.weights()]);
        let (down, across) = (self.inputs / PANEL, self.outputs / PANEL);
        for (index, block) in from.chunks_exact(BLOCK).enumerate() {
            let mirror = &mut to[(index % down * across + index / down) * BLOCK..][..BLOCK];
            for (column, line) in mirror.chunks_exact_mut(PANEL).enumerate() {
                line.iter_mut().zip(block.chunks_exact(PANEL)).for_each(|(value, row)| *value = row[column]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_layer_and_its_derivatives_equal_their_definitions() {
        // 103 rows take two rounds and tiles of several heights. Small integers keep the sums exact.
        let (layer, rows) = (Dense { offset: 0, inputs: 3 * PANEL, outputs: 2 * PANEL }, 103);
        let Dense { inputs, outputs, .. } = layer;
        let values =
            |count: usize, step: usize| (0..count).map(|n| (n * step % 11) as f32 - 5.0).collect::<Vec<_>>();
        let (parameters, input, errors) =
            (values(layer.biases().end, 3), values(rows * inputs, 5), values(rows * outputs, 7));
        let at = |from: usize, to: usize| (to / PANEL * inputs + from) * PANEL + to % PANEL;
        let (mut transposed, mut gradient) = (vec![0.0; parameters.len()], vec![0.0; parameters.len()]);
        layer.transpose(&parameters, &mut transposed);
        layer.accumulate(&input, &errors, &mut gradient);
        let (output, back) = (layer.forward(&parameters, &input), layer.backward(&transposed, &errors));
        for (row, from, to) in (0..3 * PANEL).map(|n| (n % rows, n, n * 5 % outputs)) {
            let sum = |count, term: &dyn Fn(usize) -> f32| (0..count).map(term).sum::<f32>();
            let bias = parameters[layer.biases()][to];
            assert_eq!(
                output[row * outputs + to],
                bias + sum(inputs, &|k| input[row * inputs + k] * parameters[at(k, to)])
            );
            assert_eq!(
                back[row * inputs + from],
                sum(outputs, &|k| errors[row * outputs + k] * parameters[at(from, k)])
            );
            assert_eq!(
                gradient[at(from, to)],
                sum(rows, &|k| input[k * inputs + from] * errors[k * outputs + to])
            );
        }
    }
}
