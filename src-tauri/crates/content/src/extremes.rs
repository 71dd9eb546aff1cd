//! The least and greatest number in each column of an accessor. Every byte of an export passes
//! through here, so packed floats and indices are compared with vector instructions.

use crate::{Accessor, Component};

/// The numbers that are compared side by side. The common widths divide it, so each lane stays in
/// one column.
const LANES: usize = 24;

/// What the stored numbers of an [`Accessor`] come to.
#[derive(Clone, Debug)]
pub struct Extremes {
    /// The least and the greatest of each column, leaving out NaNs. Empty without elements.
    pub range: Vec<(f64, f64)>,
    has_nan: bool,
}

impl Extremes {
    pub(crate) fn of(data: &Accessor) -> Self {
        if data.count() == 0 {
            return Self::empty(0);
        }
        let element = data.element();
        let mut found = Self::empty(element.width);
        let packed = data.packed_bytes();
        match (
            element.component,
            packed.filter(|_| LANES.is_multiple_of(element.width)),
        ) {
            (Component::F32, Some(bytes)) => found.add_packed(bytes, f32::from_le_bytes),
            (Component::U16, Some(bytes)) => found.add_packed(bytes, u16::from_le_bytes),
            (Component::U32, Some(bytes)) => found.add_packed(bytes, u32::from_le_bytes),
            _ => data.for_each_stored(|_, column, number| found.add(column, number)),
        }
        found
    }

    /// Whether no number is infinite or NaN.
    pub fn are_finite(&self) -> bool {
        let is_bounded = |&(least, most): &(f64, f64)| least >= f64::MIN && most <= f64::MAX;
        !self.has_nan && self.range.iter().all(is_bounded)
    }

    fn empty(width: usize) -> Self {
        Self {
            range: vec![(f64::INFINITY, f64::NEG_INFINITY); width],
            has_nan: false,
        }
    }

    #[inline]
    fn add(&mut self, column: usize, number: f64) {
        let (least, most) = &mut self.range[column];
        *least = if number < *least { number } else { *least };
        *most = if number > *most { number } else { *most };
        self.has_nan |= number.is_nan();
    }

    fn add_packed<T: Number, const N: usize>(
        &mut self,
        bytes: &[u8],
        read: impl Fn([u8; N]) -> T + Copy,
    ) {
        let numbers = bytes.as_chunks().0;
        let (rows, rest) = numbers.as_chunks();
        // A lane that begins with NaN would keep it, so data with any goes one by one.
        let (lanes, rest) = match widest_lanes(rows, read) {
            Some(lanes) => (lanes.concat(), rest),
            None => (Vec::new(), numbers),
        };
        let all = lanes.into_iter().chain(rest.iter().copied().map(read));
        for (column, number) in (0..self.range.len()).cycle().zip(all) {
            self.add(column, number.into());
        }
    }
}

trait Number: Copy + PartialOrd + Into<f64> {}

impl<T: Copy + PartialOrd + Into<f64>> Number for T {}

/// [`lanes`], with the widest instructions that this processor has.
fn widest_lanes<T: Number, const N: usize>(
    rows: &[[[u8; N]; LANES]],
    read: impl Fn([u8; N]) -> T + Copy,
) -> Option<[[T; LANES]; 2]> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn avx2<T: Number, const N: usize>(
            rows: &[[[u8; N]; LANES]],
            read: impl Fn([u8; N]) -> T + Copy,
        ) -> Option<[[T; LANES]; 2]> {
            lanes(rows, read)
        }
        #[expect(unsafe_code, reason = "the instructions are chosen at run time")]
        // SAFETY: the processor has AVX2.
        return unsafe { avx2(rows, read) };
    }
    lanes(rows, read)
}

/// The least and the greatest of each lane; `None` without rows, or with a NaN.
#[inline(always)]
fn lanes<T: Number, const N: usize>(
    rows: &[[[u8; N]; LANES]],
    read: impl Fn([u8; N]) -> T + Copy,
) -> Option<[[T; LANES]; 2]> {
    let ([mut least, mut most], mut nans) = ([rows.first()?.map(read); 2], [0u32; LANES]);
    for row in rows {
        for (lane, &bytes) in row.iter().enumerate() {
            let number = read(bytes);
            least[lane] = if number < least[lane] {
                number
            } else {
                least[lane]
            };
            most[lane] = if number > most[lane] {
                number
            } else {
                most[lane]
            };
            nans[lane] |= u32::from(number.partial_cmp(&number).is_none());
        }
    }
    (nans == [0; LANES]).then_some([least, most])
}

#[test]
fn an_extreme_or_a_nan_is_found_wherever_it_lies() {
    for (width, count) in [(1, 5), (1, 50), (2, 48), (3, 75), (4, 100)] {
        for (at, odd) in (0..count).flat_map(|at| [-9.0, 9.0, f32::NAN].map(|odd| (at, odd))) {
            // Each column holds its own number, but for the odd one.
            let number = |index| {
                if index == at {
                    odd
                } else {
                    (index % width) as f32
                }
            };
            let bytes: Vec<u8> = (0..count)
                .flat_map(|index| number(index).to_le_bytes())
                .collect();
            let mut found = Extremes::empty(width);
            found.add_packed(&bytes, f32::from_le_bytes);
            let mut range: Vec<_> = (0..width).map(|own| (own as f64, own as f64)).collect();
            let (least, most) = range[at % width];
            range[at % width] = (least.min(odd.into()), most.max(odd.into()));
            assert_eq!((found.are_finite(), found.range), (!odd.is_nan(), range));
        }
    }
}
