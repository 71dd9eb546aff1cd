//! Mesh primitives: which attributes they may have, and in what formats.

use std::collections::HashMap;

use tegel_content::{Component, Element};

use super::{Gltf, STRUCTURE};
use crate::{
    Code, Fix, Severity,
    spec::{natural, node::Node},
};

pub(super) fn element_of(accessor: Node) -> Option<Element> {
    let json = accessor.value;
    Some(Element {
        component: Component::from_gl(natural(&json["componentType"])?)?,
        width: Element::width_of(json["type"].as_str()?)?,
        normalized: json["normalized"] == true,
    })
}

/// Whether an attribute may have this format; `None` if glTF knows no such attribute.
fn allows(name: &str, element: Element, quantized: bool) -> Option<bool> {
    use Component::*;
    let Element {
        component,
        width,
        normalized,
    } = element;
    let float = component == F32;
    let fraction = float || (normalized && matches!(component, U8 | U16));
    let direction = float || (quantized && normalized && matches!(component, I8 | I16));
    let set = name
        .split_once('_')
        .filter(|(_, number)| number.parse::<u32>().is_ok())
        .map(|(set, _)| set);
    Some(match (name, set) {
        _ if name.starts_with('_') || name.contains(':') => true,
        ("POSITION", _) => width == 3 && (float || (quantized && component != U32)),
        ("NORMAL", _) => width == 3 && direction,
        ("TANGENT", _) => width == 4 && direction,
        (_, Some("TEXCOORD")) => width == 2 && (fraction || (quantized && component != U32)),
        (_, Some("COLOR")) => matches!(width, 3 | 4) && fraction,
        (_, Some("JOINTS")) => width == 4 && matches!(component, U8 | U16),
        (_, Some("WEIGHTS")) => width == 4 && fraction,
        _ => return None,
    })
}

pub(super) fn check_meshes(gltf: &Gltf) {
    let quantized = gltf.uses("KHR_mesh_quantization");
    let mut unstrided = HashMap::new();
    for primitive in gltf
        .root
        .get("meshes")
        .objects()
        .flat_map(|mesh| mesh.need("primitives").objects())
    {
        let mut vertices = None;
        for (name, attribute) in primitive.need("attributes").members(1) {
            let Some(accessor) = gltf.item(attribute, "accessors") else {
                continue;
            };
            let count = natural(&accessor.value["count"]);
            if let (Some(count), Some(first)) = (count, *vertices.get_or_insert(count))
                && count != first
            {
                attribute.complain(
                    STRUCTURE,
                    format!("has {count} elements, but another attribute has {first}"),
                );
            }
            check_format(name, attribute, accessor, quantized);
            check_storage(gltf, attribute, accessor, &mut unstrided);
        }
        for (_, attribute) in primitive
            .get("targets")
            .items()
            .flat_map(|target| target.members(1))
        {
            gltf.item(attribute, "accessors");
        }
        let mode = primitive
            .get("mode")
            .constant(&[0, 1, 2, 3, 4, 5, 6])
            .unwrap_or(4);
        let indexed = gltf
            .item(primitive.get("indices"), "accessors")
            .map(|indices| check_indices(gltf, primitive.get("indices"), indices));
        if let Some(count) = indexed
            .or(vertices)
            .flatten()
            .filter(|count| (mode == 4 && count % 3 != 0) || (mode == 1 && count % 2 != 0))
        {
            let finding = primitive.finding(
                STRUCTURE,
                format!("{count} vertices do not make whole triangles or lines"),
            );
            primitive.log().add(finding.severity(Severity::Warning));
        }
        if let Some(material) = gltf.item(primitive.get("material"), "materials") {
            check_texture_coordinates(primitive, material);
        }
        let draco = primitive.extension("KHR_draco_mesh_compression");
        gltf.item(draco.need("bufferView"), "bufferViews");
        draco.need("attributes");
    }
}

fn check_format(name: &str, attribute: Node, accessor: Node, quantized: bool) -> Option<()> {
    if name == "POSITION" && !(accessor.has("min") && accessor.has("max")) {
        accessor.log().add(
            accessor
                .finding(
                    Code::PropertyMissing,
                    "an accessor of positions needs `min` and `max`",
                )
                .fix(Fix::AccessorBounds),
        );
    }
    let element = element_of(accessor)?;
    match allows(name, element, quantized) {
        None => attribute.complain(
            STRUCTURE,
            "is not an attribute of glTF; the names of other attributes begin with _",
        ),
        Some(false) if allows(name, element, true) == Some(true) => {
            let finding = attribute.finding(
                STRUCTURE,
                format!("{name} is quantized, so KHR_mesh_quantization must be declared"),
            );
            attribute.log().add(finding.fix(Fix::Extensions));
        }
        Some(false) => attribute.complain(
            STRUCTURE,
            format!("may not be {} × {:?}", element.width, element.component),
        ),
        Some(true) if element.component == Component::U32 => {
            attribute.complain(STRUCTURE, "may not hold 32-bit integers; use floats")
        }
        Some(true) => {}
    }
    Some(())
}

/// `unstrided` remembers, for each view without a stride, the first accessor that uses it.
fn check_storage(
    gltf: &Gltf,
    attribute: Node,
    accessor: Node,
    unstrided: &mut HashMap<usize, usize>,
) -> Option<()> {
    let (index, own) = (
        natural(&accessor.value["bufferView"])?,
        natural(attribute.value)?,
    );
    let view = gltf.root.value["bufferViews"].get(index)?;
    let stride = natural(&view["byteStride"]);
    let start = natural(&accessor.value["byteOffset"]).unwrap_or(0);
    let step = stride.unwrap_or(element_of(accessor)?.size());
    if view["target"] == 34963 {
        attribute.complain(STRUCTURE, "is in a buffer view that is meant for indices");
    } else if !start.is_multiple_of(4) || !step.is_multiple_of(4) {
        attribute.complain(
            STRUCTURE,
            "has elements that do not start at multiples of 4 bytes",
        );
    } else if stride.is_none() && *unstrided.entry(index).or_insert(own) != own {
        let finding = attribute.finding(
            STRUCTURE,
            "this attribute shares its buffer view, so the view needs a `byteStride`",
        );
        attribute.log().add(finding.fix(Fix::Alignment));
    }
    Some(())
}

/// Gives the number of indices.
fn check_indices(gltf: &Gltf, reference: Node, accessor: Node) -> Option<usize> {
    let element = element_of(accessor)?;
    if element.width != 1
        || element.normalized
        || !matches!(
            element.component,
            Component::U8 | Component::U16 | Component::U32
        )
    {
        reference.complain(STRUCTURE, "must be scalar unsigned integers");
    }
    if let Some(view) =
        natural(&accessor.value["bufferView"]).map(|index| gltf.root.get("bufferViews").at(index))
        && (view.has("byteStride") || view.value["target"] == 34962)
    {
        reference.complain(STRUCTURE, "is in a buffer view that is meant for vertices");
    }
    natural(&accessor.value["count"])
}

fn check_texture_coordinates(primitive: Node, material: Node) {
    for texture in super::materials::textures_of(material)
        .into_iter()
        .filter(|texture| texture.exists())
    {
        let set = natural(&texture.extension("KHR_texture_transform").value["texCoord"])
            .or(natural(&texture.value["texCoord"]));
        let name = format!("TEXCOORD_{}", set.unwrap_or(0));
        if !primitive.get("attributes").has(&name) {
            primitive.complain(STRUCTURE, format!("has a textured material, but no {name}"));
        }
    }
}
