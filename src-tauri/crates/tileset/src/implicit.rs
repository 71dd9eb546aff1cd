//! Implicit tiling: the scheme, tile coordinates, Morton order and URI templates.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::JsonObject;

/// How an implicit tile divides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Subdivision {
    /// In four, along the first two axes.
    Quadtree,
    /// In eight.
    Octree,
}

impl Subdivision {
    /// The number of axes that are halved.
    pub fn axes(self) -> u32 {
        match self {
            Self::Quadtree => 2,
            Self::Octree => 3,
        }
    }

    /// The number of children of a tile.
    pub fn branching(self) -> u32 {
        1 << self.axes()
    }

    /// The number of tiles in `level` of a full tree.
    pub fn tiles_in_level(self, level: u32) -> u64 {
        1u64.checked_shl(self.axes().saturating_mul(level))
            .unwrap_or(u64::MAX)
    }

    /// The number of tiles above `level` in a full tree: (Nˡ − 1) / (N − 1).
    pub fn tiles_above_level(self, level: u32) -> u64 {
        (self.tiles_in_level(level) - 1) / u64::from(self.branching() - 1)
    }
}

/// The `implicitTiling` of a tile.
#[derive(Clone, Debug, PartialEq)]
pub struct ImplicitTiling {
    /// Quadtree or octree.
    pub subdivision: Subdivision,
    /// Levels in each subtree.
    pub subtree_levels: u32,
    /// Levels that have tiles.
    pub available_levels: u32,
    /// The URI template of the subtree files.
    pub subtrees: String,
    /// Every other member, written back as is.
    pub other: JsonObject,
}

impl ImplicitTiling {
    /// Coordinates are 32-bit, so deeper levels cannot be addressed.
    pub const MAX_LEVELS: u32 = 33;

    /// An implicit tiling whose subtrees are found by the template `subtrees`.
    pub fn new(
        subdivision: Subdivision,
        subtree_levels: u32,
        available_levels: u32,
        subtrees: impl Into<String>,
    ) -> Self {
        Self {
            subdivision,
            subtree_levels,
            available_levels,
            subtrees: subtrees.into(),
            other: JsonObject::new(),
        }
    }

    /// Reads an `implicitTiling` object, or a draft's with `maximumLevel`.
    pub fn from_json(json: &Value) -> Result<Self, String> {
        let number = |key: &str| {
            json[key]
                .as_f64()
                .filter(|n| n.fract() == 0.0 && *n >= 0.0)
                .map(|n| n as u32)
        };
        let mut other = json.as_object().cloned().unwrap_or_default();
        let known = [
            "subdivisionScheme",
            "subtreeLevels",
            "availableLevels",
            "maximumLevel",
            "subtrees",
        ];
        other.retain(|key, _| !known.contains(&key.as_str()));
        let tiling = Self {
            subdivision: Subdivision::deserialize(&json["subdivisionScheme"])
                .map_err(|_| "`subdivisionScheme` must be QUADTREE or OCTREE")?,
            subtree_levels: number("subtreeLevels")
                .ok_or("`subtreeLevels` must be a whole number")?,
            available_levels: number("availableLevels")
                .or(number("maximumLevel").map(|last| last.saturating_add(1)))
                .ok_or("`availableLevels` must be a whole number")?,
            subtrees: json["subtrees"]["uri"]
                .as_str()
                .ok_or("`subtrees` must have a `uri` template")?
                .into(),
            other,
        };
        tiling.check()?;
        Ok(tiling)
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        let most = 63 / self.subdivision.axes();
        if !(1..=most).contains(&self.subtree_levels) {
            return Err(format!(
                "`subtreeLevels` is {}; use 1 to {most}",
                self.subtree_levels
            ));
        }
        if !(1..=Self::MAX_LEVELS).contains(&self.available_levels) {
            return Err(format!(
                "`availableLevels` is {}; use 1 to {}",
                self.available_levels,
                Self::MAX_LEVELS
            ));
        }
        Ok(())
    }

