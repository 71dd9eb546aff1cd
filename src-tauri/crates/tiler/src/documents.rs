//! A plan as `tileset.json` and subtree files, and the names of all its files.

use tegel_tileset::{
    BoundingVolume, ImplicitTiling, Refine, Subdivision, SubtreeTile, SubtreeWriter, Tile,
    TileCoord, Tileset,
};

use crate::{Recipe, Refinement, Scheme, TilerError, TreeForm, plan::Node};

pub(crate) const TILESET: &str = "tileset.json";
/// A parent's error is at least this many times its children's.
pub(crate) const ERROR_STEP: f64 = 1.25;

/// The tileset of any kind of tree, whose `root` is `diagonal` metres across before a placement
/// scales it by `scale`.
pub(crate) fn tileset_of(root: Tile, diagonal: f64, scale: f64, credit: Option<&str>) -> Tileset {
    // Drawing nothing leaves out the whole; viewers then show it from 4 pixels across.
    let error = (4.0 * diagonal).max(2.0 * root.geometric_error.unwrap_or(0.0));
    let schema =
        (root.implicit_tiling.as_ref()).map(|_| SubtreeWriter::schema(&root.bounding_volume));
    let mut tileset = Tileset::new((error * scale.max(1.0)).max(512.0).ceil(), root);
    tileset.schema = schema;
    if let Some(credit) = credit {
        let extras = serde_json::json!({ "copyright": credit });
        tileset.asset.other.insert("extras".into(), extras);
    }
    tileset
}

/// The subtree file that starts at `top`. `describe` gives a tile's place, volume and error.
pub(crate) fn subtree_of<'a, T, C: IntoIterator<Item = &'a T>>(
    tiling: &ImplicitTiling,
    top: &'a T,
    describe: impl Fn(&T) -> (TileCoord, BoundingVolume, f64),
    children: impl Fn(&'a T) -> C,
) -> Result<Vec<u8>, TilerError> {
    let (first, ..) = describe(top);
    let (mut writer, mut stack) = (SubtreeWriter::new(tiling, first), vec![top]);
    while let Some(tile) = stack.pop() {
        let (coord, volume, error) = describe(tile);
        if coord.level == first.level + tiling.subtree_levels {
            writer.add_child_subtree(coord);
            continue;
        }
        writer.add_tile(SubtreeTile {
            coord,
            has_content: true,
            bounds: Some((volume, error)),
        });
        stack.extend(children(tile));
    }
    writer
        .finish()
        .map_err(|error| TilerError::refusal(error, "pass --tiling explicit"))
}

/// One file of the tileset.
#[derive(Clone, Copy)]
pub(crate) enum File<'a> {
    Tileset,
    /// The subtree that starts at this tile.
    Subtree(&'a Node),
    Content(&'a Node),
}

/// How one tree is written down.
pub(crate) struct Layout {
    contents: String,
    implicit: Option<ImplicitTiling>,
    refine: Refine,
}

impl Layout {
    pub fn new(root: &Node, recipe: &Recipe) -> Self {
        let (subdivision, subtree_levels, name) = match recipe.scheme {
            Scheme::Octree => (Subdivision::Octree, 4, "{level}/{x}_{y}_{z}"),
            _ => (Subdivision::Quadtree, 6, "{level}/{x}_{y}"),
        };
        let levels = root
            .walk()
            .map(|node| node.coord.level + 1)
            .max()
            .unwrap_or(1);
        Self {
            contents: format!("tiles/{name}.glb"),
            implicit: (recipe.form() == TreeForm::Implicit).then(|| {
                ImplicitTiling::new(
                    subdivision,
                    levels.min(subtree_levels),
                    levels,
                    format!("subtrees/{name}.subtree"),
                )
            }),
            refine: match recipe.refine {
                Refinement::Auto | Refinement::Add => Refine::Add,
                Refinement::Replace => Refine::Replace,
            },
        }
    }

    /// The files that belong to `node`.
    fn files_of<'a>(&self, node: &'a Node) -> impl Iterator<Item = (String, File<'a>)> + use<'a> {
        let starts_subtree =
            |tiling: &&ImplicitTiling| node.coord.level.is_multiple_of(tiling.subtree_levels);
        let subtree = self
            .implicit
            .as_ref()
            .filter(starts_subtree)
            .map(|tiling| node.coord.fill(&tiling.subtrees));
        let content = (node.coord.fill(&self.contents), File::Content(node));
        subtree
            .map(|path| (path, File::Subtree(node)))
            .into_iter()
            .chain([content])
    }

    pub fn files<'a>(&self, root: &'a Node) -> Vec<(String, File<'a>)> {
        let below = root.walk().flat_map(|node| self.files_of(node));
        [(TILESET.to_string(), File::Tileset)]
            .into_iter()
            .chain(below)
            .collect()
    }

    pub fn find<'a>(&self, root: &'a Node, path: &str) -> Option<File<'a>> {
        if path == TILESET {
            return Some(File::Tileset);
        }
        let mut numbers = path
            .split(['/', '_', '.'])
            .filter_map(|word| word.parse().ok());
        let coord = TileCoord::new(
            numbers.next()?,
            numbers.next()?,
            numbers.next()?,
            numbers.next().unwrap_or(0),
        );
        self.files_of(root.find(coord)?)
            .find(|(known, _)| known == path)
            .map(|(_, file)| file)
    }

    pub fn tileset(&self, root: &Node, copyright: Option<&str>) -> Tileset {
        let tile = match &self.implicit {
            Some(tiling) => {
                let mut tile = Tile::new(volume(root), root.error).with_content(&self.contents);
                tile.implicit_tiling = Some(tiling.clone());
                tile
            }
            None => self.explicit(root),
        };
        tileset_of(
            tile.with_refine(self.refine),
            root.extent.diagonal(),
            1.0,
            copyright,
        )
    }

    fn explicit(&self, node: &Node) -> Tile {
        let mut tile =
            Tile::new(volume(node), node.error).with_content(node.coord.fill(&self.contents));
        tile.children = node
            .children
            .iter()
            .map(|child| self.explicit(child))
            .collect();
        tile
    }

    pub fn subtree(&self, top: &Node) -> Result<Vec<u8>, TilerError> {
        let tiling = self
            .implicit
            .as_ref()
            .ok_or_else(|| TilerError::NoSuchFile("of subtrees".into()))?;
        let describe = |node: &Node| (node.coord, volume(node), node.error);
        subtree_of(tiling, top, describe, |node| &node.children)
    }
}

fn volume(node: &Node) -> BoundingVolume {
    BoundingVolume::Region(node.extent.region())
}
