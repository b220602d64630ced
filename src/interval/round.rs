//! Directed rounding without a CPU rounding mode.
//!
//! IEEE 754 rounds `+ - * /` to the nearest `f64`, subnormals and overflow included, so the exact
//! result lies between that value's two neighbours. Each function steps to the neighbour on its
//! side, unless the operands' bits show that nothing was rounded.
//!
//! Operands are never NaN. An infinite operand stands for a finite value too large to know, so
//! zero times infinity is zero, and an undefined form gives the infinity on the safe side.

/// The smallest positive `f64`, 2^-1074. An underflow errs by at most half of it.
pub(crate) const TINY: f64 = f64::from_bits(1);

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_MASK: u64 = 0x7ff;
const LOWEST_BIT_BIAS: i32 = 1075;

/// Tests bits, because a float comparison is a library call on a chip without `f64` hardware.
/// The halves are taken apart so that the optimiser does not turn the test back into that call.
const fn is_zero(x: f64) -> bool {
    let bits: u64 = x.to_bits();
    (bits as u32 | ((bits >> 32) as u32) << 1) == 0
}

/// `e` such that the spacing of floats at `x` is 2^e.
const fn spacing_exponent(x: f64) -> i32 {
    let biased: i32 = ((x.to_bits() >> FRACTION_BITS) & EXPONENT_MASK) as i32;
    (if biased == 0 { 1 } else { biased }) - LOWEST_BIT_BIAS
}

/// The largest `e` such that a finite, non-zero `x` is a multiple of 2^e.
const fn grain_exponent(x: f64) -> i32 {
    spacing_exponent(x) + (x.to_bits() | 1 << FRACTION_BITS).trailing_zeros() as i32
}

/// Whether a multiple of 2^grain that rounds to `rounded` must equal it.
///
/// The difference is then a multiple of the spacing at `rounded`, yet at most half of it.
const fn is_exact(rounded: f64, grain: i32) -> bool {
    let spacing: i32 = spacing_exponent(rounded);
    let finite: bool = spacing < EXPONENT_MASK as i32 - LOWEST_BIT_BIAS;
    finite && grain >= spacing
}

/// At least `a + b`.
pub(crate) const fn add_up(a: f64, b: f64) -> f64 {
    if is_zero(a) {
        return b;
    }
    if is_zero(b) {
        return a;
    }
    let sum: f64 = a + b;
    if is_exact(sum, grain_exponent(a)) && is_exact(sum, grain_exponent(b)) {
        sum
    } else {
        above(sum)
    }
}

/// At least `a * b`.
pub(crate) const fn mul_up(a: f64, b: f64) -> f64 {
    if is_zero(a) || is_zero(b) {
        return 0.0;
    }
    let product: f64 = a * b;
    if is_exact(product, grain_exponent(a) + grain_exponent(b)) { product } else { above(product) }
}

/// At least `a / b`. A zero `b` stands for a vanishing value of its sign.
pub(crate) const fn div_up(a: f64, b: f64) -> f64 {
    if is_zero(a) {
        return 0.0;
    }
    let quotient: f64 = a / b;
    let grain: i32 = grain_exponent(quotient) + grain_exponent(b);
    // The first test only spares the multiplication in the common, inexact case.
    if grain == grain_exponent(a) && is_exact(a, grain) && quotient * b == a {
        quotient
    } else {
        above(quotient)
    }
}

/// At least any value that rounds to `rounded`.
const fn above(rounded: f64) -> f64 {
    const SIGN: u64 = 1 << 63;
    const INFINITY: u64 = f64::INFINITY.to_bits();
    let bits: u64 = rounded.to_bits();
    if bits < INFINITY {
        f64::from_bits(bits + 1)
    } else if bits == SIGN {
        // A negative value that underflowed.
        0.0
    } else if bits > SIGN && bits <= SIGN | INFINITY {
        negate(f64::from_bits(bits - 1 - SIGN))
    } else {
        f64::INFINITY
    }
}

/// `-x`, but never `-0.0`, which would flip the sign of a later division.
pub(crate) const fn negate(x: f64) -> f64 {
    if is_zero(x) { 0.0 } else { -x }
}

/// At most `a + b`.
pub(crate) const fn add_down(a: f64, b: f64) -> f64 {
    negate(add_up(-a, -b))
}

/// At least `a - b`.
pub(crate) const fn sub_up(a: f64, b: f64) -> f64 {
    add_up(a, negate(b))
}

/// At most `a - b`.
pub(crate) const fn sub_down(a: f64, b: f64) -> f64 {
    add_down(a, -b)
}

/// At most `a * b`.
pub(crate) const fn mul_down(a: f64, b: f64) -> f64 {
    negate(mul_up(-a, b))
}

/// At most `a / b`. A zero `b` stands for a vanishing value of its sign.
pub(crate) const fn div_down(a: f64, b: f64) -> f64 {
    negate(div_up(-a, b))
}

/// `x as u64`, which on a chip takes five library calls wherever it is written out.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) const fn truncate(x: f64) -> u64 {
    x as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The other directions are tested through the operators of `Interval`.
    #[test]
    fn a_difference_is_rounded_to_its_side() {
        assert_eq!((sub_down(5.0, 3.0), sub_up(5.0, 3.0)), (2.0, 2.0));
        assert_eq!(sub_down(1.0, 1e-20), 1.0_f64.next_down());
        assert_eq!(sub_up(1.0, -1e-20), 1.0_f64.next_up());
    }
}
