//! A scripted network and a renderer that checks every call that it gets.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use glam::DVec3;
use tegel_engine::*;
use tegel_geo::{OrientedBox, View};
use tegel_tileset::*;

pub const TILE_BYTES: u64 = 1000;

/// The square from (`x`, `y`) with this side, 2 m thick.
pub fn square(x: f64, y: f64, side: f64) -> BoundingVolume {
    BoundingVolume::Box(OrientedBox::from_min_max(
        DVec3::new(x, y, -2.0),
        DVec3::new(x + side, y + side, 0.0),
    ))
}

/// A camera that looks straight down. One metre at a distance of one metre covers 500 pixels, so
/// at a limit of 16 a tile refines within 31.25 times its error.
pub fn above(x: f64, y: f64, height: f64) -> View {
    View {
        position: DVec3::new(x, y, height),
        direction: DVec3::NEG_Z,
        up: DVec3::Y,
        fov_y_degrees: 90.0,
        width: 1000,
        height: 1000,
    }
}

/// 1,024 m wide. The root refines within 1,000 m, and each level within half of that.
pub fn quadtree(levels: u32) -> TileSetBuilder {
    TileSetBuilder::quadtree(square(0.0, 0.0, 1024.0), levels)
        .geometric_error(32.0)
        .content("{level}/{x}/{y}.glb")
}

pub fn tileset(root: Tile) -> Tileset {
    Tileset::new(1e6, root)
}

#[derive(Default)]
pub struct Host {
    pub open: BTreeMap<RequestId, Request>,
    pub requested: Vec<String>,
    pub cancelled: Vec<String>,
    pub refreshed: Vec<String>,
    pub loaded: BTreeMap<TileId, Vec<String>>,
    pub shown: BTreeSet<TileId>,
    pub masks: BTreeMap<String, Vec<bool>>,
}

impl TileRenderer for Host {
    fn load(&mut self, request: Request) {
        assert!(
            !self.loaded.contains_key(&request.tile),
            "{} is loaded already",
            request.uri
        );
        self.requested.push(request.uri.clone());
        assert!(self.open.insert(request.id, request).is_none());
    }
    fn cancel(&mut self, request: RequestId) {
        self.cancelled
            .extend(self.open.remove(&request).map(|request| request.uri));
    }
    fn show(&mut self, tile: TileId) {
        assert!(self.loaded.contains_key(&tile) && self.shown.insert(tile));
    }
    fn hide(&mut self, tile: TileId) {
        assert!(self.shown.remove(&tile));
    }
    fn free(&mut self, tile: TileId) {
        assert!(!self.shown.contains(&tile) && self.loaded.remove(&tile).is_some());
    }
    fn refresh(&mut self, tile: TileId) {
        self.refreshed.extend(self.loaded[&tile].clone());
    }
    fn mask_features(&mut self, tile: TileId, content: usize, drawn: &[bool]) {
        self.masks
            .insert(self.loaded[&tile][content].clone(), drawn.to_vec());
    }
}

pub struct Scene {
    pub mapper: ComposableTileMapper,
    pub host: Host,
    pub now: Millis,
    /// The answers to each URI in turn; the last is repeated. Any other URI is a plain content.
    script: HashMap<String, Vec<Reply>>,
    held: HashSet<String>,
}

impl Scene {
    /// Without fetching ahead, so that every request has one cause.
    pub fn new(tileset: Tileset) -> Self {
        let mut mapper = ComposableTileMapper::new(Settings::default());
        mapper.load(tileset, "tileset.json", LayerFrame::World);
        Self::around(mapper).with(|settings| settings.selector.warm_margin = 1.0)
    }

    pub fn around(mapper: ComposableTileMapper) -> Self {
        Self {
            mapper,
            host: Host::default(),
            now: 0.0,
            script: HashMap::new(),
            held: HashSet::new(),
        }
    }

    pub fn quadtree(levels: u32) -> Self {
        Self::new(quadtree(levels).build().unwrap())
    }

    pub fn with(mut self, edit: impl FnOnce(&mut Settings)) -> Self {
        self.set(edit);
        self
    }

    pub fn set(&mut self, edit: impl FnOnce(&mut Settings)) -> &mut Self {
        let mut settings = self.mapper.settings();
        edit(&mut settings);
        self.mapper.set_settings(settings);
        self
    }

