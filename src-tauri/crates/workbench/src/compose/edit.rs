//! A composition while it is being changed. Edits may read files, so they block.

use std::path::PathBuf;

use glam::DMat4;
use tegel_fetch::{Access, Fetcher};
use tegel_geo::{BoundingVolume, Sphere, ellipsoid, max_scale};
use tegel_sources::Refinement;
use tegel_tileset::{
    Refine, Subdivision, Tile, TileCoord, TileSetBuilder, Tileset, child_indices, subdivide,
    tile_path,
};

use super::scheme::{self, scheme_of};
use super::volumes::{self, Load};
use super::{Composition, descend, metadata, view};
use crate::api::{Area, TileEdit, TileScheme, VolumeShape};
use crate::input::Input;
use crate::{Problem, Result};

pub(crate) struct Draft {
    pub tileset: Tileset,
    /// What its URIs are relative to.
    pub input: Input,
    pub fetcher: Fetcher,
    pub access: Access,
    /// The folder that a first, relative URI is taken from.
    pub home: PathBuf,
    /// From the tileset's frame to the viewport's; `None` where that is a map projection.
    pub placement: Option<DMat4>,
}

/// The error at which a tile refines once it spans about 500 pixels.
fn usual_error(volume: &BoundingVolume) -> f64 {
    (volume.bounding_sphere().radius / 16.0).max(1e-3).ceil()
}

/// Raises a tile's error above its children's, and above zero if it has a scheme.
fn raise_error(tile: &mut Tile) {
    let scaled = |child: &Tile| {
        child.geometric_error.unwrap_or(0.0) * max_scale(&child.transform.unwrap_or_default())
    };
    let is_divided = scheme_of(tile) != TileScheme::Explicit;
    let below = tile
        .children
        .iter()
        .map(scaled)
        .chain(is_divided.then_some(0.0))
        .reduce(f64::max);
    let own = tile.geometric_error.unwrap_or(0.0).max(0.0);
    tile.geometric_error = Some(match below {
        Some(below) if own <= below => usual_error(&tile.bounding_volume).max(2.0 * below),
        _ => own,
    });
}

/// Every path under `top`, children before their parents.
fn bottom_up(tile: &Tile, top: &[usize]) -> Vec<Vec<usize>> {
    let (mut paths, mut stack) = (Vec::new(), vec![(tile, top.to_vec())]);
    while let Some((tile, path)) = stack.pop() {
        stack.extend(
            tile.children
                .iter()
                .enumerate()
                .map(|(i, child)| (child, [&path[..], &[i]].concat())),
        );
        paths.push(path);
    }
    paths.reverse();
    paths
}

impl Draft {
    /// A tileset of one empty tile over `area`, a quarter as high as it is narrow.
    pub fn blank(area: &Area) -> Result<Tileset> {
        let [east, north] = area.sides();
        let volume = area.volume((east.min(north) / 4.0).min(1e3).ceil());
        for (index, &value) in volumes::numbers_of(&volume).1.iter().enumerate() {
            volumes::with_number(volume, index, value)?;
        }
        let mut tileset = TileSetBuilder::explicit(Tile::new(volume, usual_error(&volume)))
            .build()
            .map_err(Problem::new)?;
        tileset
            .asset
            .other
            .insert("generator".into(), "Tegel".into());
        Ok(tileset)
    }

    /// Makes a blank tileset one tile around a file, wherever that lies.
    pub fn surround(&mut self, typed: &str) -> Result<()> {
        let (uri, held) = self.read(typed)?;
        self.hold(&[], uri, &held)?;
        let load = self.load(&[])?;
        let root = &mut self.tileset.root;
        root.bounding_volume = load
            .enclosed(VolumeShape::Region, &root.bounding_volume, &DMat4::IDENTITY)
            .or_else(|_| {
                load.enclosed(VolumeShape::Box, &root.bounding_volume, &DMat4::IDENTITY)
            })?;
        self.span_root();
        Ok(())
    }

    pub fn finish(mut self, adopted: bool) -> Result<(Composition, Input)> {
        scheme::keep_error_above_root(&mut self.tileset);
        view::faults(&self.tileset)?;
        Ok((Composition::new(&self.tileset, adopted)?, self.input))
    }

