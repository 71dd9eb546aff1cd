//! Takes a model's materials, objects and faces from its reader, and makes the import.

use std::{fs::File, path::Path};

use glam::{DVec3, Vec3};
use serde_json::{Map, Value};
use tegel_content::{Image, Material, Topology};
use tegel_geo::ellipsoid;

use super::{
    Bounds, Look, MANIFEST, Manifest, Model, ModelFrame, ModelOrigin, PATCHES, Triangle, Vertex,
    grow::Grower,
    objects::Object,
    pile::{Heap, mapped_area},
};
use crate::{Progress, Recipe, Stage, TextureStore, TilerError, staging::Staging};

/// A position beyond this many metres from the first vertex is damage.
const REACH: f32 = 1e9;
/// A thin model that is this many metres high is likelier to be land on its side than a wall.
const LANDSCAPE: f64 = 50.0;

/// Makes a [`Model`]. Its tiles depend on the order of the faces, and not on the memory.
pub struct ModelImporter {
    staging: Staging,
    textures: TextureStore,
    looks: Vec<Look>,
    /// For each look, how many times its triangles cover its texture.
    coverage: Vec<f64>,
    objects: Vec<Object>,
    heap: Heap,
    triangles: u64,
    skipped: u64,
}

impl ModelImporter {
    /// Starts an import that will become the folder `destination`. Of `memory` it takes two
    /// thirds, and leaves the rest to the reader.
    pub fn new(destination: &Path, memory: usize) -> Result<Self, TilerError> {
        let staging = Staging::beside(destination)?;
        Ok(Self {
            textures: TextureStore::create(staging.path())?,
            heap: Heap::new(staging.path(), memory / 3 / size_of::<Triangle>()),
            staging,
            looks: Vec::new(),
            coverage: Vec::new(),
            objects: Vec::new(),
            triangles: 0,
            skipped: 0,
        })
    }

    /// A folder for a reader's nameless temporary files.
    pub fn scratch(&self) -> &Path {
        self.staging.path()
    }

    /// Stores an image, and gives the number by which materials name it.
    pub fn image(&mut self, image: &Image) -> Result<usize, TilerError> {
        self.textures.add(image)
    }

    /// The [`Vertex::look`] of what is drawn as `topology` with `material`.
    pub fn look(&mut self, mut material: Material, topology: Topology) -> Result<u16, TilerError> {
        let Material {
            base_color,
            emissive,
            metallic,
            roughness,
            ..
        } = &mut material;
        for factor in base_color
            .iter_mut()
            .chain(emissive)
            .chain([metallic, roughness])
        {
            *factor = if factor.is_nan() {
                0.0
            } else {
                factor.clamp(0.0, 1.0)
            };
        }
        let number = u16::try_from(self.looks.len()).map_err(|_| {
            TilerError::refusal(
                "the model has over 65,536 materials",
                "merge them, or split the file",
            )
        })?;
        self.looks.push(Look { material, topology });
        self.coverage.push(0.0);
        Ok(number)
    }

    /// The [`Vertex::object`] of a part that can be picked and styled.
    pub fn object(&mut self, id: Option<String>, properties: Map<String, Value>) -> u32 {
        let id = id.unwrap_or_else(|| format!("#{}", self.objects.len()));
        self.objects.push(Object {
            id,
            properties,
            bounds: Bounds::EMPTY,
        });
        self.objects.len() as u32 - 1
    }

    /// Counts a face that could not be read.
    pub fn skip(&mut self) {
        self.skipped += 1;
    }

    /// Adds a point, a line, or a polygon of any number of corners, which share a look.
    pub fn face(&mut self, corners: &[Vertex]) -> Result<(), TilerError> {
        if !corners
            .iter()
            .all(|corner| corner.position.iter().all(|part| part.abs() < REACH))
        {
            self.skip();
            return Ok(());
        }
        match *corners {
            [] => Ok(()),
            [a] => self.push([a; 3]),
            [a, b] => self.push([a, b, b]),
            [a, b, c] => self.push([a, b, c]),
            _ => triangulate(corners)
                .into_iter()
                .try_for_each(|three| self.push(three.map(|at| corners[at]))),
        }
    }

    fn push(&mut self, mut triangle: Triangle) -> Result<(), TilerError> {
        let (look, object) = (usize::from(triangle[0].look), triangle[0].object);
        let is_textured = self.looks[look]
            .material
            .textures()
            .iter()
            .any(Option::is_some);
        for vertex in &mut triangle {
            vertex.object = object;
            vertex.uv = vertex.uv.map(|part| {
                if is_textured && part.abs() < REACH {
                    part + 0.0
                } else {
                    0.0
                }
            });
        }
        self.coverage[look] += mapped_area(&triangle);
        self.triangles += u64::from(self.looks[look].topology == Topology::Triangles);
        let bounds = &mut self.objects[object as usize].bounds;
        *bounds = bounds.union(Bounds::of(&triangle));
        self.heap
            .push(&triangle)
            .map_err(TilerError::cache(self.staging.path()))
    }

