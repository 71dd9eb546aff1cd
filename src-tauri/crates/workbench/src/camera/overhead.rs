//! Framing layers: maps from straight above, and anything large as the flat map has it.

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{BoundingVolume, Geodetic, Region, View, mercator};

use super::Camera;
use crate::stream::LayerView;

/// The share of the picture's width or height that the layers fill.
const FILL: f64 = 0.92;
/// Up to this many metres across, a thing has the same shape on the flat map as on the globe.
const LOCAL: f64 = 2e5;
/// What is wider than this on the globe is framed as the whole globe is.
const CONTINENT: f64 = 6e6;

impl Camera {
    /// Frames layers in a picture like `view`'s, in the projection of this flatness.
    pub fn framing_layers(layers: &[LayerView], view: &View, flatness: f64) -> Option<Self> {
        // Beside 3D layers, a map lies as high as they stand, and not where its volume says.
        let lift = crate::picture::ground(layers, true, view);
        let volume = |layer: &LayerView| match layer.volume()? {
            BoundingVolume::Region(region) if layer.is_map() => {
                Some(BoundingVolume::Region(Region {
                    min_height: region.min_height + lift,
                    max_height: region.max_height + lift,
                    ..region
                }))
            }
            volume => Some(volume),
        };
        let volumes: Vec<_> = layers.iter().filter_map(volume).collect();
        let regions: Option<Vec<_>> = volumes.iter().map(|it| it.bounding_region()).collect();
        let overhead = regions
            .and_then(|regions| regions.into_iter().reduce(|a, b| a.union(&b)))
            .filter(|region| {
                let across = 2.0 * region.bounding_box().radius();
                let are_maps = layers.iter().all(LayerView::is_map);
                if flatness < 0.5 {
                    are_maps && across < CONTINENT
                } else {
                    are_maps || across > LOCAL
                }
            });
        match overhead {
            Some(region) => Some(Self::overhead(region, view, flatness >= 0.5)),
            None => Self::framing(&volumes, view),
        }
    }

    fn overhead(mut region: Region, view: &View, is_flat: bool) -> Self {
        if is_flat && region.west > region.east {
            (region.west, region.east) = (-PI, PI);
        }
        let [top, bottom] = [region.north, region.south]
            .map(|lat| mercator::to_unit(Geodetic::new(0.0, lat, 0.0)).y);
        let mut middle = region.centre();
        let mut half = DVec2::from_slice(&region.bounding_box().half_axes.map(|it| it.length()));
        if is_flat {
            middle.lat = mercator::from_unit(DVec2::splat(top.midpoint(bottom))).lat;
            let on_map = DVec2::new(region.width(), (bottom - top) * TAU) * SEMI_MAJOR;
            half = on_map / mercator::stretch(middle.lat) / 2.0;
        }
        let range = (half / view.half_extent() / FILL).max_element().max(20.0);
        middle.height = region.max_height + range;
        Self {
            position: middle.to_ecef(),
            ..Self::default()
        }
    }
}

#[test]
fn a_region_fills_the_picture_from_above_in_both_projections() {
    for (bounds, flatness) in [
        ([4.0, 50.0, 8.0, 54.0], 0.0),
        ([-170.0, -56.0, 40.0, 80.0], 1.0),
    ] {
        let region = Region::from_degrees(bounds, 0.0, 0.0);
        let camera = Camera::overhead(region, &Camera::default().view([800, 600]), flatness > 0.0);
        let view = camera.view([800, 600]);
        let projection = tegel_geo::Projection::new(view.position, flatness);
        let reach = |[lon, lat]: [usize; 2]| {
            let corner = Geodetic::from_degrees(bounds[lon], bounds[lat], 0.0).to_ecef();
            let pixel = view.project(projection.place(corner)).unwrap();
            (2.0 * pixel / view.size() - 1.0).abs().max_element()
        };
        let farthest = [[0, 1], [2, 1], [0, 3], [2, 3]]
            .map(reach)
            .into_iter()
            .fold(0.0, f64::max);
        assert!((0.88..0.94).contains(&farthest), "{farthest}");
    }
}
