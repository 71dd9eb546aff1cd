//! Buffer views compressed with `EXT_meshopt_compression` or `KHR_meshopt_compression`.

use bytemuck::{cast_slice, cast_slice_mut};
use serde_json::Value;

use crate::budget::Budget;
use crate::bytes::Json;
use crate::error::{Result, malformed};

/// Decompresses `encoded` as the extension's object describes it.
///
/// The library asserts on strides and counts that the extension forbids, so those are refused first.
pub(crate) fn decode(
    extension: &Value,
    encoded: &[u8],
    budget: &Budget,
    place: &str,
) -> Result<Vec<u8>> {
    let (Some(count), Some(stride)) = (
        extension["count"].natural(),
        extension["byteStride"].natural(),
    ) else {
        return Err(malformed(
            place,
            "meshopt compression needs count and byteStride",
        ));
    };
    budget.spend(count, stride)?;
    let mode = extension["mode"].as_str().unwrap_or_default();
    let decoded = match (mode, stride) {
        ("TRIANGLES", 2) if count % 3 == 0 => {
            meshopt::decode_index_buffer::<u16>(encoded, count).map(|v| cast_slice(&v).to_vec())
        }
        ("TRIANGLES", 4) if count % 3 == 0 => {
            meshopt::decode_index_buffer::<u32>(encoded, count).map(|v| cast_slice(&v).to_vec())
        }
        ("INDICES", 2) => {
            meshopt::decode_index_sequence::<u16>(encoded, count).map(|v| cast_slice(&v).to_vec())
        }
        ("INDICES", 4) => {
            meshopt::decode_index_sequence::<u32>(encoded, count).map(|v| cast_slice(&v).to_vec())
        }
        ("ATTRIBUTES", 4..=256) if stride % 4 == 0 => {
            let mut words = vertices(encoded, count, stride)
                .ok_or_else(|| malformed(place, "its meshopt data is damaged"))?;
            unfilter(
                &mut words,
                extension["filter"].as_str().unwrap_or("NONE"),
                stride,
                place,
            )?;
            Ok(cast_slice(&words).to_vec())
        }
        _ => {
            let problem =
                format!("meshopt mode \"{mode}\" cannot have {count} elements of {stride} bytes");
            return Err(malformed(place, problem));
        }
    };
    decoded.map_err(|_| malformed(place, "its meshopt data is damaged"))
}

/// The library's safe wrapper takes the stride as a type; ours comes from the file.
#[allow(unsafe_code)]
fn vertices(encoded: &[u8], count: usize, stride: usize) -> Option<Vec<u32>> {
    let mut words = vec![0_u32; count * stride / 4];
    // SAFETY: `words` holds the `count * stride` bytes that the decoder writes, the caller has checked
    // that the stride is a multiple of 4 up to 256, and the decoder reads only within `encoded`.
    let status = unsafe {
        meshopt::ffi::meshopt_decodeVertexBuffer(
            words.as_mut_ptr().cast(),
            count,
            stride,
            encoded.as_ptr(),
            encoded.len(),
        )
    };
    (status == 0).then_some(words)
}

fn unfilter(words: &mut [u32], filter: &str, stride: usize, place: &str) -> Result<()> {
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => meshopt::decode_filter_oct::<i8>(cast_slice_mut(words)),
        ("OCTAHEDRAL", 8) => meshopt::decode_filter_oct::<i16>(cast_slice_mut(words)),
        ("QUATERNION", 8) => meshopt::decode_filter_quat(cast_slice_mut(words)),
        ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(cast_slice_mut(words)),
        ("COLOR", 4) => meshopt::decode_filter_color::<u8>(cast_slice_mut(words)),
        ("COLOR", 8) => meshopt::decode_filter_color::<u16>(cast_slice_mut(words)),
        _ => {
            return Err(malformed(
                place,
                format!("meshopt has no filter \"{filter}\" for a stride of {stride}"),
            ));
        }
    }
    Ok(())
}