    /// Changes the tile at `path`, and gives the path of the tile to go on with.
    pub fn apply(&mut self, path: &str, edit: TileEdit) -> Result<String> {
        let (mut path, root_volume) = (self.find(path)?, self.tileset.root.bounding_volume);
        let (above, frame) = (self.frame_above(&path), self.frame(&path));
        let volume = self.tile(&path).bounding_volume;
        match edit {
            TileEdit::Add { input, area } => path = self.add(&path, input.as_deref(), area)?,
            TileEdit::Delete => {
                self.detach(&path)?;
                path.pop();
            }
            TileEdit::Reparent { parent, index } => {
                path = self.reparent(&path, self.find(&parent)?, index)?
            }
            TileEdit::Shift { by } => volumes::shift(self.tile(&path), &above, by.into())?,
            TileEdit::Volume { index, value } => {
                self.tile(&path).bounding_volume = volumes::with_number(volume, index, value)?;
            }
            TileEdit::Shape { shape } => self.reshape(&path, shape)?,
            TileEdit::Cover { area } => {
                self.tile(&path).bounding_volume = self.covering(&area, &volume, &frame)?
            }
            TileEdit::Fit { deep: false } => self.fit(&path, &self.load(&path)?)?,
            TileEdit::Fit { deep: true } => {
                for path in bottom_up(self.tile(&path), &path) {
                    let load = self.load(&path)?;
                    if !load.is_empty() {
                        self.fit(&path, &load)?;
                    }
                }
            }
            TileEdit::Error { error } => self.tile(&path).geometric_error = error,
            TileEdit::MendErrors => {
                for path in bottom_up(self.tile(&path), &path) {
                    raise_error(self.tile(&path));
                }
                self.raise_errors(&path);
            }
            TileEdit::Refine { refine } => {
                self.tile(&path).refine = match refine {
                    Some(Refinement::Add) => Some(Refine::Add),
                    Some(Refinement::Replace) => Some(Refine::Replace),
                    Some(Refinement::Auto) => None,
                    None => path.is_empty().then_some(Refine::Replace),
                };
            }
            TileEdit::Contents { uris } => self.set_contents(&path, &uris)?,
            TileEdit::Attach { input } => {
                let load = self.attach(&path, &input)?;
                self.make_room(&path, load)?;
            }
            TileEdit::Scheme { scheme } => {
                scheme::set_scheme(self.tile(&path), scheme)?;
                self.raise_errors(&path);
            }
            TileEdit::Sources { sources } => self.set_sources(&path, &sources)?,
            TileEdit::WriteOut => {
                let files = self.files()?;
                scheme::write_out(self.tile(&path), Some(&files))?;
            }
            TileEdit::Metadata { properties } => {
                let earlier = self.tile(&path).metadata.take();
                self.tile(&path).metadata =
                    metadata::entity_for(&mut self.tileset, earlier, &properties)?;
            }
        }
        if self.tileset.root.bounding_volume != root_volume {
            self.span_root();
        }
        Ok(tile_path(path))
    }

    /// Drawing nothing is wrong by the size of the whole.
    fn span_root(&mut self) {
        let across = 2.0 * self.tileset.root.bounding_volume.bounding_sphere().radius;
        self.tileset.geometric_error = self.tileset.geometric_error.max(across);
    }

    fn find(&self, path: &str) -> Result<Vec<usize>> {
        child_indices(path)
            .filter(|_| self.tileset.tile(path).is_some())
            .ok_or_else(|| Problem::new("that tile is gone").at(path))
    }

    /// `path` has come from [`Self::find`].
    pub(super) fn tile(&mut self, path: &[usize]) -> &mut Tile {
        path.iter().fold(&mut self.tileset.root, |tile, &index| {
            &mut tile.children[index]
        })
    }

    pub(super) fn frame(&self, path: &[usize]) -> DMat4 {
        descend(&self.tileset, path)[path.len()].1
    }

    fn frame_above(&self, path: &[usize]) -> DMat4 {
        path.split_last()
            .map_or(DMat4::IDENTITY, |(_, parent)| self.frame(parent))
    }

    pub(super) fn world_volume(&self, path: &[usize]) -> BoundingVolume {
        let (tile, frame) = descend(&self.tileset, path)[path.len()];
        tile.bounding_volume.transformed(&frame)
    }

    pub(super) fn raise_errors(&mut self, path: &[usize]) {
        for depth in (0..=path.len()).rev() {
            raise_error(self.tile(&path[..depth]));
        }
    }

