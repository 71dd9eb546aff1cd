//! Composes a valid tileset in a few calls.

use glam::DMat4;

use crate::{
    BoundingVolume, DistanceBand, ImplicitTiling, LevelSource, Refine, Rule, Subdivision, Tile,
    TileCoord, Tileset, UniformGrid, Violation, subdivide,
};

/// An explicit tree larger than this should be implicit.
pub(crate) const MAX_EXPLICIT_TILES: u64 = 2_000_000;

/// Builds quadtrees, octrees, uniform grids and explicit trees, and validates them.
///
/// Trees are written out tile by tile, unless [`implicit`](Self::implicit) is called.
///
/// ```
/// use tegel_tileset::{BoundingVolume, Tile, TileSetBuilder};
/// let area = BoundingVolume::Region(tegel_geo::Region::from_degrees([4.8, 52.3, 5.0, 52.4], 0.0, 80.0));
///
/// let tree = TileSetBuilder::quadtree(area, 3)
///     .geometric_error(64.0)
///     .content("coarse/{level}/{x}/{y}.glb")
///     .content_from_level(2, "fine/{x}/{y}.glb")
///     .build()?;
/// assert_eq!(tree.root.walk().count(), 1 + 4 + 16);
/// assert_eq!(tree.root.children[1].children[2].contents[0].uri, "fine/2/1.glb");
///
/// let grid = TileSetBuilder::uniform_grid(area, 14, 11)
///     .content_within(3000.0, "near/{x}_{y}.glb")
///     .content_within(8000.0, "far/{x}_{y}.glb")
///     .build()?;
/// assert!(grid.to_json().contains("TEGEL_uniform_grid"));
///
/// // A child must have less error than its parent.
/// let broken = TileSetBuilder::explicit(Tile::new(area, 1.0).with_child(Tile::new(area, 2.0)));
/// assert_eq!(broken.build().unwrap_err().0[0].path, "/root/children/0");
/// # Ok::<(), tegel_tileset::BuildError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TileSetBuilder {
    root: Tile,
    /// The subdivision and the number of levels of a quadtree or octree.
    tree: Option<(Subdivision, u32)>,
    misuse: Option<&'static str>,
}

/// The rules that a built tileset would break.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the tileset breaks {} rule(s): {}", .0.len(), .0.iter().take(3).map(ToString::to_string).collect::<Vec<_>>().join("; "))]
pub struct BuildError(pub Vec<Violation>);

impl TileSetBuilder {
    /// A tree given tile by tile.
    pub fn explicit(root: Tile) -> Self {
        Self {
            root,
            tree: None,
            misuse: None,
        }
    }

    /// A full quadtree over a box, a region or an S2 cell. Errors halve with each level.
    pub fn quadtree(volume: BoundingVolume, levels: u32) -> Self {
        Self {
            tree: Some((Subdivision::Quadtree, levels)),
            ..Self::over(volume)
        }
    }

    /// A full octree over a box, a region or an S2 cell. Errors halve with each level.
    pub fn octree(volume: BoundingVolume, levels: u32) -> Self {
        Self {
            tree: Some((Subdivision::Octree, levels)),
            ..Self::over(volume)
        }
    }

    /// Equal cells over a box or a region, as the `TEGEL_uniform_grid` extension.
    pub fn uniform_grid(volume: BoundingVolume, columns: u32, rows: u32) -> Self {
        let mut builder = Self::over(volume);
        builder.root.grid = Some(UniformGrid {
            columns,
            rows,
            ..UniformGrid::default()
        });
        builder
    }

    /// The default error refines a tile once it spans about 500 pixels.
    fn over(volume: BoundingVolume) -> Self {
        Self::explicit(Tile::new(volume, volume.bounding_sphere().radius / 16.0))
    }

    /// Sets the root's error, in metres.
    pub fn geometric_error(mut self, error: f64) -> Self {
        self.root.geometric_error = Some(error);
        self
    }

    /// Sets the refinement; the default is `REPLACE`.
    pub fn refine(mut self, refine: Refine) -> Self {
        self.root.refine = Some(refine);
        self
    }

    /// Places the tileset in the world.
    pub fn transform(mut self, transform: DMat4) -> Self {
        self.root.transform = Some(transform);
        self
    }

    /// Gives every tile or cell a content, by a URI template.
    pub fn content(mut self, template: impl Into<String>) -> Self {
        self.root = self.root.with_content(template);
        self
    }

