//! Vector tiles cut from an import's features when they are asked for.

use std::{
    collections::HashMap,
    ops::{ControlFlow, RangeInclusive},
    sync::Arc,
};

use parking_lot::Mutex;
use serde_json::{Map, Value};
use tegel_map::{
    BUFFER, EXTENT, Figure, TileAddress, TileBuilder, VectorTile,
    mercator::{MAX_LATITUDE, unproject},
};
use tegel_tiler::{FlatFeature, Footprint, Footprints, Tiling};

use super::thinning::thin;
use crate::{Answer, SourceError, VectorTiles, workers};

/// The last zoom that is drawn. A tile's unit is a millimetre there.
pub(super) const DEEPEST: u32 = 22;
/// A feature with this many positions is kept once it is projected, as many tiles may need it.
const LARGE: usize = 256;
/// Kept features are forgotten when they hold more positions than this, some 100 MB.
const MOST_KEPT: usize = 5_000_000;

/// A feature on the map.
struct Prepared {
    id: String,
    ordinal: u32,
    properties: Map<String, Value>,
    figure: Figure,
}

impl From<FlatFeature> for Prepared {
    fn from(feature: FlatFeature) -> Self {
        let mut figure = Figure::default();
        figure.points(feature.points);
        feature.lines.into_iter().for_each(|it| figure.line(it));
        (feature.polygons.into_iter()).for_each(|it| figure.polygon(it));
        Self {
            id: feature.id,
            ordinal: feature.ordinal,
            properties: feature.properties,
            figure,
        }
    }
}

impl Prepared {
    /// The name under which its id can be a property, unless it has none or that is one already.
    fn id_property(&self) -> Option<&'static str> {
        match self.properties.get("id") {
            _ if self.id == format!("#{}", self.ordinal) => None,
            None => Some("id"),
            Some(Value::String(same)) if *same == self.id => None,
            Some(_) => Some("_id"),
        }
    }
}

/// What the features of a tile have as ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ids {
    /// Those that queries give.
    Texts,
    /// The same as whole numbers, which is all that MVT can hold.
    Numbers,
    /// Their places in the source, from 1. An id of their own becomes a property.
    Ordinals,
}

#[derive(Default)]
struct Kept {
    features: HashMap<u32, Arc<Prepared>>,
    positions: usize,
}

/// A tiling's features as one layer of vector tiles. Clones share their index.
#[derive(Clone)]
pub struct FeatureTiles {
    name: Arc<str>,
    index: Arc<Footprints>,
    bounds: [f64; 4],
    kept: Arc<Mutex<Kept>>,
}

/// A tile and its buffer in degrees.
fn reach(address: TileAddress) -> [f64; 4] {
    let [west, north] = unproject(address.world([-BUFFER; 2]));
    let [east, south] = unproject(address.world([EXTENT + BUFFER; 2]));
    let to_pole = |lat: f64| {
        if lat.abs() > MAX_LATITUDE {
            90f64.copysign(lat)
        } else {
            lat
        }
    };
    [west, to_pole(south), east, to_pole(north)]
}

/// The area of the features, with a little room round it.
fn bounds_of(index: &Footprints) -> Option<[f64; 4]> {
    // Longitudes twice: as they are, and with the western hemisphere moved east of the other.
    let both = index.all().map(|Footprint { bounds, .. }| {
        let [west, south, east, north] = bounds;
        let turn = if west + east < 0.0 { 360.0 } else { 0.0 };
        [west, west + turn, south, -east, -east - turn, -north]
    });
    let least = both.reduce(|a, b| std::array::from_fn(|side| a[side].min(b[side])))?;
    let choice = usize::from(least[1] + least[4] > least[0] + least[3] + 1e-6);
    let [west, south, east, north] = [least[choice], least[2], -least[3 + choice], -least[5]];
    let room = (0.01 * (east - west).max(north - south)).max(1e-4);
    let wrap = |lon: f64| (lon + 180.0).rem_euclid(360.0) - 180.0;
    let (south, north) = ((south - room).max(-90.0), (north + room).min(90.0));
    Some(match east - west + 2.0 * room {
        300.0.. => [-180.0, south, 180.0, north],
        _ => [wrap(west - room), south, wrap(east + room), north],
    })
}

impl FeatureTiles {
    /// The features that a tiling keeps, as a layer called `name`; `None` if it has none.
    pub fn of(tiling: &Tiling, name: &str) -> Option<Self> {
        let index = Footprints::of(tiling)?;
        Some(Self {
            name: name.into(),
            bounds: bounds_of(&index)?,
            index: Arc::new(index),
            kept: Arc::default(),
        })
    }

    /// Its index.
    pub fn footprints(&self) -> &Footprints {
        &self.index
    }

