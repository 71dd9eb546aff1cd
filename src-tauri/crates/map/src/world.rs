//! The countries of Natural Earth, built in. `data/README.md` describes the files.

use std::sync::{LazyLock, OnceLock};

use serde_json::Value;
use tegel_geo::rings;

use crate::cut::{Position, corners};
use crate::mvt::wire::{take_number, unzigzag};
use crate::{Figure, TileAddress, TileBuilder, VectorTile};

/// The credit that goes with the data.
pub const CREDIT: &str = "Natural Earth";
/// The layer of polygons, with the properties `name` and `code` (ISO 3166-1 numeric).
pub const COUNTRIES: &str = "countries";
/// The layer of lines that two countries share.
pub const BORDERS: &str = "borders";

/// The first zoom that has the finest scale.
pub const FINE_FROM: u32 = 4;

/// How detailed the outlines are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// 1:110 million.
    Coarse,
    /// 1:50 million.
    Medium,
    /// 1:10 million.
    Fine,
}

static ATLASES: [LazyLock<Atlas>; 3] = [
    LazyLock::new(|| Atlas::open(include_bytes!("../data/countries-110m.bin"))),
    LazyLock::new(|| Atlas::open(include_bytes!("../data/countries-50m.bin"))),
    LazyLock::new(|| Atlas::open(include_bytes!("../data/countries-10m.bin"))),
];

struct Atlas {
    /// The size of a step in degrees east and north, then where they count from.
    transform: [f64; 4],
    arcs: Vec<&'static [u8]>,
    countries: Vec<Country>,
    borders: Vec<(i64, OnceLock<Figure>)>,
}

struct Country {
    name: &'static str,
    code: &'static str,
    polygons: Vec<Vec<Vec<i64>>>,
    /// West, south, east and north of each polygon.
    reach: OnceLock<Vec<[Position; 2]>>,
    figure: OnceLock<Figure>,
}

struct Reader(&'static [u8]);

impl Reader {
    fn number(&mut self) -> u64 {
        take_number(&mut self.0).unwrap_or_default()
    }

    fn bytes(&mut self) -> &'static [u8] {
        let length = self.number() as usize;
        self.0.split_off(..length).unwrap_or_default()
    }

    fn text(&mut self) -> &'static str {
        str::from_utf8(self.bytes()).unwrap_or_default()
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.number()).map(|_| item(self)).collect()
    }
}

impl Atlas {
    fn open(bytes: &'static [u8]) -> Self {
        let (header, rest) = bytes.split_at(32);
        let mut reader = Reader(rest);
        let ring = |reader: &mut Reader| reader.list(|reader| unzigzag(reader.number()));
        Self {
            transform: [0, 1, 2, 3].map(|index| f64::from_le_bytes(header.as_chunks().0[index])),
            arcs: reader.list(Reader::bytes),
            countries: reader.list(|reader| Country {
                name: reader.text(),
                code: reader.text(),
                polygons: reader.list(|reader| reader.list(ring)),
                reach: OnceLock::new(),
                figure: OnceLock::new(),
            }),
            borders: reader.list(|reader| (reader.number() as i64, OnceLock::new())),
        }
    }

    /// The arcs joined, in degrees.
    fn path(&self, arcs: &[i64]) -> Vec<Position> {
        let ([across, up, west, south], mut path) = (self.transform, Vec::new());
        for &arc in arcs {
            path.pop();
            let (mut steps, start) = (Reader(self.arcs[arc.max(!arc) as usize]), path.len());
            let (mut x, mut y) = (0, 0);
            while !steps.0.is_empty() {
                x += unzigzag(steps.number());
                y += unzigzag(steps.number());
                path.push([west + x as f64 * across, south + y as f64 * up]);
            }
            if arc < 0 {
                path[start..].reverse();
            }
        }
        path
    }

    fn ring(&self, arcs: &[i64]) -> Vec<Position> {
        let mut ring = self.path(arcs);
        rings::unwrap(&mut ring);
        rings::close_over_pole(&mut ring);
        ring
    }

    /// Whether a country comes near a tile. It spares projecting those that do not.
    fn is_near(&self, country: &Country, address: TileAddress) -> bool {
        let [west, south, east, north] = address.bounds();
        let margin = (east - west) / 32.0;
        let reach = country.reach.get_or_init(|| {
            let outlines = country.polygons.iter().filter_map(|rings| rings.first());
            outlines.map(|arcs| corners(&self.ring(arcs))).collect()
        });
        reach.iter().any(|[low, high]| {
            let meets = |turn| low[0] + turn <= east + margin && high[0] + turn >= west - margin;
            low[1] <= north + margin
                && high[1] >= south - margin
                && [0.0, -360.0, 360.0].into_iter().any(meets)
        })
    }

    fn figure<'a>(&self, country: &'a Country) -> &'a Figure {
        country.figure.get_or_init(|| {
            let mut figure = Figure::straight();
            for rings in &country.polygons {
                figure.polygon(rings.iter().map(|arcs| self.ring(arcs)));
            }
            figure
        })
    }
}

/// One tile of the map, at the scale that suits its zoom.
pub fn tile(address: TileAddress) -> VectorTile {
    let scale = match address.z {
        0 => Scale::Coarse,
        1..FINE_FROM => Scale::Medium,
        _ => Scale::Fine,
    } as usize;
    let (atlas, mut builder) = (&*ATLASES[scale], TileBuilder::new(address));
    builder.reaching_poles().layer(COUNTRIES);
    for country in &atlas.countries {
        if !atlas.is_near(country, address) {
            continue;
        }
        let figure = atlas.figure(country);
        // A name stays in its place as the scale changes.
        let coarser = ATLASES[..scale].iter().find_map(|atlas| {
            let same = atlas.countries.iter().find(|it| it.name == country.name)?;
            Some(atlas.figure(same))
        });
        figure.anchor_as(coarser.unwrap_or(figure));
        let code = Some(country.code).filter(|code| !code.is_empty());
        let properties = [("name", country.name.into()), ("code", code.into())];
        builder.add(country.name.into(), properties, figure);
    }
    builder.layer(BORDERS);
    for (arc, figure) in &atlas.borders {
        let figure = figure.get_or_init(|| {
            let mut figure = Figure::straight();
            figure.line(atlas.path(&[*arc]));
            figure
        });
        builder.add::<&str>(Value::Null, [], figure);
    }
    builder.finish()
}

/// Every country as tile 0/0/0, rounded to its units but not simplified.
pub fn countries(scale: Scale) -> VectorTile {
    let (atlas, mut builder) = (
        &*ATLASES[scale as usize],
        TileBuilder::new(TileAddress::ROOT),
    );
    builder.layer(COUNTRIES).tolerance(0.0);
    for country in &atlas.countries {
        let properties = [("name", country.name.into())];
        builder.add(country.name.into(), properties, atlas.figure(country));
    }
    builder.finish()
}
