//! What the factory wizard tells of a layer: its coordinate system, and the export that it would make.

use tegel_geo::{Crs, Region};
use tegel_sources::crs_in_use;

use super::{Later, Studio};
use crate::api::{CrsChoice, CrsFacts, Forecast, LayerId};
use crate::command_line::build_command;
use crate::{Problem, Result};

const LISTED_SYSTEMS: usize = 40;
/// Degrees by which data may overhang a system's area of use, as it does along borders and coasts.
const AREA_MARGIN: f64 = 1.0;

impl Studio {
    pub(crate) fn forecast(
        &mut self,
        layer: LayerId,
        output: String,
        tiles: Option<crate::export::TileOptions>,
    ) -> Result<Later<Forecast>> {
        let layer = self.layer(layer)?;
        let mut settings = layer.settings.clone();
        settings.tiles = tiles.unwrap_or_default();
        let command = build_command(layer.input.stored(), &settings, &output);
        let tiling = layer
            .opened
            .as_ref()
            .and_then(|opened| opened.source.tiling().cloned());
        Ok(Later::new(move || {
            Ok(Forecast {
                estimate: tiling.map(|tiling| tiling.estimate()),
                command,
            })
        }))
    }

    pub(crate) fn search_crs(&mut self, text: String) -> Result<Later<Vec<CrsChoice>>> {
        let choice = |entry: tegel_geo::CrsEntry| CrsChoice {
            code: format!("EPSG:{}", entry.code),
            name: entry.name.into(),
            area: entry.area_name.into(),
        };
        Ok(Later::new(move || {
            Ok(Crs::search(&text, LISTED_SYSTEMS)
                .into_iter()
                .map(choice)
                .collect())
        }))
    }

    pub(crate) fn describe_crs(&mut self, layer: LayerId) -> Result<Later<Option<CrsFacts>>> {
        let layer = self.layer(layer)?;
        let (info, recipe) = (
            layer.opened.as_ref().map(|opened| &opened.info),
            &layer.settings.recipe,
        );
        let text = recipe.crs.clone().or_else(|| info?.crs.clone());
        let (bounds, recipe) = (info.and_then(|info| info.bounds), recipe.clone());
        Ok(Later::new(move || {
            let Some((text, bounds)) = text.zip(bounds) else {
                return Ok(None);
            };
            let crs = Crs::parse(&text).map_err(Problem::new)?;
            let crs = crs_in_use(crs, &recipe)?;
            let centre = Region::from_degrees(bounds, 0.0, 0.0).centre();
            let [lon, lat, _] = centre.to_degrees();
            let used = crs.transformation(lon, lat);
            let outside = |area| Region::from_degrees(area, 0.0, 0.0).excess(centre);
            let margin = AREA_MARGIN.to_radians() * tegel_geo::ellipsoid::SEMI_MAJOR;
            Ok(Some(CrsFacts {
                name: crs.to_string(),
                transformation: used.name,
                accuracy: used.accuracy,
                heights: used.heights,
                astray: crs.area().is_some_and(|area| outside(area) > margin),
            }))
        }))
    }
}
