//! GLB and glTF, through the decoder of tile contents.

use std::{
    borrow::Cow,
    collections::{HashMap, hash_map::Entry},
    io::{Seek, SeekFrom},
};

use glam::Vec3;
use percent_encoding::percent_decode_str;
use serde::Deserialize;
use tegel_content::{
    Content, DecodeOptions, FeatureIds, Instance, Material, NO_FEATURE, Primitive, Property,
    Storage, Topology, decode_stored,
};
use tegel_tiler::{ModelFrame, Stage, Up, Vertex};

use super::{Reader, orientation, shelf::Shelf};
use crate::{SourceError, data::Data};

/// The shelf's name for the file itself, which no buffer has.
const ITSELF: &str = "#";

fn path_of(uri: &str) -> Cow<'_, str> {
    match uri.contains("://") {
        true => uri.into(),
        false => percent_decode_str(uri).decode_utf8_lossy(),
    }
}

/// The URIs of the buffers in other files. Whatever is wrong here, decoding says.
fn buffer_uris(data: &Data) -> Result<Vec<String>, SourceError> {
    #[derive(Deserialize)]
    struct Document {
        buffers: Vec<Buffer>,
    }
    #[derive(Deserialize)]
    struct Buffer {
        uri: Option<String>,
    }
    let mut stream = data.stream()?;
    if data.read(0, 4)? == b"glTF" {
        // Past the header, and that of the JSON chunk.
        stream.seek(SeekFrom::Start(20))?;
    } else {
        stream.seek(SeekFrom::Start(data.text_start()?))?;
    }
    let document = Document::deserialize(&mut serde_json::Deserializer::from_reader(stream));
    let buffers = document
        .map(|document| document.buffers)
        .unwrap_or_default();
    let uris = buffers.into_iter().filter_map(|buffer| buffer.uri);
    Ok(uris.filter(|uri| !uri.starts_with("data:")).collect())
}

/// The file and its buffers on a shelf, if they are too large for memory.
fn shelve(reader: &mut Reader) -> Result<Option<Shelf>, SourceError> {
    let job = reader.job;
    let mut files = vec![(ITSELF.to_owned(), job.data.clone())];
    // What comes from a server is in memory anyway.
    if job.scope.path().is_some() {
        for uri in buffer_uris(job.data)? {
            let found = reader.neighbours.open(&path_of(&uri));
            files.extend(found.ok().map(|data| (uri, data)));
        }
    }
    let sizes = files.iter().map(|(_, data)| data.length());
    if sizes.sum::<Result<u64, _>>()? <= job.memory as u64 / 8 {
        return Ok(None);
    }
    let mut shelf = Shelf::new(reader.importer.scratch())?;
    for (uri, data) in &files {
        job.progress.advance(0)?;
        shelf.add(uri, data)?;
    }
    Ok(Some(shelf))
}

pub(super) fn read(reader: &mut Reader) -> Result<ModelFrame, SourceError> {
    let (job, shelf) = (reader.job, shelve(reader)?);
    let mut resolve = |uri: &str| reader.neighbours.read(&path_of(uri));
    let mut stored = HashMap::new();
    let mut store = |number, image| {
        shelf.iter().for_each(Shelf::release);
        stored.insert(number, reader.importer.image(&image));
    };
    let options = DecodeOptions {
        up_axis: job.recipe.up.unwrap_or(Up::Y).into(),
        images: true,
    };
    let storage = shelf.as_ref().map(|shelf| shelf as &dyn Storage);
    let bytes = match storage.and_then(|storage| storage.buffer(ITSELF)) {
        Some(mapped) => Cow::Borrowed(mapped),
        None => job.data.read(0, usize::MAX)?.into(),
    };
    let mut content = decode_stored(&bytes, &options, &mut resolve, Some(&mut store), storage)
        .map_err(|error| {
            if !bytes.starts_with(b"glTF")
                && let Some(fault) = crate::text::encoding_fault(job.data, job.name)
            {
                return fault.help("name its code page with --encoding, or save it as UTF-8");
            }
            SourceError::new(error)
                .help("check that the file is whole, and that the files it names are beside it")
        })?;
    drop(bytes);
    let mut aside = shelf.map(Shelf::finish).transpose()?;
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

    let primitives = std::mem::take(&mut content.primitives);
    let mut copier = Copier {
        frame: reader.frame(Up::Z),
        reader,
        content: &content,
        objects: HashMap::new(),
    };
    let (mut looks, placements) = (
        HashMap::new(),
        primitives.iter().map(|p| p.instances.len() as u64),
    );
    job.progress.begin(Stage::Reading, placements.sum());
    for mut primitive in primitives {
        if let Some(aside) = &mut aside {
            aside.restore(&mut primitive)?;
        }
        if primitive.instances.is_empty() || is_blank(&primitive) {
            continue;
        }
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
            copier.copy(&primitive, instance, looks[&key])?;
            job.progress.advance(1)?;
        }
    }
    Ok(copier.frame)
}

fn is_blank(primitive: &Primitive) -> bool {
    match primitive.topology {
        Topology::Points => primitive.positions.is_empty(),
        _ => primitive.indices.is_empty(),
    }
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
