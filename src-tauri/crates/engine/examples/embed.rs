//! Embeds the engine with a renderer of its own, which draws the tiles as text.
//!
//! `cargo run -p tegel-engine --example embed`

use std::collections::{BTreeMap, BTreeSet};

use glam::{DMat4, DVec3};
use tegel_engine::{ComposableTileMapper, Reply, Request, RequestId, Settings, TileRenderer};
use tegel_geo::{BoundingVolume, FloatingOrigin, Geodetic, OrientedBox, Projector, View};
use tegel_tileset::{LayerFrame, TileId, TileSetBuilder};

const HALF_WIDTH: f64 = 4096.0;

/// Stands in for a network and a GPU.
#[derive(Default)]
struct Terminal {
    requests: BTreeMap<RequestId, Request>,
    /// Each loaded tile's transform; a real host keeps its meshes here.
    meshes: BTreeMap<TileId, DMat4>,
    shown: BTreeSet<TileId>,
}

impl TileRenderer for Terminal {
    fn load(&mut self, request: Request) {
        self.requests.insert(request.id, request);
    }
    fn cancel(&mut self, request: RequestId) {
        self.requests.remove(&request);
    }
    fn show(&mut self, tile: TileId) {
        self.shown.insert(tile);
    }
    fn hide(&mut self, tile: TileId) {
        self.shown.remove(&tile);
    }
    fn free(&mut self, tile: TileId) {
        self.meshes.remove(&tile);
    }
}

impl Terminal {
    /// A map of the level that is drawn at each spot.
    fn draw(&self, mapper: &ComposableTileMapper, place: &DMat4) {
        for row in (0..16).rev() {
            let level_at = |column: u32| {
                let spot = DVec3::new(
                    (f64::from(column) + 0.5) / 24.0 - 1.0,
                    (f64::from(row) + 0.5) / 8.0 - 1.0,
                    0.0,
                );
                let spot = place.transform_point3(spot * HALF_WIDTH);
                let tile = self
                    .shown
                    .iter()
                    .find(|&&tile| mapper.tree().volume(tile).excess(spot) <= 0.0);
                tile.and_then(|&tile| char::from_digit(mapper.tree().depth(tile), 10))
                    .unwrap_or('.')
            };
            println!("  {}", (0..48).map(level_at).collect::<String>());
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let place = Geodetic::from_degrees(4.9, 52.37, 0.0).enu_frame();
    let corner = DVec3::new(HALF_WIDTH, HALF_WIDTH, 10.0);
    let area = BoundingVolume::Box(OrientedBox::from_min_max(-corner, corner));
    let tileset = TileSetBuilder::quadtree(area, 7)
        .geometric_error(128.0)
        .content("{level}/{x}/{y}.glb")
        .build()?;

    let mut mapper = ComposableTileMapper::new(Settings::default());
    mapper.load(tileset, "tileset.json", LayerFrame::Local(place));
    let (mut terminal, mut projector, mut now) =
        (Terminal::default(), FloatingOrigin::default(), 0.0);

    for height in [3000.0, 150.0] {
        let position = place.transform_point3(DVec3::new(0.0, -3000.0, height));
        let direction = place.transform_point3(DVec3::ZERO) - position;
        let up = place.transform_vector3(DVec3::Z);
        mapper.set_view(View {
            position,
            direction,
            up,
            fov_y_degrees: 60.0,
            width: 1920,
            height: 1080,
        });
        projector.follow(position, 1000.0);

        while !mapper.is_settled() {
            now += 16.0;
            mapper.tick(now, &mut terminal);
            // A real host fetches and decodes elsewhere, and answers when it is done.
            while let Some((id, request)) = terminal.requests.pop_first() {
                if mapper.receive(now, id, Reply::content(0, 100_000)) {
                    terminal.meshes.insert(request.tile, request.transform);
                }
            }
        }

        println!(
            "From {height} m: {} tiles drawn, {} loaded",
            terminal.shown.len(),
            terminal.meshes.len()
        );
        terminal.draw(&mapper, &place);
        if let Some(tile) = terminal.shown.first() {
            let at = projector.project(&terminal.meshes[tile]).w_axis.truncate();
            println!(
                "{} has its origin at {at:.0} in the host's scene.",
                mapper.tree().label(*tile)
            );
            println!("{}\n", mapper.explain(*tile).message);
        }
    }
    Ok(())
}
