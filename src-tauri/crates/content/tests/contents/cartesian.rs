//! Netherlands3D Cartesian tiles.

use glam::Vec3;
use tegel_content::{Kind, Property, decode_cartesian};

use crate::files::*;

/// A roof 5 m up, clockwise from above as Unity has it: origin, north, east.
pub fn mesh() -> Vec<u8> {
    let positions = [0.0_f32, 5.0, 0.0, 0.0, 5.0, 20.0, 10.0, 5.0, 0.0];
    let normals = [0.0_f32, 1.0, 0.0].repeat(3);
    [
        bytes_of(&[1, 3, 3, 0, 3, 1]),
        bytes_of(&positions),
        bytes_of(&normals),
        bytes_of(&[0, 1, 2]),
        bytes_of(&[0, 0, 3, 0, 3]),
    ]
    .concat()
}

/// One uncompressed meta-block and an empty last one (RFC 7932, section 9).
fn brotli(plain: &[u8]) -> Vec<u8> {
    let header = (plain.len() as u32 - 1) << 4 | 1 << 20;
    [&header.to_le_bytes()[..3], plain, &[0b11]].concat()
}

#[test]
fn a_roof_faces_up_with_north_along_y() {
    let content = read(&mesh());
    assert_eq!(content.kind, Kind::Cartesian);
    assert_placed(&content, 1, [0.0, 20.0, 5.0]);
    let roof = &content.primitives[0];
    let [a, b, c] =
        [0, 1, 2].map(|corner| Vec3::from(roof.positions[roof.indices[corner] as usize]));
    assert_eq!(
        ((b - a).cross(c - a).normalize(), roof.normals[0]),
        (Vec3::Z, [0.0, 0.0, 1.0])
    );
}

#[test]
fn objects_are_named_by_the_data_file_and_both_may_be_brotli() {
    let id = "0363".repeat(50);
    let objects = [
        &bytes_of(&[1, 1])[..],
        &[0xc8, 0x01],
        id.as_bytes(),
        &bytes_of(&[0, 3, 0, 3, 0]),
    ]
    .concat();
    let content = decode_cartesian(&brotli(&mesh()), Some(&brotli(&objects))).unwrap();
    assert_eq!(
        (vertex_ids(&content, 0), content.features.property(0, "id")),
        (&[0, 0, 0][..], Property::Text(&id))
    );
    assert!(decode_cartesian(&mesh()[..60], None).is_err());
}
