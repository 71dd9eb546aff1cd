//! Wavefront OBJ, streamed: one block is parsed on all threads while the one before is carried out.

mod mtl;
mod paged;
mod statements;

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use glam::{Affine2, Vec3};
use rayon::prelude::*;
use tegel_content::Topology;
use tegel_tiler::{ModelFrame, Stage, Up, Vertex};

use self::{
    paged::Paged,
    statements::{Corner, Piece, Statement, keyword, parse},
};
use super::{
    Reader,
    shading::{Gallery, Shading},
};
use crate::{SourceError, data::Data, text::BOM};

/// The bytes that are read at a time, which no line may exceed, and those that one thread parses.
const BLOCK: usize = 2 << 20;
const PIECE: usize = 128 << 10;
const WHITE: [u8; 4] = [u8::MAX; 4];

/// Whether `text` begins as an OBJ does.
pub(super) fn begins(text: &[u8]) -> bool {
    let lines = text
        .split(|byte| matches!(byte, b'\n' | b'\r'))
        .map(keyword);
    let mut lines = lines.filter(|(word, _)| {
        !matches!(
            *word,
            [] | [b'#', ..] | b"o" | b"g" | b"s" | b"usemtl" | b"mtllib"
        )
    });
    lines.next().is_some_and(|(word, rest)| {
        matches!(word, b"v" | b"vt" | b"vn")
            && statements::numbers(rest).next().is_some_and(f64::is_finite)
    })
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Point {
    position: [f32; 3],
    colour: [u8; 4],
}

/// What a face's look depends on besides its material's name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Manner {
    topology: Topology,
    has_uvs: bool,
    has_normals: bool,
    has_colours: bool,
}

/// A [`Vertex::look`], and the transform of its texture coordinates.
type Look = (u16, Option<Affine2>);

struct Builder<'a, 'r> {
    reader: &'a mut Reader<'r>,
    frame: ModelFrame,
    points: Paged<Point>,
    uvs: Paged<[f32; 2]>,
    normals: Paged<[i16; 3]>,
    has_colours: bool,
    library: HashMap<Box<str>, mtl::Entry>,
    gallery: Gallery,
    looks: HashMap<(Box<str>, Manner), Look>,
    objects: HashMap<Box<str>, u32>,
    material: Option<Box<str>>,
    /// The present `o` name, and the present `g` name, which counts only without one.
    names: [Option<Box<str>>; 2],
    /// Those of the last face, while they hold.
    look: Option<(Manner, Look)>,
    object: Option<u32>,
    corners: Vec<Vertex>,
    curved: usize,
}

pub(super) fn read(reader: &mut Reader) -> Result<ModelFrame, SourceError> {
    let job = reader.job;
    let has_crs = reader.placement.is_some();
    reader.origin.up_is_assumed = !has_crs && job.recipe.up.is_none();
    let (scratch, share) = (reader.importer.scratch(), job.memory / 32);
    let mut builder = Builder {
        frame: reader.frame(job.recipe.up.unwrap_or(if has_crs { Up::Z } else { Up::Y })),
        points: Paged::new(scratch, 4 * share),
        uvs: Paged::new(scratch, 2 * share),
        normals: Paged::new(scratch, share),
        reader,
        has_colours: false,
        library: HashMap::new(),
        gallery: Gallery::default(),
        looks: HashMap::new(),
        objects: HashMap::new(),
        material: None,
        names: [None, None],
        look: None,
        object: None,
        corners: Vec::new(),
        curved: 0,
    };
    job.progress.begin(Stage::Reading, job.data.length()?);
    let (mut offset, mut pieces) = (0, Vec::new());
    loop {
        let (done, next) = rayon::join(
            || pieces.into_iter().try_for_each(|piece| builder.run(piece)),
            || parse_block(job.data, offset),
        );
        let length;
        (length, pieces) = done.and(next)?;
        if length == 0 {
            break;
        }
        offset += length;
        job.progress.advance(length)?;
    }
    builder.finish()
}