    /// Takes a tree's content from another source, from `level` on.
    pub fn content_from_level(mut self, level: u32, template: impl Into<String>) -> Self {
        self.root.level_sources.push(LevelSource {
            from_level: level,
            uri: template.into(),
        });
        self.require(
            |builder| builder.tree.is_some(),
            "only a quadtree or an octree has a source for each level",
        )
    }

    /// Takes the content of a grid's cells from a source of its own within `metres` of the viewer.
    pub fn content_within(mut self, metres: f64, template: impl Into<String>) -> Self {
        if let Some(grid) = &mut self.root.grid {
            grid.bands.push(DistanceBand {
                within: metres,
                uri: template.into(),
            });
        }
        self.require(
            |builder| builder.root.grid.is_some(),
            "only a grid has distance bands",
        )
    }

    /// States a quadtree or octree as implicit tiling. The subtree files are the caller's to write,
    /// with [`SubtreeWriter`](crate::SubtreeWriter).
    pub fn implicit(mut self, subtree_levels: u32, subtrees: impl Into<String>) -> Self {
        self.root.implicit_tiling = self.tree.map(|(subdivision, levels)| {
            ImplicitTiling::new(subdivision, subtree_levels, levels, subtrees)
        });
        self.require(
            |builder| builder.tree.is_some(),
            "only a quadtree or an octree can be implicit",
        )
    }

    fn require(mut self, holds: fn(&Self) -> bool, message: &'static str) -> Self {
        if !holds(&self) {
            self.misuse = Some(message);
        }
        self
    }

    /// The tileset, if it keeps the structural rules.
    pub fn build(self) -> Result<Tileset, BuildError> {
        let indivisible = |message| {
            BuildError(vec![Violation {
                rule: Rule::Divisible,
                path: "/root".into(),
                message,
            }])
        };
        let Self {
            mut root,
            tree,
            misuse,
        } = self;
        if let Some(message) = misuse {
            return Err(indivisible(message.into()));
        }
        root.refine.get_or_insert(Refine::Replace);
        if let (Some((subdivision, levels)), None) = (tree, &root.implicit_tiling) {
            root = root
                .explicit_tree(subdivision, levels)
                .map_err(indivisible)?;
        }
        // Drawing nothing is wrong by the size of the whole.
        let error = (2.0 * root.bounding_volume.bounding_sphere().radius)
            .max(2.0 * root.geometric_error.unwrap_or(0.0));
        let tileset = Tileset::new(error, root);
        match tileset.violations() {
            violations if violations.is_empty() => Ok(tileset),
            violations => Err(BuildError(violations)),
        }
    }
}

impl Tile {
    /// The URI template of the content in `slot` at an implicit `level`.
    pub fn template(&self, slot: usize, level: u32) -> Option<&str> {
        let sources = self
            .level_sources
            .iter()
            .filter(|source| slot == 0 && source.from_level <= level);
        match sources.max_by_key(|source| source.from_level) {
            Some(source) => Some(&source.uri),
            None => self.contents.get(slot).map(|content| content.uri.as_str()),
        }
    }

    fn explicit_tree(&self, subdivision: Subdivision, levels: u32) -> Result<Tile, String> {
        if levels == 0 || subdivision.tiles_above_level(levels) > MAX_EXPLICIT_TILES {
            return Err(format!(
                "an explicit tree needs 1 to {MAX_EXPLICIT_TILES} tiles; use another number of levels than {levels}, or make it implicit"
            ));
        }
        let tree = self
            .descend(subdivision, levels, TileCoord::ROOT)
            .ok_or("this volume cannot be divided; use a box or a region")?;
        Ok(Tile {
            refine: self.refine,
            transform: self.transform,
            ..tree
        })
    }

    fn descend(&self, subdivision: Subdivision, levels: u32, coord: TileCoord) -> Option<Tile> {
        let mut tile = Tile::new(subdivide(&self.bounding_volume, subdivision, coord)?, 0.0);
        for template in
            (0..self.contents.len().max(1)).filter_map(|slot| self.template(slot, coord.level))
        {
            tile = tile.with_content(coord.fill(template));
        }
        if coord.level + 1 < levels {
            tile.geometric_error = self
                .geometric_error
                .map(|error| error / f64::from(1 << coord.level));
            tile.children = (0..subdivision.branching())
                .map(|i| self.descend(subdivision, levels, coord.child(i)))
                .collect::<Option<_>>()?;
        }
        Some(tile)
    }
}
