//! The few vector operations that a product needs, for each kind of processor.

pub trait Lanes: Copy {
    type Vector: Copy;
    const WIDTH: usize;

    fn splat(self, value: i32) -> Self::Vector;

    fn load(self, values: &[i32]) -> Self::Vector;

    fn store(self, values: &mut [i32], vector: Self::Vector);

    /// In each lane, adds to `sum` the product of the low halves and that of the high halves.
    fn multiply_add(self, first: Self::Vector, second: Self::Vector, sum: Self::Vector) -> Self::Vector;

    /// `out += factor · sum`
    fn add_scaled(self, out: &mut [f32], factor: f32, sum: Self::Vector);

    /// The same with a further factor for each lane.
    fn add_scaled_columns(self, out: &mut [f32], factor: f32, columns: &[f32], sum: Self::Vector);

    /// In each half of a lane, adds to `sum` the products of the two bytes. Those of `first` have no sign.
    fn multiply_add_bytes(self, first: Self::Vector, second: Self::Vector, sum: Self::Vector)
    -> Self::Vector;

    /// The sum of each lane's halves.
    #[inline(always)]
    fn join_halves(self, sum: Self::Vector) -> Self::Vector {
        self.multiply_add(sum, self.splat(0x1_0001), self.splat(0))
    }
}

/// Work that is compiled once for each kind of lanes.
pub trait Job {
    fn run<L: Lanes>(self, lanes: L);
}

/// Plain arrays, which the compiler vectorizes as it can.
#[derive(Clone, Copy)]
pub struct Portable<const WIDTH: usize>;

impl<const WIDTH: usize> Lanes for Portable<WIDTH> {
    type Vector = [i32; WIDTH];
    const WIDTH: usize = WIDTH;

    #[inline(always)]
    fn splat(self, value: i32) -> Self::Vector {
        [value; WIDTH]
    }

    #[inline(always)]
    fn load(self, values: &[i32]) -> Self::Vector {
        values.as_chunks().0[0]
    }

    #[inline(always)]
    fn multiply_add(self, first: Self::Vector, second: Self::Vector, mut sum: Self::Vector) -> Self::Vector {
        for lane in 0..WIDTH {
            let low = i32::from(first[lane] as i16).wrapping_mul(i32::from(second[lane] as i16));
            let high = (first[lane] >> 16).wrapping_mul(second[lane] >> 16);
            sum[lane] = sum[lane].wrapping_add(low).wrapping_add(high);
        }
        sum
    }

    #[inline(always)]
    fn add_scaled(self, out: &mut [f32], factor: f32, sum: Self::Vector) {
        let out = &mut out[..WIDTH];
        for lane in 0..WIDTH {
            out[lane] += factor * sum[lane] as f32;
        }
    }

    #[inline(always)]
    fn add_scaled_columns(self, out: &mut [f32], factor: f32, columns: &[f32], sum: Self::Vector) {
        let (out, columns) = (&mut out[..WIDTH], &columns[..WIDTH]);
        for lane in 0..WIDTH {
            out[lane] += factor * columns[lane] * sum[lane] as f32;
        }
    }

    #[inline(always)]
    fn multiply_add_bytes(
        self,
        first: Self::Vector,
        second: Self::Vector,
        mut sum: Self::Vector,
    ) -> Self::Vector {
        let [first, second] = [&first, &second].map(|lanes| pulp::bytemuck::cast_slice::<_, i16>(lanes));
        let halves = pulp::bytemuck::cast_slice_mut::<_, i16>(&mut sum);
        for ((half, first), second) in halves.iter_mut().zip(first).zip(second) {
            let low = (first & 0xff).wrapping_mul(second << 8 >> 8);
            *half = half.wrapping_add(low).wrapping_add((first >> 8 & 0xff).wrapping_mul(second >> 8));
        }
        sum
    }

    #[inline(always)]
    fn store(self, values: &mut [i32], vector: Self::Vector) {
        values.as_chunks_mut().0[0] = vector;
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use pulp::cast;
    pub use pulp::x86::{V3, V4};

    use super::Lanes;

    macro_rules! lanes {
        ($token:ty, $width:literal, $vector:ty, [$splat:ident, $multiply:ident, $add:ident], [$multiply_bytes:ident, $add_halves:ident], [$real:ident, $spread:ident, $scale:ident, $sum:ident]) => {
            impl Lanes for $token {
                type Vector = $vector;
                const WIDTH: usize = $width;

                #[inline(always)]
                fn splat(self, value: i32) -> $vector {
                    self.$splat(value)
                }

                #[inline(always)]
                fn load(self, values: &[i32]) -> $vector {
                    cast(values.as_chunks::<$width>().0[0])
                }

                #[inline(always)]
                fn multiply_add(self, first: $vector, second: $vector, sum: $vector) -> $vector {
                    self.$add(sum, self.$multiply(cast(first), cast(second)))
                }

                #[inline(always)]
                fn add_scaled(self, out: &mut [f32], factor: f32, sum: $vector) {
                    let out = &mut out.as_chunks_mut::<$width>().0[0];
                    *out = cast(self.$sum(cast(*out), self.$scale(self.$spread(factor), self.$real(sum))));
                }

                #[inline(always)]
                fn add_scaled_columns(self, out: &mut [f32], factor: f32, columns: &[f32], sum: $vector) {
                    let factors = self.$scale(self.$spread(factor), cast(columns.as_chunks::<$width>().0[0]));
                    let out = &mut out.as_chunks_mut::<$width>().0[0];
                    *out = cast(self.$sum(cast(*out), self.$scale(factors, self.$real(sum))));
                }

                #[inline(always)]
                fn multiply_add_bytes(self, first: $vector, second: $vector, sum: $vector) -> $vector {
                    cast(self.$add_halves(cast(sum), self.$multiply_bytes(cast(first), cast(second))))
                }

                #[inline(always)]
                fn store(self, values: &mut [i32], vector: $vector) {
                    values.as_chunks_mut::<$width>().0[0] = cast(vector);
                }
            }
        };
    }

    lanes!(
        V3,
        8,
        pulp::i32x8,
        [splat_i32x8, multiply_wrapping_add_adjacent_i16x16, wrapping_add_i32x8],
        [multiply_saturating_add_adjacent_i8x32, wrapping_add_i16x16],
        [convert_i32x8_to_f32x8, splat_f32x8, mul_f32x8, add_f32x8]
    );
    lanes!(
        V4,
        16,
        pulp::i32x16,
        [splat_i32x16, multiply_wrapping_add_adjacent_i16x32, wrapping_add_i32x16],
        [multiply_saturating_add_adjacent_i8x64, wrapping_add_i16x32],
        [convert_i32x16_to_f32x16, splat_f32x16, mul_f32x16, add_f32x16]
    );
}

/// Runs `job` with the processor's widest lanes.
#[inline(always)]
pub fn dispatch(job: impl Job) {
    #[cfg(target_arch = "x86_64")]
    if let Some(lanes) = x86::V4::try_new() {
        return lanes.vectorize(
            #[inline(always)]
            || job.run(lanes),
        );
    } else if let Some(lanes) = x86::V3::try_new() {
        return lanes.vectorize(
            #[inline(always)]
            || job.run(lanes),
        );
    }
    job.run(Portable::<8>);
}
