//! What is under a pixel, with the features that are draped on terrain.

use tegel_geo::{Geodetic, View};
use tegel_render::{Frame, Pick, RenderError, Renderer};

use super::Picture;

impl Picture<'_> {
    /// As [`Renderer::pick`]. Where that is terrain, a map's feature that lies on it comes first.
    pub fn pick(
        &self,
        renderer: &mut Renderer,
        frame: &Frame,
        x: u32,
        y: u32,
    ) -> Result<Option<Pick>, RenderError> {
        let pick = renderer.pick(frame, x, y)?;
        let is_terrain = |pick: &Pick| {
            self.owners
                .get(pick.item)
                .is_some_and(|(layer, _)| layer.is_terrain())
        };
        let Some(ground) = pick.filter(|pick| is_terrain(pick) && !frame.maps.is_empty()) else {
            return Ok(pick);
        };
        // The maps alone, from straight above that place and as large as they look there.
        let (place, projection) = (Geodetic::from_ecef(ground.position), frame.projection());
        let range = projection
            .place(ground.position)
            .distance(frame.view.position);
        let eye = Geodetic {
            height: range / projection.scale(place.lat),
            ..place
        };
        let view = View {
            position: eye.to_ecef(),
            direction: -eye.up(),
            up: eye.enu_axes().y_axis,
            // Odd, so that the middle of a pixel is the middle of the picture.
            width: frame.view.width | 1,
            height: frame.view.height | 1,
            ..*frame.view
        };
        let mut items = frame.items.to_vec();
        for (item, (_, loaded)) in items.iter_mut().zip(&self.owners) {
            item.opacity *= f32::from(loaded.map.is_some());
        }
        let above = Frame {
            view: &view,
            items: &items,
            ground: 0.0,
            flatness: 0.0,
            ..*frame
        };
        let draped = renderer.pick(&above, view.width / 2, view.height / 2)?;
        let position = ground.position;
        Ok(Some(
            draped.map_or(ground, |draped| Pick { position, ..draped }),
        ))
    }
}
