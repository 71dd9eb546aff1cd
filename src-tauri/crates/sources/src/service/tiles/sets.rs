//! The pyramids that a WMTS or OGC API Tiles keeps, in any tile matrix set.

use tegel_geo::Crs;
use tegel_ogc::{Kind, Layer, MatrixSet, Offer, Tiles, api, same_crs, wmts};

use super::{Origin, Sheet, Sheets, format};
use crate::{
    SourceError,
    service::{client::optional, opening::Choice},
};

/// Levels with less than this many metres to a pixel are listed only because the set has them.
const FINEST: f64 = 0.009;

/// One layer's tiles, and what was found out on the way to them.
struct Found {
    set: MatrixSet,
    template: String,
    bounds: Option<[f64; 4]>,
    others: Vec<String>,
}

fn liked(offer: Offer) -> &'static [&'static str] {
    match offer {
        Offer::VectorTiles => &["vector-tile", "mvt", "protobuf"],
        _ => &["image/png", "png", "jpeg", "jpg", "webp"],
    }
}

/// Which of the sets, each a name and a CRS, to take: the chosen one, else one in the system of
/// the layers under it, else Web Mercator.
fn pick(
    choice: &Choice,
    sets: &[(String, String)],
    under: Option<&str>,
) -> Result<usize, SourceError> {
    let in_system = |crs: &str| sets.iter().position(|(_, own)| same_crs(own, crs));
    let found = match (
        choice.options.matrix_set.as_deref(),
        under.or(choice.recipe.crs.as_deref()),
    ) {
        (Some(name), _) => sets.iter().position(|(own, _)| own == name),
        (None, Some(crs)) => in_system(crs),
        (None, None) => {
            let usual = sets.iter().position(|(name, _)| name == "WebMercatorQuad");
            usual
                .or(in_system("3857"))
                .or(in_system("4326"))
                .or((!sets.is_empty()).then_some(0))
        }
    };
    found.ok_or_else(|| {
        let listed: Vec<_> = sets.iter().map(|(name, crs)| format!("{name} ({crs})")).collect();
        SourceError::new("the layer has no tile matrix set that is the chosen one, in a known system, and in that of the other layers")
            .help(format!("open it alone, and choose with --matrix-set from: {}", listed.join(", ")))
    })
}

fn of_wmts(
    choice: &Choice,
    index: usize,
    layer: &Layer,
    under: Option<&str>,
) -> Result<Found, SourceError> {
    let usable: Vec<&Tiles> = layer
        .tiles()
        .iter()
        .filter(|tiles| !tiles.set.matrices.is_empty())
        .collect();
    let sets: Vec<_> = usable
        .iter()
        .map(|tiles| (tiles.set.id.clone(), tiles.set.crs.clone()))
        .collect();
    let tiles = usable[pick(choice, &sets, under)?];
    let offered: Vec<&str> = layer
        .formats
        .iter()
        .chain(tiles.templates.iter().map(|(format, _)| format))
        .map(String::as_str)
        .collect();
    let request = wmts::GetTile {
        layer,
        tiles,
        format: format(
            &offered,
            choice.options.format.as_deref(),
            liked(choice.offer),
        )?,
        style: choice.style(index),
        time: choice.options.time.as_deref(),
    };
    // Queries go where the capabilities came from, which is known to be reached.
    let takes_queries =
        choice.connection.service.endpoint.is_some() && !choice.connection.address.is_document();
    Ok(Found {
        template: request.template(&choice.endpoint, takes_queries),
        set: tiles.set.clone(),
        bounds: layer.bounds,
        others: sets.into_iter().map(|(name, _)| name).collect(),
    })
}

