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

    pub fn into_glb(self, mut json: Value) -> Result<Vec<u8>, TooLarge> {
        if self.length > 0 {
            json["accessors"] = Value::Array(self.accessors);
            json["bufferViews"] = Value::Array(self.views);
            json["buffers"] = json!([{ "byteLength": self.length }]);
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
