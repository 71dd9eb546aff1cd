//! Composed tilesets: documents that live in the project, and are edited tile by tile.
//!
//! A composition is a tileset JSON whose URIs are relative to its layer's input: the tileset that
//! it was taken from, or the folder of its first file. It may hold schemes (see [`scheme`]) and may
//! break rules. Everything outside this module sees it as a plain tileset, through [`Composition::open`].

mod contents;
mod edit;
mod files;
mod metadata;
mod scheme;
mod view;
mod volumes;

use std::sync::Arc;

use glam::{DMat4, DVec3};
use serde::{Deserialize, Serialize};
use tegel_fetch::{Access, Fetcher, Scope};
use tegel_project::Project;
use tegel_tileset::{BoundingVolume, Tile, Tileset, child_indices};

use crate::api::LayerId;
use crate::input::Input;
use crate::{Problem, Result};
pub(crate) use edit::Draft;
pub(crate) use files::read_whole;
pub(crate) use scheme::needs_writing_out;
pub(crate) use view::fault_of_issue;

const VERSION: u32 = 1;
/// The input of a composition that refers to no file yet.
pub(crate) const UNANCHORED: &str = "composed:";
/// Each edit keeps the document in the undo history, so it cannot be of any size.
const MOST_BYTES: usize = 16 << 20;
/// More outlines than this only fill the viewport.
const MOST_OUTLINES: usize = 1400;

/// A composed tileset as a project stores it. Clones share the text.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Composition {
    version: u32,
    /// Whether its layer's input is a tileset, which shows again once this is discarded.
    pub adopted: bool,
    /// A hash of `tileset`.
    pub revision: String,
    tileset: Arc<str>,
}

/// The key of a layer's composition among the project's documents.
pub(crate) fn document_key(layer: LayerId) -> String {
    format!("composition/{layer}")
}

/// `input` with the composition that the project holds for its layer, if any.
pub(crate) fn with_stored(project: &Project, layer: LayerId, input: Input) -> Result<Input> {
    let Some(document) = project.document(&document_key(layer))? else {
        return Ok(input);
    };
    let composition = serde_json::from_value(document)
        .ok()
        .filter(|composition: &Composition| composition.version <= VERSION)
        .ok_or_else(|| {
            Problem::new("a composed tileset in this project cannot be read")
                .help("the project may be from a newer Tegel")
        })?;
    Ok(input.composed(composition))
}

impl Composition {
    /// Takes `tileset` as it is, for as long as one export.
    pub fn passing(tileset: &Tileset) -> Self {
        let text = tileset.to_json();
        Self {
            version: VERSION,
            adopted: true,
            revision: blake3::hash(text.as_bytes()).to_hex()[..16].to_owned(),
            tileset: text.into(),
        }
    }

    /// Takes `tileset`, if a project may hold it.
    pub fn new(tileset: &Tileset, adopted: bool) -> Result<Self> {
        files::refuse_secrets(tileset)?;
        let composition = Self {
            adopted,
            ..Self::passing(tileset)
        };
        if composition.tileset.len() > MOST_BYTES {
            return Err(Problem::new(format!(
                "this tileset's JSON is over {} MiB, which is too large to edit in a project",
                MOST_BYTES >> 20
            ))
            .help("compose a new tileset, and link this one to it"));
        }
        // What cannot be read back must not be stored.
        composition.parse()?;
        Ok(composition)
    }

    pub fn parse(&self) -> Result<Tileset> {
        Tileset::parse(self.tileset.as_bytes()).map_err(Problem::new)
    }

    /// The plain 3D Tiles that it stands for, with the files that it refers to. Blocks.
    pub fn open(&self, fetcher: &Fetcher, input: &Input, access: Access) -> Result<Scope> {
        let mut tileset = self.parse()?;
        let files = files::Files::new(fetcher, input, access.clone(), &tileset)?;
        scheme::write_out_all(&mut tileset, Some(&files))?;
        Ok(fetcher.open_document(files::base(input), access, tileset.to_json().into())?)
    }
}

/// The tiles from the root to `path`, as far as they exist, each with the transform to the world.
fn descend<'a>(tileset: &'a Tileset, path: &[usize]) -> Vec<(&'a Tile, DMat4)> {
    let mut tiles = vec![(&tileset.root, tileset.root.transform.unwrap_or_default())];
    for &index in path {
        let (parent, frame) = tiles[tiles.len() - 1];
        let Some(tile) = parent.children.get(index) else {
            break;
        };
        tiles.push((tile, frame * tile.transform.unwrap_or_default()));
    }
    tiles
}

/// The edges of the volume of the tile at `path`, in the tileset's frame.
pub(crate) fn outline_of(tileset: &Tileset, path: &str) -> Vec<[DVec3; 2]> {
    let tile =
        child_indices(path).and_then(|path| descend(tileset, &path).get(path.len()).copied());
    tile.map(|(tile, frame)| tile.bounding_volume.transformed(&frame).outline())
        .unwrap_or_default()
}

/// The edges of the tiles that have nothing else to show, from the top level down.
pub(crate) fn empty_outlines(tileset: &Tileset) -> Vec<[DVec3; 2]> {
    let mut queue = std::collections::VecDeque::from([(&tileset.root, DMat4::IDENTITY)]);
    let tiles = std::iter::from_fn(|| {
        let (tile, above) = queue.pop_front()?;
        let frame = above * tile.transform.unwrap_or_default();
        queue.extend(tile.children.iter().map(|child| (child, frame)));
        Some((tile, frame))
    });
    tiles
        .filter(|(tile, _)| tile.contents.is_empty())
        .take(MOST_OUTLINES)
        .flat_map(
            |(tile, frame)| match tile.bounding_volume.transformed(&frame) {
                // The Earth's curve does not show in a small region, whose box has far fewer edges.
                BoundingVolume::Region(region) if region.bounding_box().radius() < 5e3 => {
                    BoundingVolume::Box(region.bounding_box()).outline()
                }
                volume => volume.outline(),
            },
        )
        .collect()
}

#[test]
fn a_composition_has_16_mib() {
    let padded = |length: usize| {
        let root = serde_json::json!({ "boundingVolume": { "sphere": [0, 0, 0, 1] }, "geometricError": 0, "extras": "x".repeat(length) });
        let json =
            serde_json::json!({ "asset": { "version": "1.1" }, "geometricError": 1, "root": root });
        Tileset::parse(json.to_string().as_bytes()).expect("a tileset")
    };
    let room = (16 << 20) - padded(0).to_json().len();
    assert!(Composition::new(&padded(room), false).is_ok());
    assert!(Composition::new(&padded(room + 1), false).is_err());
}
