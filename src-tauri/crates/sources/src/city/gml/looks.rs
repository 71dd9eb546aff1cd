//! CityGML's appearances: the materials and textures that name surfaces and rings by id.

use std::{collections::HashMap, sync::Arc};

use super::element::Element;
use crate::city::paint;

/// Where several themes dress one surface, the first counts.
#[derive(Default)]
pub(super) struct Looks {
    /// By the id of a surface or of a set of them.
    pub materials: HashMap<Box<str>, [u8; 4]>,
    /// By the id of a ring.
    pub textures: HashMap<Box<str>, Texture>,
}

pub(super) struct Texture {
    pub image: Arc<str>,
    pub uvs: Box<[[f32; 2]]>,
}

/// The id in a reference such as `#wall`.
pub(super) fn target(reference: &str) -> &str {
    reference.rsplit('#').next().unwrap_or(reference)
}

impl Looks {
    /// Takes in every material and texture within `element`.
    pub fn absorb(&mut self, element: &Element) {
        let is_front = |data: &&Element| {
            !matches!(
                data.child("isFront").map(Element::text),
                Some("false" | "0")
            )
        };
        let is_data =
            |data: &&Element| matches!(&*data.name, "X3DMaterial" | "ParameterizedTexture");
        for data in element.walk().filter(is_data).filter(is_front) {
            match data.child("imageURI") {
                Some(image) => self.texture(data, &image.text().into()),
                None => self.material(data),
            }
        }
    }

    fn material(&mut self, data: &Element) {
        let numbers = |name| data.child(name)?.numbers();
        let diffuse = numbers("diffuseColor")
            .and_then(|colour| colour.try_into().ok())
            .unwrap_or([0.8; 3]);
        let transparency = numbers("transparency")
            .and_then(|value| value.first().copied())
            .unwrap_or(0.0);
        for surface in data.children.iter().filter(|child| child.name == "target") {
            self.materials
                .entry(target(surface.text()).into())
                .or_insert(paint::material(diffuse, transparency));
        }
    }

    fn texture(&mut self, data: &Element, image: &Arc<str>) {
        for list in data.walk().filter(|element| element.name == "TexCoordList") {
            let named =
                |name: &'static str| list.children.iter().filter(move |child| child.name == name);
            // Version 3 lists the rings after their coordinates; before, each has an attribute.
            let mut rings = named("ring").map(Element::text);
            for coordinates in named("textureCoordinates") {
                if let Some(ring) = coordinates.attribute("ring").or_else(|| rings.next()) {
                    let numbers = coordinates.numbers().unwrap_or_default();
                    let uvs = numbers
                        .as_chunks()
                        .0
                        .iter()
                        .map(|&[u, v]| [u as f32, (1.0 - v) as f32])
                        .collect();
                    self.textures.entry(target(ring).into()).or_insert(Texture {
                        image: image.clone(),
                        uvs,
                    });
                }
            }
        }
    }
}
