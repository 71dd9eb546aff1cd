//! The area tool: a rectangle dragged on the level ground.

use glam::{DVec2, DVec3};
use tegel_geo::{BoundingVolume, Geodetic, Region};
use tegel_render::{Label, Line, Overlay};

use super::Studio;
use crate::api::{Area, Tool};
use crate::figures;
use crate::picture::Palette;

/// A rectangle with a shorter side than this many metres is a slip of the hand.
const LEAST_SIDE: f64 = 1e-3;

impl Area {
    fn between(from: DVec3, to: DVec3, on_earth: bool) -> Option<Self> {
        let (bounds, height) = if on_earth {
            let region = Region::fit([from, to].map(Geodetic::from_ecef))?;
            (region.to_degrees(), region.min_height)
        } else {
            let (low, high) = (from.min(to), from.max(to));
            ([low.x, low.y, high.x, high.y], low.z)
        };
        Some(Self {
            on_earth,
            bounds,
            height,
        })
    }

    /// The volume in the world that rises `rise` metres from this area.
    pub(crate) fn volume(&self, rise: f64) -> BoundingVolume {
        let ([west, south, east, north], top) = (self.bounds, self.height + rise);
        if self.on_earth {
            return BoundingVolume::Region(Region::from_degrees(self.bounds, self.height, top));
        }
        BoundingVolume::Box(tegel_geo::OrientedBox::from_min_max(
            DVec3::new(west, south, self.height),
            DVec3::new(east, north, top),
        ))
    }

    /// Metres from west to east, and from south to north.
    pub(crate) fn sides(&self) -> [f64; 2] {
        let [east, north, _] = self.volume(0.0).bounding_box().half_axes;
        [2.0 * east.length(), 2.0 * north.length()]
    }
}

impl Studio {
    /// Follows a drag between two CSS pixels. Over the sky, the rectangle stays as it was.
    pub(super) fn stretch_area(&mut self, from: DVec2, to: DVec2) {
        let on_earth = self.navigation.camera.on_earth;
        if let (Some(from), Some(to)) = (self.ground_at(from), self.ground_at(to)) {
            self.navigation.area = Area::between(from, to, on_earth);
            self.screen.moved();
        }
    }

    /// Hands the rectangle to the page, by leaving the tool.
    pub(super) fn finish_area(&mut self) {
        let navigation = &mut self.navigation;
        navigation
            .area
            .take_if(|area| area.sides().iter().any(|&side| side < LEAST_SIDE));
        if navigation.area.is_some() {
            navigation.tool = Tool::Select;
        }
        self.redraw();
    }

    pub(super) fn draw_area(&self, overlay: &mut Overlay) {
        let (Tool::Area, Some(area)) = (self.navigation.tool, self.navigation.area) else {
            return;
        };
        let (volume, color) = (area.volume(0.0), Palette::of(&self.display).accent);
        let line = |[from, to]: [DVec3; 2]| Line {
            from,
            to,
            color,
            width: 2.0,
            on_top: true,
        };
        overlay.lines.extend(volume.outline().into_iter().map(line));
        let label = Label {
            position: volume.bounding_sphere().centre,
            text: area.sides().map(figures::metres).join(" × "),
            color: None,
        };
        overlay.labels.insert(0, label);
    }
}