/// The whole lines from `offset` on that fit in a block, and their length.
fn parse_block(data: &Data, offset: u64) -> Result<(u64, Vec<Piece>), SourceError> {
    let mut block = data.read(offset, BLOCK)?;
    if offset == 0 && block.starts_with(BOM) {
        block[..BOM.len()].fill(b' ');
    }
    // A backslash at the end of a line joins the next to it; in a comment it ends a folder's name.
    for at in memchr::memchr_iter(b'\\', &block).collect::<Vec<_>>() {
        let length = match block[at + 1..] {
            [b'\r', b'\n', ..] => 3,
            [b'\n', ..] => 2,
            _ => continue,
        };
        if !block[at - 1.min(at)].is_ascii_alphabetic() {
            block[at..at + length].fill(b' ');
        }
    }
    if block.len() == BLOCK {
        let end = memchr::memrchr2(b'\n', b'\r', &block[..BLOCK - 1]).ok_or_else(|| {
            SourceError::new(format!("the line at byte {offset} is over 2 MiB long"))
                .help("check that this is an OBJ file, and whole")
        })?;
        block.truncate(end + 1);
    }
    let (mut pieces, mut rest) = (Vec::new(), &block[..]);
    while !rest.is_empty() {
        let end = rest
            .get(PIECE..)
            .and_then(|beyond| memchr::memchr(b'\n', beyond));
        let (piece, after) = rest.split_at(end.map_or(rest.len(), |end| PIECE + end));
        pieces.push(piece);
        rest = after;
    }
    Ok((
        block.len() as u64,
        pieces.into_par_iter().map(parse).collect(),
    ))
}

impl Builder<'_, '_> {
    fn run(&mut self, piece: Piece) -> Result<(), SourceError> {
        let mut corners = &piece.corners[..];
        for statement in piece.statements {
            match statement {
                Statement::Position(at, colour) => {
                    self.has_colours |= colour != WHITE;
                    self.points.push(Point {
                        position: self.frame.position(at)?,
                        colour,
                    })?;
                }
                Statement::Uv(uv) => self.uvs.push(uv)?,
                Statement::Normal(normal) => self
                    .normals
                    .push(self.frame.normal(Vec3::from(normal).as_dvec3()))?,
                Statement::Element(topology, count) => {
                    let own;
                    (own, corners) = corners.split_at(count);
                    match topology {
                        Topology::Triangles if count < 3 => self.reader.importer.skip(),
                        Topology::Triangles => self.face(topology, own)?,
                        Topology::Lines => own
                            .windows(2)
                            .try_for_each(|two| self.face(topology, two))?,
                        Topology::Points => {
                            own.chunks(1).try_for_each(|one| self.face(topology, one))?
                        }
                    }
                }
                Statement::Object(name) => (self.names[0], self.object) = (Some(name), None),
                Statement::Group(name) => (self.names[1], self.object) = (Some(name), None),
                Statement::Material(name) => (self.material, self.look) = (Some(name), None),
                Statement::Library(names) => self.load_libraries(&names),
                Statement::Copyright(text) => {
                    let known = &mut self.reader.origin.copyright;
                    if known.len() < 8 && !known.iter().any(|known| **known == *text) {
                        known.push(text.into());
                    }
                }
                Statement::Curved => self.curved += 1,
            }
        }
        Ok(())
    }

