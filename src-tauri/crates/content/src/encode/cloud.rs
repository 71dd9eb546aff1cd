//! Scanned points with their colour, intensity and class, as a GLB or as a Point Cloud tile.

use std::sync::LazyLock;

use bytemuck::cast_slice;
use draco_core::{DataType, GeometryAttributeType as Role};
use glam::{DVec3, Vec3};
use serde_json::{Value, json};

use super::mesh::{F32, U16, VERTICES};
use super::rewrite::{Compression, RewriteError, draco, legacy, position_step};
use super::{Buffer, TooLarge};

const U8: u32 = 5121;
const UNLIT: &str = "KHR_materials_unlit";
const METADATA: &str = "EXT_structural_metadata";

/// The 16-bit linear intensity of each 16-bit sRGB value.
static LINEAR: LazyLock<Vec<u16>> = LazyLock::new(|| {
    let wide = |step| (crate::color::decoded(f64::from(step) / 65_535.0) * 65_535.0 + 0.5) as u16;
    (0..=u16::MAX).map(wide).collect()
});

/// One point of a [`Cloud`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CloudPoint {
    /// From the cloud's origin, Z up.
    pub position: [f32; 3],
    /// sRGB and alpha.
    pub colour: [u16; 4],
    /// The strength of its echo.
    pub intensity: u16,
    /// What it lies on, by the ASPRS's numbers.
    pub class: u8,
}

/// The points of one tile.
#[derive(Clone, Debug)]
pub struct Cloud<'a> {
    /// In the tile's frame.
    pub origin: DVec3,
    /// In the order in which they are written.
    pub points: Vec<CloudPoint>,
    /// Credit that travels with them.
    pub copyright: Option<&'a str>,
}

