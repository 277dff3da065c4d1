//! The receiver's inner loop, for each set of instructions.

use pulp::Arch;

use super::receiver::{MfReceiver, Window};
use crate::Signal;

pub(super) trait Kernel: Copy {
    /// The sum of the products of samples and weights.
    fn correlate(self, window: &Window, weights: &Window) -> i32;
}

/// Gives samples to a receiver, with the best kernel that `arch` allows.
pub(super) fn dispatch(
    arch: Arch,
    receiver: &mut MfReceiver,
    samples: &[i16],
    changed: &mut dyn FnMut(Option<Signal>),
) {
    match arch {
        #[cfg(target_arch = "x86_64")]
        Arch::V3(simd) => simd.vectorize(avx2::Work { simd, receiver, samples, changed }),
        _ => receiver.take(Portable, samples, changed),
    }
}

#[derive(Clone, Copy)]
struct Portable;

impl Kernel for Portable {
    #[inline(always)]
    fn correlate(self, window: &Window, weights: &Window) -> i32 {
        let products =
            window.iter().zip(weights).map(|(&s, &w)| i32::from(s).wrapping_mul(w.into()));
        products.fold(0, i32::wrapping_add)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use pulp::{NullaryFnOnce, cast, x86::V3};

    use super::{Kernel, MfReceiver, Signal, Window};

    impl Kernel for V3 {
        #[inline(always)]
        fn correlate(self, window: &Window, weights: &Window) -> i32 {
            let mut sums = self.avx._mm256_setzero_si256();
            for (&s, &w) in window.as_chunks::<16>().0.iter().zip(weights.as_chunks::<16>().0) {
                sums =
                    self.avx2._mm256_add_epi32(sums, self.avx2._mm256_madd_epi16(cast(s), cast(w)));
            }
            cast::<_, [i32; 8]>(sums).into_iter().fold(0, i32::wrapping_add)
        }
    }

    /// Unlike a closure it is sure to be inlined, and so to be compiled with AVX2.
    pub(super) struct Work<'a> {
        pub(super) simd: V3,
        pub(super) receiver: &'a mut MfReceiver,
        pub(super) samples: &'a [i16],
        pub(super) changed: &'a mut dyn FnMut(Option<Signal>),
    }

    impl NullaryFnOnce for Work<'_> {
        type Output = ();

        #[inline(always)]
        fn call(self) {
            self.receiver.take(self.simd, self.samples, self.changed);
        }
    }
}
