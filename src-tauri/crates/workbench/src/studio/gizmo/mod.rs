//! Placing a layer in the viewport. A drag moves the loaded tiles, and is one edit once it ends.

mod handles;

use glam::DVec2;
use tegel_geo::Geodetic;
use tegel_render::Overlay;

use self::handles::{Handle, Handles};
use super::Studio;
use crate::api::{Drag, LayerId, LayerSettings, Tool, ViewportInput};
use crate::{Placement, Problem, Result};

#[derive(Default)]
pub(super) struct Gizmo {
    layer: Option<LayerId>,
    hovered: Option<Handle>,
    held: Option<Held>,
}

#[derive(Clone, Copy)]
struct Held {
    handle: Handle,
    /// In the view's pixels.
    down: DVec2,
    now: Placement,
}

impl Studio {
    pub(crate) fn place_layer(&mut self, layer: LayerId) -> Result<()> {
        let live = self.layer(layer)?;
        if live.settings.place.is_none() {
            if live
                .opened
                .as_ref()
                .is_none_or(|opened| opened.info.bounds.is_some())
            {
                return Err(
                    Problem::new("only a layer that has a frame of its own can be placed")
                        .help("a layer with a CRS has its place already"),
                );
            }
            // What the user is looking at; else the foot of another layer.
            let seen = self
                .ground_at(self.middle())
                .filter(|_| self.navigation.camera.on_earth);
            let other = self.views().iter().find_map(|view| {
                let volume = view.volume()?;
                let [lon, lat, _] =
                    Geodetic::from_ecef(volume.bounding_sphere().centre).to_degrees();
                Some([lon, lat, volume.bounding_region()?.min_height])
            });
            let seen = seen.map(|point| Geodetic::from_ecef(point).to_degrees());
            let [lon, lat, height] = seen.or(other).unwrap_or_default();
            self.set_place(
                layer,
                Placement {
                    lon,
                    lat,
                    height,
                    heading: 0.0,
                    scale: 1.0,
                },
            )?;
        }
        self.set_tool(Tool::Place);
        self.navigation.gizmo.layer = Some(layer);
        Ok(())
    }

    /// The layer under the gizmo, and its stored placement.
    fn placed(&self) -> Option<(LayerId, Placement)> {
        let navigation = &self.navigation;
        let id = navigation
            .gizmo
            .layer
            .filter(|_| navigation.tool == Tool::Place && navigation.camera.on_earth)?;
        Some((
            id,
            self.layers
                .iter()
                .find(|layer| layer.id == id)?
                .settings
                .place?,
        ))
    }

    fn handles(&self, place: Placement) -> Handles {
        Handles::new(place, self.view(), self.screen.pixel_ratio)
    }

    fn set_place(&mut self, layer: LayerId, place: Placement) -> Result<()> {
        let settings = LayerSettings {
            place: Some(place),
            ..self.layer(layer)?.settings.clone()
        };
        self.set_layer_settings(layer, Box::new(settings), None)
    }

    /// Shows a layer's loaded tiles at `to`, which are now at `from`.
    fn shift_layer(&mut self, layer: LayerId, from: Placement, to: Placement) -> Result<()> {
        self.layer(layer)?
            .stream
            .host
            .shift(to.transform() * from.transform().inverse());
        self.screen.moved();
        Ok(())
    }

    /// Follows the pointer. True where the input was a handle's, and so is not the camera's.
    pub(super) fn gizmo_takes(&mut self, input: &ViewportInput) -> Result<bool> {
        let Some((layer, place)) = self.placed() else {
            return Ok(false);
        };
        let (handles, ratio) = (self.handles(place), self.screen.pixel_ratio);
        let gizmo = &mut self.navigation.gizmo;
        match (input, gizmo.held) {
            (
                &ViewportInput::Down {
                    x,
                    y,
                    drag: Drag::Pan,
                },
                None,
            ) => {
                let down = DVec2::new(x, y) * ratio;
                gizmo.held = handles.at(down).map(|handle| Held {
                    handle,
                    down,
                    now: place,
                });
                return Ok(gizmo.held.is_some());
            }
            (&ViewportInput::Move { x, y }, None) => {
                let hovered = handles.at(DVec2::new(x, y) * ratio);
                if std::mem::replace(&mut gizmo.hovered, hovered) != hovered {
                    self.redraw();
                }
                return Ok(false);
            }
            (&ViewportInput::Move { x, y }, Some(held)) => {
                if let Some(now) = handles.dragged(held.handle, held.down, DVec2::new(x, y) * ratio)
                {
                    gizmo.held = Some(Held { now, ..held });
                    self.shift_layer(layer, held.now, now)?;
                }
            }
            (ViewportInput::Up | ViewportInput::Cancel, Some(held)) => {
                gizmo.held = None;
                if held.now != place {
                    self.set_place(layer, held.now)?;
                }
            }
            (_, held) => return Ok(held.is_some()),
        }
        Ok(true)
    }

    /// Puts the gizmo away. A drag that is under way is taken back.
    pub(super) fn drop_gizmo(&mut self) {
        if let (Some((layer, place)), Some(held)) = (self.placed(), self.navigation.gizmo.held) {
            self.reporting(|studio| studio.shift_layer(layer, held.now, place));
        }
        self.navigation.gizmo = Gizmo::default();
    }

    /// Stands the layer on what is at a CSS pixel: another layer, else the ground.
    pub(super) fn place_at(&mut self, at: DVec2) -> Result<()> {
        let Some((layer, place)) = self.placed() else {
            return Ok(());
        };
        let (point, keeps_height) = match self.pick(at)? {
            Some(picked) if picked.selection.tile.layer == layer => return Ok(()),
            Some(picked) => (Some(picked.position), false),
            None => (self.ground_at(at), true),
        };
        let Some([lon, lat, height]) = point.map(|point| Geodetic::from_ecef(point).to_degrees())
        else {
            return Ok(());
        };
        let height = if keeps_height { place.height } else { height };
        self.set_place(
            layer,
            Placement {
                lon,
                lat,
                height,
                ..place
            },
        )
    }

    pub(super) fn draw_gizmo(&self, overlay: &mut Overlay) {
        let Gizmo { hovered, held, .. } = self.navigation.gizmo;
        if let Some((_, place)) = self.placed() {
            let handles = self.handles(held.map_or(place, |held| held.now));
            handles.draw(
                overlay,
                held.map(|held| held.handle).or(hovered),
                held.is_some(),
            );
        }
    }
}