    pub fn serve(mut self, uri: &str, reply: Reply) -> Self {
        self.script.entry(uri.into()).or_default().push(reply);
        self
    }

    pub fn serve_tileset(self, uri: &str, root: Tile) -> Self {
        self.serve(uri, Reply::Tileset(Box::new(tileset(root))))
    }

    pub fn hold(mut self, uri: &str) -> Self {
        self.held.insert(uri.into());
        self
    }

    pub fn release(&mut self, uri: &str) -> &mut Self {
        self.held.remove(uri);
        self
    }

    pub fn look(&mut self, view: View) -> &mut Self {
        self.mapper.set_view(view);
        self
    }

    /// From above the middle of [`quadtree`].
    pub fn at_height(&mut self, height: f64) -> &mut Self {
        self.look(above(512.0, 512.0, height)).settle()
    }

    pub fn tick(&mut self) -> &mut Self {
        self.now += 16.0;
        self.mapper.tick(self.now, &mut self.host);
        assert!(
            self.mapper
                .settings()
                .memory
                .holds(self.mapper.memory().resident)
        );
        assert!(self.mapper.resident().eq(self.host.loaded.keys().copied()));
        assert_eq!(
            self.mapper.shown().iter().copied().collect::<BTreeSet<_>>(),
            self.host.shown
        );
        self
    }

    pub fn answer(&mut self, id: RequestId) {
        let request = self.host.open.remove(&id).unwrap();
        let reply = match self.script.get_mut(&request.uri) {
            Some(replies) if replies.len() > 1 => replies.remove(0),
            Some(replies) => replies[0].clone(),
            None => Reply::content(TILE_BYTES / 4, TILE_BYTES * 3 / 4),
        };
        let is_content = matches!(reply, Reply::Content { .. });
        if self.mapper.receive(self.now, id, reply) && is_content {
            self.host
                .loaded
                .entry(request.tile)
                .or_default()
                .push(request.uri);
        }
    }

    /// Runs until only held requests are left.
    pub fn settle(&mut self) -> &mut Self {
        for _ in 0..10_000 {
            self.tick();
            let free = self
                .host
                .open
                .values()
                .filter(|request| !self.held.contains(&request.uri));
            let free: Vec<_> = free.map(|request| request.id).collect();
            free.into_iter().for_each(|id| self.answer(id));
            match self.mapper.next_tick(self.now) {
                Some(at) => self.now = at,
                None => {
                    assert_eq!(self.mapper.is_settled(), self.host.open.is_empty());
                    return self;
                }
            }
        }
        panic!("the engine does not settle");
    }

    /// The URIs that are drawn, sorted and without `.glb`.
    pub fn visible(&self) -> Vec<String> {
        let uris = self
            .host
            .shown
            .iter()
            .flat_map(|tile| &self.host.loaded[tile]);
        let mut names: Vec<String> = uris
            .map(|uri| uri.trim_end_matches(".glb").into())
            .collect();
        names.sort();
        names
    }

    pub fn requests_for(&self, uri: &str) -> usize {
        self.host
            .requested
            .iter()
            .filter(|requested| *requested == uri)
            .count()
    }

    /// Finds a tile by path or URI, loading what that takes.
    pub fn tile(&mut self, name: &str) -> TileId {
        loop {
            match self.mapper.locate(name) {
                Lookup::Found(tile) => return tile,
                Lookup::Below(tile) => self.mapper.browse(self.now, tile, &mut self.host),
                Lookup::Missing => panic!("there is no tile {name}"),
            }
            self.settle();
        }
    }

    pub fn explain(&mut self, name: &str) -> Explanation {
        let tile = self.tile(name);
        self.mapper.explain(tile)
    }

    pub fn change_of(&mut self, name: &str) -> Change {
        let tile = self.tile(name);
        self.mapper.plan().find_by_tile(tile).unwrap().clone()
    }
}

pub const LEVEL_1: [&str; 4] = ["1/0/0", "1/0/1", "1/1/0", "1/1/1"];

pub fn not_found() -> Reply {
    Reply::failed(FailureKind::Missing, "HTTP 404")
}
