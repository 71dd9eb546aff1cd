//! Turns stored numbers into final values.

use serde_json::Value;

use super::{ClassProperty, ComponentType};

impl ComponentType {
    /// Bytes in one component.
    pub fn size(self) -> usize {
        match self {
            Self::Int8 | Self::Uint8 => 1,
            Self::Int16 | Self::Uint16 => 2,
            Self::Int32 | Self::Uint32 | Self::Float32 => 4,
            Self::Int64 | Self::Uint64 | Self::Float64 => 8,
        }
    }

    /// The little-endian component at `index`; integers are exact. Null past the end, and for a
    /// float that is not finite.
    pub fn read(self, bytes: &[u8], index: usize) -> Value {
        let size = self.size();
        let Some(stored) = bytes
            .get(index.saturating_mul(size)..)
            .and_then(|rest| rest.get(..size))
        else {
            return Value::Null;
        };
        let mut padded = [0; 8];
        padded[..size].copy_from_slice(stored);
        let bits = u64::from_le_bytes(padded);
        match self {
            Self::Int8 => (bits as i8).into(),
            Self::Int16 => (bits as i16).into(),
            Self::Int32 => (bits as i32).into(),
            Self::Int64 => (bits as i64).into(),
            Self::Uint8 | Self::Uint16 | Self::Uint32 | Self::Uint64 => bits.into(),
            Self::Float32 => f64::from(f32::from_bits(bits as u32)).into(),
            Self::Float64 => f64::from_bits(bits).into(),
        }
    }

    /// The integer that stands for 1 when normalised.
    fn maximum(self) -> f64 {
        match self {
            Self::Int8 => i8::MAX.into(),
            Self::Uint8 => u8::MAX.into(),
            Self::Int16 => i16::MAX.into(),
            Self::Uint16 => u16::MAX.into(),
            Self::Int32 => i32::MAX.into(),
            Self::Uint32 => u32::MAX.into(),
            Self::Int64 => i64::MAX as f64,
            Self::Uint64 => u64::MAX as f64,
            Self::Float32 | Self::Float64 => 1.0,
        }
    }
}

impl ClassProperty {
    /// The final value of a stored one: the default (or null) where it is missing or `noData`,
    /// and otherwise `offset + scale × normalise(stored)`.
    pub fn finish(&self, mut stored: Value) -> Value {
        if stored.is_null()
            || self
                .no_data
                .as_ref()
                .is_some_and(|no_data| self.same(&stored, no_data))
        {
            return self.default.clone().unwrap_or(Value::Null);
        }
        if self.normalized || self.offset.is_some() || self.scale.is_some() {
            self.transform(&mut stored, self.offset.as_ref(), self.scale.as_ref());
        }
        stored
    }

    fn transform(&self, value: &mut Value, offset: Option<&Value>, scale: Option<&Value>) {
        if let Value::Array(items) = value {
            for (i, item) in items.iter_mut().enumerate() {
                self.transform(
                    item,
                    offset.and_then(|o| o.get(i)),
                    scale.and_then(|s| s.get(i)),
                );
            }
        } else if let Some(mut number) = value.as_f64() {
            if let (true, Some(component)) = (self.normalized, self.component_type) {
                number = (number / component.maximum()).max(-1.0);
            }
            let or =
                |value: Option<&Value>, neutral| value.and_then(Value::as_f64).unwrap_or(neutral);
            *value = (or(offset, 0.0) + or(scale, 1.0) * number).into();
        }
    }

    /// Compares at the stored precision: the `noData` 0.1 of a `FLOAT32` is not the double 0.1.
    fn same(&self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::Array(a), Value::Array(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.same(a, b))
            }
            (Value::Number(a), Value::Number(b))
                if self.component_type == Some(ComponentType::Float32) =>
            {
                a.as_f64().map(|a| a as f32) == b.as_f64().map(|b| b as f32)
            }
            (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
                a.as_f64() == b.as_f64()
            }
            _ => a == b,
        }
    }
}
