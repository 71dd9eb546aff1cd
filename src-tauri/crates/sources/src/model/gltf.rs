//! GLB and glTF, through the decoder of tile contents.

use std::collections::{HashMap, hash_map::Entry};

use glam::Vec3;
use percent_encoding::percent_decode_str;
use tegel_content::{
    Content, DecodeOptions, FeatureIds, Instance, Material, NO_FEATURE, Primitive, Property,
    Topology, decode_handing_over,
};
use tegel_tiler::{ModelFrame, Stage, Up, Vertex};

use super::{Reader, orientation};
use crate::SourceError;

pub(super) fn read(reader: &mut Reader) -> Result<ModelFrame, SourceError> {
    let job = reader.job;
    let up_axis = job.recipe.up.unwrap_or(Up::Y).into();
    let mut resolve = |uri: &str| {
        let path = match uri.contains("://") {
            true => uri.into(),
            false => percent_decode_str(uri).decode_utf8_lossy(),
        };
        reader.neighbours.read(&path)
    };
    let mut stored = HashMap::new();
    let mut store = |number, image| drop(stored.insert(number, reader.importer.image(&image)));
    let options = DecodeOptions {
        up_axis,
        images: true,
    };
    let mut content = decode_handing_over(
        &job.data.read(0, usize::MAX)?,
        &options,
        &mut resolve,
        Some(&mut store),
    )
    .map_err(|error| {
        SourceError::new(error)
            .help("check that the file is whole, and that the files it names are beside it")
    })?;
    let stored = stored
        .into_iter()
        .map(|(number, image)| Ok((number, image?)));
    let stored: HashMap<usize, usize> = stored.collect::<Result<_, SourceError>>()?;
    for texture in content
        .materials
        .iter_mut()
        .flat_map(Material::textures_mut)
    {
        texture.image = stored[&texture.image];
    }
    reader.origin.copyright = std::mem::take(&mut content.copyright);
    reader.origin.warnings = std::mem::take(&mut content.warnings);
    reader.origin.may_be_ecef = true;

    let mut copier = Copier {
        frame: reader.frame(Up::Z),
        reader,
        content: &content,
        objects: HashMap::new(),
    };
    let (mut looks, placements) = (
        HashMap::new(),
        content.primitives.iter().map(|p| p.instances.len() as u64),
    );
    job.progress.begin(Stage::Reading, placements.sum());
    for primitive in &content.primitives {
        let key = (primitive.material, primitive.topology);
        if let Entry::Vacant(slot) = looks.entry(key) {
            slot.insert(
                copier
                    .reader
                    .importer
                    .look(content.materials[key.0].clone(), key.1)?,
            );
        }
        for instance in &primitive.instances {
            copier.copy(primitive, instance, looks[&key])?;
            job.progress.advance(1)?;
        }
    }
    Ok(copier.frame)
}

struct Copier<'a, 'r> {
    reader: &'a mut Reader<'r>,
    frame: ModelFrame,
    content: &'a Content,
    /// The object of each feature. All that has no feature is one object, named as the file is.
    objects: HashMap<u32, u32>,
}

impl Copier<'_, '_> {
    fn object(&mut self, feature: u32) -> u32 {
        let (features, reader) = (&self.content.features, &mut *self.reader);
        *self
            .objects
            .entry(feature)
            .or_insert_with(|| match features.locate(feature) {
                Some((table, row)) => {
                    let id = match table.id(row) {
                        Property::Null => None,
                        Property::Text(text) => Some(text.into()),
                        other => Some(other.to_json().to_string()),
                    };
                    reader.importer.object(id, table.properties(row))
                }
                None => reader.named_object(None, reader.stem),
            })
    }

    fn copy(
        &mut self,
        primitive: &Primitive,
        instance: &Instance,
        look: u16,
    ) -> Result<(), SourceError> {
        let (turn, mirrors) = orientation(&instance.transform);
        let wide = |vector: [f32; 3]| Vec3::from(vector).as_dvec3();
        let place = |&position| {
            self.frame
                .position(instance.transform.transform_point3(wide(position)))
        };
        let positions = primitive
            .positions
            .iter()
            .map(place)
            .collect::<Result<Vec<_>, _>>()?;
        let points: Vec<u32>;
        let faces = match primitive.topology {
            Topology::Triangles => primitive.indices.chunks_exact(3),
            Topology::Lines => primitive.indices.chunks_exact(2),
            Topology::Points => {
                points = (0..positions.len() as u32).collect();
                points.chunks_exact(1)
            }
        };
        let (mut corners, mut last) = (Vec::new(), None);
        for face in faces {
            let feature = match &primitive.feature_ids {
                FeatureIds::PerVertex(ids) => ids[face[0] as usize],
                FeatureIds::PerInstance => instance.feature,
                FeatureIds::None | FeatureIds::Texture { .. } => NO_FEATURE,
            };
            let known = last.filter(|&(known, _)| known == feature);
            let object = last
                .insert(known.unwrap_or_else(|| (feature, self.object(feature))))
                .1;
            corners.clear();
            corners.extend(face.iter().map(|&index| index as usize).map(|at| {
                Vertex {
                    position: positions[at],
                    normal: primitive
                        .normals
                        .get(at)
                        .map_or([0; 3], |&normal| self.frame.normal(turn * wide(normal))),
                    look,
                    uv: primitive.uvs.get(at).copied().unwrap_or_default(),
                    colour: primitive.colors.get(at).copied().unwrap_or([u8::MAX; 4]),
                    object,
                }
            }));
            if mirrors {
                corners.reverse();
            }
            self.reader.importer.face(&corners)?;
        }
        Ok(())
    }
}
