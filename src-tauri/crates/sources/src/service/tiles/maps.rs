//! A WMS or an OGC API map, which draws any area, asked for on a grid so that replies can be kept.

use tegel_geo::Crs;
use tegel_ogc::{Kind, Layer, Matrix, MatrixSet, api, is_north_first, wms};
use tegel_raster::{MERCATOR_LIMIT, TILE_SIDE};

use super::{Origin, Sheet, Sheets, format, padded, projected};
use crate::{
    SourceError, SourceErrorKind,
    service::{Axes, opening::Choice},
};

/// Metres in a pixel of the finest level, at least.
const FINEST: f64 = 0.05;
/// Some servers reckon scale at 72 dots to the inch, not 90.7, and so reach a limit this much sooner.
const SCALE_DOUBT: f64 = 1.27;
/// Pixels by which what is drawn may reach past a layer's extent.
const OVERHANG: f64 = 32.0;

/// Web Mercator shows as it is drawn; degrees reach the poles; anything else has to be warped.
fn system(choice: &Choice) -> Result<(String, Crs), SourceError> {
    let (first, is_api) = (
        &choice.layers[0],
        choice.connection.service.kind == Kind::OgcApi,
    );
    let shared = |crs: &str| {
        let spelling = first.spelling_of(crs)?;
        let is_shared = choice
            .layers
            .iter()
            .all(|layer| layer.spelling_of(spelling).is_some());
        Some((
            spelling.to_owned(),
            Crs::parse(spelling).ok().filter(|_| is_shared)?,
        ))
    };
    let is_polar =
        choice
            .layers
            .iter()
            .filter_map(|layer| layer.bounds)
            .all(|[_, south, _, north]| {
                south > MERCATOR_LIMIT - 25.0 && north > MERCATOR_LIMIT
                    || north < 25.0 - MERCATOR_LIMIT && south < -MERCATOR_LIMIT
            });
    let liked: &[&str] = match () {
        // A collection's systems may be those of its features only.
        () if is_api => &[api::CRS84],
        () if is_polar && first.bounds.is_some() => &["EPSG:4326"],
        () => &["EPSG:3857", "EPSG:4326"],
    };
    let found = match choice.recipe.crs.as_deref() {
        Some(own) => {
            shared(own).or_else(|| Some((first.crs.first()?.clone(), Crs::parse(own).ok()?)))
        }
        None => liked
            .iter()
            .copied()
            .chain(first.systems())
            .find_map(shared),
    };
    found.ok_or_else(|| {
        let error = SourceError::new(format!(
            "the layers share no coordinate system that is known; the first has: {}",
            first.crs.join(", ")
        ));
        SourceError {
            kind: SourceErrorKind::NeedsCrs,
            ..error.help("open them one at a time, or define that first system with --crs")
        }
    })
}

/// The levels of a grid over `bounds` at which any of `layers` is drawn.
fn matrices(
    crs: &Crs,
    bounds: [f64; 4],
    layers: &[Layer],
    max_size: [Option<u32>; 2],
) -> Option<Vec<Matrix>> {
    let area = projected(crs, bounds)?;
    let (origin, side, rows) = match crs.code() {
        Some(3857) => MatrixSet::well_known("WebMercatorQuad")
            .map(|set| (set.matrices[0].origin, set.matrices[0].span()[0], 1.0))?,
        _ if crs.is_geographic() => ([-180.0, 90.0], 360.0, 0.5),
        _ => {
            // A power of two, so that every tile's corners are round numbers.
            let side = libm::exp2(
                libm::log2(1.25 * (area[2] - area[0]).max(area[3] - area[1]).max(1.0)).ceil(),
            );
            (
                [
                    (area[0].midpoint(area[2]) - side / 2.0).round(),
                    (area[1].midpoint(area[3]) + side / 2.0).round(),
                ],
                side,
                1.0,
            )
        }
    };
    let tile = max_size.map(|most| {
        most.map_or(TILE_SIDE as u32, |most| {
            1 << most.clamp(16, TILE_SIDE as u32).ilog2()
        })
    });
    let matrix = |level: u32| {
        let pixels = TILE_SIDE as f64 * libm::exp2(level.into());
        let size = [
            pixels / f64::from(tile[0]),
            rows * pixels / f64::from(tile[1]),
        ];
        let mut matrix = Matrix::new(
            level.to_string(),
            side / pixels,
            origin,
            tile,
            size.map(|tiles| tiles as u32),
        );
        let reach = OVERHANG * matrix.cell;
        matrix.limits = matrix.range([
            area[0] - reach,
            area[1] - reach,
            area[2] + reach,
            area[3] + reach,
        ])?;
        Some(matrix)
    };
    // In degrees, the first level would reach past a pole.
    let levels = (u32::from(rows < 1.0)..28).filter_map(matrix);
    let all: Vec<_> = levels
        .filter(|matrix| matrix.cell * MatrixSet::metres_per_unit(crs) >= FINEST)
        .collect();
    let shows = |matrix: &Matrix, doubt: f64| {
        let scale = matrix.cell / MatrixSet::cell_at(crs, 1.0);
        let is_within = |[least, most]: [Option<f64>; 2]| {
            least.is_none_or(|least| scale >= doubt * least) && most.is_none_or(|most| scale < most)
        };
        layers.iter().any(|layer| is_within(layer.scales))
    };
    let drawn = |doubt| {
        all.iter()
            .filter(|matrix| shows(matrix, doubt))
            .cloned()
            .collect::<Vec<_>>()
    };
    [drawn(SCALE_DOUBT), drawn(1.0), all.clone()]
        .into_iter()
        .find(|matrices| !matrices.is_empty())
}

