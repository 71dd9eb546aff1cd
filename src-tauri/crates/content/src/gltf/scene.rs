//! Walks a glTF's scene, and adds its meshes to the content, placed by their nodes.

use std::collections::HashMap;
use std::ops::Range;

use glam::{DMat4, DQuat, DVec3};
use serde_json::Value;

use super::feature_ids::{FeatureSets, Slot};
use super::materials::Materials;
use super::{Asset, EXTENSIONS, deform, primitive};
use crate::bytes::Json;
use crate::decode::{Decoder, to_z_up};
use crate::error::{DecodeError, Result, malformed};
use crate::{FeatureIds, FeatureTable, Instance, NO_FEATURE, mend};

/// Whose features a glTF's geometry belongs to.
pub(crate) enum Batch {
    /// Those that it describes itself.
    Own,
    /// Those of a b3dm's batch table, by `_BATCHID`.
    Table(FeatureTable),
    /// Those of an i3dm's instances, which the caller assigns.
    Instanced,
}

/// Adds the glTF in `bytes` to the decoder's content, with its origin at `centre`.
pub(crate) fn decode(
    bytes: &[u8],
    centre: DVec3,
    batch: Batch,
    decoder: &mut Decoder,
) -> Result<()> {
    let (budget, storage) = (decoder.budget.clone(), decoder.storage);
    let asset = Asset::within(bytes, &mut |uri| decoder.resolve(uri), budget, storage)?;
    read_declarations(&asset.json, decoder)?;
    let own_centre = asset.json["extensions"]["CESIUM_RTC"]["center"]
        .numbers()
        .map_or(DVec3::ZERO, DVec3::from);
    let mut scene = Scene {
        asset: &asset,
        root: DMat4::from_translation(centre + own_centre) * to_z_up(decoder.options.up_axis),
        worlds: vec![DMat4::IDENTITY; asset.json["nodes"].items().len()],
        materials: Materials::default(),
        features: FeatureSets::new(&asset, batch, decoder),
        meshes: HashMap::new(),
        decoder,
    };
    for (node, world) in scene.walk()? {
        scene.place(node, world)?;
    }
    scene.features.finish(scene.decoder)
}

fn read_declarations(json: &Value, decoder: &mut Decoder) -> Result<()> {
    /// Families of extensions without which the geometry is still right.
    const APPEARANCE: [&str; 6] = [
        "KHR_materials_",
        "KHR_techniques_",
        "KHR_blend",
        "KHR_lights_",
        "EXT_texture_",
        "CESIUM_primitive_outline",
    ];
    let names = |list: &str| json[list].items().iter().filter_map(Value::as_str);
    for name in names("extensionsRequired").filter(|name| !EXTENSIONS.contains(name)) {
        if !APPEARANCE.iter().any(|family| name.starts_with(family)) {
            return Err(DecodeError::Unsupported(format!(
                "it requires the glTF extension {name}, which is not read; export it without"
            )));
        }
        decoder
            .warnings
            .add(format!("{name} is not read, so materials are approximate"));
    }
    if names("extensionsUsed").any(|name| name == "EXT_feature_metadata") {
        decoder
            .warnings
            .add("the draft EXT_feature_metadata is not read, so its features have no properties");
    }
    decoder
        .content
        .extensions
        .extend(names("extensionsUsed").map(String::from));
    let statements = json["asset"]["copyright"]
        .as_str()
        .unwrap_or_default()
        .split(';')
        .map(str::trim);
    decoder
        .content
        .copyright
        .extend(statements.filter(|text| !text.is_empty()).map(String::from));
    Ok(())
}

/// Nodes share a mesh's primitives unless they deform it or give it other features.
#[derive(PartialEq, Eq, Hash)]
struct MeshUse {
    mesh: usize,
    deforming_node: Option<usize>,
    instance_features: Option<Slot>,
}

