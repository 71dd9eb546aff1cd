//! What features are drawn with besides their own geometry: textures, and a model for points.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    path::Path,
    sync::Arc,
};

use glam::{DMat3, DVec2, DVec3, Vec3};
use tegel_content::{Content, FeatureIds, Image, Primitive, Topology};

use crate::{
    Import, Progress, Recipe, Rings, TextureStore, TilerError,
    atlas::MAX_SIDE,
    import::record::{Record, texture_key},
};

/// Each URI's number in the store, or why it has none.
const IMAGES: &str = "images.json";
/// How many of the missing images a warning names.
const LISTED: usize = 20;
/// A model may have this many vertices, as every tile carries a copy.
const MOST_VERTICES: u64 = 1_000_000;
/// A scale beyond this is taken for a mistake in the data.
const LARGEST_SCALE: f64 = 1e4;

/// The textures and the model of one layer.
#[derive(Clone, Default)]
pub struct Assets {
    /// The images that its faces refer to.
    pub textures: Option<Arc<Textures>>,
    /// What is drawn at its points.
    pub model: Option<Arc<InstanceModel>>,
}

impl Assets {
    /// Stands for their content.
    pub fn key(&self) -> [[u8; 32]; 2] {
        let keys = [
            self.textures.as_ref().map(|own| own.key),
            self.model.as_ref().map(|own| own.key),
        ];
        keys.map(Option::unwrap_or_default)
    }
}

/// The images of an import's faces.
pub struct Textures {
    pub(crate) store: TextureStore,
    numbers: HashMap<u64, usize>,
    missing: Vec<(String, String)>,
    pub(crate) key: [u8; 32],
}

impl Textures {
    /// Stores the image of each URI in `folder`, or the reason why it has none.
    pub fn write<'a>(
        folder: &Path,
        images: impl Iterator<Item = (&'a str, Result<Image, String>)>,
        progress: &Progress,
    ) -> Result<(), TilerError> {
        let (mut store, mut list) = (TextureStore::create(folder)?, BTreeMap::new());
        for (uri, image) in images {
            let number = match image {
                Ok(image) => Ok(store.add(&image)?),
                Err(reason) => Err(reason),
            };
            list.insert(uri, number);
            progress.advance(1)?;
        }
        store.finish()?;
        let write = || fs::write(folder.join(IMAGES), serde_json::to_vec(&list)?);
        write().map_err(TilerError::cache(folder))
    }

    /// What [`Self::write`] left in `folder`. `key` changes whenever one of the images does.
    pub fn open(folder: &Path, key: [u8; 32]) -> Result<Self, TilerError> {
        let read = || Ok(serde_json::from_slice(&fs::read(folder.join(IMAGES))?)?);
        let list: BTreeMap<String, Result<usize, String>> =
            read().map_err(TilerError::cache(folder))?;
        let number = |(uri, number): (&String, &Result<usize, _>)| {
            Some((texture_key(uri), *number.as_ref().ok()?))
        };
        Ok(Self {
            store: TextureStore::open(folder)?,
            numbers: list.iter().filter_map(number).collect(),
            missing: list
                .into_iter()
                .filter_map(|(uri, number)| Some((uri, number.err()?)))
                .collect(),
            key,
        })
    }

    /// The store's number for the image of a face.
    pub(crate) fn image(&self, face: &Rings) -> Option<usize> {
        self.numbers
            .get(&face.texture)
            .copied()
            .filter(|_| !face.uvs.is_empty())
    }

    /// The texels that a feature shows, counting the rectangle around each face's.
    pub(crate) fn texels(&self, record: &Record<'_>) -> f64 {
        let (mut parts, mut face, mut texels) = (record.parts(), Rings::default(), 0.0);
        while parts.read(&mut face).is_some() {
            if let Some(image) = self.image(&face) {
                let uvs = || face.uvs.iter().map(|uv| DVec2::from(uv.map(f64::from)));
                let side = uvs().fold(DVec2::MIN, DVec2::max) - uvs().fold(DVec2::MAX, DVec2::min);
                let size = DVec2::from(self.store.size(image, 0).map(f64::from));
                // A texture that repeats is carried once for all the faces that have it.
                if side.max_element() <= 1.0 {
                    texels += (side * size).element_product();
                }
            }
        }
        texels
    }

    pub(crate) fn warning(&self, import: &Import) -> Option<String> {
        let describe = |(uri, reason): &(String, String)| {
            let user = import.textures().get(uri).map_or("", String::as_str);
            format!("{uri} ({reason}), first on id {user:?}")
        };
        let mut listed: Vec<String> = self.missing.iter().take(LISTED).map(describe).collect();
        listed.extend(
            (self.missing.len() > LISTED)
                .then(|| format!("and {} more", self.missing.len() - LISTED)),
        );
        (!listed.is_empty()).then(|| {
            let (lost, all) = (self.missing.len(), import.textures().len());
            format!(
                "{lost} of {all} textures cannot be read, so their surfaces are plain: {}",
                listed.join("; ")
            )
        })
    }
}