pub(super) fn sheets(choice: &Choice) -> Result<Sheets, SourceError> {
    let (service, options, mut info) = (&choice.connection.service, &choice.options, choice.info());
    let (spelling, crs) = system(choice)?;
    let bounds = info
        .bounds
        .map(padded)
        .or(crs.area())
        .unwrap_or([-180.0, -90.0, 180.0, 90.0]);
    let matrices = matrices(&crs, bounds, &choice.layers, service.max_size).ok_or_else(|| {
        SourceError::new(format!("the layer's extent has no place in {crs}"))
            .help("choose another of its systems with --crs")
    })?;
    let north_first = |by_rule| options.axes.map_or(by_rule, |axes| axes == Axes::Yx);
    let at_once = if service.kind == Kind::Wms {
        service.max_layers.unwrap_or(usize::MAX)
    } else {
        1
    };
    let numbered: Vec<_> = choice.layers.iter().enumerate().collect();
    let origin = |layers: &[(usize, &Layer)]| -> Result<Origin, SourceError> {
        let (index, first) = layers[0];
        if service.kind == Kind::OgcApi {
            let map = api::GetMap::address(first, choice.style(index))
                .ok_or_else(|| SourceError::new("the link to its map is no URL"))?;
            let north_first = north_first(is_north_first(&spelling));
            return Ok(Origin::Map(api::GetMap {
                map,
                crs: spelling.clone(),
                north_first,
                time: options.time.clone(),
            }));
        }
        let offered: Vec<_> = first.formats.iter().map(String::as_str).collect();
        Ok(Origin::Wms(wms::GetMap {
            endpoint: choice.endpoint.clone(),
            version: service.version.clone(),
            layers: layers.iter().map(|(_, layer)| layer.name.clone()).collect(),
            styles: layers
                .iter()
                .map(|(index, _)| choice.style(*index).unwrap_or_default().into())
                .collect(),
            crs: spelling.clone(),
            north_first: north_first(wms::is_north_first(&service.version, &spelling)),
            format: if offered.is_empty() {
                "image/png"
            } else {
                format(
                    &offered,
                    options.format.as_deref(),
                    &["image/png", "png", "webp", "jpeg"],
                )?
            }
            .into(),
            // A dimension without a default must be given a value.
            time: options.time.clone().or_else(|| {
                let time = layers.iter().find_map(|(_, layer)| {
                    layer.time.as_ref().filter(|time| time.default.is_none())
                })?;
                let last = time.values.last()?;
                Some(last.split('/').nth(1).unwrap_or(last).into())
            }),
        }))
    };
    let sheet = |layers| {
        Ok(Sheet {
            origin: origin(layers)?,
            matrices: matrices.clone(),
        })
    };
    let sheets = numbered
        .chunks(at_once)
        .map(sheet)
        .collect::<Result<_, SourceError>>()?;
    let most: Option<Vec<f64>> = choice.layers.iter().map(|layer| layer.scales[1]).collect();
    if let Some(most) = most
        .and_then(|scales| scales.into_iter().reduce(f64::max))
        .filter(|most| *most < 5e6)
    {
        info.warnings.push(format!(
            "the server draws this only at scales of 1:{most:.0} and larger; come closer to see it"
        ));
    }
    info.crs = Some(spelling);
    Sheets::new(choice, crs, sheets, Some(bounds), info)
}
