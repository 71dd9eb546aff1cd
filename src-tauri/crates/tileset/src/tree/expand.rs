//! Derives a tile, and the places of its children, from where it stands in its document.

use std::sync::Arc;

use glam::DMat4;
use tegel_geo::{WorldVolume, max_scale};

use super::{Awaited, Document, Limits, Node, Origin, Place, TileId};
use crate::{BoundingVolume, Refine, Subtree, Tile, TileCoord, UniformGrid, subdivide};

impl Place {
    /// The root of a document, below the tile that refers to it.
    pub fn root(document: Arc<Document>, link: Option<(TileId, &Place, usize)>) -> Self {
        let above = Self {
            document,
            tile: 0,
            origin: Origin::Explicit,
            transform: link.map_or(DMat4::IDENTITY, |(_, place, _)| {
                place.transform * place.content_offset()
            }),
            refine: link.map_or(Refine::Replace, |(_, place, _)| place.refine),
            parent: link.map(|(id, ..)| id),
            step: link.map_or(0, |(_, place, slot)| place.own_steps() + slot),
            depth: link.map_or(0, |(_, place, _)| place.depth + 1),
        };
        above.enter(0)
    }

    /// Moves on to another explicit tile, which inherits from this one.
    fn enter(mut self, index: usize) -> Self {
        let tile = &self.document.tiles[index].tile;
        self.tile = index;
        self.transform = tile
            .transform
            .map_or(self.transform, |own| self.transform * own);
        self.refine = tile.refine.unwrap_or(self.refine);
        self.origin = match (&tile.implicit_tiling, &tile.grid) {
            _ if crate::rules::check_subdivision(tile).is_err() => Origin::Explicit,
            (Some(_), _) => Origin::Implicit {
                coord: TileCoord::ROOT,
                subtree: None,
            },
            (_, Some(grid)) => Origin::Block {
                first: [0, 0],
                span: u64::from(grid.columns.max(grid.rows).max(2)).next_power_of_two(),
            },
            _ => Origin::Explicit,
        };
        self
    }

    /// The explicit tile that this one is, or is derived from.
    pub fn source(&self) -> &Tile {
        &self.document.tiles[self.tile].tile
    }

    /// A loaded implicit tile's subtree, and its coordinates within it.
    pub fn in_subtree(&self) -> Option<(&Arc<Subtree>, TileCoord)> {
        let Origin::Implicit {
            coord,
            subtree: Some(subtree),
        } = &self.origin
        else {
            return None;
        };
        let levels = self.source().implicit_tiling.as_ref()?.subtree_levels;
        Some((
            subtree,
            coord.relative_to(coord.level - coord.level % levels),
        ))
    }

    pub fn scale(&self) -> f64 {
        max_scale(&self.transform) * self.document.frame.scale()
    }

    pub fn in_world(&self, volume: &BoundingVolume) -> BoundingVolume {
        self.document
            .frame
            .volume(volume.transformed(&self.transform))
    }

    /// The tile's share of its source's volume.
    fn derived_volume(&self) -> BoundingVolume {
        let Tile {
            bounding_volume: whole,
            implicit_tiling,
            grid,
            ..
        } = self.source();
        match (&self.origin, implicit_tiling, grid) {
            (Origin::Implicit { coord, .. }, Some(tiling), _) => {
                subdivide(whole, tiling.subdivision, *coord)
            }
            (Origin::Block { first, span }, _, Some(grid)) => grid.block(whole, *first, *span),
            (Origin::Cell { cell, .. }, _, Some(grid)) => grid.block(whole, *cell, 1),
            _ => None,
        }
        .unwrap_or(*whole)
    }

    /// The volume in the tile's own frame.
    pub fn volume(&self) -> BoundingVolume {
        let derived = self.derived_volume();
        self.in_subtree().map_or(derived, |(subtree, local)| {
            subtree.tile_volume(local, derived)
        })
    }

    /// The error before scaling.
    pub fn error(&self) -> f64 {
        let stated = self.document.tiles[self.tile].error;
        match &self.origin {
            Origin::Explicit => stated,
            Origin::Implicit { coord, .. } => self
                .in_subtree()
                .and_then(|(subtree, local)| subtree.tile_error(local))
                .unwrap_or(stated / (1u64 << coord.level) as f64),
            Origin::Block { .. } if self.band_reach(0).is_none() => stated,
            Origin::Block { .. } | Origin::Cell { .. } => 0.0,
        }
    }

    fn band_reach(&self, band: usize) -> Option<f64> {
        Some(
            self.source()
                .grid
                .as_ref()?
                .bands_inwards()
                .get(band)?
                .within,
        )
    }

    pub fn content_offset(&self) -> DMat4 {
        let grid = self
            .source()
            .grid
            .as_ref()
            .filter(|_| matches!(self.origin, Origin::Cell { .. }));
        grid.and_then(|grid| grid.content_offset(&self.derived_volume()))
            .unwrap_or(DMat4::IDENTITY)
    }

