//! FBX, binary and ASCII, through ufbx: each node's mesh in its first pose.

use std::collections::HashMap;

use glam::{DMat4, DVec3};
use tegel_content::{Topology, color};
use tegel_tiler::{ModelFrame, Stage, Up, Vertex};
use ufbx::{CoordinateAxes, LoadOpts, MaterialMap, Matrix, Node, WrapMode};

use super::{
    Reader, orientation,
    shading::{Gallery, Picture, Shading},
};
use crate::SourceError;

/// What ufbx may allocate, twice over: this much for any file, and this much for each of its bytes.
const ALLOWANCE: (usize, usize) = (256 << 20, 200);
/// A scene cannot be streamed. It may take this much where no budget is stated, and never less than the second.
const SCENE_BYTES: (u64, u64) = (4 << 30, 16 << 20);

pub(super) fn read(reader: &mut Reader) -> Result<ModelFrame, SourceError> {
    let (job, size) = (reader.job, reader.job.data.length()?);
    let budget = job
        .stated_memory
        .map_or(SCENE_BYTES.0, |bytes| bytes.max(SCENE_BYTES.1));
    let too_large = || {
        SourceError::new(format!(
            "an FBX is read whole, and this one needs more than {} MiB of memory",
            budget >> 20
        ))
        .help(
            "allow more with --memory, or export it as glTF or OBJ, which are read piece by piece",
        )
    };
    // The file, the parser's tree and the scene are all held for a moment.
    let room = budget.checked_sub(size).ok_or_else(too_large)? / 2;
    let (room, bytes) = (
        usize::try_from(room).unwrap_or(usize::MAX).max(1),
        job.data.read(job.data.text_start()?, usize::MAX)?,
    );
    let mut options = LoadOpts {
        ignore_animation: true,
        evaluate_skinning: true,
        use_blender_pbr_material: true,
        file_format: ufbx::FileFormat::Fbx,
        node_depth_limit: 1000,
        ..LoadOpts::default()
    };
    let limit = ALLOWANCE
        .0
        .saturating_add(bytes.len().saturating_mul(ALLOWANCE.1));
    (
        options.temp_allocator.memory_limit,
        options.result_allocator.memory_limit,
    ) = (limit.min(room), limit.min(room));
    // What the recipe states takes the place of what the file does.
    if job.recipe.up.is_none() {
        options.target_axes = CoordinateAxes::right_handed_z_up();
    }
    if job.recipe.unit.is_none() {
        options.target_unit_meters = 1.0;
    }
    let scene = ufbx::load_memory(&bytes, options).map_err(|error| {
        if error.type_ == ufbx::ErrorType::MemoryLimit && room < limit {
            return too_large();
        }
        SourceError::new(format!("the FBX cannot be read: {}", error.description))
            .help("check that the file is whole, or export it again")
    })?;
    drop(bytes);

    let frame = reader.frame(job.recipe.up.unwrap_or(Up::Z));
    let mut copier = Copier {
        reader,
        frame,
        gallery: Gallery::default(),
        looks: HashMap::new(),
    };
    job.progress.begin(Stage::Reading, scene.nodes.len() as u64);
    let mut hidden = 0;
    for node in &scene.nodes {
        match node.mesh.as_deref().filter(|mesh| !mesh.faces.is_empty()) {
            Some(mesh) if node.visible => copier.copy(node, mesh)?,
            Some(_) => hidden += 1,
            None => {}
        }
        job.progress.advance(1)?;
    }
    let curved = scene.nurbs_surfaces.len() + scene.nurbs_curves.len() + scene.line_curves.len();
    for (count, what) in [
        (hidden, "hidden objects"),
        (curved, "curves and NURBS surfaces"),
    ] {
        copier
            .reader
            .origin
            .warnings
            .extend((count > 0).then(|| format!("{count} {what} were left out")));
    }
    Ok(copier.frame)
}

struct Copier<'a, 'r> {
    reader: &'a mut Reader<'r>,
    frame: ModelFrame,
    gallery: Gallery,
    looks: HashMap<(Option<u32>, Topology), u16>,
}

impl Copier<'_, '_> {
    fn look(
        &mut self,
        source: Option<&ufbx::Material>,
        topology: Topology,
    ) -> Result<u16, SourceError> {
        let key = (source.map(|material| material.element.typed_id), topology);
        if !self.looks.contains_key(&key) {
            let material = self
                .gallery
                .material(&source.map(shading).unwrap_or_default(), self.reader)?;
            self.looks
                .insert(key, self.reader.importer.look(material, topology)?);
        }
        Ok(self.looks[&key])
    }