struct Scene<'a, 'd> {
    asset: &'a Asset<'a>,
    decoder: &'a mut Decoder<'d>,
    /// From the glTF's frame to the tile's.
    root: DMat4,
    /// From each node's frame to the glTF's.
    worlds: Vec<DMat4>,
    materials: Materials,
    features: FeatureSets<'a>,
    meshes: HashMap<MeshUse, Mesh>,
}

/// A mesh's primitives in the content.
#[derive(Clone)]
struct Mesh {
    primitives: Range<usize>,
    /// A skinned mesh ignores its node's transform, and takes this.
    skinned: Option<DMat4>,
}

impl Scene<'_, '_> {
    /// The scene's nodes that have a mesh, in document order, with their transforms.
    fn walk(&mut self) -> Result<Vec<(usize, DMat4)>> {
        let json = &self.asset.json;
        let nodes = json["nodes"].items();
        let roots: Vec<usize> = if json["scenes"].items().is_empty() {
            let children = nodes
                .iter()
                .flat_map(|node| node["children"].items())
                .filter_map(Json::natural);
            let children: std::collections::HashSet<_> = children.collect();
            (0..nodes.len())
                .filter(|node| !children.contains(node))
                .collect()
        } else {
            let scene = self
                .asset
                .item("scenes", json["scene"].natural().unwrap_or(0))?;
            scene["nodes"]
                .items()
                .iter()
                .filter_map(Json::natural)
                .collect()
        };
        let mut stack: Vec<_> = roots
            .into_iter()
            .rev()
            .map(|root| (root, DMat4::IDENTITY, 0))
            .collect();
        let mut placed = Vec::new();
        while let Some((index, parent, depth)) = stack.pop() {
            let node = self.asset.item("nodes", index)?;
            if depth >= nodes.len() {
                return Err(malformed(format!("/nodes/{index}"), "is its own ancestor"));
            }
            let world = parent * local_transform(node);
            self.worlds[index] = world;
            if node.get("mesh").is_some() {
                placed.push((index, world));
            }
            let children = node["children"].items();
            self.asset
                .budget
                .spend(children.len(), 4 * size_of::<DMat4>())?;
            stack.extend(
                children
                    .iter()
                    .rev()
                    .filter_map(Json::natural)
                    .map(|child| (child, world, depth + 1)),
            );
        }
        Ok(placed)
    }

    fn place(&mut self, index: usize, world: DMat4) -> Result<()> {
        let node = self.asset.item("nodes", index)?;
        let mesh = node["mesh"]
            .natural()
            .ok_or_else(|| malformed(format!("/nodes/{index}/mesh"), "is not an index"))?;
        let copies = instance_transforms(self.asset, node, index)?;
        let ids = self.features.of_instances(node, copies.len(), self.decoder);
        let usage = MeshUse {
            mesh,
            deforming_node: (node.get("skin").is_some() || node.get("weights").is_some())
                .then_some(index),
            instance_features: ids.as_ref().map(|(slot, _)| *slot),
        };
        let mesh = match self.meshes.get(&usage) {
            Some(known) => known.clone(),
            None => {
                let mesh = self.read_mesh(&usage, node)?;
                self.meshes.entry(usage).or_insert(mesh).clone()
            }
        };
        let base = self.root * mesh.skinned.unwrap_or(world);
        let instance = |(copy, local): (usize, &DMat4)| Instance {
            transform: base * *local,
            feature: ids
                .as_ref()
                .and_then(|(_, ids)| ids.get(copy).copied())
                .unwrap_or(NO_FEATURE),
        };
        for primitive in &mut self.decoder.content.primitives[mesh.primitives] {
            self.asset
                .budget
                .spend(copies.len().max(1), size_of::<Instance>())?;
            primitive
                .instances
                .extend(copies.iter().enumerate().map(instance));
        }
        Ok(())
    }

