//! One pass over a CityJSON object or feature: its vertices and appearance, and where its objects are.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::Value;

use super::{
    stream::Stream,
    table::{Overflow, Table},
};
use crate::{
    SourceError,
    city::paint,
    json::{Scan, Scanner, Stop},
};

/// Parts may nest this deep. Beyond it, as in a circle of parents, each object stands alone.
const DEEPEST: usize = 32;

/// Where a city object's text is, from its id on.
pub(super) struct Entry {
    pub offset: u64,
    pub length: usize,
    /// Hashes of ids, or zero. A group has no hash, as its members are not parts of it.
    id: u64,
    parent: u64,
}

#[derive(Default)]
pub(super) struct Appearance {
    pub materials: Vec<Option<[u8; 4]>>,
    /// Each texture's URI.
    pub images: Vec<Option<String>>,
    pub uvs: Table,
    pub material_theme: Option<String>,
    pub texture_theme: Option<String>,
}

#[derive(Default)]
pub(super) struct Document {
    pub kind: Value,
    pub objects: Vec<Entry>,
    pub vertices: Table,
    /// Scale and translation.
    pub transform: Option<[[f64; 3]; 2]>,
    pub metadata: Value,
    pub appearance: Appearance,
    /// The text of each template.
    pub templates: Vec<Vec<u8>>,
    pub template_vertices: Table,
}

fn value(stream: &mut Stream<'_>) -> Result<Value, SourceError> {
    stream.step(|scanner| {
        let mut value = Value::Null;
        scanner
            .value(|cell| value = cell.to_value())
            .map(|()| value)
    })
}

fn three(value: &Value) -> Option<[f64; 3]> {
    Some([value[0].as_f64()?, value[1].as_f64()?, value[2].as_f64()?])
}

fn vertices(
    stream: &mut Stream<'_>,
    table: &mut Table,
    overflow: Option<Overflow<'_>>,
) -> Result<(), SourceError> {
    stream.array(|stream| {
        let vertex = stream.step(|scanner| {
            let (mut vertex, mut axis) = ([0.0; 3], 0);
            scanner.array(|scanner| {
                let number = scanner.number()?.as_f64().filter(|_| axis < vertex.len());
                vertex[axis.min(2)] =
                    number.ok_or(Stop::Expected(scanner.at, "at most three coordinates"))?;
                axis += 1;
                Ok(())
            })?;
            Ok(vertex)
        })?;
        Ok(table.push(vertex, overflow)?)
    })
}

impl Document {
    /// Members may come in any order.
    pub fn read(
        stream: &mut Stream<'_>,
        overflow: Option<Overflow<'_>>,
    ) -> Result<Self, SourceError> {
        let mut this = Self::default();
        stream.object(|stream, name| match name {
            "type" => value(stream).map(|kind| this.kind = kind),
            "metadata" => value(stream).map(|metadata| this.metadata = metadata),
            "vertices" => vertices(stream, &mut this.vertices, overflow),
            "appearance" => this.appearance.read(stream, overflow),
            "CityObjects" => stream.members(|stream| {
                let offset = stream.offset();
                let (id, parent) = stream.step(kinship)?;
                let length = (stream.offset() - offset) as usize;
                this.objects.push(Entry {
                    offset,
                    length,
                    id,
                    parent,
                });
                Ok(())
            }),
            "transform" => {
                let transform = value(stream)?;
                let (scale, translation) = three(&transform["scale"])
                    .zip(three(&transform["translate"]))
                    .ok_or_else(|| {
                        SourceError::new(
                            "the transform needs a `scale` and a `translate` of three numbers each",
                        )
                        .help("export the file again")
                    })?;
                this.transform = Some([scale, translation]);
                Ok(())
            }
            "geometry-templates" => stream.object(|stream, name| match name {
                "vertices-templates" => vertices(stream, &mut this.template_vertices, None),
                "templates" => stream.array(|stream| {
                    this.templates
                        .push(stream.step(|scanner| scanner.skim().map(<[u8]>::to_vec))?);
                    Ok(())
                }),
                _ => stream.step(|scanner| scanner.skip()),
            }),
            _ => stream.step(|scanner| scanner.skip()),
        })?;
        Ok(this)
    }

    /// Every object's number after that of its family's head. Families are in the order of their
    /// heads, which come first in them.
    pub fn families(&self) -> Vec<[u32; 2]> {
        let numbered = || (0..).zip(&self.objects);
        if self.objects.iter().all(|entry| entry.parent == 0) {
            return numbered().map(|(number, _)| [number; 2]).collect();
        }
        let id = |number: &u32| self.objects[*number as usize].id;
        let mut by_id: Vec<u32> = numbered().map(|(number, _)| number).collect();
        by_id.sort_unstable_by_key(|number| (id(number), *number));
        let parent = |number: &u32| {
            let wanted = Some(self.objects[*number as usize].parent).filter(|&hash| hash != 0)?;
            by_id
                .get(by_id.partition_point(|other| id(other) < wanted))
                .copied()
                .filter(|found| id(found) == wanted)
        };
        let head = |number: u32| {
            let (depth, head) = std::iter::successors(Some(number), parent)
                .take(DEEPEST + 1)
                .enumerate()
                .last()?;
            (depth < DEEPEST).then_some(head)
        };
        let mut families: Vec<_> = numbered()
            .map(|(number, _)| [head(number).unwrap_or(number), number])
            .collect();
        families.sort_unstable_by_key(|&[head, number]| (head, number != head, number));
        families
    }
}

/// Passes one member of `CityObjects`, and gives the hashes of its id and its first parent's.
fn kinship(scanner: &mut Scanner<'_>) -> Scan<(u64, u64)> {
    let hash = |id: &str| {
        let mut hasher = DefaultHasher::new();
        id.hash(&mut hasher);
        hasher.finish().max(1)
    };
    let (mut id, mut parent) = (hash(&scanner.string()?), 0);
    scanner.expect(b':', "`:`")?;
    scanner.object(|scanner, name| match name {
        "type" => scanner
            .string()
            .map(|kind| id *= u64::from(kind != "CityObjectGroup")),
        "parents" if scanner.peek()? == b'[' => scanner.array(|scanner| {
            let own = hash(&scanner.string()?);
            parent = if parent == 0 { own } else { parent };
            Ok(())
        }),
        "geometry" => scanner.skim().map(drop),
        _ => scanner.skip(),
    })?;
    Ok((id, parent))
}

impl Appearance {
    fn read(
        &mut self,
        stream: &mut Stream<'_>,
        overflow: Option<Overflow<'_>>,
    ) -> Result<(), SourceError> {
        let text = |value: &Value| value.as_str().map(String::from);
        stream.object(|stream, name| match name {
            "vertices-texture" => vertices(stream, &mut self.uvs, overflow),
            "materials" => stream.array(|stream| {
                let material = value(stream)?;
                let transparency = material["transparency"].as_f64().unwrap_or(0.0);
                self.materials.push(
                    three(&material["diffuseColor"])
                        .map(|colour| paint::material(colour, transparency)),
                );
                Ok(())
            }),
            "textures" => stream.array(|stream| {
                value(stream).map(|texture| self.images.push(text(&texture["image"])))
            }),
            "default-theme-material" => {
                value(stream).map(|theme| self.material_theme = text(&theme))
            }
            "default-theme-texture" => value(stream).map(|theme| self.texture_theme = text(&theme)),
            _ => stream.step(|scanner| scanner.skip()),
        })
    }
}