    /// Cuts the model into tiles, simplifies those upward, and puts the import in its place.
    pub fn finish(
        mut self,
        frame: &ModelFrame,
        mut origin: ModelOrigin,
        recipe: &Recipe,
        progress: &Progress,
    ) -> Result<Model, TilerError> {
        if self.skipped > 0 {
            origin.warnings.push(format!(
                "{} faces were skipped, as a vertex of theirs does not exist or is not finite",
                self.skipped
            ));
        }
        if self.heap.is_empty() {
            let reason = origin
                .warnings
                .first()
                .map(|first| format!(": {first}"))
                .unwrap_or_default();
            return Err(TilerError::refusal(
                format!("the model has nothing to draw{reason}"),
                "export it again with its meshes, as polygons",
            ));
        }
        let unlit = self.looks.iter().all(|look| look.material.unlit);
        let plain = self.look(
            Material {
                unlit,
                double_sided: true,
                ..Material::default()
            },
            Topology::Triangles,
        )?;
        let folder = self.staging.path();
        let texels = |(look, coverage): (&Look, &f64)| {
            let first = look.material.textures().into_iter().flatten().next();
            let [width, height] = first.map_or([0; 2], |first| self.textures.size(first.image, 0));
            // A texture that repeats is stored once, so its triangles share its cost.
            f64::from(width) * f64::from(height) / coverage.max(1.0)
        };
        let grower = Grower {
            folder,
            looks: &self.looks,
            plain,
            texels: self.looks.iter().zip(&self.coverage).map(texels).collect(),
            textures: &self.textures,
            max_triangles: recipe.max_triangles as usize,
            capacity: self.heap.capacity(),
            patches: File::create_new(folder.join(PATCHES)).map_err(TilerError::cache(folder))?,
            stored: 0.into(),
            progress,
        };
        progress.begin(Stage::Simplifying, self.heap.len() as u64);
        let root = grower.grow_all(self.heap)?;
        drop(grower);

        if root.loses_texels() {
            origin.warnings.push("a texture was reduced at the finest level too, as one face shows more of it than 4,096² texels hold".into());
        }
        let transform = frame.transform();
        let on_earth = frame.crs().is_some()
            || (origin.may_be_ecef && ellipsoid::is_on_earth(transform.w_axis.truncate()));
        let (size, middle) = (
            root.bounds.size(),
            transform.transform_point3(root.bounds.to_box().centre),
        );
        if origin.up_is_assumed && size.y * 4.0 < size.x.min(size.z) && size.z > LANDSCAPE {
            origin.warnings.push(
                "read with Y up, the model stands on its edge; if it is a landscape, pass --up z"
                    .into(),
            );
        }
        if !on_earth && middle.length() > (100.0 * size.length()).max(10_000.0) {
            origin.warnings.push(format!(
                "the model lies {:.0} km from its origin; if its coordinates are those of a map, pass --crs",
                middle.length() / 1000.0
            ));
        }
        let manifest = Manifest {
            format: Model::FORMAT,
            origin,
            crs: frame.crs(),
            transform: transform.to_cols_array(),
            on_earth,
            looks: self.looks,
            objects: self.objects,
            triangles: self.triangles,
            skipped: self.skipped,
            root,
        };
        self.textures.finish()?;
        drop(self.textures);
        self.staging.publish(MANIFEST, &manifest, Model::open)
    }
}

/// Always two triangles fewer than the polygon has corners, wound as it is.
fn triangulate(corners: &[Vertex]) -> Vec<[usize; 3]> {
    let count = corners.len();
    let at = |number: usize| {
        (Vec3::from(corners[number % count].position) - Vec3::from(corners[0].position)).as_dvec3()
    };
    let facing = |[a, b, c]: [usize; 3]| (at(b) - at(a)).cross(at(c) - at(a));
    let fan: Vec<_> = (2..count).map(|last| [0, last - 1, last]).collect();
    let normal: DVec3 = fan.iter().copied().map(facing).sum();
    if fan.iter().all(|&three| facing(three).dot(normal) >= 0.0) {
        return fan;
    }
    let drop = normal.abs().max_position();
    let flat = (0..count).map(|number| [1, 2].map(|step| at(number)[(drop + step) % 3]));
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::<f64>::new().earcut(flat, &[], &mut indices);
    let wound = |&[a, b, c]: &[usize; 3]| {
        if facing([a, b, c]).dot(normal) < 0.0 {
            [a, c, b]
        } else {
            [a, b, c]
        }
    };
    let mut triangles: Vec<_> = indices.as_chunks().0.iter().map(wound).collect();
    // Corners in a line make triangles without area, which keep the count.
    triangles.resize(count - 2, [0, 0, 1]);
    triangles
}

#[test]
fn a_model_may_have_65_536_materials() {
    let folder = tempfile::tempdir().expect("a folder");
    let mut importer = ModelImporter::new(&folder.path().join("import"), 1 << 20).expect("a start");
    let mut look = || {
        importer
            .look(Material::default(), Topology::Triangles)
            .is_ok()
    };
    assert!((0..65_536).all(|_| look()) && !look());
}
