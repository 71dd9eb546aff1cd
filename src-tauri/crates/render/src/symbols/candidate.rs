//! The symbols that ask for room in a frame, and the order in which they get it.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use glam::{DVec3, Vec2};
use tegel_content::Property;
use tegel_map::{Icon, Site, SiteKind};

use super::scene::{Scene, Seen};
use super::{SymbolLayer, SymbolTile};
use crate::FeatureStyle;

/// Symbols this many pixels off the screen are placed too, so that they slide into view.
const MARGIN: f32 = 120.0;
/// A symbol within this many pixels of where the same one stood is that one, from another tile.
const DRIFT: f64 = 6.0;
/// A symbol that is shown stays until its feature is this much smaller than a new one's must be.
const SLACK: f32 = 0.8;

/// The base map has no names where the eye is lower over the horizon than this, as a sine.
const LIMB: f64 = 0.25;
/// What the common schemas of street maps call their layers of small places.
const MINOR_LAYERS: [&str; 6] = [
    "poi",
    "pois",
    "poi_label",
    "housenumber",
    "housenum_label",
    "addresses",
];

/// The symbols of the frame before, by [`Candidate::key`]: where each stood, and on which side of
/// its point.
pub(super) type Memory = HashMap<u64, Vec<(DVec3, u8)>>;

pub(super) struct Candidate<'a> {
    pub tile: &'a SymbolTile<'a>,
    pub site: &'a Site,
    pub seen: Seen,
    pub text: Cow<'a, str>,
    pub icon: Option<Icon>,
    pub style: FeatureStyle,
    /// The same for what reads the same in one layer.
    pub key: u64,
    /// Its side in the frame before, if it was shown.
    pub held: Option<u8>,
    /// Whether it is a shop, a house number or the like on a street map, which has thousands.
    pub is_minor: bool,
    priority: f64,
    /// Metres.
    size: f32,
}

pub(super) fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

pub(super) fn text(value: Property<'_>) -> Cow<'_, str> {
    match value {
        Property::Null => "".into(),
        Property::Text(text) => text.trim().into(),
        Property::Float(number) => number.to_string().into(),
        other => other.to_json().to_string().into(),
    }
}

fn is_minor(tile: &SymbolTile, site: &Site) -> bool {
    let table = tile.features.locate(site.feature).map(|(table, _)| table);
    let layer = table.and_then(|table| table.class.as_deref());
    tile.features.tables().len() > 1 && layer.is_some_and(|name| MINOR_LAYERS.contains(&name))
}

impl<'a> Candidate<'a> {
    fn new(
        scene: &Scene,
        layer: &SymbolLayer,
        tile: &'a SymbolTile<'a>,
        site: &'a Site,
        memory: &Memory,
    ) -> Option<Self> {
        let style = tile
            .styles
            .get(site.feature as usize)
            .copied()
            .unwrap_or_default();
        let property = |field: &Option<String>| match field {
            Some(name) => tile.features.property(site.feature, name),
            None => Property::Null,
        };
        let look = layer.look;
        let named = match property(&look.icon_field) {
            Property::Text(name) => Icon::named(name),
            _ => None,
        };
        let (text, icon) = (text(property(&look.label)), named.or(look.icon));
        if !style.visible || style.color[3] == 0 || text.is_empty() && icon.is_none() {
            return None;
        }
        let (seen, margin) = (scene.site(site)?, MARGIN * scene.ratio);
        if seen.pixel.cmplt(Vec2::splat(-margin)).any()
            || seen.pixel.cmpgt(scene.size + margin).any()
        {
            return None;
        }
        if layer.is_base && seen.facing < LIMB {
            return None;
        }
        let key = hash((layer.id, &text, icon, std::mem::discriminant(&site.kind)));
        let drift = DRIFT * f64::from(scene.ratio) / seen.scale;
        let mut earlier = memory.get(&key).into_iter().flatten();
        let held = earlier.find(|(position, _)| position.distance(site.position) < drift);

        let (em, letters) = (
            font_size(layer, scene),
            text.chars().take(40).count() as f32,
        );
        let (size, least) = match site.kind {
            SiteKind::Point => (0.0, 0.0),
            // A name may overhang its polygon, but not dwarf it. Near the limb it must wait.
            SiteKind::Area { size } => {
                let slant = match scene.has_relief() {
                    true => 1.0,
                    false => (2.0 * seen.facing as f32).clamp(0.01, 1.0),
                };
                (size, em * (0.6 + 0.14 * letters.min(8.0)) / slant)
            }
            SiteKind::Line { size, .. } => (size, em * (1.0 + 0.3 * letters)),
        };
        let least = if held.is_some() { SLACK * least } else { least };
        (size * seen.scale as f32 >= least).then(|| Self {
            priority: property(&look.priority).as_f64().unwrap_or(f64::MIN),
            is_minor: is_minor(tile, site),
            held: held.map(|&(_, side)| side),
            tile,
            site,
            seen,
            text,
            icon,
            style,
            key,
            size,
        })
    }
}

/// In device pixels.
pub(super) fn font_size(layer: &SymbolLayer, scene: &Scene) -> f32 {
    (layer.look.size as f32).clamp(6.0, 72.0) * scene.ratio
}

/// A layer's candidates: by priority; then those that were shown, so that they stay; then points,
/// and polygons and lines from the largest down, and minor places last; then in the order of the source.
pub(super) fn gather<'a>(
    scene: &Scene,
    layer: &'a SymbolLayer<'a>,
    memory: &Memory,
) -> Vec<Candidate<'a>> {
    let mut tiles: Vec<_> = layer.tiles.iter().collect();
    tiles.sort_by_key(|tile| tile.sites.address());
    let mut candidates = Vec::new();
    for tile in tiles {
        let sites = tile.sites.all().iter();
        candidates
            .extend(sites.filter_map(|site| Candidate::new(scene, layer, tile, site, memory)));
    }
    let order = |it: &Candidate| match it.site.kind {
        _ if it.is_minor => (it.held.is_none(), 3),
        SiteKind::Point => (it.held.is_none(), 0),
        SiteKind::Area { .. } => (it.held.is_none(), 1),
        SiteKind::Line { .. } => (it.held.is_none(), 2),
    };
    candidates.sort_by(|a, b| {
        (b.priority.total_cmp(&a.priority))
            .then_with(|| order(a).cmp(&order(b)))
            .then(b.size.total_cmp(&a.size))
            .then(a.site.feature.cmp(&b.site.feature))
    });
    candidates
}