impl Cloud<'_> {
    /// The name of the property that holds [`CloudPoint::intensity`].
    pub const INTENSITY: &'static str = "intensity";
    /// The name of the property that holds [`CloudPoint::class`].
    pub const CLASS: &'static str = "classification";

    fn column<T: bytemuck::Pod>(&self, value: impl Fn(&CloudPoint) -> T) -> Vec<u8> {
        cast_slice(&self.points.iter().map(value).collect::<Vec<_>>()).to_vec()
    }

    fn bounds(&self) -> (Vec3, Vec3) {
        let (mut low, mut high) = ([f32::MAX; 3], [f32::MIN; 3]);
        for point in &self.points {
            for (axis, part) in point.position.into_iter().enumerate() {
                (low[axis], high[axis]) = (low[axis].min(part), high[axis].max(part));
            }
        }
        // Adding zero leaves no −0, which `min` and `max` treat differently on different platforms.
        (Vec3::from(low) + 0.0, Vec3::from(high) + 0.0)
    }

    fn is_translucent(&self) -> bool {
        self.points.iter().any(|point| point.colour[3] < u16::MAX)
    }

    /// A GLB whose properties are attributes of `EXT_structural_metadata`.
    pub fn to_glb(&self) -> Result<Vec<u8>, TooLarge> {
        let mut buffer = Buffer::default();
        let mut json = json!({ "asset": { "version": "2.0", "generator": "Tegel" } });
        if let Some(copyright) = self.copyright {
            json["asset"]["copyright"] = copyright.into();
        }
        if self.points.is_empty() {
            return buffer.into_glb(json);
        }
        let layout = |component: u32, kind: &str| json!({ "componentType": component, "type": kind, "count": self.points.len() });
        let (low, high) = self.bounds();
        let mut positions = layout(F32, "VEC3");
        positions["min"] = json!([low.x, low.z, 0.0 - high.y].map(f64::from));
        positions["max"] = json!([high.x, high.z, 0.0 - low.y].map(f64::from));
        let mut colours = layout(U16, "VEC4");
        colours["normalized"] = true.into();
        let table = &LINEAR[..];
        let linear = |channel: u16| table[usize::from(channel)];
        let y_up = self.column(
            |&CloudPoint {
                 position: [x, y, z],
                 ..
             }| [x, z, 0.0 - y],
        );
        let lights = self.column(
            |&CloudPoint {
                 colour: [r, g, b, a],
                 ..
             }| [linear(r), linear(g), linear(b), a],
        );
        // Each element of a vertex attribute starts on a multiple of 4 bytes.
        let intensities = self.column(|point| u32::from(point.intensity));
        let classes = self.column(|point| u32::from(point.class));
        let attributes = json!({
            "POSITION": buffer.accessor(y_up, VERTICES, positions),
            "COLOR_0": buffer.accessor(lights, VERTICES, colours),
            "_INTENSITY": buffer.spaced_accessor(intensities, 4, layout(U16, "SCALAR")),
            "_CLASSIFICATION": buffer.spaced_accessor(classes, 4, layout(U8, "SCALAR")),
        });

        let scalar = |component: &str| json!({ "type": "SCALAR", "componentType": component });
        json["extensionsUsed"] = json!([METADATA, UNLIT]);
        json["extensions"][METADATA] = json!({
            "schema": { "id": "tegel", "classes": { "point": { "properties": {
                Self::INTENSITY: scalar("UINT16"),
                Self::CLASS: scalar("UINT8"),
            } } } },
            "propertyAttributes": [{ "class": "point", "properties": {
                Self::INTENSITY: { "attribute": "_INTENSITY" },
                Self::CLASS: { "attribute": "_CLASSIFICATION" },
            } }],
        });
        json["scene"] = 0.into();
        json["scenes"] = json!([{ "nodes": [0] }]);
        json["nodes"] = json!([{ "mesh": 0, "translation": [self.origin.x, self.origin.z, 0.0 - self.origin.y] }]);
        json["meshes"] = json!([{ "primitives": [{
            "mode": 0,
            "material": 0,
            "attributes": attributes,
            "extensions": { METADATA: { "propertyAttributes": [0] } },
        }] }]);
        json["materials"] = json!([{ "pbrMetallicRoughness": { "metallicFactor": 0.0 }, "extensions": { UNLIT: {} } }]);
        if self.is_translucent() {
            json["materials"][0]["alphaMode"] = "BLEND".into();
        }
        buffer.into_glb(json)
    }

    /// A Point Cloud tile of 3D Tiles 1.0, whose properties are in its batch table. That format
    /// has no meshopt, so [`Compression::Meshopt`] only quantizes.
    pub fn to_pnts(&self, compression: Compression) -> Result<Vec<u8>, RewriteError> {
        if self.points.is_empty() {
            // A Point Cloud tile must have points. Viewers go by a tile's magic, not by its name.
            return legacy::b3dm(&self.to_glb()?, Compression::None);
        }
        let (low, high) = self.bounds();
        let extent = (high - low).max_element();
        let step = position_step(extent);
        let byte = |wide: u16| ((u32::from(wide) + 128) / 257) as u8;
        let (colour_name, channels, colours) = if self.is_translucent() {
            ("RGBA", 4, self.column(|point| point.colour.map(byte)))
        } else {
            (
                "RGB",
                3,
                self.column(
                    |&CloudPoint {
                         colour: [r, g, b, _],
                         ..
                     }| [r, g, b].map(byte),
                ),
            )
        };
        let (intensities, classes) = (
            self.column(|point| point.intensity),
            self.column(|point| point.class),
        );
        let at = |offset: usize| json!({ "byteOffset": offset });
        let scalar = |offset: usize, component: &str| json!({ "byteOffset": offset, "componentType": component, "type": "SCALAR" });
        let mut features =
            json!({ "POINTS_LENGTH": self.points.len(), "RTC_CENTER": self.origin.to_array() });
        let mut batch = json!({ Self::INTENSITY: scalar(0, "UNSIGNED_SHORT"), Self::CLASS: scalar(0, "UNSIGNED_BYTE") });
        if let Some(copyright) = self.copyright {
            features["extras"] = json!({ "copyright": copyright });
        }

        if compression == Compression::Draco {
            let count = self.points.len();
            let attributes = vec![
                draco::attribute(
                    Role::Position,
                    3,
                    DataType::Float32,
                    count,
                    &self.column(|point| point.position),
                ),
                draco::attribute(Role::Color, channels, DataType::Uint8, count, &colours),
                draco::attribute(Role::Generic, 1, DataType::Uint16, count, &intensities),
                draco::attribute(Role::Generic, 1, DataType::Uint8, count, &classes),
            ];
            let stream = draco::points(attributes, draco::bits(extent, step))?;
            let extension = |json: Value| json!({ legacy::DRACO_POINTS: json });
            (features["POSITION"], features[colour_name]) = (at(0), at(0));
            features["extensions"] = extension(json!({
                "properties": { "POSITION": 0, colour_name: 1 }, "byteOffset": 0, "byteLength": stream.len(),
            }));
            batch["extensions"] =
                extension(json!({ "properties": { Self::INTENSITY: 2, Self::CLASS: 3 } }));
            return Ok(legacy::tile(
                b"pnts",
                (&features, &stream),
                (&batch, &[]),
                &[],
            )?);
        }

        let span = step * 65_535.0;
        let positions = if compression == Compression::Meshopt && extent <= span {
            features["POSITION_QUANTIZED"] = at(0);
            features["QUANTIZED_VOLUME_OFFSET"] = json!(low.as_dvec3().to_array());
            features["QUANTIZED_VOLUME_SCALE"] = json!([f64::from(span); 3].as_slice());
            self.column(|point| {
                [0, 1, 2].map(|axis| ((point.position[axis] - low[axis]) / step + 0.5) as u16)
            })
        } else {
            features["POSITION"] = at(0);
            self.column(|point| point.position)
        };
        features[colour_name] = at(positions.len());
        batch[Self::CLASS]["byteOffset"] = intensities.len().into();
        let bodies = (
            [positions, colours].concat(),
            [intensities, classes].concat(),
        );
        Ok(legacy::tile(
            b"pnts",
            (&features, &bodies.0),
            (&batch, &bodies.1),
            &[],
        )?)
    }
}
