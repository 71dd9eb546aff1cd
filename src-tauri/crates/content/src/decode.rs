//! The way in: bytes of any content format to a [`Content`].

use std::collections::HashSet;
use std::rc::Rc;

use glam::{DMat4, DVec3, DVec4};
use tegel_tileset::{UpAxis, resolve_uri};

use crate::budget::Budget;
use crate::error::{DecodeError, Result, malformed};
use crate::gltf::scene::{self, Batch};
use crate::legacy::{self, Sections, b3dm, i3dm, pnts};
use crate::uri::Resolver;
use crate::warnings::Warnings;
use crate::{Content, FeatureTable, Image, Kind, Primitive, Topology, detect};

/// The exact quarter turn that takes a glTF's up axis to Z.
pub fn to_z_up(up_axis: UpAxis) -> DMat4 {
    match up_axis {
        UpAxis::X => DMat4::from_cols(DVec4::Z, DVec4::Y, DVec4::NEG_X, DVec4::W),
        UpAxis::Y => DMat4::from_cols(DVec4::X, DVec4::Z, DVec4::NEG_Y, DVec4::W),
        UpAxis::Z => DMat4::IDENTITY,
    }
}

/// How to decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DecodeOptions {
    /// The up axis of glTF in the content.
    pub up_axis: UpAxis,
    /// Whether images are decoded. If not, embedded ones are only measured and external ones not read.
    pub images: bool,
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self {
            up_axis: UpAxis::Y,
            images: true,
        }
    }
}

impl DecodeOptions {
    /// Geometry and features without images, which is much quicker for textured content.
    pub fn geometry_only() -> Self {
        Self {
            images: false,
            ..Self::default()
        }
    }
}

/// Decodes a glTF, GLB, b3dm, i3dm, pnts, cmpt or Cartesian mesh, whose kind is found from its content.
///
/// Faults that leave something to draw, such as a missing texture, are the content's warnings.
pub fn decode(bytes: &[u8], options: &DecodeOptions, resolve: &mut Resolver) -> Result<Content> {
    decode_stored(bytes, options, resolve, None, None)
}

/// Takes a material's image, and its place in [`Content::images`].
pub type ImageTaker<'a> = dyn FnMut(usize, Image) + 'a;

/// Holds what a glTF is too large to keep in memory.
pub trait Storage {
    /// The bytes of an external buffer; with `None`, they are resolved as usual.
    fn buffer(&self, uri: &str) -> Option<&[u8]>;
    /// Takes the vertices and indices out of each primitive, in their order in the content.
    fn set_aside(&self, primitive: &mut Primitive);
}

/// Like [`decode`], but `taker` gets each material's image as soon as it is decoded, and an empty
/// one takes its place. Memory then holds one image at a time, and with a `storage` one primitive.
pub fn decode_stored(
    bytes: &[u8],
    options: &DecodeOptions,
    resolve: &mut Resolver,
    taker: Option<&mut ImageTaker>,
    storage: Option<&dyn Storage>,
) -> Result<Content> {
    let kind = detect(bytes).ok_or_else(|| unrecognised(bytes))?;
    if kind == Kind::Cartesian {
        return crate::decode_cartesian(bytes, None);
    }
    let mut budget = Budget::for_input(bytes.len());
    if taker.is_some() || storage.is_some() {
        budget = budget.streaming();
    }
    let mut decoder = Decoder {
        options: *options,
        resolver: resolve,
        taker: taker.map(|taker| taker as _),
        storage,
        base: None,
        budget: Rc::new(budget),
        content: Content {
            kind,
            ..Content::default()
        },
        feature_count: 0,
        warnings: Warnings::default(),
    };
    if kind == Kind::Cmpt {
        for part in legacy::composite_leaves(bytes)? {
            decoder.add(detect(part).ok_or_else(|| unrecognised(part))?, part)?;
        }
    } else {
        decoder.add(kind, bytes)?;
    }
    Ok(decoder.finish())
}

