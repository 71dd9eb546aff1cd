//! The parts that every test's scene is made of.

use std::sync::{LazyLock, Mutex, MutexGuard};

use glam::{DMat4, DVec3};
use tegel_content::{
    Content, FeatureIds, FeatureTable, Filter, Instance, Material, Primitive, Sampler, TextureRef,
};
use tegel_geo::View;
use tegel_render::{
    Backdrop, Frame, Gpu, GpuContent, Image, Item, PreparedContent, Renderer, Rgba,
};

pub static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::new().unwrap());

pub const RED: Rgba = [255, 0, 0, 255];
pub const GREEN: Rgba = [0, 255, 0, 255];
pub const BLUE: Rgba = [0, 0, 255, 255];
pub const WHITE: Rgba = [255; 4];
pub const NOTHING: Rgba = [0; 4];

/// Looks down on the plane z = 0, where a unit is a pixel: (x, y) shows at (32 + x, 32 − y).
pub const ABOVE: View = View {
    position: DVec3::new(0.0, 0.0, 32.0),
    direction: DVec3::NEG_Z,
    up: DVec3::Y,
    fov_y_degrees: 90.0,
    width: 64,
    height: 64,
};

/// One renderer for all tests, so that each pipeline is compiled once.
pub fn renderer() -> MutexGuard<'static, Renderer> {
    static RENDERER: LazyLock<Mutex<Renderer>> = LazyLock::new(|| Renderer::new(&GPU).into());
    RENDERER.lock().unwrap_or_else(|poison| poison.into_inner())
}

/// A square that faces +Z, with the image's top at +Y.
pub fn square([x, y, z]: [f32; 3], half: f32, color: Rgba) -> Primitive {
    let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
    Primitive {
        positions: corners.map(|[u, v]| [x + u * half, y + v * half, z]).into(),
        uvs: corners.map(|[u, v]| [0.5 + u / 2.0, 0.5 - v / 2.0]).into(),
        colors: vec![color; 4],
        indices: vec![0, 1, 2, 0, 2, 3],
        instances: vec![Instance::at(DMat4::IDENTITY)],
        ..Primitive::default()
    }
}

pub fn as_feature(feature: u32, primitive: Primitive) -> Primitive {
    Primitive {
        feature_ids: FeatureIds::PerVertex(vec![feature; primitive.positions.len()]),
        ..primitive
    }
}

pub fn unlit() -> Material {
    Material {
        unlit: true,
        ..Material::default()
    }
}

/// A content with one material and four features.
pub fn content(material: Material, primitives: impl Into<Vec<Primitive>>) -> Content {
    Content {
        primitives: primitives.into(),
        materials: vec![material],
        features: FeatureTable::new(4, Vec::new()).into(),
        ..Content::default()
    }
}

/// Adds a square image to `content`, to be magnified without filtering.
pub fn add_texture(content: &mut Content, texels: &[Rgba]) -> TextureRef {
    let side = texels.len().isqrt() as u32;
    content.images.push(tegel_content::Image {
        width: side,
        height: side,
        rgba: texels.concat(),
    });
    TextureRef {
        image: content.images.len() - 1,
        sampler: Sampler {
            mag: Filter::Nearest,
            ..Sampler::default()
        },
    }
}

pub fn upload(content: &Content) -> GpuContent {
    GPU.upload(&PreparedContent::new(content)).unwrap()
}

pub fn placed(content: &GpuContent) -> Item<'_> {
    Item::new(content, DMat4::IDENTITY)
}

/// A frame without a backdrop.
pub fn bare<'a>(view: &'a View, items: &'a [Item<'a>]) -> Frame<'a> {
    Frame {
        backdrop: Backdrop::Transparent,
        ..Frame::new(view, items)
    }
}

pub struct Picture(pub Image);

pub fn draw(frame: &Frame) -> Picture {
    Picture(renderer().read(frame).unwrap())
}

pub fn from_above(content: &Content) -> Picture {
    draw(&bare(&ABOVE, &[placed(&upload(content))]))
}

impl Picture {
    pub fn at(&self, x: u32, y: u32) -> Rgba {
        self.0.rgba.as_chunks().0[(y * self.0.width + x) as usize]
    }

    /// The pixels covered, counting partly covered ones in part.
    pub fn area(&self) -> f64 {
        let alphas = self.0.rgba.iter().skip(3).step_by(4);
        alphas.map(|&alpha| f64::from(alpha) / 255.0).sum()
    }

    #[track_caller]
    pub fn expect(&self, x: u32, y: u32, color: Rgba) -> &Self {
        let found = self.at(x, y);
        let close = found.iter().zip(color).all(|(a, b)| a.abs_diff(b) <= 2);
        assert!(close, "({x}, {y}) is {found:?}, not {color:?}");
        self
    }
}
