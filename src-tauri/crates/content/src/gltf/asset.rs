//! A glTF document with its buffers: views and accessors on demand, checked and decompressed.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

use serde_json::Value;

use super::glb::{Glb, version_one};
use crate::accessor::{Accessor, Component, Element};
use crate::budget::Budget;
use crate::bytes::{Json, json_object, slice};
use crate::codec::meshopt;
use crate::error::{Result, malformed};
use crate::uri::{self, Resolver};

/// The glTF extensions that a content may require and still be decoded.
pub const EXTENSIONS: &[&str] = &[
    "CESIUM_RTC",
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_structural_metadata",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_texture_basisu",
    "KHR_texture_transform",
];

/// A glTF 2.0 asset. A fault in one buffer, view or accessor is reported only when that is read.
#[derive(Debug)]
pub struct Asset<'a> {
    /// The document, as it is in the file.
    pub json: Value,
    buffers: Vec<Result<Cow<'a, [u8]>>>,
    decompressed: Vec<OnceCell<Result<Vec<u8>>>>,
    pub(super) budget: Rc<Budget>,
}

/// The document and the binary chunk of a glTF in either container.
pub(crate) fn document(bytes: &[u8]) -> Result<(Value, Option<&[u8]>)> {
    let (text, binary) = if bytes.starts_with(b"glTF") {
        let glb = Glb::parse(bytes)?;
        (glb.json(), glb.binary())
    } else {
        (bytes, None)
    };
    let json = json_object(text, "glTF document")?;
    let version = json["asset"]["version"].as_str().unwrap_or_default();
    if version.starts_with(['0', '1']) || json["meshes"].is_object() {
        return Err(version_one());
    }
    Ok((json, binary))
}

impl<'a> Asset<'a> {
    /// Reads a `.glb` or `.gltf`, and loads its buffers.
    pub fn parse(bytes: &'a [u8], resolve: &mut Resolver) -> Result<Self> {
        Self::within(
            bytes,
            resolve,
            Rc::new(Budget::for_input(bytes.len())),
            None,
        )
    }

    pub(crate) fn within(
        bytes: &'a [u8],
        resolve: &mut Resolver,
        budget: Rc<Budget>,
        storage: Option<&'a dyn crate::Storage>,
    ) -> Result<Self> {
        let (json, binary) = document(bytes)?;
        let load = |(index, buffer): (usize, &Value)| match (buffer["uri"].as_str(), binary) {
            _ if compression(buffer).is_some_and(|meshopt| meshopt["fallback"] == true) => {
                Err(malformed(
                    format!("/buffers/{index}"),
                    "is only a fallback for compressed views",
                ))
            }
            (Some(uri), _) => match storage.and_then(|storage| storage.buffer(uri)) {
                Some(stored) => {
                    budget.earn(stored.len());
                    Ok(Cow::Borrowed(stored))
                }
                None => uri::load(uri, resolve, &budget).map(Cow::Owned),
            },
            (None, Some(binary)) if index == 0 => Ok(Cow::Borrowed(binary)),
            (None, _) => Err(malformed(
                format!("/buffers/{index}"),
                "has neither a uri nor a binary chunk",
            )),
        };
        let buffers = json["buffers"]
            .items()
            .iter()
            .enumerate()
            .map(load)
            .collect();
        let decompressed = vec![OnceCell::new(); json["bufferViews"].items().len()];
        Ok(Self {
            json,
            buffers,
            decompressed,
            budget,
        })
    }

    /// An object of one of the document's top-level arrays.
    pub(super) fn item(&self, array: &str, index: usize) -> Result<&Value> {
        let item = self.json[array].items().get(index);
        item.ok_or_else(|| {
            malformed(
                format!("/{array}/{index}"),
                "is referred to but does not exist",
            )
        })
    }

    /// A buffer's real bytes, whatever its `byteLength` says.
    pub fn buffer(&self, index: usize) -> Result<&[u8]> {
        let absent = || {
            malformed(
                format!("/buffers/{index}"),
                "is referred to but does not exist",
            )
        };
        self.buffers
            .get(index)
            .ok_or_else(absent)?
            .as_deref()
            .map_err(Clone::clone)
    }

