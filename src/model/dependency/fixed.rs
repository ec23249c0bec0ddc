//! Trained weights in fixed point. They are two bytes each, little-endian, and stay where they are in their file.

use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Fixed {
    file: Arc<[u8]>,
    bytes: Range<usize>,
}

impl PartialEq for Fixed {
    fn eq(&self, other: &Self) -> bool {
        self.bytes() == other.bytes()
    }
}

impl Fixed {
    /// `part` must be a slice of `file`.
    pub fn within(file: &Arc<[u8]>, part: &[u8]) -> Self {
        let start = part.as_ptr().addr() - file.as_ptr().addr();
        Self { file: file.clone(), bytes: start..start + part.len() }
    }

    /// The nearest multiples of `unit`.
    pub fn rounded(values: impl Iterator<Item = f32>, unit: f32) -> Self {
        Self::of(values.flat_map(|value| ((value / unit).round() as i16).to_le_bytes()).collect())
    }

    fn of(file: Arc<[u8]>) -> Self {
        Self { bytes: 0..file.len(), file }
    }

    pub fn followed_by(&self, other: &Self) -> Self {
        Self::of(self.bytes().iter().chain(other.bytes()).copied().collect())
    }

    /// The weights after the first `count`.
    pub fn skip(&self, count: usize) -> Self {
        Self::within(&self.file, &self.bytes()[2 * count..])
    }

    pub fn bytes(&self) -> &[u8] {
        &self.file[self.bytes.clone()]
    }

    pub fn weights(&self) -> &[[u8; 2]] {
        self.bytes().as_chunks().0
    }
}

/// What a weight is worth, if one step is worth `unit`.
#[inline(always)]
pub fn real(weight: [u8; 2], unit: f32) -> f32 {
    f32::from(i16::from_le_bytes(weight)) * unit
}
