//! Mixed detail: imagery in the upper cells of a feature layer's tree, for seeing it from afar.

use std::sync::Arc;

use glam::{DMat4, DVec2, DVec3};
use tegel_content::{
    AlphaMode, Content, Image, Instance, Material, NO_FEATURE, Primitive, Sampler, TextureRef,
    Wrap,
    encode::{Table, textured_glb},
};
use tegel_fetch::{Access, Url};
use tegel_geo::{Crs, Geodetic, Region};
use tegel_ogc::Address;
use tegel_raster::{Look, Picture, Target};
use tegel_tiler::{Baking, Progress, Recipe, TextureFormat};

use super::feed::Area;
use crate::{
    Answer, Raster, SourceError,
    pyramid::error_of,
    raster,
    service::{Asking, Far, opening::Choice},
};

/// Pixels along the longer side of a cell's picture.
const SIDE: f64 = 512.0;
/// A cell's ground has this many squares along each side.
const SQUARES: u32 = 8;
/// Pixels that a metre takes at a metre's distance, on a screen of 1,080 rows that sees 60°.
const USUAL_FOCUS: f64 = 935.3;

/// The imagery of a tileset of mixed detail.
pub(super) struct Backdrop {
    raster: Arc<dyn Raster>,
    distance: f64,
    textures: TextureFormat,
    pub credit: Option<String>,
}

impl Backdrop {
    /// Boxed, since opening the imagery may come back to opening a service.
    pub fn open<'a>(choice: &'a Choice, far: &'a Far, progress: &'a Progress) -> Answer<'a, Self> {
        Box::pin(async move {
            if choice.layers.len() > 1 {
                return Err(SourceError::new("mixed detail takes one layer of features")
                    .help("choose one with --layer"));
            }
            let (own, home) = (
                &choice.connection.factory,
                &choice.connection.address.endpoint,
            );
            let url = Url::parse(Address::split_prefix(&far.input).1).ok();
            // The features' credentials are for their own server only.
            let access = if url.is_some_and(|url| url.origin() == home.origin()) {
                own.access.clone()
            } else {
                Access::default()
            };
            let options = crate::ServiceOptions {
                far: None,
                ..far.options.clone()
            };
            let factory = own.clone().with_access(access).with_asking(Asking {
                options,
                filter: String::new(),
                since: own.asking.since,
            });
            let recipe = Recipe {
                layers: far.layers.clone(),
                ..Recipe::default()
            };
            let source = factory
                .open(&far.input, &recipe, &Baking::default(), progress)
                .await
                .map_err(|mut error| {
                    if error.kind == crate::SourceErrorKind::NeedsLayer {
                        (error.kind, error.help) = (
                            crate::SourceErrorKind::Other,
                            error
                                .help
                                .map(|help| help.replace("--layer", "--far-layer")),
                        );
                    }
                    error
                })?;
            let raster = source.raster().cloned().ok_or_else(|| {
                SourceError::new("what is to be shown from afar is not imagery")
                    .help("give a WMS, a WMTS, a template of tiles or a GeoTIFF")
            })?;
            Ok(Self {
                raster,
                distance: far.distance,
                textures: choice.recipe.textures,
                credit: source.info().copyright,
            })
        })
    }

    /// The geometric error of the pictures at each level, down to the last, which features replace
    /// at the chosen distance. The top cell's diagonal is this many metres.
    pub fn errors(&self, diagonal: f64) -> Vec<f64> {
        let last = error_of(self.distance, USUAL_FOCUS);
        let sharp = (0..24).map(|level| {
            error_of(diagonal / std::f64::consts::SQRT_2, SIDE) / f64::from(1 << level)
        });
        sharp
            .take_while(|error| *error > 1.4 * last)
            .chain([last])
            .collect()
    }

    /// The picture of an area in `crs`, lying at `height`, as a content with the region around it.
    pub async fn cook(
        &self,
        crs: &Crs,
        [west, south, east, north]: Area,
        height: f64,
    ) -> Result<(Region, Vec<u8>), SourceError> {
        let place = |at: DVec2| {
            let [lon, lat, _] = crs
                .to_geographic([
                    west + at.x * (east - west),
                    north + at.y * (south - north),
                    0.0,
                ])
                .ok()?;
            Some(DVec2::new(lon, lat))
        };
        let corners = (0..=SQUARES).flat_map(|row| {
            (0..=SQUARES)
                .map(move |column| DVec2::new(column.into(), row.into()) / f64::from(SQUARES))
        });
        let corners: Vec<DVec2> = corners.collect();
        let ground: Option<Vec<_>> = corners
            .iter()
            .map(|&at| place(at).map(|at| Geodetic::from_degrees(at.x, at.y, height)))
            .collect();
        let ground = ground.ok_or_else(|| {
            SourceError::new("the layer's extent reaches outside its coordinate system")
                .help("give an area with --bbox")
        })?;
        let points: Vec<DVec3> = ground.iter().map(|at| at.to_ecef()).collect();
        let (across, middle) = (SQUARES as usize + 1, points.len() / 2);
        let sides = DVec2::new(
            points[middle].distance(points[middle + 1]),
            points[middle].distance(points[middle + across]),
        );
        let pixels = (sides / sides.max_element() * SIDE)
            .round()
            .max(DVec2::splat(4.0));
        let target = Target::new([pixels.x as u32, pixels.y as u32], |pixel| {
            place(pixel / pixels)
        });
        let picture = raster::paint(&*self.raster, &Look::default(), &target).await?;
        let mut region =
            Region::fit(ground).ok_or_else(|| SourceError::new("the layer has no extent"))?;
        // A flat square sags below the ellipsoid by its diagonal squared over eight radii.
        region.min_height -= 0.05 + sides.length_squared() / 5e7;
        region.max_height += 0.05 + sides.length() * 1e-5;
        let (textures, credit) = (self.textures, self.credit.clone());
        let bytes = raster::work(false, move || {
            glb(&points, &corners, picture, textures, credit)
        })
        .await?;
        Ok((region, bytes))
    }
}

