//! The wire format of Protocol Buffers.

use crate::MvtError;

/// The value of one field.
#[derive(Clone, Copy)]
pub(super) enum Field<'a> {
    Number(u64),
    Double(f64),
    Bytes(&'a [u8]),
    Float(f32),
}

const CUT_SHORT: &str = "it is cut short";

/// Takes a number of variable length from the front.
pub(crate) fn take_number(bytes: &mut &[u8]) -> Result<u64, MvtError> {
    let (mut number, mut shift) = (0, 0);
    while let [byte, rest @ ..] = *bytes {
        *bytes = rest;
        number |= u64::from(byte & 0x7f) << shift;
        shift += 7;
        if *byte < 0x80 {
            return Ok(number);
        } else if shift > 63 {
            return Err("a number has over 64 bits".into());
        }
    }
    Err(CUT_SHORT.into())
}

/// Takes a field and its number from the front; `None` at the end.
pub(super) fn take_field<'a>(bytes: &mut &'a [u8]) -> Result<Option<(u64, Field<'a>)>, MvtError> {
    fn array<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], MvtError> {
        let (head, rest) = bytes.split_first_chunk().ok_or(CUT_SHORT)?;
        *bytes = rest;
        Ok(*head)
    }
    if bytes.is_empty() {
        return Ok(None);
    }
    let key = take_number(bytes)?;
    let field = match key & 7 {
        _ if key >> 3 == 0 => return Err("a field has number 0".into()),
        0 => Field::Number(take_number(bytes)?),
        1 => Field::Double(f64::from_le_bytes(array(bytes)?)),
        2 => {
            let length = usize::try_from(take_number(bytes)?).unwrap_or(usize::MAX);
            Field::Bytes(bytes.split_off(..length).ok_or(CUT_SHORT)?)
        }
        5 => Field::Float(f32::from_le_bytes(array(bytes)?)),
        _ => return Err("a field is of an unknown type".into()),
    };
    Ok(Some((key >> 3, field)))
}

pub(super) fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(super) fn put_field(out: &mut Vec<u8>, number: u64, field: Field<'_>) {
    let mut key = |kind| put_number(out, number << 3 | kind);
    match field {
        Field::Number(value) => {
            key(0);
            put_number(out, value);
        }
        Field::Double(value) => {
            key(1);
            out.extend(value.to_le_bytes());
        }
        Field::Bytes(bytes) => {
            key(2);
            put_number(out, bytes.len() as u64);
            out.extend_from_slice(bytes);
        }
        Field::Float(value) => {
            key(5);
            out.extend(value.to_le_bytes());
        }
    }
}

/// 0, −1, 1, −2 become 0, 1, 2, 3.
pub(super) fn zigzag(number: i64) -> u64 {
    (number << 1 ^ number >> 63).cast_unsigned()
}

pub(crate) fn unzigzag(number: u64) -> i64 {
    (number >> 1).cast_signed() ^ -(number & 1).cast_signed()
}