    pub(crate) fn to_json(&self) -> Value {
        let mut json = json!({
            "subdivisionScheme": self.subdivision,
            "subtreeLevels": self.subtree_levels,
            "availableLevels": self.available_levels,
            "subtrees": { "uri": self.subtrees },
        });
        for (key, value) in &self.other {
            json[key] = value.clone();
        }
        json
    }
}

/// The place of a tile in an implicit tree. `z` is 0 in a quadtree.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct TileCoord {
    /// The depth below the implicit root.
    pub level: u32,
    /// The index along the first axis (west to east).
    pub x: u32,
    /// The index along the second axis (south to north).
    pub y: u32,
    /// The index along the third axis (upwards).
    pub z: u32,
}

impl TileCoord {
    /// The implicit root.
    pub const ROOT: Self = Self::new(0, 0, 0, 0);

    /// The tile at (`x`, `y`, `z`) of `level`.
    pub const fn new(level: u32, x: u32, y: u32, z: u32) -> Self {
        Self { level, x, y, z }
    }

    /// The child with this Morton index: bit 0 is x, bit 1 is y, bit 2 is z.
    pub fn child(self, index: u32) -> Self {
        Self::new(
            self.level + 1,
            self.x << 1 | index & 1,
            self.y << 1 | index >> 1 & 1,
            self.z << 1 | index >> 2 & 1,
        )
    }

    /// The ancestor `levels` up, or the root.
    pub fn ancestor(self, levels: u32) -> Self {
        let up = |n: u32| n.checked_shr(levels).unwrap_or(0);
        Self::new(
            self.level.saturating_sub(levels),
            up(self.x),
            up(self.y),
            up(self.z),
        )
    }

    /// These coordinates within the subtree whose root is this tile's ancestor at `root_level`.
    pub fn relative_to(self, root_level: u32) -> Self {
        let level = self.level.saturating_sub(root_level);
        let low = |n: u32| n & 1u32.checked_shl(level).map_or(u32::MAX, |bit| bit - 1);
        Self::new(level, low(self.x), low(self.y), low(self.z))
    }

    /// The position in Morton order within the level, which must have at most 2⁶⁴ tiles.
    pub fn morton(self, subdivision: Subdivision) -> u64 {
        let digit =
            |bit: u32| (self.x >> bit & 1) | (self.y >> bit & 1) << 1 | (self.z >> bit & 1) << 2;
        (0..self.level.min(32)).rev().fold(0, |index, bit| {
            index << subdivision.axes() | u64::from(digit(bit))
        })
    }

    /// The descendant `levels` down with this Morton index.
    pub fn descendant(self, subdivision: Subdivision, levels: u32, morton: u64) -> Self {
        let digit =
            |level: u32| (morton >> (level * subdivision.axes())) as u32 % subdivision.branching();
        (0..levels)
            .rev()
            .fold(self, |tile, level| tile.child(digit(level)))
    }

    /// The bit of this tile in the availability of a subtree, given coordinates within it.
    pub fn bit(self, subdivision: Subdivision) -> u64 {
        subdivision.tiles_above_level(self.level) + self.morton(subdivision)
    }

    /// Fills `{level}`, `{x}`, `{y}` and `{z}` into a URI template.
    pub fn fill(self, template: &str) -> String {
        fill_template(template, |name| {
            let (_, value) = [
                ("level", self.level),
                ("x", self.x),
                ("y", self.y),
                ("z", self.z),
            ]
            .into_iter()
            .find(|(known, _)| *known == name)?;
            Some(value.to_string())
        })
    }
}

/// Replaces each `{name}` that `value` knows.
pub(crate) fn fill_template(template: &str, value: impl Fn(&str) -> Option<String>) -> String {
    let mut pieces = template.split('{');
    let mut out = pieces.next().unwrap_or_default().to_string();
    for piece in pieces {
        match piece
            .split_once('}')
            .and_then(|(name, rest)| Some((value(name)?, rest)))
        {
            Some((value, rest)) => out.extend([value.as_str(), rest]),
            None => out.extend(["{", piece]),
        }
    }
    out
}
