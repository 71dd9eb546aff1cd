//! What every content format decodes to: placed primitives, their materials and their features.

use glam::{DMat4, DVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::{Features, Image, Material, TextureRef};

/// One decoded tile content. Every index in it is in range and every position is finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Content {
    /// The format that it was read from.
    pub kind: Kind,
    /// The geometry.
    pub primitives: Vec<Primitive>,
    /// Indexed by [`Primitive::material`].
    pub materials: Vec<Material>,
    /// Indexed by [`TextureRef::image`].
    pub images: Vec<Image>,
    /// The one feature list that every feature id in this content indexes.
    pub features: Features,
    /// Properties that vary over its surfaces instead of belonging to features.
    pub surface_properties: Vec<SurfaceProperty>,
    /// Copyright statements to show with it.
    pub copyright: Vec<String>,
    /// The glTF and 3D Tiles extensions that it declares.
    pub extensions: Vec<String>,
    /// What was wrong or unsupported but did not stop decoding.
    pub warnings: Vec<String>,
}

/// A property of `EXT_structural_metadata` that is not in a property table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SurfaceProperty {
    /// Its id in its class.
    pub name: String,
    /// Its class.
    pub class: String,
    /// Where its values are.
    pub storage: SurfaceStorage,
}

/// Where a [`SurfaceProperty`] has its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SurfaceStorage {
    /// At each vertex. A primitive without feature ids then has a feature for each vertex, which holds them.
    Attribute,
    /// In a texture, which is not read.
    Texture,
}

/// A content format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// Binary glTF.
    #[default]
    Glb,
    /// glTF as JSON.
    Gltf,
    /// Batched 3D Model.
    B3dm,
    /// Instanced 3D Model.
    I3dm,
    /// Point Cloud.
    Pnts,
    /// Composite.
    Cmpt,
    /// A Netherlands3D Cartesian mesh.
    Cartesian,
    /// The draft Vector format, which is recognised but not read.
    Vctr,
    /// The draft Geometry format, which is recognised but not read.
    Geom,
    /// An implicit tiling subtree, which is not a drawable content.
    Subtree,
    /// An external tileset, which is not a drawable content.
    Tileset,
    /// GeoJSON, which is recognised but not read as a tile content.
    GeoJson,
}

/// How a primitive's indices join its vertices. Strips, fans and loops are unrolled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Topology {
    /// Three indices each, counter-clockwise in front (before a mirroring transform).
    #[default]
    Triangles,
    /// Two indices each.
    Lines,
    /// Every vertex is a point; there are no indices.
    Points,
}

/// Vertices of one material, drawn once for each of its instances.
///
/// An attribute is either empty or as long as `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Primitive {
    /// What the indices describe.
    pub topology: Topology,
    /// In the primitive's own frame; see [`Instance::transform`].
    pub positions: Vec<[f32; 3]>,
    /// Unit normals. Triangles without them are flat shaded.
    pub normals: Vec<[f32; 3]>,
    /// The texture coordinates of the material's textures, with any texture transform applied.
    pub uvs: Vec<[f32; 2]>,
    /// sRGB-encoded colours with linear alpha, which multiply the material's base colour.
    pub colors: Vec<[u8; 4]>,
    /// Always present for triangles and lines, always empty for points.
    pub indices: Vec<u32>,
    /// An index into [`Content::materials`].
    pub material: usize,
    /// Which feature each part belongs to.
    pub feature_ids: FeatureIds,
    /// Where it is drawn: at least once.
    pub instances: Vec<Instance>,
}

/// One placement of a primitive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instance {
    /// From the primitive's positions to the tile's Z-up frame: node transforms, the up axis and
    /// any `RTC_CENTER` are composed in it. The tile's own transform is not.
    pub transform: DMat4,
    /// Its feature where the ids are [`FeatureIds::PerInstance`], else [`crate::NO_FEATURE`].
    pub feature: u32,
}

/// Where a primitive's indices into [`Content::features`] are. [`crate::NO_FEATURE`] means none.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum FeatureIds {
    /// It belongs to no feature.
    #[default]
    None,
    /// One id for each vertex.
    PerVertex(Vec<u32>),
    /// In [`Instance::feature`].
    PerInstance,
    /// In a texture, to be sampled without filtering. Each texel's RGBA bytes are one id, as a
    /// little-endian `u32`.
    Texture {
        /// The texture of ids.
        texture: TextureRef,
        /// Its own coordinates, one for each vertex.
        uvs: Vec<[f32; 2]>,
    },
}

/// How much a content draws, with every instance counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Vertices.
    pub vertices: u64,
    /// Triangles.
    pub triangles: u64,
    /// Line segments.
    pub lines: u64,
    /// Points.
    pub points: u64,
    /// Features.
    pub features: u64,
}

impl Instance {
    /// A placement that belongs to no feature of its own.
    pub fn at(transform: DMat4) -> Self {
        Self {
            transform,
            feature: crate::NO_FEATURE,
        }
    }
}

impl Primitive {
    /// The vertices of every instance, in the tile's frame.
    pub fn placed_positions(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.instances.iter().flat_map(|instance| {
            let place = |p: &[f32; 3]| {
                instance
                    .transform
                    .transform_point3(Vec3::from(*p).as_dvec3())
            };
            self.positions.iter().map(place)
        })
    }

    fn byte_size(&self) -> usize {
        let ids = match &self.feature_ids {
            FeatureIds::PerVertex(ids) => size_of_val(&ids[..]),
            FeatureIds::Texture { uvs, .. } => size_of_val(&uvs[..]),
            FeatureIds::None | FeatureIds::PerInstance => 0,
        };
        ids + size_of_val(&self.positions[..])
            + size_of_val(&self.normals[..])
            + size_of_val(&self.uvs[..])
            + size_of_val(&self.colors[..])
            + size_of_val(&self.indices[..])
            + size_of_val(&self.instances[..])
    }
}

impl Content {
    /// The memory that its geometry, images and properties occupy.
    pub fn byte_size(&self) -> usize {
        self.primitives
            .iter()
            .map(Primitive::byte_size)
            .sum::<usize>()
            + self
                .images
                .iter()
                .map(|image| image.rgba.len())
                .sum::<usize>()
            + self.features.byte_size()
    }

    /// How much it draws.
    pub fn counts(&self) -> Counts {
        let mut counts = Counts {
            features: self.features.len().into(),
            ..Counts::default()
        };
        for primitive in &self.primitives {
            let times = |count: usize| count as u64 * primitive.instances.len() as u64;
            counts.vertices += times(primitive.positions.len());
            match primitive.topology {
                Topology::Triangles => counts.triangles += times(primitive.indices.len() / 3),
                Topology::Lines => counts.lines += times(primitive.indices.len() / 2),
                Topology::Points => counts.points += times(primitive.positions.len()),
            }
        }
        counts
    }

    /// Every vertex of every instance, in the tile's frame.
    pub fn placed_positions(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.primitives.iter().flat_map(Primitive::placed_positions)
    }

    /// The least and greatest corner of its real vertices in the tile's frame, if it has any.
    pub fn bounds(&self) -> Option<(DVec3, DVec3)> {
        let mut positions = self.placed_positions();
        let first = positions.next()?;
        Some(positions.fold((first, first), |(min, max), p| (min.min(p), max.max(p))))
    }
}