fn unrecognised(bytes: &[u8]) -> DecodeError {
    let problem = match bytes.trim_ascii_start() {
        [] => "is empty",
        [0x1f, 0x8b, ..] => "is still compressed with gzip",
        [b'<', ..] => "is HTML or XML, probably a server's error page",
        [b'{', ..] => "is JSON, but neither a whole glTF nor a whole tileset",
        _ => "is not glTF, GLB, b3dm, i3dm, pnts or cmpt",
    };
    malformed("content", problem)
}

/// One content in the making. Each format adds to it, so a composite needs no merging.
pub(crate) struct Decoder<'a> {
    pub(crate) options: DecodeOptions,
    resolver: &'a mut Resolver<'a>,
    pub(crate) taker: Option<&'a mut ImageTaker<'a>>,
    pub(crate) storage: Option<&'a dyn Storage>,
    /// The URI of the external glTF being read, which its own references are relative to.
    pub(crate) base: Option<String>,
    pub(crate) budget: Rc<Budget>,
    pub(crate) content: Content,
    feature_count: u32,
    pub(crate) warnings: Warnings,
}

impl Decoder<'_> {
    pub(crate) fn resolve(&mut self, reference: &str) -> std::result::Result<Vec<u8>, String> {
        match &self.base {
            Some(base) => (self.resolver)(&resolve_uri(base, reference)),
            None => (self.resolver)(reference),
        }
    }

    /// Appends a table, and returns the id of its first feature.
    pub(crate) fn add_features(&mut self, table: FeatureTable) -> Result<u32> {
        // A count costs nothing here, but styles and renderers keep a row for each feature.
        self.budget.spend(table.count as usize, 16)?;
        let first = self.feature_count;
        self.feature_count = first
            .checked_add(table.count)
            .ok_or(DecodeError::TooLarge)?;
        if table.count > 0 {
            self.content.features.push(table);
        }
        Ok(first)
    }

    fn add(&mut self, kind: Kind, bytes: &[u8]) -> Result<()> {
        let refuse = |message: &str| Err(DecodeError::Unsupported(message.into()));
        match kind {
            Kind::Glb | Kind::Gltf => scene::decode(bytes, DVec3::ZERO, Batch::Own, self),
            Kind::B3dm => b3dm::decode(&Sections::parse(bytes)?, self),
            Kind::I3dm => i3dm::decode(&Sections::parse(bytes)?, self),
            Kind::Pnts => pnts::decode(&Sections::parse(bytes)?, self),
            Kind::Vctr => refuse(
                "this is a draft Vector tile (vctr), which never became part of 3D Tiles and is not read; tile its source data again",
            ),
            Kind::Geom => refuse(
                "this is a draft Geometry tile (geom), which never became part of 3D Tiles and is not read; tile its source data again",
            ),
            Kind::GeoJson => refuse(
                "this is GeoJSON, which is not read as a tile's content; add it as a layer instead",
            ),
            Kind::Tileset => {
                refuse("this is a tileset, not a tile's content; open it as a tileset")
            }
            Kind::Subtree => {
                refuse("this is an implicit tiling subtree, not a tile's content; open its tileset")
            }
            Kind::Cmpt | Kind::Cartesian => {
                Err(malformed("cmpt", "holds something that is not a tile"))
            }
        }
    }

    fn finish(self) -> Content {
        let Self {
            mut content,
            mut warnings,
            storage,
            ..
        } = self;
        for primitive in &mut content.primitives {
            let placed = primitive.instances.len();
            // With entries in the range of f32, no placed position overflows an f64.
            primitive
                .instances
                .retain(|instance| instance.transform.as_mat4().is_finite());
            if primitive.instances.len() < placed {
                warnings.add("some transforms are not finite numbers; what they place is left out");
            }
        }
        content.primitives.retain(|primitive| {
            let drawn = if primitive.topology == Topology::Points {
                primitive.positions.len()
            } else {
                primitive.indices.len()
            };
            storage.is_some() || (drawn > 0 && !primitive.instances.is_empty())
        });
        for texts in [&mut content.copyright, &mut content.extensions] {
            let mut seen = HashSet::new();
            texts.retain(|text| seen.insert(text.clone()));
        }
        Content {
            warnings: warnings.into_vec(),
            ..content
        }
    }
}