    /// `names` is one name with spaces in it, or several.
    fn load_libraries(&mut self, names: &str) {
        let several = names
            .split_whitespace()
            .all(|name| name.to_lowercase().ends_with(".mtl"));
        let names = if several {
            names.split_whitespace().collect()
        } else {
            vec![names.trim_matches('"')]
        };
        for name in names {
            let (neighbours, folder) = (
                &mut self.reader.neighbours,
                name.trim_end_matches(|c| c != '/' && c != '\\'),
            );
            // A model that was renamed often has its library renamed with it.
            let own = format!("{}.mtl", self.reader.stem);
            match neighbours
                .read(name)
                .or_else(|reason| neighbours.read_beside(&own).ok_or(reason))
            {
                Ok(bytes) => {
                    let text = crate::text::as_utf8(&bytes, self.reader.encoding);
                    mtl::parse(&text, folder, &mut self.library);
                }
                Err(reason) => neighbours.lose(name, &reason),
            }
        }
    }

    fn look(&mut self, manner: Manner) -> Result<Look, SourceError> {
        if let Some((_, look)) = self.look.filter(|(known, _)| *known == manner) {
            return Ok(look);
        }
        let key = (self.material.clone().unwrap_or_default(), manner);
        if !self.looks.contains_key(&key) {
            // Without `usemtl`, a library of one material leaves no doubt.
            let only = self
                .library
                .values()
                .next()
                .filter(|_| self.library.len() == 1 && self.material.is_none());
            let entry = self.library.get(&key.0).or(only);
            if entry.is_none() && self.material.is_some() && !self.library.is_empty() {
                self.reader.neighbours.lose(&key.0, "no such material");
            }
            let mtl::Entry {
                mut shading,
                mapping,
            } = entry.cloned().unwrap_or_default();
            if !manner.has_uvs {
                shading = Shading {
                    factors: shading.factors,
                    ..Shading::default()
                };
            }
            let mut material = self.gallery.material(&shading, self.reader)?;
            if manner.has_colours {
                material.base_color[..3].fill(1.0);
            }
            // A scan has no normals, and its light is in its colours already.
            material.unlit |= !manner.has_normals
                && (manner.has_colours || material.base_color_texture.is_some());
            self.looks.insert(
                key.clone(),
                (
                    self.reader.importer.look(material, manner.topology)?,
                    mapping,
                ),
            );
        }
        Ok(self.look.insert((manner, self.looks[&key])).1)
    }

    fn object(&mut self) -> u32 {
        *self.object.get_or_insert_with(|| {
            let name = self
                .names
                .iter()
                .flatten()
                .find(|name| !name.is_empty())
                .map_or(self.reader.stem, |name| name);
            *self
                .objects
                .entry(name.into())
                .or_insert_with(|| self.reader.named_object(Some(name.into()), name))
        })
    }

    fn face(&mut self, topology: Topology, corners: &[Corner]) -> Result<(), SourceError> {
        let [has_uvs, has_normals] = [1, 2].map(|part| corners[0][part] != 0);
        let (look, mapping) = self.look(Manner {
            topology,
            has_uvs,
            has_normals,
            has_colours: self.has_colours,
        })?;
        let object = self.object();
        self.corners.clear();
        for &[point, uv, normal] in corners {
            let Some(Point { position, colour }) = self.points.get(point)? else {
                self.reader.importer.skip();
                return Ok(());
            };
            let uv = self.uvs.get(uv)?.unwrap_or_default();
            let uv = mapping.map_or(uv, |mapping| mapping.transform_point2(uv.into()).into());
            let normal = self.normals.get(normal)?.unwrap_or_default();
            self.corners.push(Vertex {
                position,
                normal,
                look,
                uv,
                colour,
                object,
            });
        }
        Ok(self.reader.importer.face(&self.corners)?)
    }

    fn finish(mut self) -> Result<ModelFrame, SourceError> {
        // Vertices without any element are a point cloud.
        if self.looks.is_empty() {
            (1..=self.points.len() as i64)
                .try_for_each(|point| self.face(Topology::Points, &[[point, 0, 0]]))?;
        }
        let warning = format!(
            "{} free-form curves and surfaces were left out",
            self.curved
        );
        self.reader
            .origin
            .warnings
            .extend((self.curved > 0).then_some(warning));
        Ok(self.frame)
    }
}
