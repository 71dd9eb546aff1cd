//! Placement, without a GPU.

use glam::Vec2;
use tegel_geo::{Geodetic, View};
use tegel_map::{
    Alignment, Figure, Icon, Sites, SymbolLook, TileAddress, TileBuilder, VectorTile, mercator,
};

use super::*;
use crate::Frame;
use crate::overlay::Fonts;

/// One layer, cut into the tiles of one zoom round a place, and a camera over it.
struct Map {
    tiles: Vec<(Sites, VectorTile)>,
    base: Vec<(Sites, VectorTile)>,
    look: SymbolLook,
    styles: Vec<FeatureStyle>,
    view: View,
    flatness: f64,
    relief: Option<fn(f64, f64) -> f64>,
    placer: Placer,
    fonts: Fonts,
}

impl Relief for fn(f64, f64) -> f64 {
    fn height(&self, lon: f64, lat: f64) -> Option<f64> {
        Some(self(lon, lat))
    }
}

type Named = (&'static str, Figure);

fn point(name: &'static str, lon: f64, lat: f64) -> Named {
    let mut figure = Figure::default();
    figure.points([[lon, lat]]);
    (name, figure)
}

fn line(name: &'static str, path: impl IntoIterator<Item = [f64; 2]>) -> Named {
    let mut figure = Figure::default();
    figure.line(path);
    (name, figure)
}

fn square(name: &'static str, half: f64) -> Named {
    let mut figure = Figure::default();
    figure.polygon([vec![
        [-half, -half],
        [half, -half],
        [half, half],
        [-half, half],
    ]]);
    (name, figure)
}

/// The four tiles of zoom `z` that meet at 0° 0°. A feature's `rank` is its number.
fn cut(features: &[Named], z: u32) -> Vec<(Sites, VectorTile)> {
    let tile = |[lon, lat]: [f64; 2]| {
        let address = TileAddress::at(z, mercator::project(lon * 1e-9, lat * 1e-9));
        let mut builder = TileBuilder::new(address);
        for (number, (name, figure)) in features.iter().enumerate() {
            let properties = [("name", (*name).into()), ("rank", number.into())];
            builder.add(number.into(), properties, figure);
        }
        let tile = builder.finish();
        (Sites::of(address, &tile), tile)
    };
    [[-1.0, 1.0], [1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]
        .map(tile)
        .into()
}

/// Straight down, with north up; 800 pixels span twice the height.
fn over(lon: f64, lat: f64, height: f64) -> View {
    let eye = Geodetic::from_degrees(lon, lat, height);
    View {
        position: eye.to_ecef(),
        direction: -eye.up(),
        up: eye.enu_axes().y_axis,
        fov_y_degrees: 90.0,
        width: 800,
        height: 800,
    }
}

/// From this height, a pixel is a thousandth of a degree.
const HEIGHT: f64 = 44_528.0;

impl Map {
    fn new(features: &[Named], z: u32) -> Self {
        Self {
            tiles: cut(features, z),
            look: SymbolLook {
                label: Some("name".into()),
                ..SymbolLook::default()
            },
            base: Vec::new(),
            styles: Vec::new(),
            view: over(0.0, 0.0, HEIGHT),
            flatness: 0.0,
            relief: None,
            placer: Placer::default(),
            fonts: Fonts::default(),
        }
    }

    fn vertices(&mut self) -> Vec<crate::pipelines::SymbolVertex> {
        let tiles = self.tiles.iter().map(|(sites, tile)| SymbolTile {
            sites,
            features: &tile.features,
            styles: &self.styles,
            item: None,
        });
        let layer = SymbolLayer {
            id: 1,
            look: &self.look,
            clearance: 0.0,
            is_base: false,
            is_opaque: true,
            tiles: tiles.collect(),
        };
        let names = self.base.iter().map(|(sites, tile)| SymbolTile {
            sites,
            features: &tile.features,
            styles: &[],
            item: None,
        });
        let base = SymbolLayer {
            id: 0,
            is_base: true,
            is_opaque: false,
            tiles: names.collect(),
            ..layer.clone()
        };
        let layers = [base, layer];
        let frame = Frame {
            flatness: self.flatness,
            symbols: Symbols {
                layers: &layers,
                relief: self.relief.as_ref().map(|relief| relief as _),
                boxes: false,
            },
            ..Frame::new(&self.view, &[])
        };
        let [_, over] = self.placer.place(&frame, &mut self.fonts, 1.0);
        over
    }

    fn place(&mut self) -> Vec<PlacedSymbol> {
        self.vertices();
        self.placer.placed.clone()
    }

    fn texts(&mut self) -> Vec<String> {
        let mut texts: Vec<_> = self.place().into_iter().map(|it| it.text).collect();
        texts.sort();
        texts
    }
}

fn size([low, high]: [Vec2; 2]) -> Vec2 {
    high - low
}

#[test]
fn of_two_that_collide_the_first_stays_unless_the_other_has_priority() {
    let features = [
        point("First", 0.10, 0.1),
        point("Second", 0.12, 0.1),
        point("Apart", 0.3, 0.1),
    ];
    let mut map = Map::new(&features, 9);
    assert_eq!(map.texts(), ["Apart", "First"]);
    map.look.priority = Some("rank".into());
    assert_eq!(map.texts(), ["Apart", "Second"]);
}

#[test]
fn a_crowd_has_no_overlap_and_does_not_flicker_under_a_trembling_camera() {
    let names = ["Aa", "Bergen", "Castricum", "Den Oever", "Edam"];
    let scattered = (0..400).map(|n: u32| {
        let [x, y] = [0.754_877_666, 0.569_840_291].map(|step| (f64::from(n) * step).fract() - 0.5);
        point(names[n as usize % 5], 0.6 * x, 0.6 * y)
    });
    let features: Vec<_> = scattered.collect();
    let mut map = Map::new(&features, 9);
    let placed = map.place();
    assert!((100..350).contains(&placed.len()), "{}", placed.len());
    for (index, a) in placed.iter().enumerate() {
        for b in &placed[..index] {
            let (a, b) = (a.boxes[0], b.boxes[0]);
            assert!(a[0].cmpge(b[1]).any() || b[0].cmpge(a[1]).any());
        }
    }
    let origins = |placed: &[PlacedSymbol]| placed.iter().map(|it| it.origin).collect::<Vec<_>>();
    let first = origins(&placed);
    for step in 1..8 {
        let wobble = f64::from(step % 3 - 1);
        map.view = over(
            0.013 * wobble,
            0.007 * wobble,
            HEIGHT * (1.0 + 0.02 * wobble),
        );
        let now = origins(&map.place());
        assert!(first.iter().all(|it| now.contains(it)), "step {step}");
    }
    // Other tiles hold the same features in another order, and the same ones stay.
    map.view = over(0.0, 0.0, HEIGHT);
    let before = map.place();
    map.tiles = cut(&features.into_iter().rev().collect::<Vec<_>>(), 10);
    let after = map.place();
    let stays = |it: &PlacedSymbol| after.iter().any(|now| now.anchor.distance(it.anchor) < 0.5);
    assert!(before.iter().all(stays));
}

#[test]
fn what_lies_in_four_tiles_is_labelled_once() {
    for feature in [point("Null Island", 0.0, 0.0), square("Null Island", 0.3)] {
        let mut map = Map::new(&[feature], 9);
        let placed = map.place();
        assert_eq!(placed.len(), 1);
        assert!(placed[0].anchor.distance(Vec2::splat(400.0)) < 0.5);
    }
    // Ready-made tiles have only the pieces, each with a place for the label.
    let mut map = Map::new(&[square("Null Island", 0.39)], 9);
    for (sites, tile) in &mut map.tiles {
        tile.layers[0].name = "areas".into();
        *tile = tegel_map::decode(&tegel_map::encode(tile)).unwrap();
        *sites = Sites::of(sites.address(), tile);
        assert_eq!(sites.all().len(), 1);
    }
    assert_eq!(map.texts(), ["Null Island"]);
}

#[test]
fn a_polygon_too_small_for_its_name_goes_without() {
    assert_eq!(
        Map::new(&[square("Liechtenstein", 0.03)], 9).texts().len(),
        1
    );
    assert_eq!(
        Map::new(&[square("Liechtenstein", 0.005)], 9).texts().len(),
        0
    );
}

#[test]
fn the_horizon_hides_labels_on_the_globe_but_not_on_the_flat_map() {
    // From one radius up, the horizon is 60° away.
    let mut map = Map::new(&[point("Near", 58.0, 0.1), point("Far", -62.0, 0.1)], 1);
    map.view = over(0.0, 0.0, 6_378_137.0);
    assert_eq!(map.texts(), ["Near"]);
    map.flatness = 1.0;
    assert_eq!(map.texts(), ["Far", "Near"]);
    let near = map
        .place()
        .into_iter()
        .find(|it| it.text == "Near")
        .unwrap();
    let expected = 400.0 + 400.0 * 58f32.to_radians();
    assert!((near.anchor.x - expected).abs() < 0.5, "{}", near.anchor);
}

#[test]
fn labels_stand_on_terrain_and_hide_behind_it() {
    let mut map = Map::new(&[point("Hut", 0.1, 0.0)], 9);
    map.relief = Some(|_, _| HEIGHT / 2.0);
    // Half as far away, it is twice as far from the middle.
    assert!((map.place()[0].anchor.x - 600.0).abs() < 1.0);

    let eye = Geodetic::from_degrees(0.0, 0.0, 500.0);
    map.view = View {
        direction: eye.enu_axes().x_axis,
        up: eye.up(),
        ..over(0.0, 0.0, 500.0)
    };
    map.relief = Some(|lon, _| if lon > 0.09 { 1500.0 } else { 0.0 });
    map.tiles = cut(&[point("Brink", 0.0902, 0.0), point("Hut", 0.3, 0.0)], 9);
    assert_eq!(map.texts(), ["Brink"]);
}

#[test]
fn a_hidden_feature_has_no_label_and_leaves_its_room() {
    let mut map = Map::new(&[point("First", 0.10, 0.1), point("Second", 0.12, 0.1)], 9);
    map.styles = vec![FeatureStyle::default(); 2];
    map.styles[0].visible = false;
    assert_eq!(map.texts(), ["Second"]);
}

#[test]
fn the_base_map_has_no_name_under_a_polygon() {
    let mut map = Map::new(&[square("", 0.2)], 9);
    map.base = cut(
        &[point("Under", 0.18, -0.1), point("Beside", -0.22, 0.1)],
        8,
    );
    assert_eq!(map.texts(), ["Beside"]);
    map.styles = vec![FeatureStyle::default()];
    map.styles[0].visible = false;
    assert_eq!(map.texts(), ["Beside", "Under"]);
}

#[test]
fn text_follows_a_line_and_reads_from_left_to_right() {
    for path in [[[0.05, 0.05], [0.25, 0.25]], [[0.25, 0.25], [0.05, 0.05]]] {
        let mut map = Map::new(&[line("Herengracht", path)], 9);
        let placed = map.place();
        assert_eq!(placed.len(), 1);
        let middles: Vec<_> = placed[0]
            .boxes
            .iter()
            .map(|it| it[0].midpoint(it[1]))
            .collect();
        assert!(middles.len() > 3 && middles.is_sorted_by(|a, b| a.x < b.x));
        // The line runs north-east through the middle of the picture.
        assert!(middles.iter().all(|at| (at.x + at.y - 800.0).abs() < 2.0));
    }
    let short = line("Herengracht", [[0.05, 0.05], [0.1, 0.05]]);
    assert!(Map::new(&[short], 9).texts().is_empty());
    let zigzag = (0..12).map(|n| [0.05 + 0.02 * f64::from(n), 0.05 + 0.04 * f64::from(n % 2)]);
    assert!(
        Map::new(&[line("Herengracht", zigzag)], 9)
            .texts()
            .is_empty()
    );
}

#[test]
fn a_long_line_repeats_its_name_at_a_distance() {
    let placed = Map::new(&[line("A7", [[-0.6, 0.1], [0.6, 0.1]])], 9).place();
    let mut xs: Vec<_> = placed.iter().map(|it| it.anchor.x).collect();
    xs.sort_by(f32::total_cmp);
    assert!(
        xs.len() >= 2 && xs.windows(2).all(|it| it[1] - it[0] >= 260.0),
        "{xs:?}"
    );
}

#[test]
fn every_script_is_shaped_with_glyphs_of_its_own() {
    // Letters, and the glyphs that they make: Arabic joins lam and alef, and Devanagari makes one
    // conjunct of k, virama and ssa.
    for (name, glyphs) in [
        ("Αθήνα", 5),
        ("北京市", 3),
        ("سلام", 3),
        ("क्ष", 1),
        ("חיפה", 4),
    ] {
        let mut map = Map::new(&[point(name, 0.1, 0.1)], 9);
        map.look.halo = 0.0;
        let corners = map.vertices().into_iter().step_by(6);
        let mut sprites: Vec<_> = corners.map(|it| it.texel.map(f32::to_bits)).collect();
        sprites.sort();
        // Letters that no font has would all be the same box.
        sprites.dedup();
        assert_eq!(sprites.len(), glyphs, "{name}");
    }
}

#[test]
fn text_gives_way_round_an_icon_which_a_field_may_name() {
    let features = [point("Star", 0.13, 0.1), point("Windmill", 0.1, 0.1)];
    let mut map = Map::new(&features, 9);
    (map.look.icon, map.look.icon_field) = (Some(Icon::Pin), Some("name".into()));
    let [star, pin] = <[_; 2]>::try_from(map.place()).unwrap();
    assert_eq!((star.icon, pin.icon), (Some(Icon::Star), Some(Icon::Pin)));
    assert!(star.boxes[1][0].x > star.anchor.x && pin.boxes[1][1].x < pin.anchor.x);
    assert!(pin.boxes[0][1].y <= pin.anchor.y);
}

#[test]
fn a_label_on_the_ground_has_the_box_of_its_foreshortened_picture() {
    let mut map = Map::new(&[point("Meadow", 0.0, 0.1)], 9);
    let upright = size(map.place()[0].boxes[0]);
    map.look.alignment = Alignment::Ground;
    assert!(size(map.place()[0].boxes[0]).distance(upright) < 0.5);
    // Looked at from 30° above the ground, it is half as high.
    let target = Geodetic::from_degrees(0.0, 0.1, 0.0);
    let back = target.enu_axes() * glam::DVec3::new(0.0, -(3f64.sqrt()), 1.0);
    (map.view.position, map.view.direction) = (target.to_ecef() + back * 2e4, -back);
    let lying = size(map.place()[0].boxes[0]);
    assert!((lying.y - upright.y / 2.0).abs() < 0.3, "{lying} {upright}");
    assert!((lying.x - upright.x).abs() < 1.5, "{lying} {upright}");
}
