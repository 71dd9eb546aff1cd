//! A plan as `tileset.json` and subtree files, and the names of all its files.

use tegel_tileset::{
    BoundingVolume, ImplicitTiling, Refine, Subdivision, SubtreeTile, SubtreeWriter, Tile,
    TileCoord, Tileset,
};

use crate::{Recipe, Refinement, Scheme, TilerError, TreeForm, plan::Node};

const TILESET: &str = "tileset.json";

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
        // Drawing nothing leaves out the whole; viewers then show it from 4 pixels across.
        let error = (4.0 * root.extent.diagonal())
            .max(2.0 * root.error)
            .max(512.0)
            .ceil();
        let mut tileset = Tileset::new(error, tile.with_refine(self.refine));
        tileset.schema = self
            .implicit
            .as_ref()
            .map(|_| SubtreeWriter::schema(&volume(root)));
        if let Some(copyright) = copyright {
            tileset.asset.other.insert(
                "extras".into(),
                serde_json::json!({ "copyright": copyright }),
            );
        }
        tileset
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
        let mut writer = SubtreeWriter::new(tiling, top.coord);
        let mut stack = vec![top];
        while let Some(node) = stack.pop() {
            if node.coord.level == top.coord.level + tiling.subtree_levels {
                writer.add_child_subtree(node.coord);
            } else {
                writer.add_tile(SubtreeTile {
                    coord: node.coord,
                    has_content: true,
                    bounds: Some((volume(node), node.error)),
                });
                stack.extend(&node.children);
            }
        }
        writer
            .finish()
            .map_err(|error| TilerError::refusal(error, "pass --tiling explicit"))
    }
}

fn volume(node: &Node) -> BoundingVolume {
    BoundingVolume::Region(node.extent.region())
}