    fn covering(
        &self,
        area: &Area,
        like: &BoundingVolume,
        frame: &DMat4,
    ) -> Result<BoundingVolume> {
        let placement = self.placement.ok_or_else(|| {
            Problem::new("bounds cannot be drawn for a tileset in a projected coordinate system")
                .help("type them")
        })?;
        volumes::covering(area, like, &(placement * *frame))
    }

    pub(super) fn explicit(&mut self, path: &[usize]) -> Result<&mut Tile> {
        Some(self.tile(path))
            .filter(|tile| scheme_of(tile) == TileScheme::Explicit)
            .ok_or_else(|| {
                Problem::new("a scheme makes this tile's children and contents")
                    .help("write it out as tiles first")
            })
    }

    fn add(
        &mut self,
        parent: &[usize],
        input: Option<&str>,
        area: Option<Area>,
    ) -> Result<Vec<usize>> {
        let frame = self.frame(parent);
        let (whole, index) = self
            .explicit(parent)
            .map(|tile| (tile.bounding_volume, tile.children.len()))?;
        let quarter = || {
            subdivide(
                &whole,
                Subdivision::Quadtree,
                TileCoord::ROOT.child(index as u32 % 4),
            )
        };
        let volume = match (area, whole) {
            (Some(area), _) => self.covering(&area, &whole, &frame)?,
            (None, _) if input.is_some() => whole,
            (None, BoundingVolume::Sphere(sphere)) => BoundingVolume::Sphere(Sphere {
                radius: sphere.radius / 2.0,
                ..sphere
            }),
            (None, _) => quarter().unwrap_or(whole),
        };
        self.tile(parent).children.push(Tile::new(volume, 0.0));
        let path = [parent, &[index]].concat();
        if let Some(input) = input {
            let load = self.attach(&path, input)?;
            self.fit(&path, &load)?;
            self.make_room(parent, Load::of(self.world_volume(&path)))?;
        }
        self.raise_errors(&path);
        Ok(path)
    }

    fn detach(&mut self, path: &[usize]) -> Result<Tile> {
        let (&index, parent) = path.split_last().ok_or_else(|| {
            Problem::new("a tileset needs its root").help("remove the layer instead")
        })?;
        Ok(self.tile(parent).children.remove(index))
    }

    fn reparent(
        &mut self,
        path: &[usize],
        mut parent: Vec<usize>,
        index: usize,
    ) -> Result<Vec<usize>> {
        if parent.starts_with(path) {
            return Err(Problem::new("a tile cannot move under itself"));
        }
        let (from, to) = (self.frame_above(path), self.frame(&parent));
        let mut tile = self.detach(path)?;
        // Its later siblings have moved up, and the way to the new parent may lead through one.
        let level = path.len() - 1;
        if parent.starts_with(&path[..level]) && parent.get(level) > path.last() {
            parent[level] -= 1;
        }
        if from != to {
            tile.transform =
                volumes::stated(to.inverse() * from * tile.transform.unwrap_or_default());
        }
        let siblings = &mut self.explicit(&parent)?.children;
        let index = index.min(siblings.len());
        siblings.insert(index, tile);
        self.raise_errors(&parent);
        parent.push(index);
        Ok(parent)
    }

    /// On Earth, an empty tile that gets a box also gets a frame in which that is easily typed.
    fn reshape(&mut self, path: &[usize], shape: VolumeShape) -> Result<()> {
        let world = self.world_volume(path);
        let tile = self.tile(path);
        if shape == VolumeShape::Box && tile.walk().all(|tile| tile.contents.is_empty()) {
            self.take_frame(path, false);
        }
        let frame = self.frame(path);
        let tile = self.tile(path);
        tile.bounding_volume = Load::of(world).enclosed(shape, &tile.bounding_volume, &frame)?;
        Ok(())
    }

    /// Gives a tile the Earth's own frame, or one that stands on its ground, unless it has such a one.
    pub(super) fn take_frame(&mut self, path: &[usize], of_earth: bool) {
        let is_local = ellipsoid::is_on_earth(self.frame(path).w_axis.truncate());
        let to = match (of_earth, is_local) {
            (true, true) => Some(DMat4::IDENTITY),
            (false, false) => volumes::ground_frame(&self.world_volume(path)),
            _ => None,
        };
        if let Some(to) = to {
            let above = self.frame_above(path);
            volumes::reframe(self.tile(path), &above, &to);
        }
    }
}