async fn of_api(choice: &Choice, layer: &Layer, under: Option<&str>) -> Result<Found, SourceError> {
    let client = &choice.connection.client;
    let list = layer
        .link_to(choice.offer)
        .ok_or_else(|| SourceError::new("the link to its tiles is no URL"))?;
    let mut all = client.document(&list).await?.tile_sets();
    let system = |set: &api::TileSet| {
        set.crs
            .clone()
            .or(set.well_known.as_ref().map(|known| known.crs.clone()))
    };
    let sets: Vec<_> = all
        .iter()
        .map(|set| (set.name.clone(), system(set).unwrap_or_default()))
        .collect();
    let mut chosen = all.swap_remove(pick(choice, &sets, under)?);
    if let Some(url) = chosen.link("self")
        && let Some(full) =
            optional(client.document(&url).await)?.and_then(|document| document.tile_sets().pop())
    {
        chosen.complete(full);
    }
    let mut set = match chosen.well_known.clone() {
        Some(known) => known,
        None => {
            let usual = || api::below(&choice.endpoint, &["tileMatrixSets", &chosen.name]);
            api::matrix_set(
                &client
                    .document(&chosen.link("tiling-scheme").unwrap_or_else(usual))
                    .await?,
            )?
        }
    };
    if let Some(url) = chosen.tile_json()
        && let Some([first, last]) = optional(client.document(&url).await)?
            .as_ref()
            .and_then(api::zooms)
    {
        set.matrices.retain(|matrix| {
            matrix
                .id
                .parse()
                .map_or(true, |zoom| (first..=last).contains(&zoom))
        });
    }
    let tiles = chosen.tiles(set);
    let offered: Vec<&str> = tiles
        .templates
        .iter()
        .map(|(format, _)| &**format)
        .collect();
    let format = if offered == [""] {
        ""
    } else {
        format(
            &offered,
            choice.options.format.as_deref(),
            liked(choice.offer),
        )?
    };
    let mut template = tiles
        .templates
        .iter()
        .find(|(own, _)| own == format)
        .map(|(_, template)| template.clone())
        .unwrap_or_default();
    if let Some(time) = &choice.options.time {
        let time = percent_encoding::utf8_percent_encode(time, percent_encoding::NON_ALPHANUMERIC);
        template += &format!(
            "{}datetime={time}",
            if template.contains('?') { '&' } else { '?' }
        );
    }
    Ok(Found {
        set: tiles.set,
        template,
        bounds: layer.bounds.or(chosen.bounds),
        others: sets.into_iter().map(|(name, _)| name).collect(),
    })
}

pub(super) async fn sheets(choice: &Choice) -> Result<Sheets, SourceError> {
    let mut found: Vec<Found> = Vec::new();
    for (index, layer) in choice.layers.iter().enumerate() {
        let under = found.first().map(|first| &*first.set.crs);
        let own = match choice.connection.service.kind {
            Kind::OgcApi => of_api(choice, layer, under).await?,
            _ => of_wmts(choice, index, layer, under)?,
        };
        if under.is_some_and(|crs| !same_crs(crs, &own.set.crs)) {
            return Err(SourceError::new(
                "these layers' tiles are in different coordinate systems",
            )
            .help("open them one at a time"));
        }
        found.push(own);
    }
    let (first, mut info) = (&found[0], choice.info());
    let (crs, bounds) = (
        Crs::parse(&first.set.crs).map_err(SourceError::new)?,
        info.bounds.or(first.bounds),
    );
    info.crs = Some(first.set.crs.clone());
    if let Some(service) = &mut info.service {
        service.matrix_sets.clone_from(&first.others);
    }
    let sheet = |Found {
                     mut set, template, ..
                 }| {
        set.matrices
            .retain(|matrix| matrix.cell * MatrixSet::metres_per_unit(&crs) >= FINEST);
        if set.matrices.is_empty() {
            return Err(SourceError::new(format!(
                "the tile matrix set {:?} has no usable level",
                set.id
            ))
            .help("choose another with --matrix-set"));
        }
        Ok(Sheet {
            origin: Origin::Template(template),
            matrices: set.matrices,
        })
    };
    let sheets = found.into_iter().map(sheet).collect::<Result<_, _>>()?;
    Sheets::new(choice, crs, sheets, bounds, info)
}