    fn copy(&mut self, node: &Node, mesh: &ufbx::Mesh) -> Result<(), SourceError> {
        let transform = if mesh.skinned_is_local {
            matrix(&node.geometry_to_world)
        } else {
            DMat4::IDENTITY
        };
        let (turn, mirrors) = orientation(&transform);
        let object = self.reader.named_object(None, &node.element.name);
        let place = |&at| self.frame.position(transform.transform_point3(vector(at)));
        let positions = mesh
            .skinned_position
            .values
            .iter()
            .map(place)
            .collect::<Result<Vec<_>, _>>()?;
        let mut corners = Vec::new();
        for (number, face) in mesh.faces.iter().enumerate() {
            let slot = mesh
                .face_material
                .get(number)
                .map_or(0, |&slot| slot as usize);
            let material = node.materials.get(slot).map(|material| &**material);
            let topology = match face.num_indices {
                1 => Topology::Points,
                2 => Topology::Lines,
                _ => Topology::Triangles,
            };
            let look = self.look(material, topology)?;
            let mapping = material.and_then(|material| file_texture(&material.pbr.base_color));
            let named = mapping
                .and_then(|texture| mesh.uv_sets.iter().find(|set| *set.name == *texture.uv_set));
            let uvs = named.map_or(&mesh.vertex_uv, |set| &set.vertex_uv);
            let shift = mapping.map_or(DMat4::IDENTITY, |texture| matrix(&texture.uv_to_texture));
            corners.clear();
            corners.extend(
                (face.index_begin as usize..)
                    .take(face.num_indices as usize)
                    .map(|at| {
                        let uv = if uvs.exists {
                            DVec3::new(uvs[at].x, uvs[at].y, 0.0)
                        } else {
                            DVec3::ZERO
                        };
                        let uv = shift.transform_point3(uv);
                        let normal = mesh
                            .skinned_normal
                            .exists
                            .then(|| turn * vector(mesh.skinned_normal[at]));
                        let colour = mesh.vertex_color.exists.then(|| mesh.vertex_color[at]);
                        Vertex {
                            position: positions
                                .get(mesh.skinned_position.indices[at] as usize)
                                .copied()
                                .unwrap_or([f32::NAN; 3]),
                            normal: normal.map_or([0; 3], |normal| self.frame.normal(normal)),
                            look,
                            uv: [uv.x as f32, (1.0 - uv.y) as f32],
                            colour: colour.map_or([u8::MAX; 4], |c| {
                                [c.x, c.y, c.z, c.w].map(color::unit_byte)
                            }),
                            object,
                        }
                    }),
            );
            if mirrors {
                corners.reverse();
            }
            self.reader.importer.face(&corners)?;
        }
        Ok(())
    }
}

fn vector(v: ufbx::Vec3) -> DVec3 {
    DVec3::new(v.x, v.y, v.z)
}

fn matrix(m: &Matrix) -> DMat4 {
    DMat4::from_cols_array_2d(&[
        [m.m00, m.m10, m.m20, 0.0],
        [m.m01, m.m11, m.m21, 0.0],
        [m.m02, m.m12, m.m22, 0.0],
        [m.m03, m.m13, m.m23, 1.0],
    ])
}

/// The first file behind a texture, which may be layered or a shader's.
fn file_texture(map: &MaterialMap) -> Option<&ufbx::Texture> {
    map.texture
        .as_ref()?
        .file_textures
        .first()
        .map(|texture| &**texture)
}

fn picture(map: &MaterialMap) -> Option<Picture<'_>> {
    let texture = file_texture(map)?;
    let names = [
        &texture.relative_filename,
        &texture.filename,
        &texture.absolute_filename,
    ];
    Some(Picture {
        path: names.into_iter().find(|name| !name.is_empty())?.to_string(),
        embedded: &texture.content,
        clamps: [texture.wrap_u, texture.wrap_v].map(|wrap| wrap == WrapMode::Clamp),
    })
}

fn shading(material: &ufbx::Material) -> Shading<'_> {
    let (pbr, mut shading) = (&material.pbr, Shading::default());
    let number = |map: &MaterialMap, default: f32| {
        if map.has_value {
            map.value_vec4.x as f32
        } else {
            default
        }
    };
    let colour = |map: &MaterialMap, factor: &MaterialMap| {
        let value = map.value_vec4;
        map.has_value
            .then(|| [value.x, value.y, value.z].map(|part| part as f32 * number(factor, 1.0)))
    };
    let factors = &mut shading.factors;
    if let Some(base) = colour(&pbr.base_color, &pbr.base_factor) {
        factors.base_color[..3].copy_from_slice(&base);
    }
    let clear = colour(
        &material.fbx.transparency_color,
        &material.fbx.transparency_factor,
    );
    let clear = clear
        .filter(|_| material.fbx.transparency_factor.has_value)
        .map_or(0.0, |[r, g, b]| (r + g + b) / 3.0);
    // Exporters disagree on which way transparency runs, and nobody models what cannot be seen.
    let opacity = number(&pbr.opacity, 1.0 - clear);
    factors.base_color[3] = if opacity > 0.0 { opacity } else { 1.0 };
    factors.roughness = number(&pbr.roughness, 1.0);
    factors.metallic = number(&pbr.metalness, 0.0);
    factors.emissive = colour(&pbr.emission_color, &pbr.emission_factor).unwrap_or_default();
    Shading {
        colour: picture(&pbr.base_color),
        opacity: picture(&pbr.opacity),
        roughness: picture(&pbr.roughness),
        metallic: picture(&pbr.metalness),
        normal: picture(&pbr.normal_map),
        emission: picture(&pbr.emission_color),
        ..shading
    }
}
