//! One direction of a long short-term memory layer, over several sentences at once.

use super::matrix::{Dense, add_scaled, multiply, vectorized};

/// The order in which one direction visits the rows: all the sentences' first words, then their
/// second words, and so on. The longest sentence comes first, so each step is a prefix of the last.
pub struct Packing {
    rows: Vec<usize>,
    steps: Vec<std::ops::Range<usize>>,
}

impl Packing {
    /// `lengths` must not increase.
    pub fn new(lengths: &[usize], reversed: bool) -> Self {
        let (mut rows, mut steps) = (Vec::new(), Vec::new());
        for time in 0..lengths.first().copied().unwrap_or(0) {
            let (first, mut start) = (rows.len(), 0);
            for &length in lengths.iter().take_while(|&&length| length > time) {
                rows.push(start + if reversed { length - 1 - time } else { time });
                start += length;
            }
            steps.push(first..rows.len());
        }
        Self { rows, steps }
    }

    /// The part from `offset` of each row of `matrix`, in packed order.
    fn gather(&self, matrix: &[f32], offset: usize, width: usize) -> Vec<f32> {
        let stride = matrix.len() / self.rows.len();
        let mut packed = Vec::with_capacity(self.rows.len() * width);
        self.rows.iter().for_each(|row| packed.extend_from_slice(&matrix[row * stride + offset..][..width]));
        packed
    }

    /// Adds packed rows to their places in `matrix`.
    pub fn scatter(&self, packed: &[f32], matrix: &mut [f32], offset: usize) {
        let (width, stride) = (packed.len() / self.rows.len(), matrix.len() / self.rows.len());
        for (row, values) in self.rows.iter().zip(packed.chunks_exact(width)) {
            add_scaled(&mut matrix[row * stride + offset..], 1.0, values);
        }
    }
}

/// The recurrent layer's parameters follow the input layer's. Its biases are not used.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lstm {
    pub input: Dense,
    pub recurrent: Dense,
}

/// What the backward pass needs, in packed order.
pub struct Trace {
    input: Vec<f32>,
    /// The input, forget and output gates and the candidate, after their activations.
    gates: Vec<f32>,
    cells: Vec<f32>,
    pub hidden: Vec<f32>,
}

/// A rational approximation that vectorizes, within 1e-4 of the true value.
#[inline(always)]
fn tanh(x: f32) -> f32 {
    let x = x.clamp(-4.97, 4.97);
    let square = x * x;
    x * (135_135.0 + square * (17_325.0 + square * (378.0 + square)))
        / (135_135.0 + square * (62_370.0 + square * (3150.0 + 28.0 * square)))
}

#[inline(always)]
fn quarters(row: &mut [f32], size: usize) -> [&mut [f32]; 4] {
    let (first, second) = row[..4 * size].split_at_mut(2 * size);
    let ((input, forget), (output, candidate)) = (first.split_at_mut(size), second.split_at_mut(size));
    [input, forget, output, candidate]
}

/// `cell` comes in as the last step's, and goes out as this one's.
#[inline(always)]
fn activate(gates: &mut [f32], cell: &mut [f32], hidden: &mut [f32]) {
    let size = cell.len();
    gates[..3 * size].iter_mut().for_each(|gate| *gate = 0.5 + 0.5 * tanh(0.5 * *gate));
    let ([input, forget, output, candidate], hidden) = (quarters(gates, size), &mut hidden[..size]);
    for unit in 0..size {
        candidate[unit] = tanh(candidate[unit]);
        cell[unit] = forget[unit] * cell[unit] + input[unit] * candidate[unit];
        hidden[unit] = output[unit] * tanh(cell[unit]);
    }
}

