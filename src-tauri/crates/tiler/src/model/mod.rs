//! Models: triangles cut into tiles at import, and simplified upward into a tree.

mod frame;
mod gauge;
mod grow;
mod importer;
mod normals;
mod objects;
mod parts;
mod patch;
mod pile;
mod pipeline;
mod simplify;

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, Vec3};
use serde::{Deserialize, Serialize};
use tegel_content::{Material, Topology};
use tegel_geo::{Geodetic, OrientedBox, ellipsoid};

pub use self::{frame::ModelFrame, importer::ModelImporter};
use self::{objects::Object, patch::Patch};
use crate::{Detail, TextureStore, TilerError, around};

const MANIFEST: &str = "model.json";
const PATCHES: &str = "patches";
/// The textures of a tile that has children.
const REDUCED: Detail = Detail::Within(1 << 21);

/// One corner of a triangle, line or point, as it is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// From [`ModelFrame::position`].
    pub position: [f32; 3],
    /// From [`ModelFrame::normal`]; zero where there is none.
    pub normal: [i16; 3],
    /// From [`ModelImporter::look`].
    pub look: u16,
    /// As in glTF: v runs down the image.
    pub uv: [f32; 2],
    /// sRGB and alpha; white where there is none.
    pub colour: [u8; 4],
    /// From [`ModelImporter::object`].
    pub object: u32,
}

/// A line repeats its last vertex, and a point its only one.
type Triangle = [Vertex; 3];

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Look {
    material: Material,
    topology: Topology,
}

/// The least and the greatest corner, in the model's frame.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Bounds([f32; 3], [f32; 3]);

impl Bounds {
    const EMPTY: Self = Self([f32::MAX; 3], [f32::MIN; 3]);

    fn of(vertices: &[Vertex]) -> Self {
        vertices.iter().fold(Self::EMPTY, |sum, v| {
            sum.union(Self(v.position, v.position))
        })
    }

    fn union(self, other: Self) -> Self {
        Self(
            Vec3::from(self.0).min(other.0.into()).into(),
            Vec3::from(self.1).max(other.1.into()).into(),
        )
    }

    fn corners(self) -> [DVec3; 2] {
        [self.0, self.1].map(|corner| Vec3::from(corner).as_dvec3())
    }

    fn size(self) -> DVec3 {
        let [low, high] = self.corners();
        high - low
    }

    fn to_box(self) -> OrientedBox {
        let [low, high] = self.corners();
        OrientedBox::from_min_max(low, high)
    }
}

/// One tile as it was imported.
#[derive(Debug, Serialize, Deserialize)]
struct Node {
    bounds: Bounds,
    /// Where its patch begins in the file, and its numbers of vertices and indices.
    stored: (u64, usize, usize),
    /// Metres from it to the furthest of what it leaves out.
    deviation: f64,
    /// Metres by which the parts that stand for a crowd reach beyond their true shapes.
    swelling: f64,
    /// Metres across the smallest detail of colour that it shows; 0 where it shows all.
    grain: f64,
    children: Vec<Node>,
}

/// What a reader says of the model's source.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ModelOrigin {
    /// The format.
    pub kind: String,
    /// Stands for all that the import was made from, in the keys of its tiles.
    pub identity: [u8; 32],
    /// The names of the other files that were looked for.
    pub references: Vec<String>,
    /// Whether neither the file nor the recipe says which axis is up.
    pub up_is_assumed: bool,
    /// Whether its format has a way to give positions in ECEF.
    pub may_be_ecef: bool,
    /// Copyright statements.
    pub copyright: Vec<String>,
    /// What was missing or left out.
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Manifest {
    format: u32,
    origin: ModelOrigin,
    crs: Option<String>,
    /// From the stored positions to ECEF, or to the model's own frame.
    transform: [f64; 16],
    on_earth: bool,
    looks: Vec<Look>,
    objects: Vec<Object>,
    triangles: u64,
    skipped: u64,
    root: Node,
}

/// An imported model.
pub struct Model {
    folder: PathBuf,
    manifest: Manifest,
    patches: File,
    textures: TextureStore,
}

impl Model {
    /// Raise it with any change to what an import stores, or to the tiles that are made of it.
    pub const FORMAT: u32 = 2;

    /// The import in `folder`, if a whole one of this format is there.
    pub fn open(folder: &Path) -> Option<Self> {
        let manifest: Manifest =
            serde_json::from_slice(&fs::read(folder.join(MANIFEST)).ok()?).ok()?;
        Some(Self {
            folder: folder.into(),
            patches: File::open(folder.join(PATCHES)).ok()?,
            textures: TextureStore::open(folder).ok()?,
            manifest: Some(manifest).filter(|manifest| manifest.format == Self::FORMAT)?,
        })
    }

    /// Where it came from.
    pub fn origin(&self) -> &ModelOrigin {
        &self.manifest.origin
    }

    /// The credit that it asks for.
    pub fn copyright(&self) -> Option<String> {
        Some(self.origin().copyright.join("; ")).filter(|text| !text.is_empty())
    }

    /// The CRS in which its coordinates were read.
    pub fn crs(&self) -> Option<&str> {
        self.manifest.crs.as_deref()
    }

    /// Its triangles at full detail, with each copy of a shared mesh counted.
    pub fn triangles(&self) -> u64 {
        self.manifest.triangles
    }

    /// The faces, lines and points that could not be read.
    pub fn skipped(&self) -> u64 {
        self.manifest.skipped
    }

    /// Its width, depth and height in metres.
    pub fn size(&self) -> [f64; 3] {
        self.manifest.root.bounds.size().into()
    }

    /// West, south, east and north in degrees; `None` where it has only a frame of its own.
    pub fn bounds(&self) -> Option<[f64; 4]> {
        let [low, high] = self.extent(self.manifest.root.bounds);
        self.manifest
            .on_earth
            .then_some([low.x, low.y, high.x, high.y])
    }

    /// The least and greatest longitude, latitude and height; or x, y and z in its own frame.
    fn extent(&self, bounds: Bounds) -> [DVec3; 2] {
        let shape = bounds
            .to_box()
            .transformed(&DMat4::from_cols_array(&self.manifest.transform));
        let middle = Geodetic::from_ecef(shape.centre).lon.to_degrees();
        let on_earth = self.manifest.on_earth && ellipsoid::is_on_earth(shape.centre);
        let corners = shape
            .corners()
            .map(|corner| match Geodetic::from_ecef(corner) {
                at if on_earth => DVec3::new(
                    around(at.lon.to_degrees(), middle),
                    at.lat.to_degrees(),
                    at.height,
                ),
                _ => corner,
            });
        [DVec3::min, DVec3::max].map(|pick| match corners.into_iter().fold(corners[0], pick) {
            at if on_earth => at.with_x(around(at.x, 0.0)),
            at => at,
        })
    }

    fn patch(&self, node: &Node) -> Result<Patch, TilerError> {
        Patch::read(&self.patches, node.stored).map_err(TilerError::cache(&self.folder))
    }
}
