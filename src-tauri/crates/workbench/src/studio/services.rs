//! What the studio asks of a layer's service: its layers and legends, an export's size, and what
//! lies under a click.

use std::sync::Arc;

use base64::{Engine, prelude::BASE64_STANDARD};
use glam::DVec3;
use tegel_geo::Geodetic;
use tegel_raster::ImageFormat;
use tegel_render::{Marker, Overlay};
use tegel_sources::{Download, Identified, ServiceInfo, Source, TileSetFactory};

use super::{Later, Studio};
use crate::Result;
use crate::api::LayerId;
use crate::picture::Palette;
use crate::runtime::runtime;

crate::api::wire! {
    /// A place that was clicked.
    #[derive(Copy)]
    pub struct Spot {
        /// Longitude and latitude.
        pub degrees: [f64; 2],
        /// Metres above the ellipsoid.
        pub height: f64,
        /// The ground distance of one CSS pixel there.
        pub metres: f64,
    }
}

impl Studio {
    fn service_of(&mut self, id: LayerId) -> Result<(TileSetFactory, String)> {
        let part = self.layer(id)?.part();
        Ok((
            self.opener.factory(&part.settings),
            part.input.whole().into(),
        ))
    }

    pub(crate) fn list_service(&mut self, layer: LayerId) -> Result<Later<ServiceInfo>> {
        let (factory, input) = self.service_of(layer)?;
        Ok(Later::new(move || {
            Ok(runtime()?.block_on(factory.service(&input))?)
        }))
    }

    pub(crate) fn service_legend(
        &mut self,
        layer: LayerId,
        name: String,
        style: Option<String>,
    ) -> Result<Later<Option<String>>> {
        let (factory, input) = self.service_of(layer)?;
        Ok(Later::new(move || {
            let picture = runtime()?.block_on(factory.legend(&input, &name, style.as_deref()))?;
            Ok(picture.map(|bytes| {
                let kind = match ImageFormat::of(&bytes) {
                    Some(ImageFormat::Jpeg) => "jpeg",
                    other => other.unwrap_or_default().extension(),
                };
                format!("data:image/{kind};base64,{}", BASE64_STANDARD.encode(bytes))
            }))
        }))
    }

    fn source_of(&mut self, layer: LayerId) -> Result<Option<Arc<dyn Source>>> {
        let opened = self.layer(layer)?.opened.as_ref();
        Ok(opened.map(|opened| opened.source.clone()))
    }

    pub(crate) fn estimate_download(&mut self, layer: LayerId) -> Result<Later<Option<Download>>> {
        let source = self.source_of(layer)?;
        Ok(Later::new(move || {
            match source.as_ref().and_then(|source| source.live()) {
                Some(live) => Ok(Some(runtime()?.block_on(live.estimate())?)),
                None => Ok(None),
            }
        }))
    }

    pub(crate) fn identify(
        &mut self,
        layer: LayerId,
        spot: Spot,
    ) -> Result<Later<Vec<Identified>>> {
        let source = self.source_of(layer)?;
        Ok(Later::new(move || {
            match source.as_ref().and_then(|source| source.live()) {
                Some(live) => Ok(runtime()?.block_on(live.identify(spot.degrees, spot.metres))?),
                None => Ok(Vec::new()),
            }
        }))
    }

    /// Whether a layer in view has a server that says what is at a place.
    fn can_identify(&self) -> bool {
        let shown = self.layers.iter().filter(|layer| layer.settings.visible);
        let services = shown.filter_map(|layer| layer.opened.as_ref()?.info.service.as_ref());
        services
            .flat_map(|service| &service.layers)
            .any(|layer| layer.queryable)
    }

    /// Notes a click on this point, or on nothing.
    pub(super) fn mark_spot(&mut self, point: Option<DVec3>) {
        let (view, is_asked) = (
            self.view(),
            self.navigation.camera.on_earth && self.can_identify(),
        );
        self.spot = point.filter(|_| is_asked).map(|point| {
            let [lon, lat, height] = Geodetic::from_ecef(point).to_degrees();
            let metres =
                point.distance(view.position) / view.pixel_factor() * self.screen.pixel_ratio;
            Spot {
                degrees: [lon, lat],
                height,
                metres,
            }
        });
        self.redraw();
    }

    pub(super) fn draw_spot(&self, overlay: &mut Overlay) {
        if let Some(Spot {
            degrees: [lon, lat],
            height,
            ..
        }) = self.spot.filter(|_| self.can_identify())
        {
            let position = Geodetic::from_degrees(lon, lat, height).to_ecef();
            overlay.markers.push(Marker {
                position,
                color: Palette::of(&self.display).accent,
                size: 10.0,
            });
        }
    }
}