/// Replaces the gates with their errors. `carry` is the cell's error, passed back through time.
#[inline(always)]
fn differentiate(gates: &mut [f32], cell: &[f32], before: &[f32], error: &[f32], carry: &mut [f32]) {
    let size = cell.len();
    let ([input, forget, output, candidate], before, error, carry) =
        (quarters(gates, size), &before[..size], &error[..size], &mut carry[..size]);
    for unit in 0..size {
        let (i, f, o, g, squashed) =
            (input[unit], forget[unit], output[unit], candidate[unit], tanh(cell[unit]));
        let inner = carry[unit] + error[unit] * o * (1.0 - squashed * squashed);
        input[unit] = inner * g * i * (1.0 - i);
        forget[unit] = inner * before[unit] * f * (1.0 - f);
        output[unit] = error[unit] * squashed * o * (1.0 - o);
        candidate[unit] = inner * i * (1.0 - g * g);
        carry[unit] = inner * f;
    }
}

impl Lstm {
    pub fn forward(self, parameters: &[f32], packing: &Packing, input: &[f32]) -> Trace {
        let size = self.recurrent.inputs;
        let input = packing.gather(input, 0, self.input.inputs);
        let mut gates = self.input.forward(parameters, &input);
        let (mut cells, mut hidden) = (vec![0.0; gates.len() / 4], vec![0.0; gates.len() / 4]);
        for (time, step) in packing.steps.iter().enumerate() {
            let step_gates = &mut gates[4 * size * step.start..4 * size * step.end];
            if let Some(last) = time.checked_sub(1).map(|last| packing.steps[last].start) {
                let before = size * last..size * (last + step.len());
                multiply(
                    &hidden[before.clone()],
                    &parameters[self.recurrent.weights()],
                    step_gates,
                    4 * size,
                );
                cells.copy_within(before, size * step.start);
            }
            for (row, gates) in step.clone().zip(step_gates.chunks_exact_mut(4 * size)) {
                vectorized(
                    #[inline(always)]
                    || activate(gates, &mut cells[row * size..][..size], &mut hidden[row * size..][..size]),
                );
            }
        }
        Trace { input, gates, cells, hidden }
    }

    /// Takes this direction's errors from `offset` in each row of `errors`, and returns the input's
    /// errors in packed order. `gradient` starts at this layer's own part.
    pub fn backward(
        self,
        transposed: &[f32],
        packing: &Packing,
        trace: Trace,
        (errors, offset): (&[f32], usize),
        gradient: &mut [f32],
    ) -> Vec<f32> {
        let size = self.recurrent.inputs;
        let Trace { input, mut gates, cells, hidden } = trace;
        let mut errors = packing.gather(errors, offset, size);
        let (mut carry, zeros) = (vec![0.0; packing.steps[0].len() * size], vec![0.0; size]);
        let mut previous = vec![0.0; hidden.len()];
        for (time, step) in packing.steps.iter().enumerate().rev() {
            let last = time.checked_sub(1).map(|last| packing.steps[last].start);
            let step_gates = &mut gates[4 * size * step.start..4 * size * step.end];
            for (index, gates) in step_gates.chunks_exact_mut(4 * size).enumerate() {
                let at = |row: usize| (row + index) * size..(row + index + 1) * size;
                let before = last.map_or(&zeros[..], |last| &cells[at(last)]);
                vectorized(
                    #[inline(always)]
                    || {
                        differentiate(
                            gates,
                            &cells[at(step.start)],
                            before,
                            &errors[at(step.start)],
                            &mut carry[at(0)],
                        )
                    },
                );
            }
            if let Some(last) = last {
                let before = size * last..size * (last + step.len());
                multiply(
                    step_gates,
                    &transposed[self.recurrent.weights()],
                    &mut errors[before.clone()],
                    size,
                );
                previous[size * step.start..size * step.end].copy_from_slice(&hidden[before]);
            }
        }
        let (input_part, recurrent) = gradient.split_at_mut(self.recurrent.offset - self.input.offset);
        self.input.accumulate(&input, &gates, input_part);
        self.recurrent.accumulate(&previous, &gates, recurrent);
        self.input.backward(transposed, &gates)
    }
}
