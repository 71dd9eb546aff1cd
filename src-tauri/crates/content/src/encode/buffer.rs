//! A GLB's binary chunk, with the views and accessors that describe it.

use std::borrow::Cow;

use serde_json::{Value, json};

use super::TooLarge;

const _: () = assert!(
    cfg!(target_endian = "little"),
    "arrays are written as they lie in memory"
);

/// `EXT_structural_metadata` wants every view, and the chunk itself, on a multiple of 8.
const ALIGNMENT: usize = 8;

/// Views borrow their bytes, which are copied once, into the finished file.
#[derive(Default)]
pub(super) struct Buffer<'a> {
    pieces: Vec<Cow<'a, [u8]>>,
    length: usize,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl<'a> Buffer<'a> {
    pub fn view(&mut self, bytes: impl Into<Cow<'a, [u8]>>) -> usize {
        let mut bytes = bytes.into();
        if bytes.is_empty() {
            // glTF has no empty views; a column of empty strings still needs one.
            bytes = Cow::Borrowed(&[0]);
        }
        self.views
            .push(json!({ "buffer": 0, "byteOffset": self.length, "byteLength": bytes.len() }));
        self.length += bytes.len().next_multiple_of(ALIGNMENT);
        self.pieces.push(bytes);
        self.views.len() - 1
    }

    pub fn accessor(
        &mut self,
        bytes: impl Into<Cow<'a, [u8]>>,
        target: u32,
        mut json: Value,
    ) -> usize {
        let view = self.view(bytes);
        self.views[view]["target"] = target.into();
        json["bufferView"] = view.into();
        self.accessors.push(json);
        self.accessors.len() - 1
    }

    /// An accessor of what is neither vertices nor indices.
    pub fn untargeted_accessor(&mut self, bytes: Vec<u8>, mut json: Value) -> usize {
        json["bufferView"] = self.view(bytes).into();
        self.accessors.push(json);
        self.accessors.len() - 1
    }

    /// A vertex attribute whose elements are `stride` bytes apart.
    pub fn spaced_accessor(&mut self, bytes: Vec<u8>, stride: usize, json: Value) -> usize {
        let (view, accessor) = (
            self.views.len(),
            self.accessor(bytes, super::mesh::VERTICES, json),
        );
        self.views[view]["byteStride"] = stride.into();
        accessor
    }

    pub fn view_json(&mut self, view: usize) -> &mut Value {
        &mut self.views[view]
    }

    pub fn into_glb(self, json: Value) -> Result<Vec<u8>, TooLarge> {
        self.into_glb_with(json, None)
    }

    /// With a `second` buffer, which has no bytes. Without accessors of its own, those of `json` stay.
    pub fn into_glb_with(
        self,
        mut json: Value,
        second: Option<Value>,
    ) -> Result<Vec<u8>, TooLarge> {
        if !self.accessors.is_empty() {
            json["accessors"] = Value::Array(self.accessors);
        }
        if self.length > 0 {
            json["bufferViews"] = Value::Array(self.views);
            json["buffers"] = [json!({ "byteLength": self.length })]
                .into_iter()
                .chain(second)
                .collect();
        }
        let mut text = json.to_string().into_bytes();
        // The header and both chunk headers take 28 bytes.
        text.resize((text.len() + 28).next_multiple_of(ALIGNMENT) - 28, b' ');
        let total = 20 + text.len() + if self.length > 0 { 8 + self.length } else { 0 };
        let stated = u32::try_from(total).map_err(|_| TooLarge)?;

        let mut glb = Vec::with_capacity(total);
        glb.extend(b"glTF");
        glb.extend(2u32.to_le_bytes());
        glb.extend(stated.to_le_bytes());
        glb.extend((text.len() as u32).to_le_bytes());
        glb.extend(b"JSON");
        glb.extend_from_slice(&text);
        if self.length > 0 {
            glb.extend((self.length as u32).to_le_bytes());
            glb.extend(b"BIN\0");
            for piece in &self.pieces {
                glb.extend_from_slice(piece);
                glb.resize(glb.len().next_multiple_of(ALIGNMENT), 0);
            }
        }
        Ok(glb)
    }
}
