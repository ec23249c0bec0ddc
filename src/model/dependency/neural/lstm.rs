//! One direction of a long short-term memory layer, over several sentences at once.

use super::dense::{Dense, Parameters, add_scaled};
use super::product::{BLOCK, vectorized};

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
    pub fn scatter(&self, packed: &[f32], matrix: &mut [f32]) {
        let width = packed.len() / self.rows.len();
        for (row, values) in self.rows.iter().zip(packed.chunks_exact(width)) {
            add_scaled(&mut matrix[row * width..], 1.0, values);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gates {
    /// The input, forget and output gates, and the candidate. Such a layer can be run, but not trained.
    Separate,
    /// The same without a forget gate: the cell forgets as much as it takes in.
    Coupled,
}

impl Gates {
    pub fn count(self) -> usize {
        match self {
            Self::Separate => 4,
            Self::Coupled => 3,
        }
    }
}

/// The biases of the recurrent layer are not used.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lstm {
    pub gates: Gates,
    pub input: Dense,
    pub recurrent: Dense,
}

/// What the backward pass needs, in packed order.
#[derive(Default)]
pub struct Trace {
    input: Vec<f32>,
    /// The gates and the candidate, after their activations.
    gates: Vec<f32>,
    cells: Vec<f32>,
    /// The state that each row started from.
    previous: Vec<f32>,
}

/// A rational approximation that vectorizes, within 1e-4 of the true value.
#[inline(always)]
fn tanh(x: f32) -> f32 {
    let x = x.clamp(-4.97, 4.97);
    let square = x * x;
    x * (135_135.0 + square * (17_325.0 + square * (378.0 + square)))
        / (135_135.0 + square * (62_370.0 + square * (3150.0 + 28.0 * square)))
}

/// `cell` comes in as the last step's, and goes out as this one's.
#[inline(always)]
fn activate(kind: Gates, row: &mut [f32], cell: &mut [f32], hidden: &mut [f32]) {
    let size = cell.len();
    let (gates, candidate) = row.split_at_mut(row.len() - size);
    gates.iter_mut().for_each(|gate| *gate = 0.5 + 0.5 * tanh(0.5 * *gate));
    let (input, second, output) =
        (&gates[..size], &gates[size..][..size], &gates[gates.len() - size..][..size]);
    let (candidate, hidden) = (&mut candidate[..size], &mut hidden[..size]);
    for unit in 0..size {
        let forget = if kind == Gates::Coupled { 1.0 - input[unit] } else { second[unit] };
        candidate[unit] = tanh(candidate[unit]);
        cell[unit] = forget * cell[unit] + input[unit] * candidate[unit];
        hidden[unit] = output[unit] * tanh(cell[unit]);
    }
}

/// Replaces coupled gates with their errors. `carry` is the cell's error, passed back through time.
#[inline(always)]
fn differentiate(gates: &mut [f32], cell: &[f32], before: &[f32], error: &[f32], carry: &mut [f32]) {
    let size = cell.len();
    let (input, rest) = gates[..3 * size].split_at_mut(size);
    let (output, candidate) = rest.split_at_mut(size);
    let (candidate, before, error, carry) =
        (&mut candidate[..size], &before[..size], &error[..size], &mut carry[..size]);
    for unit in 0..size {
        let (i, o, g, squashed) = (input[unit], output[unit], candidate[unit], tanh(cell[unit]));
        let inner = carry[unit] + error[unit] * o * (1.0 - squashed * squashed);
        input[unit] = inner * (g - before[unit]) * i * (1.0 - i);
        output[unit] = error[unit] * squashed * o * (1.0 - o);
        candidate[unit] = inner * i * (1.0 - g * g);
        carry[unit] = inner * (1.0 - i);
    }
}

impl Lstm {
    /// Writes the states from `offset` in each row of `output`. The trace is empty unless it `is_training`.
    pub fn forward(
        self,
        parameters: &Parameters,
        packing: &Packing,
        input: &[f32],
        (output, offset): (&mut [f32], usize),
        is_training: bool,
    ) -> Trace {
        let Dense { inputs: size, outputs: width, .. } = self.recurrent;
        let (inputs, stride) = (self.input.inputs, output.len() / packing.rows.len());
        // The trace holds the packed rows from `first` to `ready`. Unless it is kept, those are few, and stay in the cache.
        let (mut trace, mut first, mut ready) = (Trace::default(), 0, 0);
        let room = if is_training { packing.rows.len() } else { BLOCK.max(packing.steps[0].len()) };
        (trace.input, trace.gates) = (Vec::with_capacity(room * inputs), Vec::with_capacity(room * width));
        let [mut cells, mut states] = [(); 2].map(|()| vec![0.0; packing.steps[0].len() * size]);
        for (time, step) in packing.steps.iter().enumerate() {
            if step.start == ready {
                if !is_training {
                    first = ready;
                    trace.input.clear();
                    trace.gates.clear();
                }
                let fitting = packing.steps[time..].iter().take_while(|later| later.end <= first + room);
                ready = fitting.last().unwrap_or(step).end;
                for row in &packing.rows[first..ready] {
                    trace.input.extend_from_slice(&input[row * inputs..][..inputs]);
                }
                self.input.extend(parameters, &trace.input, &mut trace.gates);
            }
            let gates = &mut trace.gates[width * (step.start - first)..][..width * step.len()];
            let (cells, states) = (&mut cells[..step.len() * size], &mut states[..step.len() * size]);
            trace.previous.extend_from_slice(if is_training { states } else { &[] });
            if step.start > 0 {
                self.recurrent.add_forward(parameters, states, gates);
            }
            vectorized(
                #[inline(always)]
                || {
                    for (index, row) in packing.rows[step.clone()].iter().enumerate() {
                        let (cell, state) =
                            (&mut cells[index * size..][..size], &mut states[index * size..][..size]);
                        activate(self.gates, &mut gates[index * width..][..width], cell, state);
                        output[row * stride + offset..][..size].copy_from_slice(state);
                    }
                },
            );
            trace.cells.extend_from_slice(if is_training { cells } else { &[] });
        }
        if is_training { trace } else { Trace::default() }
    }

    /// Takes this direction's errors from `offset` in each row of `errors`, and returns the input's
    /// errors in packed order.
    pub fn backward(
        self,
        parameters: &Parameters,
        packing: &Packing,
        trace: Trace,
        (errors, offset): (&[f32], usize),
        gradient: &mut [f32],
    ) -> Vec<f32> {
        let Dense { inputs: size, outputs: width, .. } = self.recurrent;
        let Trace { input, mut gates, cells, previous } = trace;
        let mut errors = packing.gather(errors, offset, size);
        let (mut carry, zeros) = (vec![0.0; packing.steps[0].len() * size], vec![0.0; size]);
        for (time, step) in packing.steps.iter().enumerate().rev() {
            let last = time.checked_sub(1).map(|last| packing.steps[last].start);
            let step_gates = &mut gates[width * step.start..width * step.end];
            vectorized(
                #[inline(always)]
                || {
                    for (index, gates) in step_gates.chunks_exact_mut(width).enumerate() {
                        let at = |row: usize| (row + index) * size..(row + index + 1) * size;
                        let before = last.map_or(&zeros[..], |last| &cells[at(last)]);
                        let (cell, error) = (&cells[at(step.start)], &errors[at(step.start)]);
                        differentiate(gates, cell, before, error, &mut carry[at(0)]);
                    }
                },
            );
            if let Some(last) = last {
                self.recurrent.add_backward(
                    parameters,
                    step_gates,
                    &mut errors[size * last..size * (last + step.len())],
                );
            }
        }
        self.input.accumulate(&input, &gates, gradient);
        super::product::multiply_transposed(
            &previous,
            &gates,
            &mut gradient[self.recurrent.weights()],
            width,
        );
        self.input.backward(parameters, &gates)
    }
}
