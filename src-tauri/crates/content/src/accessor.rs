//! A checked, typed view of an array of numbers in bytes.

use std::borrow::Cow;
use std::fmt::Display;

use crate::bytes::slice;
use crate::error::Result;
use crate::{Extremes, Values};

/// The type of each number in an [`Accessor`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are Rust's number types")]
pub enum Component {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F32,
    F64,
}

impl Component {
    /// From the OpenGL constant of a glTF `componentType`.
    pub fn from_gl(code: usize) -> Option<Self> {
        const FROM_5120: [Component; 7] = {
            use Component::*;
            [I8, U8, I16, U16, I32, U32, F32]
        };
        if code == 5130 {
            Some(Self::F64)
        } else {
            FROM_5120.get(code.checked_sub(5120)?).copied()
        }
    }

    /// From the `componentType` of a feature table or a batch table.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "BYTE" => Self::I8,
            "UNSIGNED_BYTE" => Self::U8,
            "SHORT" => Self::I16,
            "UNSIGNED_SHORT" => Self::U16,
            "INT" => Self::I32,
            "UNSIGNED_INT" => Self::U32,
            "FLOAT" => Self::F32,
            "DOUBLE" => Self::F64,
            _ => return None,
        })
    }

    /// Its size in bytes.
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The integer that stands for 1 when normalised; none for floats.
    fn unit(self) -> Option<f64> {
        Some(match self {
            Self::I8 => i8::MAX.into(),
            Self::U8 => u8::MAX.into(),
            Self::I16 => i16::MAX.into(),
            Self::U16 => u16::MAX.into(),
            Self::I32 => i32::MAX.into(),
            Self::U32 => u32::MAX.into(),
            Self::F32 | Self::F64 => return None,
        })
    }
}

/// What one element of an [`Accessor`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    /// The type of its numbers.
    pub component: Component,
    /// How many numbers it has: 3 for a `VEC3`.
    pub width: usize,
    /// Whether integers stand for fractions of their greatest value.
    pub normalized: bool,
}

impl Element {
    /// `width` plain numbers.
    pub const fn new(component: Component, width: usize) -> Self {
        Self {
            component,
            width,
            normalized: false,
        }
    }

    /// The numbers in a `type` such as `VEC3`.
    pub fn width_of(name: &str) -> Option<usize> {
        Some(match name {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" | "MAT2" => 4,
            "MAT3" => 9,
            "MAT4" => 16,
            _ => return None,
        })
    }

    /// Its size in bytes.
    pub fn size(self) -> usize {
        self.component.size() * self.width
    }
}

/// Elements whose bytes are known to be there.
#[derive(Clone, Debug)]
pub struct Accessor<'a> {
    element: Element,
    count: usize,
    stride: usize,
    bytes: Cow<'a, [u8]>,
}

impl<'a> Accessor<'a> {
    /// `count` elements from `offset`, `stride` bytes apart or else packed.
    pub(crate) fn within(
        bytes: &'a [u8],
        offset: usize,
        stride: Option<usize>,
        element: Element,
        count: usize,
        place: impl Display,
    ) -> Result<Self> {
        let stride = stride.unwrap_or(0).max(element.size());
        let before_last = count
            .checked_sub(1)
            .map(|others| others.saturating_mul(stride));
        let length = before_last.map_or(0, |bytes| bytes.saturating_add(element.size()));
        Ok(Self {
            element,
            count,
            stride,
            bytes: slice(bytes, offset, length, place)?.into(),
        })
    }

    /// Packed elements, as many as `bytes` hold.
    pub(crate) fn packed(bytes: Vec<u8>, element: Element) -> Self {
        let stride = element.size().max(1);
        Self {
            element,
            count: bytes.len() / stride,
            stride,
            bytes: bytes.into(),
        }
    }

    pub(crate) fn normalized(mut self, normalized: bool) -> Self {
        self.element.normalized = normalized;
        self
    }

    /// What each element is.
    pub fn element(&self) -> Element {
        self.element
    }

    /// How many elements there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The bytes of all elements, if there are no gaps between them.
    pub(crate) fn packed_bytes(&self) -> Option<&[u8]> {
        (self.stride == self.element.size()).then(|| &self.bytes[..self.count * self.stride])
    }

