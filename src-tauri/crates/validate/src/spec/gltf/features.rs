//! Feature ids: `EXT_mesh_features` and `EXT_instance_features`.

use tegel_content::Accessor;

use super::{
    Gltf, STRUCTURE,
    materials::{check_coordinates, data_texture},
    meshes::element_of,
    metadata::METADATA,
};
use crate::{
    Code,
    spec::{natural, node::Node},
};

const NEAREST: usize = 9728;

pub(super) fn check_features(gltf: &Gltf) {
    for primitive in gltf.primitives() {
        for set in primitive
            .extension("EXT_mesh_features")
            .need("featureIds")
            .objects()
        {
            set.either(["attribute", "texture"], true);
            let read = |name: &str| {
                gltf.asset
                    .geometry(primitive.value)
                    .ok()?
                    .attribute(name)
                    .ok()?
            };
            let texture = data_texture(gltf, set.get("texture"), &[NEAREST])
                .inspect(|_| check_coordinates(primitive, set.get("texture")));
            let ids = attribute_ids(gltf, set, primitive.get("attributes"), read)
                .or(texture.map(|texture| texture.distinct()));
            check_set(gltf, set, ids);
        }
    }
    for node in gltf.all("nodes") {
        let (features, instancing) = (
            node.extension("EXT_instance_features"),
            node.extension("EXT_mesh_gpu_instancing"),
        );
        if features.exists() && !instancing.exists() {
            features.complain(STRUCTURE, "needs EXT_mesh_gpu_instancing on the same node");
            continue;
        }
        let attributes = instancing.get("attributes");
        for set in features.need("featureIds").objects() {
            let read = |name: &str| {
                gltf.asset
                    .accessor(natural(attributes.get(name).value)?)
                    .ok()
            };
            check_set(gltf, set, attribute_ids(gltf, set, attributes, read));
        }
    }
}

/// The different ids in a set's attribute, ascending.
fn attribute_ids<'a>(
    gltf: &Gltf,
    set: Node,
    attributes: Node,
    read: impl FnOnce(&str) -> Option<Accessor<'a>>,
) -> Option<Vec<u32>> {
    let reference = set.get("attribute");
    let name = format!("_FEATURE_ID_{}", reference.count(0)?);
    let Some(index) = natural(attributes.get(&name).value) else {
        return reference.reject(
            Code::IdentifierNotFound,
            format!("stands for {name}, which does not exist"),
        );
    };
    let element = element_of(gltf.root.get("accessors").at(index))?;
    if element.width != 1 || element.normalized {
        return reference.reject(
            STRUCTURE,
            format!("stands for {name}, which must be a SCALAR and not normalized"),
        );
    }
    let mut ids = read(&name)?.integers();
    // Neighbouring vertices mostly share their id, which leaves little to sort.
    ids.dedup();
    ids.sort_unstable();
    ids.dedup();
    Some(ids)
}

fn check_set(gltf: &Gltf, set: Node, ids: Option<Vec<u32>>) -> Option<()> {
    if let Some(label) = set.get("label").string() {
        set.get("label").identifier(label);
    }
    let (count, null) = (
        set.need("featureCount").count(1),
        set.get("nullFeatureId").count(0),
    );
    let (reference, tables) = (
        set.get("propertyTable"),
        gltf.root.extension(METADATA).get("propertyTables"),
    );
    if reference.exists() && !tables.exists() {
        return reference.reject(
            STRUCTURE,
            format!("needs the `propertyTables` of {METADATA}, and there are none"),
        );
    }
    let rows = reference
        .index(tables, "propertyTables")
        .and_then(|index| natural(&tables.value[index]["count"]));
    let mut ids = ids?;
    ids.retain(|id| Some(*id as usize) != null);
    if let Some(count) = count.filter(|count| ids.len() > *count) {
        set.complain(
            Code::FeatureCountMismatch,
            format!(
                "has {} different ids, but its `featureCount` is {count}",
                ids.len()
            ),
        );
    }
    let (last, rows) = (*ids.last()?, rows?);
    if last as usize >= rows {
        let id = if last == u32::MAX {
            "a negative id".into()
        } else {
            format!("the id {last}")
        };
        set.complain(
            Code::ValueNotInRange,
            format!("has {id}, but its property table has {rows} rows"),
        );
    }
    Some(())
}
