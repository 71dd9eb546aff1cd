//! A patch as the content of a 3D tile: on the Earth, with skirts, plain or with a picture.

use std::collections::HashMap;

use glam::{DMat4, DVec3, Vec2, Vec3};
use tegel_content::encode::{Table, TextureFormat, TooLarge, textured_glb};
use tegel_content::{Content, Image, Instance, Material, Primitive, Sampler, TextureRef, Wrap};
use tegel_geo::Geodetic;

use crate::{Patch, SIDES, locator::Locator};

/// The sRGB colour of bare ground.
const EARTH: [u8; 3] = [176, 170, 152];
/// Towards the sun that shades the gaps in a picture, in east, north and up.
const SUN: DVec3 = DVec3::new(-0.5, 0.5, std::f64::consts::FRAC_1_SQRT_2);

/// All that a terrain tile's content is made of.
#[derive(Clone, Debug)]
pub struct Surface<'a> {
    /// The mesh, with normals.
    pub patch: &'a Patch,
    /// Where each of its vertices is.
    pub places: &'a [Geodetic],
    /// Metres that a skirt hangs down from each of [`SIDES`], to close the gap to a tile of
    /// another level; 0 for none.
    pub skirts: [f64; 4],
    /// Imagery with straight alpha. Its first row is at v = 1, and its outer texels' centres lie on
    /// the tile's sides, so that neighbours agree there.
    pub picture: Option<Image>,
    /// Credit to show with it.
    pub copyright: Option<&'a str>,
}

impl Surface<'_> {
    /// The content, in Earth-centred metres.
    pub fn glb(mut self, format: TextureFormat) -> Result<Vec<u8>, TooLarge> {
        let (sources, points, indices) = self.with_skirts();
        let around =
            |[least, most]: [DVec3; 2], point: &DVec3| [least.min(*point), most.max(*point)];
        let [least, most] = points.iter().fold([DVec3::MAX, DVec3::MIN], around);
        let centre = least.midpoint(most).round();
        let mut primitive = Primitive {
            positions: points
                .iter()
                .map(|point| (point - centre).as_vec3().into())
                .collect(),
            indices,
            instances: vec![Instance::at(DMat4::from_translation(centre))],
            ..Primitive::default()
        };
        let mut content = Content {
            copyright: self.copyright.map(Into::into).into_iter().collect(),
            ..Content::default()
        };
        match self.picture.take() {
            Some(mut picture) => {
                self.fill_gaps(&mut picture);
                let size = Vec2::new(picture.width as f32, picture.height as f32);
                let uv = |&source: &usize| -> [f32; 2] {
                    let at = self.patch.vertices[source].as_vec3();
                    ((Vec2::new(at.x, 1.0 - at.y) * (size - 1.0) + 0.5) / size).into()
                };
                primitive.uvs = sources.iter().map(uv).collect();
                let sampler = Sampler {
                    wrap_u: Wrap::Clamp,
                    wrap_v: Wrap::Clamp,
                    ..Sampler::default()
                };
                content.images.push(picture);
                content.materials.push(Material {
                    base_color_texture: Some(TextureRef { image: 0, sampler }),
                    unlit: true,
                    ..Material::default()
                });
            }
            None => {
                let normal = |&source: &usize| self.patch.normals[source].as_vec3().into();
                primitive.normals = sources.iter().map(normal).collect();
                let [red, green, blue] = EARTH.map(tegel_content::color::linear);
                content.materials.push(Material {
                    base_color: [red, green, blue, 1.0],
                    ..Material::default()
                });
            }
        }
        if !primitive.indices.is_empty() {
            content.primitives.push(primitive);
        }
        textured_glb(&[], &content, &Table::default(), format)
    }

    /// For each vertex the patch's one that it stems from and its position; then the indices.
    fn with_skirts(&self) -> (Vec<usize>, Vec<DVec3>, Vec<u32>) {
        let mut sources: Vec<_> = (0..self.places.len()).collect();
        let mut points: Vec<_> = self.places.iter().map(|place| place.to_ecef()).collect();
        let mut indices = self.patch.triangles.as_flattened().to_vec();
        for (side, depth) in SIDES.into_iter().zip(self.skirts) {
            if depth <= 0.0 {
                continue;
            }
            let mut hems = HashMap::new();
            for [from, to] in self.patch.border(side) {
                let [under_from, under_to] = [from, to].map(|top| {
                    *hems.entry(top).or_insert_with(|| {
                        let top = top as usize;
                        sources.push(top);
                        points.push(points[top] - self.places[top].up() * depth);
                        points.len() as u32 - 1
                    })
                });
                indices.extend([to, from, under_from, to, under_from, under_to]);
            }
        }
        (sources, points, indices)
    }

    /// Puts shaded ground behind whatever is transparent, since a picture is drawn unlit.
    fn fill_gaps(&self, picture: &mut Image) {
        let (width, height) = (picture.width as usize, picture.height as usize);
        let texels = picture.rgba.as_chunks_mut::<4>().0;
        if texels.iter().all(|texel| texel[3] == u8::MAX) {
            return;
        }
        let last = Vec2::new(width as f32 - 1.0, height as f32 - 1.0).max(Vec2::ONE);
        let flat = self.patch.vertices.iter().map(|at| at.truncate().as_vec2());
        let locator = Locator::new(flat.collect(), self.patch.triangles.clone());
        let light = |(normal, place): (&DVec3, &Geodetic)| {
            (0.45 + 0.7 * normal.dot(place.enu_axes() * SUN).max(0.0)) as f32
        };
        let lights: Vec<_> = self
            .patch
            .normals
            .iter()
            .zip(self.places)
            .map(light)
            .collect();
        for (index, texel) in texels.iter_mut().enumerate() {
            if texel[3] == u8::MAX {
                continue;
            }
            let at = Vec2::new((index % width) as f32, (height - 1 - index / width) as f32) / last;
            let light = locator.under(at).next().map_or(1.0, |(triangle, weights)| {
                weights.dot(Vec3::from(triangle.map(|index| lights[index as usize])))
            });
            let alpha = f32::from(texel[3]) / 255.0;
            for (channel, earth) in texel.iter_mut().zip(EARTH) {
                let behind = f32::from(earth) * light;
                *channel = (f32::from(*channel) * alpha + behind * (1.0 - alpha) + 0.5) as u8;
            }
            texel[3] = u8::MAX;
        }
    }
}
