//! Turns a glTF primitive's attributes and mode into plain vertices and lists of indices.

use glam::Vec2;

use super::Geometry;
use super::materials::Mapping;
use crate::accessor::Component;
use crate::color::{srgb_byte, unit_byte};
use crate::error::{Result, malformed};
use crate::warnings::Warnings;
use crate::{Primitive, Topology};

/// The vertices and indices of `geometry`; none if it has no positions, which glTF allows.
pub(super) fn read(
    geometry: &Geometry,
    mapping: Option<Mapping>,
    warnings: &mut Warnings,
) -> Result<Option<Primitive>> {
    let Some(positions) = geometry.attribute("POSITION")? else {
        return Ok(None);
    };
    let count = positions.count();
    let mut optional = |name| warnings.tolerate(geometry.matching(name, count)).flatten();
    let normals = optional("NORMAL").map(|normals| normals.vectors([0.0; 3]));
    let colors = optional("COLOR_0").map(|colors| {
        // Integer colours are fractions even where the writer forgot to say so.
        let fractions = colors.element().component != Component::F32;
        let encode = |channel, value| {
            if channel < 3 {
                srgb_byte(value)
            } else {
                unit_byte(value)
            }
        };
        colors.normalized(fractions).map([255; 4], encode)
    });
    let uvs = mapping.and_then(|mapping| warnings.tolerate(uvs(geometry, mapping, count)));
    let (topology, indices) = unroll(geometry.mode(), geometry.indices()?, count)?;
    Ok(Some(Primitive {
        topology,
        positions: positions.vectors([0.0; 3]),
        normals: normals.unwrap_or_default(),
        uvs: uvs.unwrap_or_default(),
        colors: colors.unwrap_or_default(),
        indices,
        ..Primitive::default()
    }))
}

pub(super) fn uvs(geometry: &Geometry, mapping: Mapping, count: usize) -> Result<Vec<[f32; 2]>> {
    let name = format!("TEXCOORD_{}", mapping.set);
    let stored = geometry.matching(&name, count)?;
    let mut uvs = stored
        .ok_or_else(|| malformed(name, "is needed by a texture but missing"))?
        .vectors([0.0; 2]);
    if let Some(transform) = mapping.transform {
        for uv in &mut uvs {
            *uv = transform.transform_point2(Vec2::from(*uv)).into();
        }
    }
    Ok(uvs)
}

/// Strips, loops and fans as lists, in the vertex order of the glTF specification's "Meshes" section.
fn unroll(mode: usize, indices: Option<Vec<u32>>, count: usize) -> Result<(Topology, Vec<u32>)> {
    if mode == 0 {
        return Ok((Topology::Points, indices.unwrap_or_default()));
    }
    let mut order = indices.unwrap_or_else(|| (0..count as u32).collect());
    if let (2, [first, _, ..]) = (mode, &order[..]) {
        order.push(*first);
    }
    let strip = |(i, v): (usize, &[u32])| [v[0], v[1 + i % 2], v[2 - i % 2]];
    Ok(match mode {
        1 => (Topology::Lines, order),
        2 | 3 => (
            Topology::Lines,
            order.windows(2).flatten().copied().collect(),
        ),
        4 => (Topology::Triangles, order),
        5 => (
            Topology::Triangles,
            order.windows(3).enumerate().flat_map(strip).collect(),
        ),
        6 => (
            Topology::Triangles,
            order
                .windows(2)
                .skip(1)
                .flat_map(|v| [v[0], v[1], order[0]])
                .collect(),
        ),
        _ => return Err(malformed("mode", format!("{mode} is not one of 0 to 6"))),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strips_loops_and_fans_unroll_as_the_specification_numbers_them() {
        let unrolled = |mode| unroll(mode, None, 4).unwrap().1;
        assert_eq!(unrolled(2), [0, 1, 1, 2, 2, 3, 3, 0]);
        assert_eq!(unrolled(3), [0, 1, 1, 2, 2, 3]);
        assert_eq!(unrolled(5), [0, 1, 2, 1, 3, 2]);
        assert_eq!(unrolled(6), [1, 2, 0, 2, 3, 0]);
    }
}