    /// How many features lie wholly past the ends of Web Mercator.
    pub fn beyond_the_map(&self) -> usize {
        let is_beyond =
            |it: &Footprint| it.bounds[1] > MAX_LATITUDE || it.bounds[3] < -MAX_LATITUDE;
        self.index.all().filter(is_beyond).count()
    }

    /// Says how many features lie past the ends of Web Mercator, and their `fate`.
    pub fn warning(&self, fate: &str) -> Option<String> {
        let (beyond, all) = (self.beyond_the_map(), self.index.all().len());
        (beyond > 0).then(|| {
            format!("{beyond} of {all} features lie beyond latitude 85.05°, where Web Mercator ends; {fate}")
        })
    }

    /// The features at ascending places, in the order of the source.
    fn prepare(&self, mut places: Vec<u32>) -> Result<Vec<Arc<Prepared>>, SourceError> {
        let mut features = Vec::with_capacity(places.len());
        let kept = self.kept.lock();
        places.retain(|place| {
            let known = kept.features.get(place);
            features.extend(known.cloned());
            known.is_none()
        });
        drop(kept);
        for (place, feature) in places.iter().zip(self.index.read(&places)?) {
            let feature = Arc::new(Prepared::from(feature));
            let positions = feature.figure.positions();
            if positions >= LARGE {
                let mut kept = self.kept.lock();
                if kept.positions > MOST_KEPT {
                    *kept = Kept::default();
                }
                kept.positions += positions;
                kept.features.insert(*place, feature.clone());
            }
            features.push(feature);
        }
        features.sort_unstable_by_key(|feature| feature.ordinal);
        Ok(features)
    }

    /// The property that [`Ids::Ordinals`] adds, going by the first feature.
    pub fn id_property(&self) -> Result<Option<&'static str>, SourceError> {
        let first = self.prepare(self.index.all().take(1).map(|it| it.place).collect())?;
        Ok(first.first().and_then(|feature| feature.id_property()))
    }

    fn found_in(&self, address: TileAddress) -> Vec<Footprint> {
        let mut found = Vec::new();
        let _ = self.index.visit(reach(address), &mut |footprint| {
            found.push(footprint);
            ControlFlow::Continue(())
        });
        found
    }

    /// Whether a tile that was cut empty may have features at a deeper zoom.
    pub fn has_specks(&self, address: TileAddress) -> Result<bool, SourceError> {
        let places = self.found_in(address).into_iter().map(|it| it.place);
        let features = self.prepare(places.collect())?;
        Ok(features.iter().any(|it| it.figure.passes(address)))
    }

    /// Cuts a tile on this thread. Unless it is to be `whole`, a crowd is thinned.
    pub fn cut(
        &self,
        address: TileAddress,
        whole: bool,
        ids: Ids,
    ) -> Result<VectorTile, SourceError> {
        self.cut_into(TileBuilder::new(address), address, whole, ids)
    }

    fn cut_into(
        &self,
        mut builder: TileBuilder,
        address: TileAddress,
        whole: bool,
        ids: Ids,
    ) -> Result<VectorTile, SourceError> {
        let found = self.found_in(address);
        let places = match whole {
            true => found.iter().map(|footprint| footprint.place).collect(),
            false => thin(&found, address),
        };
        builder.layer(&self.name);
        for feature in self.prepare(places)? {
            let id = match ids {
                Ids::Texts => feature.id.as_str().into(),
                Ids::Numbers => feature.id.parse::<u64>().ok().into(),
                Ids::Ordinals => (u64::from(feature.ordinal) + 1).into(),
            };
            let own = feature.id_property().filter(|_| ids == Ids::Ordinals);
            let properties = feature.properties.iter();
            let properties = properties.map(|(name, value)| (name.as_str(), value.clone()));
            let properties = own
                .map(|name| (name, feature.id.as_str().into()))
                .into_iter()
                .chain(properties);
            builder.add(id, properties, &feature.figure);
        }
        Ok(builder.finish())
    }
}

impl VectorTiles for FeatureTiles {
    fn zooms(&self) -> RangeInclusive<u32> {
        0..=DEEPEST
    }

    fn bounds(&self) -> [f64; 4] {
        self.bounds
    }

    fn tile(&self, address: TileAddress) -> Answer<'_, VectorTile> {
        let this = self.clone();
        let mut builder = TileBuilder::new(address);
        builder.reaching_poles();
        let cut = move || this.cut_into(builder, address, false, Ids::Texts);
        Box::pin(workers::preview(cut))
    }

    fn holds(&self, address: TileAddress) -> bool {
        let mut stop = |_| ControlFlow::Break(());
        self.index.visit(reach(address), &mut stop).is_break()
    }
}
