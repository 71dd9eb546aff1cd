//! The attributes and indices of one mesh primitive, whether stored plainly or with Draco.

use serde_json::Value;

use super::Asset;
use crate::accessor::Accessor;
use crate::bytes::Json;
use crate::codec::draco::Draco;
use crate::error::{Result, malformed};

const DRACO: &str = "KHR_draco_mesh_compression";

/// One mesh primitive's data, as stored: nothing is mended or unrolled.
pub struct Geometry<'a> {
    asset: &'a Asset<'a>,
    pub(super) json: &'a Value,
    draco: Option<Draco>,
}

impl Asset<'_> {
    /// The data of `primitive`, an object of a mesh's `primitives`, with Draco compression undone.
    pub fn geometry<'a>(&'a self, primitive: &'a Value) -> Result<Geometry<'a>> {
        let decode = |extension: &Value| {
            let view = extension["bufferView"]
                .natural()
                .ok_or_else(|| malformed(DRACO, "needs a bufferView"))?;
            Draco::decode(self.view(view)?, &self.budget)
        };
        let draco = primitive["extensions"].get(DRACO).map(decode).transpose()?;
        Ok(Geometry {
            asset: self,
            json: primitive,
            draco,
        })
    }
}

impl<'a> Geometry<'a> {
    /// The attribute with this semantic, such as `POSITION`, if there is one.
    pub fn attribute(&self, name: &str) -> Result<Option<Accessor<'a>>> {
        let index = self.json["attributes"][name].natural();
        let id = self.json["extensions"][DRACO]["attributes"][name].natural();
        let Some((draco, id)) = self.draco.as_ref().zip(id) else {
            return index.map(|index| self.asset.accessor(index)).transpose();
        };
        let normalized =
            index.is_some_and(|index| self.asset.json["accessors"][index]["normalized"] == true);
        Ok(Some(
            draco
                .attribute(id, &self.asset.budget)?
                .normalized(normalized),
        ))
    }

    /// Its indices, if it has any. They may be out of range.
    pub fn indices(&self) -> Result<Option<Vec<u32>>> {
        if let Some(draco) = &self.draco {
            return Ok(draco.indices.clone());
        }
        let read = |index| Ok(self.asset.accessor(index)?.integers());
        self.json["indices"].natural().map(read).transpose()
    }

    /// Its glTF `mode`. A Draco mesh is a list of triangles, even if it was made from a strip.
    pub fn mode(&self) -> usize {
        match &self.draco {
            Some(draco) if draco.indices.is_some() => 4,
            _ => self.json["mode"].natural().unwrap_or(4),
        }
    }

    /// An attribute that must have an element for each of `count` vertices.
    pub(super) fn matching(&self, name: &str, count: usize) -> Result<Option<Accessor<'a>>> {
        match self.attribute(name)? {
            Some(found) if found.count() != count => Err(malformed(
                name,
                format!("has {} elements for {count} vertices", found.count()),
            )),
            found => Ok(found),
        }
    }
}
