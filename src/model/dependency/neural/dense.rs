//! Dense layers, and the parameters that they have their places in.

use std::ops::Range;

use rayon::prelude::*;

use super::product::{BLOCK, ByteMatrix, Matrix, multiply_transposed, vectorized};

#[inline(always)]
pub fn dot(first: &[f32], second: &[f32]) -> f32 {
    let mut sums = [0.0; 8];
    for (first, second) in first.as_chunks::<8>().0.iter().zip(second.as_chunks::<8>().0) {
        for lane in 0..8 {
            sums[lane] += first[lane] * second[lane];
        }
    }
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}

/// `to += factor · from`
#[inline(always)]
pub fn add_scaled(to: &mut [f32], factor: f32, from: &[f32]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}

/// How finely the operands of a product are rounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    Bytes,
    /// For a network that was not trained on bytes.
    Fine,
    /// Finite differences are too small to survive rounding, so the check of the gradient does without it.
    #[cfg(test)]
    Exact,
}

/// A layer's weights as they were last rounded.
#[derive(Clone, Debug, PartialEq)]
enum Rounded {
    /// In training the second is the transpose.
    Bytes([ByteMatrix; 2]),
    Fine(Matrix),
    #[cfg(test)]
    Exact,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameters {
    pub values: Vec<f32>,
    matrices: Vec<Rounded>,
}

impl Parameters {
    pub fn new(values: Vec<f32>, layers: &[Dense], precision: Precision) -> Self {
        let round = |layer: &Dense| match precision {
            Precision::Bytes => {
                let mut matrices = <[ByteMatrix; 2]>::default();
                matrices[0].fill(&values[layer.weights()], layer.outputs);
                Rounded::Bytes(matrices)
            }
            Precision::Fine => {
                let mut matrix = Matrix::default();
                matrix.fill(&values[layer.weights()], layer.outputs);
                Rounded::Fine(matrix)
            }
            #[cfg(test)]
            Precision::Exact => Rounded::Exact,
        };
        Self { matrices: layers.iter().map(round).collect(), values }
    }

    /// Makes the values ready for a step of training.
    pub fn round(&mut self, layers: &[Dense]) {
        layers.par_iter().zip(&mut self.matrices).for_each(|(layer, rounded)| {
            if let Rounded::Bytes([matrix, transpose]) = rounded {
                matrix.fill(&self.values[layer.weights()], layer.outputs);
                transpose.fill_transposed(&self.values[layer.weights()], layer.outputs);
            }
        });
    }
}

/// A layer's place among the parameters: a row for each input, and a row of biases.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dense {
    pub number: usize,
    pub offset: usize,
    pub inputs: usize,
    pub outputs: usize,
}

impl Dense {
    pub fn weights(self) -> Range<usize> {
        self.offset..self.offset + self.inputs * self.outputs
    }

    pub fn biases(self) -> Range<usize> {
        self.weights().end..self.weights().end + self.outputs
    }

    pub fn forward(self, parameters: &Parameters, input: &[f32]) -> Vec<f32> {
        let mut output = Vec::with_capacity(input.len() / self.inputs * self.outputs);
        self.extend(parameters, input, &mut output);
        output
    }

    /// The same at the end of `output`.
    pub fn extend(self, parameters: &Parameters, input: &[f32], output: &mut Vec<f32>) {
        for input in input.chunks(BLOCK * self.inputs) {
            let start = output.len();
            input
                .chunks(self.inputs)
                .for_each(|_| output.extend_from_slice(&parameters.values[self.biases()]));
            self.add_forward(parameters, input, &mut output[start..]);
        }
    }

    /// The same without the biases.
    pub fn add_forward(self, parameters: &Parameters, input: &[f32], output: &mut [f32]) {
        match &parameters.matrices[self.number] {
            Rounded::Bytes([matrix, _]) => matrix.multiply(input, output),
            Rounded::Fine(matrix) => matrix.multiply(input, output),
            #[cfg(test)]
            Rounded::Exact => {
                for (input, output) in input.chunks(self.inputs).zip(output.chunks_mut(self.outputs)) {
                    let rows = parameters.values[self.weights()].chunks(self.outputs);
                    input.iter().zip(rows).for_each(|(&factor, row)| add_scaled(output, factor, row));
                }
            }
        }
    }

    /// Adds to `gradient`, which is that of all the parameters, this layer's part.
    pub fn accumulate(self, input: &[f32], errors: &[f32], gradient: &mut [f32]) {
        multiply_transposed(input, errors, &mut gradient[self.weights()], self.outputs);
        let biases = &mut gradient[self.biases()];
        vectorized(
            #[inline(always)]
            || errors.chunks_exact(self.outputs).for_each(|row| add_scaled(biases, 1.0, row)),
        );
    }

    /// The errors of the input.
    pub fn backward(self, parameters: &Parameters, errors: &[f32]) -> Vec<f32> {
        let mut input = vec![0.0; errors.len() / self.outputs * self.inputs];
        self.add_backward(parameters, errors, &mut input);
        input
    }

    pub fn add_backward(self, parameters: &Parameters, errors: &[f32], input: &mut [f32]) {
        if let Rounded::Bytes([_, transpose]) = &parameters.matrices[self.number] {
            return transpose.multiply(errors, input);
        }
        for (errors, input) in errors.chunks(self.outputs).zip(input.chunks_mut(self.inputs)) {
            let rows = parameters.values[self.weights()].chunks(self.outputs);
            input.iter_mut().zip(rows).for_each(|(input, row)| *input += dot(errors, row));
        }
    }
}
