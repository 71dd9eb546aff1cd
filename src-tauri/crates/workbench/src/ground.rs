//! The height of the ground, by the terrain that is shown.

use glam::DVec3;
use tegel_geo::{Geodetic, Ray};

use crate::stream::LayerView;

/// Steps along a ray in search of the ground, and halvings of the step that met it.
const STEPS: [usize; 2] = [160, 24];

impl LayerView<'_> {
    /// Whether other things stand on this layer.
    pub fn is_terrain(&self) -> bool {
        self.host.is_terrain()
    }
}

/// Metres above the ellipsoid of the highest terrain that is shown at a longitude and latitude.
pub(crate) fn height_at(layers: &[LayerView], lon: f64, lat: f64) -> Option<f64> {
    let up = Geodetic::from_degrees(lon, lat, 0.0).up();
    let terrains = layers.iter().filter(|layer| layer.is_terrain());
    terrains
        .flat_map(|layer| (layer.mapper.shown().iter()).flat_map(|&tile| layer.host.contents(tile)))
        .filter_map(|loaded| loaded.ground.as_ref()?.height_under(up))
        .reduce(f64::max)
}

/// The height under which an eye at `place` is in the ground. It counts tiles that are out of view.
pub(crate) fn floor_at(layers: &[LayerView], place: Geodetic) -> Option<f64> {
    let floor = |layer: &LayerView| {
        let (tree, mut tile) = (layer.mapper.tree(), layer.mapper.root()?);
        let region =
            |tile| (tree.volume(tile).bounding_region()).filter(|region| region.covers(place));
        // Before any tile has come, the ground is at least as high as its lowest point.
        let mut height = region(tile)?.min_height;
        let mut known = None;
        loop {
            let contents = layer.host.contents(tile).iter();
            let mut heights =
                contents.filter_map(|loaded| loaded.ground.as_ref()?.height_under(place.up()));
            known = heights.next().or(known);
            let mut children = std::iter::successors(tree.node(tile).first_child, |&child| {
                tree.node(child).next_sibling
            });
            match children.find_map(|child| Some((child, region(child)?))) {
                Some((child, region)) => (tile, height) = (child, region.min_height),
                None => return known.or(Some(height)),
            }
        }
    };
    let [lon, lat, _] = place.to_degrees();
    height_at(layers, lon, lat).or_else(|| {
        let terrains = layers.iter().filter(|layer| layer.is_terrain());
        terrains.filter_map(floor).reduce(f64::max)
    })
}

/// Where `ray` first meets the terrain that is shown. `unplace` takes a point on it to ECEF.
pub(crate) fn hit(
    layers: &[LayerView],
    ray: Ray,
    unplace: impl Fn(DVec3) -> DVec3,
) -> Option<DVec3> {
    let terrains = layers.iter().filter(|layer| layer.is_terrain());
    let regions = terrains.filter_map(|layer| layer.volume()?.bounding_region());
    let region = regions.reduce(|a, b| a.union(&b))?;
    let place = |distance| Geodetic::from_ecef(unplace(ray.at(distance)));
    let clearance = |at: Geodetic| {
        let [lon, lat, height] = at.to_degrees();
        Some(height - height_at(layers, lon, lat)?)
    };
    let (mut near, mut far) = (0.0, 0.0);
    for _ in 0..STEPS[0] {
        let at = place(far);
        let outside = region.excess(at);
        let step = match (outside <= 0.0).then(|| clearance(at)).flatten() {
            Some(gap) if gap <= 0.0 => {
                for _ in 0..STEPS[1] {
                    let middle = f64::midpoint(near, far);
                    let is_under = clearance(place(middle)).is_some_and(|gap| gap <= 0.0);
                    *(if is_under { &mut far } else { &mut near }) = middle;
                }
                return Some(place(far).to_ecef());
            }
            // Half the gap is safe over slopes of up to 60°.
            Some(gap) => gap / 2.0,
            None if at.height < region.min_height - 1.0 && at.height < place(near).height => {
                return None;
            }
            None => outside.max((region.max_height - region.min_height) / 16.0),
        };
        let least = (far / 200.0).min((region.max_height - region.min_height) / 16.0);
        (near, far) = (far, far + step.max(least).max(0.05));
    }
    None
}