    /// A buffer view's bytes, with meshopt compression undone.
    pub fn view(&self, index: usize) -> Result<&[u8]> {
        let view = self.item("bufferViews", index)?;
        let stored = |range: &Value| {
            let place = format_args!("/bufferViews/{index}");
            let (Some(buffer), Some(length)) =
                (range["buffer"].natural(), range["byteLength"].natural())
            else {
                return Err(malformed(place, "needs buffer and byteLength"));
            };
            slice(
                self.buffer(buffer)?,
                range["byteOffset"].natural().unwrap_or(0),
                length,
                place,
            )
        };
        match compression(view).zip(self.decompressed.get(index)) {
            None => stored(view),
            Some((extension, cell)) => cell
                .get_or_init(|| {
                    meshopt::decode(
                        extension,
                        stored(extension)?,
                        &self.budget,
                        &format!("/bufferViews/{index}"),
                    )
                })
                .as_deref()
                .map_err(Clone::clone),
        }
    }

    /// An accessor's real elements, with sparse substitutions made. Its `min` and `max` play no part.
    ///
    /// A mesh's accessors may stand for Draco data; read those through [`Self::geometry`].
    pub fn accessor(&self, index: usize) -> Result<Accessor<'_>> {
        let json = self.item("accessors", index)?;
        let place = format_args!("/accessors/{index}");
        let component = json["componentType"].natural().and_then(Component::from_gl);
        let width = json["type"].as_str().and_then(Element::width_of);
        let (Some(component), Some(width), Some(count)) =
            (component, width, json["count"].natural())
        else {
            return Err(malformed(
                place,
                "needs a valid componentType, type and count",
            ));
        };
        let element = Element {
            component,
            width,
            normalized: json["normalized"] == true,
        };
        let dense = match json["bufferView"].natural() {
            Some(view) => {
                let stride = self.item("bufferViews", view)?["byteStride"].natural();
                let offset = json["byteOffset"].natural().unwrap_or(0);
                Some(Accessor::within(
                    self.view(view)?,
                    offset,
                    stride,
                    element,
                    count,
                    place,
                )?)
            }
            None => None,
        };
        // Whoever asks will copy it, and many primitives may name one accessor.
        self.budget.spend(count, width * 4)?;
        let mut bytes = match dense {
            Some(dense) if !json["sparse"].is_object() => return Ok(dense),
            Some(dense) => dense.elements().flatten().copied().collect(),
            None => vec![0; count * element.size()],
        };
        if json["sparse"].is_object() {
            self.substitute(
                &json["sparse"],
                element,
                &mut bytes,
                &format!("{place}/sparse"),
            )?;
        }
        Ok(Accessor::packed(bytes, element))
    }

    fn substitute(
        &self,
        sparse: &Value,
        element: Element,
        bytes: &mut [u8],
        place: &str,
    ) -> Result<()> {
        let incomplete = || malformed(place, "needs a count, indices and values");
        let count = sparse["count"].natural().ok_or_else(incomplete)?;
        self.budget.spend(count, 4)?;
        let part = |json: &Value, element| {
            let view = self.view(json["bufferView"].natural().ok_or_else(incomplete)?)?;
            Accessor::within(
                view,
                json["byteOffset"].natural().unwrap_or(0),
                None,
                element,
                count,
                place,
            )
        };
        let index_type = sparse["indices"]["componentType"]
            .natural()
            .and_then(Component::from_gl);
        let rows = part(
            &sparse["indices"],
            Element::new(index_type.ok_or_else(incomplete)?, 1),
        )?;
        let values = part(&sparse["values"], element)?;
        for (row, value) in rows.integers().into_iter().zip(values.elements()) {
            let slot = bytes.chunks_exact_mut(element.size()).nth(row as usize);
            slot.ok_or_else(|| malformed(place, format!("index {row} is out of range")))?
                .copy_from_slice(value);
        }
        Ok(())
    }

    /// An image's encoded bytes.
    pub fn image(&self, index: usize, resolve: &mut Resolver) -> Result<Cow<'_, [u8]>> {
        let image = self.item("images", index)?;
        match (image["bufferView"].natural(), image["uri"].as_str()) {
            (Some(view), _) => self.view(view).map(Cow::Borrowed),
            (None, Some(uri)) => uri::load(uri, resolve, &self.budget).map(Cow::Owned),
            (None, None) => Err(malformed(
                format!("/images/{index}"),
                "needs a uri or a bufferView",
            )),
        }
    }
}

fn compression(object: &Value) -> Option<&Value> {
    let extensions = &object["extensions"];
    extensions
        .get("EXT_meshopt_compression")
        .or_else(|| extensions.get("KHR_meshopt_compression"))
}