    fn read_mesh(&mut self, usage: &MeshUse, node: &Value) -> Result<Mesh> {
        let asset = self.asset;
        let mesh = asset.item("meshes", usage.mesh)?;
        let first = self.decoder.content.primitives.len();
        let mut skinned = None;
        for json in mesh["primitives"].items() {
            asset.budget.spend(1, size_of::<crate::Primitive>())?;
            let geometry = asset.geometry(json)?;
            let (material, mapping) =
                self.materials
                    .get(asset, json["material"].natural(), self.decoder);
            let Some(mut primitive) =
                primitive::read(&geometry, mapping, &mut self.decoder.warnings)?
            else {
                continue;
            };
            primitive.material = material;
            deform::morph(
                asset,
                &geometry,
                node.get("weights").unwrap_or(&mesh["weights"]).items(),
                &mut primitive,
            )?;
            if let Some(skin) = node["skin"].natural() {
                let frame = deform::skin(asset, &geometry, skin, &self.worlds, &mut primitive);
                skinned = self.decoder.warnings.tolerate(frame).or(skinned);
            }
            let ids = match usage.instance_features {
                Some(slot) => Some((slot, FeatureIds::PerInstance)),
                None => {
                    self.features
                        .of_vertices(&geometry, primitive.positions.len(), self.decoder)
                }
            };
            if let Some((slot, ids)) = ids {
                primitive.feature_ids = ids;
                self.features
                    .link(self.decoder.content.primitives.len(), slot);
            }
            mend::primitive(&mut primitive, &mut self.decoder.warnings);
            if let Some(storage) = self.decoder.storage {
                storage.set_aside(&mut primitive);
            }
            self.decoder.content.primitives.push(primitive);
        }
        Ok(Mesh {
            primitives: first..self.decoder.content.primitives.len(),
            skinned,
        })
    }
}

fn compose(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> DMat4 {
    let rotation = glam::DVec4::from(rotation)
        .try_normalize()
        .map_or(DQuat::IDENTITY, DQuat::from_vec4);
    DMat4::from_scale_rotation_translation(scale.into(), rotation, translation.into())
}

const NO_ROTATION: [f64; 4] = [0.0, 0.0, 0.0, 1.0];

fn local_transform(node: &Value) -> DMat4 {
    match node["matrix"].numbers() {
        Some(matrix) => DMat4::from_cols_array(&matrix),
        None => compose(
            node["translation"].numbers().unwrap_or_default(),
            node["rotation"].numbers().unwrap_or(NO_ROTATION),
            node["scale"].numbers().unwrap_or([1.0; 3]),
        ),
    }
}

/// The copies of a node's mesh in the node's frame: those of `EXT_mesh_gpu_instancing`, or one.
fn instance_transforms(asset: &Asset, node: &Value, index: usize) -> Result<Vec<DMat4>> {
    fn read<const N: usize>(
        asset: &Asset,
        accessor: &Value,
        count: usize,
        default: [f64; N],
    ) -> Result<Vec<[f64; N]>> {
        match accessor.natural() {
            Some(accessor) => Ok(asset.accessor(accessor)?.map(default, |_, number| number)),
            None => Ok(vec![default; count]),
        }
    }
    let attributes = &node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"];
    let Some(first) = attributes
        .as_object()
        .and_then(|all| all.values().find_map(Json::natural))
    else {
        return Ok(vec![DMat4::IDENTITY]);
    };
    let count = asset.accessor(first)?.count();
    asset.budget.spend(count, 2 * size_of::<DMat4>())?;
    let translations = read(asset, &attributes["TRANSLATION"], count, [0.0; 3])?;
    let rotations = read(asset, &attributes["ROTATION"], count, NO_ROTATION)?;
    let scales = read(asset, &attributes["SCALE"], count, [1.0; 3])?;
    if [translations.len(), rotations.len(), scales.len()] != [count; 3] {
        return Err(malformed(
            format!("/nodes/{index}"),
            "its instance attributes differ in length",
        ));
    }
    Ok((0..count)
        .map(|i| compose(translations[i], rotations[i], scales[i]))
        .collect())
}