    /// The bytes of each element.
    pub fn elements(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes
            .chunks(self.stride)
            .take(self.count)
            .map(|chunk| &chunk[..self.element.size()])
    }

    /// Calls `visit(element, component, number)` for each number as stored, which is what
    /// a glTF accessor's `min` and `max` describe.
    #[inline]
    pub fn for_each_stored(&self, mut visit: impl FnMut(usize, usize, f64)) {
        macro_rules! each {
            ($number:ty) => {
                for (row, element) in self.elements().enumerate() {
                    for (column, bytes) in element.as_chunks().0.iter().enumerate() {
                        visit(row, column, <$number>::from_le_bytes(*bytes).into());
                    }
                }
            };
        }
        match self.element.component {
            Component::I8 => each!(i8),
            Component::U8 => each!(u8),
            Component::I16 => each!(i16),
            Component::U16 => each!(u16),
            Component::I32 => each!(i32),
            Component::U32 => each!(u32),
            Component::F32 => each!(f32),
            Component::F64 => each!(f64),
        }
    }

    /// Like [`Self::for_each_stored`], with normalised integers as their fractions.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        match self
            .element
            .component
            .unit()
            .filter(|_| self.element.normalized)
        {
            Some(unit) => {
                self.for_each_stored(|row, column, n| visit(row, column, (n / unit).max(-1.0)))
            }
            None => self.for_each_stored(visit),
        }
    }

    /// The true least and greatest stored value of each component.
    pub fn extremes(&self) -> Extremes {
        Extremes::of(self)
    }

    /// Each element as `N` floats; components that it lacks are those of `fill`.
    pub fn vectors<const N: usize>(&self, fill: [f32; N]) -> Vec<[f32; N]> {
        if self.element.component == Component::F32 && self.element.width == N {
            if self.stride == self.element.size() {
                let mut vectors = vec![[0.0; N]; self.count];
                let bytes: &mut [u8] = bytemuck::cast_slice_mut(vectors.as_flattened_mut());
                bytes.copy_from_slice(&self.bytes[..bytes.len()]);
                return vectors;
            }
            let read = |element: &[u8]| {
                let (numbers, _) = element.as_chunks();
                std::array::from_fn(|i| f32::from_le_bytes(numbers[i]))
            };
            let mut vectors = Vec::with_capacity(self.count);
            vectors.extend(self.elements().map(read));
            return vectors;
        }
        self.map(fill, |_, number| number as f32)
    }

    /// Each element as `N` values made by `convert(component, number)`.
    pub(crate) fn map<T: Copy, const N: usize>(
        &self,
        fill: [T; N],
        convert: impl Fn(usize, f64) -> T,
    ) -> Vec<[T; N]> {
        let mut vectors = vec![fill; self.count];
        self.for_each(|row, column, number| {
            if let Some(slot) = vectors[row].get_mut(column) {
                *slot = convert(column, number);
            }
        });
        vectors
    }

    /// The first number of each element as an index or id. Negative numbers and NaN are `u32::MAX`.
    pub fn integers(&self) -> Vec<u32> {
        if self.element.component == Component::U16 && self.stride == 2 {
            let shorts = self.bytes.as_chunks().0.iter();
            return shorts
                .map(|&short| u16::from_le_bytes(short).into())
                .collect();
        }
        let mut integers = vec![0; self.count];
        self.for_each_stored(|row, column, number| {
            if column == 0 {
                integers[row] = if number >= 0.0 {
                    (number + 0.5) as u32
                } else {
                    u32::MAX
                };
            }
        });
        integers
    }

    /// Every number, in order.
    pub fn numbers(&self) -> Vec<f64> {
        let mut numbers = Vec::with_capacity(self.count * self.element.width);
        self.for_each(|_, _, number| numbers.push(number));
        numbers
    }

    /// As the values of a property.
    pub(crate) fn values(&self) -> Values {
        let Element {
            component,
            width,
            normalized,
        } = self.element;
        match (width, component) {
            (2.., _) => Values::Vectors {
                width,
                components: self.numbers(),
            },
            _ if normalized || component.unit().is_none() => Values::Floats(self.numbers()),
            (_, Component::U8) => Values::Bytes(self.map([0], |_, n| n as u8).into_flattened()),
            _ => Values::Integers(self.map([0], |_, n| n as i64).into_flattened()),
        }
    }
}
