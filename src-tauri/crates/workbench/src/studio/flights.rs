//! Flights to a layer, a tile, a place or a pose.

use std::f64::consts::FRAC_PI_2;

use super::Studio;
use crate::api::{FlyTarget, LayerId};
use crate::camera::{Camera, Motion, point_at};
use crate::ground::height_at;
use crate::runtime::now;
use crate::{Problem, Result};

impl Studio {
    pub(crate) fn fly_to(&mut self, target: FlyTarget) -> Result<()> {
        let (from, view) = (self.navigation.camera, self.view());
        let framing = |layer: Option<LayerId>| {
            let layers = self
                .views()
                .into_iter()
                .filter(|view| layer.is_none_or(|id| id == view.id));
            Camera::framing_layers(
                &layers.collect::<Vec<_>>(),
                &view,
                self.display.projection.flatness(),
            )
        };
        let to = match target {
            FlyTarget::All => framing(None).or(Some(Camera::default())),
            FlyTarget::Layer { layer } => framing(Some(layer)),
            FlyTarget::Tile { tile } => {
                let (layer, tile) = self.tile(&tile)?;
                Camera::framing(&[layer.mapper.tree().volume(tile)], &view)
            }
            FlyTarget::Place { position, range } => {
                if from.on_earth && (position[0].abs() > 360.0 || position[1].abs() > 90.0) {
                    return Err(Problem::new("that is no place on Earth")
                        .help("give the longitude, then a latitude from -90 to 90"));
                }
                // A place without a height is on the ground.
                let [x, y, z] = position;
                let ground = (from.on_earth && z == 0.0).then(|| height_at(&self.views(), x, y));
                let position = [x, y, ground.flatten().unwrap_or(z)];
                Some(Camera::looking_at(
                    from.on_earth,
                    point_at(from.on_earth, position),
                    range.clamp(0.1, 6e7),
                ))
            }
            FlyTarget::Pose { pose } => Some(pose.into()),
            FlyTarget::North | FlyTarget::Down => {
                let pivot = self.handle_at(self.middle())?.point;
                let by = match target {
                    FlyTarget::North => [-from.heading, 0.0],
                    _ => [0.0, -FRAC_PI_2 - from.pitch],
                };
                self.navigation.flight = Some(Motion::turn(&self.rig(), pivot, by, now()));
                return Ok(());
            }
        };
        let to = to.ok_or_else(|| {
            Problem::new("that layer shows nothing yet").help("make it visible, and let it open")
        })?;
        if self.navigation.placed {
            self.navigation.flight = Some(Motion::fly_to(&self.rig(), to, now()));
        } else {
            self.navigation.jump(to);
            self.move_camera(to);
        }
        Ok(())
    }
}