fn glb(
    points: &[DVec3],
    uvs: &[DVec2],
    picture: Picture,
    textures: TextureFormat,
    credit: Option<String>,
) -> Result<Vec<u8>, SourceError> {
    let (origin, across) = (points[points.len() / 2].round(), SQUARES + 1);
    let squares =
        (0..SQUARES).flat_map(|row| (0..SQUARES).map(move |column| row * across + column));
    let sampler = Sampler {
        wrap_u: Wrap::Clamp,
        wrap_v: Wrap::Clamp,
        ..Sampler::default()
    };
    let content = Content {
        primitives: vec![Primitive {
            positions: points
                .iter()
                .map(|point| (*point - origin).as_vec3().to_array())
                .collect(),
            uvs: uvs.iter().map(|uv| uv.as_vec2().to_array()).collect(),
            indices: squares
                .flat_map(|at| {
                    [
                        at,
                        at + across,
                        at + 1,
                        at + 1,
                        at + across,
                        at + across + 1,
                    ]
                })
                .collect(),
            instances: vec![Instance {
                transform: DMat4::from_translation(origin),
                feature: NO_FEATURE,
            }],
            ..Primitive::default()
        }],
        materials: vec![Material {
            base_color: [1.0; 4],
            base_color_texture: Some(TextureRef { image: 0, sampler }),
            alpha: if picture.is_opaque() {
                AlphaMode::Opaque
            } else {
                AlphaMode::Blend
            },
            unlit: true,
            ..Material::default()
        }],
        images: vec![Image {
            width: picture.size[0],
            height: picture.size[1],
            rgba: picture.rgba,
        }],
        copyright: credit.into_iter().collect(),
        ..Content::default()
    };
    textured_glb(
        &[],
        &content,
        &Table {
            ids: Vec::new(),
            columns: Vec::new(),
        },
        textures,
    )
    .map_err(SourceError::new)
}