    /// The indices of the source's contents that this tile has.
    pub fn slots(&self) -> impl Iterator<Item = usize> + '_ {
        let source = self.source();
        (0..source.contents.len().max(1)).filter(move |&slot| match &self.origin {
            Origin::Block { .. } => false,
            Origin::Cell { .. } if self.band_reach(0).is_some() => slot == 0,
            Origin::Explicit | Origin::Cell { .. } => slot < source.contents.len(),
            Origin::Implicit { coord, .. } => {
                source.template(slot, coord.level).is_some()
                    && self
                        .in_subtree()
                        .is_some_and(|(subtree, local)| subtree.has_content(local, slot))
            }
        })
    }

    /// The URI of a content, relative to the tile's own document.
    pub fn content_uri(&self, slot: usize) -> String {
        let source = self.source();
        let stated = source.contents.get(slot).map_or("", |content| &content.uri);
        match &self.origin {
            Origin::Implicit { coord, .. } => {
                coord.fill(source.template(slot, coord.level).unwrap_or(stated))
            }
            Origin::Cell { cell, band } => {
                let band = source
                    .grid
                    .as_ref()
                    .and_then(|grid| grid.bands_inwards().get(*band).copied());
                UniformGrid::fill(
                    band.map_or(stated, |band| &band.uri),
                    *cell,
                    &self.derived_volume(),
                )
            }
            Origin::Explicit | Origin::Block { .. } => stated.into(),
        }
    }

    /// The volume of a content, in the tile's own frame.
    pub fn content_volume(&self, slot: usize) -> Option<BoundingVolume> {
        match self.in_subtree() {
            Some((subtree, local)) if subtree.content_row(local, slot).is_some() => {
                subtree.content_volume(local, slot, self.volume())
            }
            None if matches!(self.origin, Origin::Explicit) => {
                self.source().contents.get(slot)?.bounding_volume
            }
            _ => None,
        }
    }

    pub fn node(&self) -> Node {
        let prepare = |volume: BoundingVolume| WorldVolume::new(&self.in_world(&volume));
        let starts_subtree = match (&self.origin, &self.source().implicit_tiling) {
            (Origin::Implicit { coord, .. }, Some(tiling)) => {
                coord.level > 0 && coord.level % tiling.subtree_levels == 0
            }
            _ => false,
        };
        let awaits = match self.origin {
            _ if self.document.schema.get().is_none() => Some(Awaited::Schema),
            Origin::Implicit { subtree: None, .. } => Some(Awaited::Subtree),
            _ => None,
        };
        let (volume, mut slots) = (self.volume(), self.slots());
        let (first, second) = (slots.next(), slots.next());
        let limits = Limits {
            request: self.source().viewer_request_volume.map(prepare),
            content: first
                .filter(|_| second.is_none())
                .and_then(|slot| self.content_volume(slot))
                .map(prepare),
            derived: starts_subtree
                .then(|| self.derived_volume())
                .filter(|derived| *derived != volume)
                .map(prepare),
        };
        let (refine, reach) = match self.origin {
            Origin::Block { .. } => (Refine::Add, self.band_reach(0)),
            Origin::Cell { band, .. } => (Refine::Replace, self.band_reach(band + 1)),
            _ => (self.refine, None),
        };
        Node {
            volume: prepare(volume),
            error: self.error() * self.scale(),
            reach: reach.unwrap_or(0.0),
            refine,
            has_content: awaits.is_none() && first.is_some(),
            has_children: awaits.is_none()
                && (0..self.own_steps()).any(|step| self.child_origin(step).is_some()),
            is_link: false,
            starts_subtree,
            awaits,
            limits: (limits.request.is_some()
                || limits.content.is_some()
                || limits.derived.is_some())
            .then(|| Box::new(limits)),
            first_child: None,
            next_sibling: None,
        }
    }

    /// How many path steps the tile's own children may take. External tilesets take the next ones.
    pub fn own_steps(&self) -> usize {
        match (&self.origin, &self.source().implicit_tiling) {
            (Origin::Implicit { .. }, Some(tiling)) => tiling.subdivision.branching() as usize,
            (Origin::Block { .. }, _) => 4,
            (Origin::Cell { .. }, _) => 1,
            _ => self.document.tiles[self.tile].children.len(),
        }
    }

    fn child_origin(&self, step: usize) -> Option<Origin> {
        match self.origin {
            Origin::Explicit => Some(Origin::Explicit),
            Origin::Implicit { coord, .. } => {
                let (subtree, local) = self.in_subtree()?;
                let (coord, local) = (coord.child(step as u32), local.child(step as u32));
                let inside = subtree.has_tile(local);
                let exists = coord.level < self.source().implicit_tiling.as_ref()?.available_levels
                    && (inside || subtree.has_child_subtree(local));
                exists.then(|| Origin::Implicit {
                    coord,
                    subtree: inside.then(|| subtree.clone()),
                })
            }
            Origin::Block { first, span } => {
                let (grid, span) = (self.source().grid.as_ref()?, span / 2);
                let start = |axis: usize, count: u32| {
                    u32::try_from(u64::from(first[axis]) + span * (step >> axis & 1) as u64)
                        .ok()
                        .filter(|&start| start < count)
                };
                let first = [start(0, grid.columns)?, start(1, grid.rows)?];
                Some(if span == 1 {
                    Origin::Cell {
                        cell: first,
                        band: 0,
                    }
                } else {
                    Origin::Block { first, span }
                })
            }
            Origin::Cell { cell, band } => self.band_reach(band + 1).map(|_| Origin::Cell {
                cell,
                band: band + 1,
            }),
        }
    }

    pub fn children(&self, id: TileId) -> Vec<Place> {
        let child = |step| {
            let place = Place {
                origin: self.child_origin(step)?,
                parent: Some(id),
                step,
                depth: self.depth + 1,
                ..self.clone()
            };
            Some(match place.origin {
                Origin::Explicit => {
                    place.enter(self.document.tiles[self.tile].children.start + step)
                }
                _ => place,
            })
        };
        (0..self.own_steps()).filter_map(child).collect()
    }
}
