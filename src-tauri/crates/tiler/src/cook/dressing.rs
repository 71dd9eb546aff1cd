//! The parts of a tile that have materials of their own: textured faces, and instances of a model.

use std::collections::BTreeMap;

use glam::{DMat3, DMat4, DVec3};
use tegel_content::{AlphaMode, Content, FeatureIds, Instance, Material, Primitive, TextureRef};
use tegel_geo::Geodetic;

use super::shape::Shaper;
use crate::{Detail, InstanceModel, Rings, Textures, TilerError, baking::tinted, repack};

const WHITE: [u8; 4] = [u8::MAX; 4];

/// Both are gathered by patch, and by whatever else they cannot share a primitive across.
#[derive(Default)]
pub(super) struct Dressing {
    /// By patch, image, and whether a baked colour blends.
    faces: BTreeMap<(usize, usize, bool), Primitive>,
    /// By patch and baked colour.
    instances: BTreeMap<(usize, [u8; 4]), Vec<Instance>>,
}

/// Whose a part is, and where its patch's origin lies.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub row: u32,
    pub patch: usize,
    pub origin: DVec3,
    pub baked: Option<[u8; 4]>,
}

impl Dressing {
    /// Adds the shaper's part, which has the store's `image`.
    pub fn face(&mut self, shaper: &mut Shaper, image: usize, owner: Owner) {
        let blends = owner.baked.is_some_and(|colour| colour[3] < u8::MAX);
        let primitive = self
            .faces
            .entry((owner.patch, image, blends))
            .or_insert_with(|| Primitive {
                feature_ids: FeatureIds::PerVertex(Vec::new()),
                instances: vec![Instance::at(DMat4::from_translation(owner.origin))],
                ..Primitive::default()
            });
        let (first, normal) = (primitive.positions.len() as u32, shaper.triangulate_face());
        primitive.positions.extend(
            shaper
                .positions()
                .map(|at| (at - owner.origin).as_vec3().to_array()),
        );
        primitive.uvs.extend(&shaper.rings.uvs);
        primitive
            .indices
            .extend(shaper.triangles().iter().map(|index| first + index));
        let count = primitive.positions.len();
        primitive.normals.resize(count, normal.as_vec3().into());
        if owner.baked.is_some() || !primitive.colors.is_empty() {
            primitive.colors.resize(first as usize, WHITE);
            primitive.colors.resize(count, owner.baked.unwrap_or(WHITE));
        }
        if let FeatureIds::PerVertex(rows) = &mut primitive.feature_ids {
            rows.resize(count, owner.row);
        }
    }

    /// Puts the model upright at each of `points`; `heading` is in radians clockwise from north.
    pub fn instances(&mut self, points: &Rings, scale: f64, heading: f64, owner: Owner) {
        // Each colour costs a copy of the model, so a ramp's are rounded to 16 steps a channel.
        let colour = owner
            .baked
            .unwrap_or(WHITE)
            .map(|channel| (f32::from(channel) / 17.0).round() as u8 * 17);
        let pose = DMat3::from_rotation_z(-heading) * scale;
        let place = |&[lon, lat, height]: &[f64; 3]| Instance {
            transform: Geodetic::from_degrees(lon, lat, height).enu_frame()
                * DMat4::from_mat3(pose),
            feature: owner.row,
        };
        self.instances
            .entry((owner.patch, colour))
            .or_default()
            .extend(points.positions.iter().map(place));
    }

    /// All of it as one content, with only the texels that it shows.
    pub fn finish(
        self,
        textures: Option<&Textures>,
        model: Option<&InstanceModel>,
        detail: Detail,
    ) -> Result<Content, TilerError> {
        let mut content = Content::default();
        for ((_, image, blends), primitive) in self
            .faces
            .into_iter()
            .filter(|(_, face)| !face.indices.is_empty())
        {
            content.primitives.push(Primitive {
                material: content.materials.len(),
                ..primitive
            });
            content.materials.push(Material {
                base_color_texture: Some(TextureRef {
                    image,
                    ..TextureRef::default()
                }),
                alpha: if blends {
                    AlphaMode::Blend
                } else {
                    AlphaMode::Opaque
                },
                double_sided: true,
                ..Material::default()
            });
        }
        if let Some(textures) = textures {
            repack(&mut content, &textures.store, detail)?;
        }
        let Some(model) = model
            .map(|model| &model.content)
            .filter(|_| !self.instances.is_empty())
        else {
            return Ok(content);
        };
        content.copyright.clone_from(&model.copyright);
        let mut numbers = BTreeMap::new();
        for ((_, colour), instances) in self.instances {
            for source in &model.primitives {
                let mut material = model.materials[source.material].clone();
                for texture in material.textures_mut() {
                    texture.image = *numbers.entry(texture.image).or_insert_with(|| {
                        content.images.push(model.images[texture.image].clone());
                        content.images.len() - 1
                    });
                }
                let mut primitive = Primitive {
                    material: content.materials.len(),
                    instances: instances.clone(),
                    ..source.clone()
                };
                if colour != WHITE {
                    primitive.colors.resize(primitive.positions.len(), WHITE);
                    primitive
                        .colors
                        .iter_mut()
                        .for_each(|own| *own = tinted(*own, colour));
                }
                if colour[3] < u8::MAX {
                    material.alpha = AlphaMode::Blend;
                }
                content.primitives.push(primitive);
                content.materials.push(material);
            }
        }
        Ok(content)
    }
}