/// A model that stands at each point: in metres, with X east, Y north and Z up.
pub struct InstanceModel {
    /// Its primitives have no instances yet, as their own are applied to their vertices.
    pub(crate) content: Content,
    /// How far it reaches from its vertical axis, and its lowest and highest Z.
    radius: f64,
    heights: [f64; 2],
    key: [u8; 32],
}

impl InstanceModel {
    /// `key` changes whenever the content does.
    pub fn new(mut content: Content, key: [u8; 32]) -> Result<Self, TilerError> {
        let Some((least, most)) = content
            .bounds()
            .filter(|_| content.counts().vertices <= MOST_VERTICES)
        else {
            return Err(TilerError::refusal(
                "the model for points is empty, or has over a million vertices",
                "give a light model, as every tile carries it",
            ));
        };
        let radius = content
            .placed_positions()
            .map(|at| at.truncate().length())
            .fold(0.0, f64::max);
        content.primitives = content.primitives.iter().map(flattened).collect();
        for image in &mut content.images {
            while image.width.max(image.height) > MAX_SIDE {
                *image = image.halved();
            }
        }
        Ok(Self {
            content,
            radius,
            heights: [least.z, most.z],
            key,
        })
    }

    /// Its reach sideways, downward and upward at this scale, in metres.
    pub(crate) fn reach(&self, scale: f64) -> [f64; 3] {
        [
            self.radius,
            -self.heights[0].min(0.0),
            self.heights[1].max(0.0),
        ]
        .map(|metres| metres * scale)
    }
}

/// All of a primitive's instances as its vertices.
fn flattened(source: &Primitive) -> Primitive {
    let mut flat = Primitive {
        topology: source.topology,
        material: source.material,
        positions: source
            .placed_positions()
            .map(|at| at.as_vec3().into())
            .collect(),
        feature_ids: FeatureIds::PerInstance,
        ..Primitive::default()
    };
    for (copy, instance) in (0..).zip(&source.instances) {
        let linear = DMat3::from_mat4(instance.transform);
        let turn = linear.inverse().transpose();
        let normal = |normal: &[f32; 3]| {
            (turn * Vec3::from(*normal).as_dvec3())
                .normalize_or(DVec3::Z)
                .as_vec3()
                .to_array()
        };
        flat.normals.extend(source.normals.iter().map(normal));
        flat.uvs.extend(&source.uvs);
        flat.colors.extend(&source.colors);
        let start = flat.indices.len();
        flat.indices.extend(
            source
                .indices
                .iter()
                .map(|index| index + copy * source.positions.len() as u32),
        );
        if source.topology == Topology::Triangles && linear.determinant() < 0.0 {
            flat.indices[start..].reverse();
        }
    }
    flat
}

/// Reads the scale and the heading of a feature's instances.
pub(crate) struct Pose {
    factor: f64,
    scale_field: Option<usize>,
    heading_field: Option<usize>,
}

impl Pose {
    /// Fails if the recipe names a property that the features do not have.
    pub fn new(import: &Import, recipe: &Recipe) -> Result<Self, TilerError> {
        let number = |name: &String| {
            import.field_number(name).ok_or_else(|| {
                let known: Vec<String> = import
                    .fields()
                    .into_iter()
                    .map(|field| field.name)
                    .collect();
                TilerError::refusal(
                    format!("there is no property {name:?}"),
                    &format!("choose from: {}", known.join(", ")),
                )
            })
        };
        Ok(Self {
            factor: recipe.instance_scale,
            scale_field: recipe.scale_field.as_ref().map(number).transpose()?,
            heading_field: recipe.heading_field.as_ref().map(number).transpose()?,
        })
    }

    /// The scale that the feature states, if it is one.
    pub fn stated_scale(&self, record: &Record<'_>) -> Option<f64> {
        let scale = record.property(self.scale_field).and_then(crate::metres)?;
        (scale > 0.0 && scale * self.factor <= LARGEST_SCALE).then_some(scale)
    }

    pub fn scale(&self, record: &Record<'_>) -> f64 {
        self.factor * self.stated_scale(record).unwrap_or(1.0)
    }

    /// Radians clockwise from north.
    pub fn heading(&self, record: &Record<'_>) -> f64 {
        let degrees = record.property(self.heading_field).and_then(|cell| {
            cell.as_f64().or_else(|| {
                cell.to_text()
                    .trim()
                    .trim_end_matches('°')
                    .replace(',', ".")
                    .parse()
                    .ok()
            })
        });
        degrees
            .filter(|degrees| degrees.is_finite())
            .unwrap_or(0.0)
            .to_radians()
    }
}

#[test]
fn a_model_for_points_has_a_million_vertices() {
    for (count, fits) in [(1_000_000, true), (1_000_001, false)] {
        let mut content = Content::default();
        content.materials.push(Default::default());
        content.primitives.push(tegel_content::Primitive {
            positions: vec![[1.0; 3]; count],
            instances: vec![tegel_content::Instance::at(glam::DMat4::IDENTITY)],
            ..Default::default()
        });
        assert_eq!(InstanceModel::new(content, [0; 32]).is_ok(), fits);
    }
}
