//! `EXT_structural_metadata`: property tables, textures and attributes.

use serde_json::Value;
use tegel_tileset::{ClassProperty, ComponentType, ElementType};

use super::{
    Gltf, STRUCTURE,
    materials::{check_coordinates, data_texture},
};
use crate::{
    Code,
    spec::{
        metadata::{Definition, check_overrides, check_table, check_values, find_schema},
        natural,
        node::Node,
    },
};

pub(super) const METADATA: &str = "EXT_structural_metadata";
const NEAREST_OR_LINEAR: [usize; 2] = [9728, 9729];

pub(super) fn check_metadata(gltf: &Gltf) {
    let users = || {
        gltf.primitives()
            .filter(|primitive| primitive.extension(METADATA).exists())
    };
    let Some(metadata) = gltf.root.extension(METADATA).object() else {
        return users().for_each(|primitive| {
            primitive.complain(
                STRUCTURE,
                format!("uses {METADATA}, which the glTF's top level lacks"),
            )
        });
    };
    if !metadata.has("schema") && !metadata.has("schemaUri") {
        return metadata.either(["schema", "schemaUri"], false);
    }
    let classes = find_schema(metadata, gltf.file);
    for table in metadata.get("propertyTables").objects() {
        check_table(table, &classes, gltf.root.get("bufferViews"), &|index| {
            gltf.asset.view(index).ok()
        });
    }
    let [textures, attributes] = ["propertyTextures", "propertyAttributes"].map(|key| {
        let stores = metadata.get(key).items().map(|store| {
            store
                .object()
                .map(|store| classes.properties_of(store))
                .unwrap_or_default()
        });
        let mut stores: Vec<_> = stores.map(|properties| (properties, Vec::new())).collect();
        for primitive in users() {
            for index in primitive
                .extension(METADATA)
                .get(key)
                .items()
                .filter_map(|index| index.index(metadata.get(key), key))
            {
                stores[index].1.push(primitive);
            }
        }
        stores
    });
    for (properties, primitives) in &textures {
        for (property, definition) in properties {
            check_texture(gltf, *property, *definition, primitives);
        }
    }
    for (properties, primitives) in &attributes {
        for (property, definition) in properties {
            check_attribute(gltf, *property, *definition, primitives);
        }
    }
}

fn component_of(definition: Definition) -> ComponentType {
    let enumerated = definition
        .names
        .map(|names| names.value_type.unwrap_or(ComponentType::Uint16));
    enumerated
        .or(definition.property.component_type)
        .unwrap_or(ComponentType::Uint8)
}

/// The final value of the stored `components`.
fn assemble(mut components: Vec<Value>, definition: Definition, property: &ClassProperty) -> Value {
    for component in &mut components {
        if let Some(member) = definition
            .names
            .iter()
            .flat_map(|names| &names.values)
            .find(|member| member.value.as_f64() == component.as_f64())
        {
            *component = member.name.as_str().into();
        }
    }
    let element = |parts: &[Value]| {
        if let [single] = parts {
            single.clone()
        } else {
            parts.into()
        }
    };
    let mut elements = components
        .chunks(property.element.components())
        .map(element);
    property.finish(if property.array {
        elements.collect()
    } else {
        elements.next().unwrap_or_default()
    })
}

fn check_texture(
    gltf: &Gltf,
    property: Node,
    definition: Option<Definition>,
    primitives: &[Node],
) -> Option<()> {
    let texture = data_texture(gltf, property, &NEAREST_OR_LINEAR)?;
    primitives
        .iter()
        .for_each(|primitive| check_coordinates(*primitive, property));
    let definition = definition?;
    let class = definition.property;
    if class.element == ElementType::String || (class.array && class.count.is_none()) {
        return property.reject(
            Code::InvalidMetadataPropertyType,
            "is text or an array of varying length, which a texture cannot hold",
        );
    }
    property
        .log()
        .passes(|| check_overrides(property, definition))
        .then_some(())?;
    let (component, count) = (
        component_of(definition),
        class
            .count
            .unwrap_or(1)
            .saturating_mul(class.element.components()),
    );
    let size = if class.element == ElementType::Boolean {
        count.div_ceil(8)
    } else {
        count.saturating_mul(component.size())
    };
    if size != texture.channels() {
        return property.reject(
            Code::TextureChannelsSizeMismatch,
            format!(
                "takes {size} bytes, but has {} channels",
                texture.channels()
            ),
        );
    }
    check_values(property, definition, |class| {
        let class = class.clone();
        let components = move |texel: u32| {
            (0..count)
                .map(|index| component.read(&texel.to_le_bytes(), index))
                .collect()
        };
        texture
            .distinct()
            .into_iter()
            .map(move |texel| assemble(components(texel), definition, &class))
    });
    Some(())
}

fn check_attribute(
    gltf: &Gltf,
    property: Node,
    definition: Option<Definition>,
    primitives: &[Node],
) -> Option<()> {
    let name = property.object()?.need("attribute").string()?;
    let (present, absent): (Vec<Node>, Vec<Node>) = primitives
        .iter()
        .partition(|primitive| primitive.get("attributes").has(name));
    for primitive in absent {
        primitive.complain(
            Code::IdentifierNotFound,
            format!(
                "has no attribute {name} for the property at {}",
                property.pointer()
            ),
        );
    }
    let definition = definition?;
    let (class, component) = (definition.property, component_of(definition));
    let wide = component.size() > 2 && component != ComponentType::Float32;
    if class.array || wide || matches!(class.element, ElementType::String | ElementType::Boolean) {
        return property.reject(
            Code::InvalidMetadataPropertyType,
            "has a type that no vertex attribute can have",
        );
    }
    property
        .log()
        .passes(|| check_overrides(property, definition))
        .then_some(())?;
    let width = class.element.components();
    let element = |primitive: &Node| {
        super::meshes::element_of(
            gltf.root
                .get("accessors")
                .at(natural(primitive.get("attributes").get(name).value)?),
        )
    };
    if let Some(found) = present
        .iter()
        .filter_map(element)
        .find(|element| element.width != width)
    {
        return property.reject(
            Code::InvalidMetadataPropertyType,
            format!("has {width} components, but {name} has {}", found.width),
        );
    }
    check_values(property, definition, |class| {
        let class = class.clone();
        let data = present.iter().filter_map(|primitive| {
            gltf.asset
                .geometry(primitive.value)
                .ok()?
                .attribute(name)
                .ok()?
        });
        data.flat_map(move |data| {
            let mut numbers = Vec::new();
            data.for_each_stored(|_, _, number| numbers.push(number));
            let class = class.clone();
            (0..numbers.len() / width).map(move |row| {
                assemble(
                    numbers[row * width..][..width]
                        .iter()
                        .map(|number| (*number).into())
                        .collect(),
                    definition,
                    &class,
                )
            })
        })
    });
    Some(())
}
