//! A patch as the content of a 3D tile: on the Earth, with skirts, plain or with a picture.

use std::collections::HashMap;

use glam::{DMat4, DVec2, DVec3, Vec2};
use tegel_content::encode::{Table, TextureFormat, TooLarge, textured_glb};
use tegel_content::{Content, Image, Instance, Material, Primitive, Sampler, TextureRef, Wrap};
use tegel_geo::Geodetic;

use crate::{Patch, Posts, SIDES};

/// The sRGB colour of bare ground.
const EARTH: [u8; 3] = [176, 170, 152];
/// Towards the sun that shades the gaps in a picture, in east, north and up.
const SUN: DVec3 = DVec3::new(-0.5, 0.5, std::f64::consts::FRAC_1_SQRT_2);
/// The light on level ground.
const LEVEL_LIGHT: f32 = 0.945;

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
        let lights = self.lights(width, height);
        for (texel, light) in texels.iter_mut().zip(lights) {
            let alpha = f32::from(texel[3]) / 255.0;
            let over = |channel: usize| {
                let behind = f32::from(EARTH[channel]) * light;
                (f32::from(texel[channel]) * alpha + behind * (1.0 - alpha) + 0.5) as u8
            };
            *texel = [over(0), over(1), over(2), u8::MAX];
        }
    }

    /// How brightly the sun lights the ground at each texel, from the top.
    fn lights(&self, width: usize, height: usize) -> Vec<f32> {
        // A post at each texel, at height 0, is missed by a triangle of lights by just its light there.
        let lines = |count: usize| (0..count).map(|line| line as f64).collect();
        let posts = Posts {
            xs: lines(width),
            ys: lines(height),
            heights: vec![0.0; width * height],
        };
        let corner = |((at, normal), place): ((&DVec3, &DVec3), &Geodetic)| {
            let light = 0.45 + 0.7 * normal.dot(place.enu_axes() * SUN).max(0.0);
            [at.x * (width - 1) as f64, at.y * (height - 1) as f64, light]
        };
        let vertices = self.patch.vertices.iter().zip(&self.patch.normals);
        let corners: Vec<_> = vertices.zip(self.places).map(corner).collect();
        let mut lights = vec![LEVEL_LIGHT; width * height];
        for triangle in &self.patch.triangles {
            // Eighths of a texel are exact, so that no texel on an edge falls between two triangles.
            let snapped =
                |[x, y, light]: [f64; 3]| [(x * 8.0).round() / 8.0, (y * 8.0).round() / 8.0, light];
            let triangle = triangle.map(|index| snapped(corners[index as usize]));
            for run in posts.under(triangle, DVec2::ZERO) {
                for column in run.columns.clone() {
                    let light = run.off(column);
                    // A triangle without area has no light to give.
                    if !light.is_nan() {
                        lights[(height - 1 - run.row) * width + column] = light as f32;
                    }
                }
            }
        }
        lights
    }
}
