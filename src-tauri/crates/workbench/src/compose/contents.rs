//! The edits that deal with files: giving tiles contents, and fitting volumes to them.

use glam::DMat4;
use tegel_tileset::{DistanceBand, LevelSource, Tile, TileContent};

use super::files::{Files, Held, anchor_for};
use super::scheme::{self, scheme_of};
use super::volumes::{self, Load};
use super::{Draft, UNANCHORED, descend};
use crate::api::{RangedSource, TileScheme};
use crate::input::Input;
use crate::{Problem, Result};

impl Draft {
    pub(super) fn files(&self) -> Result<Files> {
        Files::new(
            &self.fetcher,
            &self.input,
            self.access.clone(),
            &self.tileset,
        )
    }

    /// The URI for what was typed. The first file settles what URIs are relative to.
    fn uri(&mut self, typed: &str) -> Result<String> {
        let typed = typed.trim();
        if typed.is_empty() {
            return Err(Problem::new("give a file, a template or a URL"));
        }
        if let Some(folder) =
            anchor_for(typed, &self.home).filter(|_| self.input.whole() == UNANCHORED)
        {
            self.input = Input::restored(&folder.to_string_lossy());
        }
        self.files()?.uri(typed)
    }

    pub(super) fn read(&mut self, typed: &str) -> Result<(String, Held)> {
        let uri = self.uri(typed)?;
        let held = self
            .files()?
            .read(&uri, self.tileset.asset.gltf_up_axis.unwrap_or_default())?;
        Ok((uri, held))
    }

    pub(super) fn set_contents(&mut self, path: &[usize], typed: &[String]) -> Result<()> {
        let earlier = std::mem::take(&mut self.tile(path).contents);
        for typed in typed {
            let kept = earlier
                .iter()
                .find(|content| content.uri == *typed)
                .cloned();
            let content = kept.map_or_else(|| self.uri(typed).map(TileContent::new), Ok)?;
            self.tile(path).contents.push(content);
        }
        Ok(())
    }

    pub(super) fn set_sources(&mut self, path: &[usize], typed: &[RangedSource]) -> Result<()> {
        let source = |source: &RangedSource| Ok((source.limit, self.uri(&source.uri)?));
        let sources = typed
            .iter()
            .map(source)
            .collect::<Result<Vec<_>>>()?
            .into_iter();
        let tile = self.tile(path);
        match (scheme_of(tile), &mut tile.grid) {
            (TileScheme::Explicit, _) => {
                return Err(Problem::new(
                    "only a scheme has sources for levels or distances",
                ));
            }
            (_, Some(grid)) => {
                grid.bands = sources
                    .map(|(within, uri)| DistanceBand { within, uri })
                    .collect()
            }
            (_, None) => {
                tile.level_sources = sources
                    .map(|(level, uri)| LevelSource {
                        from_level: level as u32,
                        uri,
                    })
                    .collect();
            }
        }
        Ok(())
    }

    /// Adds a content to a tile. What has a place on Earth keeps it; anything else stands on the
    /// tile's ground. Gives what the volume must now hold.
    pub(super) fn attach(&mut self, path: &[usize], typed: &str) -> Result<Load> {
        let (uri, held) = self.read(typed)?;
        if self.explicit(path)?.contents.is_empty() {
            let mut load = Load::default();
            load.add(&held, &DMat4::IDENTITY);
            self.take_frame(path, load.is_on_earth());
        }
        self.hold(path, uri, &held)?;
        let mut load = Load::default();
        load.add(&held, &self.frame(path));
        Ok(load)
    }

    pub(super) fn hold(&mut self, path: &[usize], uri: String, held: &Held) -> Result<()> {
        if let Held::Tileset(linked) = held {
            let tile = self.tile(path);
            if !tile.children.is_empty() || !tile.contents.is_empty() {
                return Err(
                    Problem::new("a tile that links a tileset can hold nothing else")
                        .help("add a child for it"),
                );
            }
            let error = crate::export::link_error(linked);
            tile.geometric_error = Some(tile.geometric_error.unwrap_or(0.0).max(error));
            crate::export::share_schema(&mut self.tileset, linked);
            // The top tileset must declare the extensions of all that it refers to.
            let own = [
                &mut self.tileset.extensions_used,
                &mut self.tileset.extensions_required,
            ];
            for (own, theirs) in own
                .into_iter()
                .zip([&linked.extensions_used, &linked.extensions_required])
            {
                let new: Vec<_> = theirs
                    .iter()
                    .filter(|name| !own.contains(name))
                    .cloned()
                    .collect();
                own.extend(new);
            }
            self.raise_errors(path);
        }
        // 3D Tiles 1.0 has no glTF contents.
        self.tileset.asset.version = "1.1".into();
        self.tile(path).contents.push(TileContent::new(uri));
        Ok(())
    }

    /// What a tile's volume must hold: its contents and children, or all its scheme's contents.
    pub(super) fn load(&self, path: &[usize]) -> Result<Load> {
        let (tile, frame) = descend(&self.tileset, path)[path.len()];
        let (files, mut load) = (self.files()?, Load::default());
        let is_divided = scheme_of(tile) != TileScheme::Explicit;
        let mut written = tile.without_children();
        scheme::write_out(&mut written, Some(&files))?;
        let mut stack = vec![(&written, frame)];
        while let Some((tile, frame)) = stack.pop() {
            for content in &tile.contents {
                load.add(
                    &files.read(
                        &content.uri,
                        self.tileset.asset.gltf_up_axis.unwrap_or_default(),
                    )?,
                    &frame,
                );
                load.volumes.extend(
                    content
                        .bounding_volume
                        .map(|volume| volume.transformed(&frame)),
                );
            }
            stack.extend(
                tile.children
                    .iter()
                    .map(|child| (child, frame * child.transform.unwrap_or_default())),
            );
            if is_divided {
                load.condense(&written.bounding_volume, &self.frame(path));
            }
        }
        let in_world = |child: &Tile| {
            child
                .bounding_volume
                .transformed(&(frame * child.transform.unwrap_or_default()))
        };
        load.volumes.extend(tile.children.iter().map(in_world));
        Ok(load)
    }

    /// A scheme keeps its plan, by which its files are named, and is fitted in height only.
    pub(super) fn fit(&mut self, path: &[usize], load: &Load) -> Result<()> {
        let frame = self.frame(path);
        let tile = self.tile(path);
        let volume = tile.bounding_volume;
        let fitted = load.enclosed(volumes::numbers_of(&volume).0, &volume, &frame)?;
        tile.bounding_volume = match scheme_of(tile) {
            TileScheme::Explicit => fitted,
            TileScheme::Quadtree { .. } | TileScheme::Grid { .. } => {
                volumes::with_heights(volume, &fitted)
            }
            _ => volume,
        };
        Ok(())
    }

    /// Grows a tile and its ancestors as far as is needed to hold `load`.
    pub(super) fn make_room(&mut self, path: &[usize], mut load: Load) -> Result<()> {
        for path in (0..=path.len()).rev().map(|depth| &path[..depth]) {
            let world = self.world_volume(path);
            if !load.overflows(&world) {
                break;
            }
            load.volumes.push(world);
            self.fit(path, &load)?;
            load = Load::of(self.world_volume(path));
        }
        Ok(())
    }
}
