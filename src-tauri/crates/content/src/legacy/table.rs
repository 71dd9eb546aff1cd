//! A feature table or batch table: JSON whose values may point into a binary body.

use glam::{DVec2, DVec3};
use serde_json::Value;

use super::Sections;
use crate::accessor::{Accessor, Component, Element};
use crate::budget::Budget;
use crate::bytes::{Json, json_object, unpadded};
use crate::codec::draco::Draco;
use crate::error::{Result, malformed};

pub(super) const DRACO: &str = "3DTILES_draco_point_compression";
pub(super) const FLOAT3: Element = Element::new(Component::F32, 3);

pub(super) struct Table<'a> {
    pub(super) name: &'static str,
    pub(super) json: Value,
    pub(super) binary: &'a [u8],
    /// The point cloud's Draco stream, which either table may take properties from.
    pub(super) draco: Option<&'a Draco>,
    pub(super) budget: &'a Budget,
}

impl<'a> Table<'a> {
    pub(super) fn features(tile: &Sections<'a>, budget: &'a Budget) -> Result<Self> {
        Self::parse(
            "feature table",
            tile.feature_json,
            tile.feature_binary,
            budget,
        )
    }

    pub(super) fn batch(tile: &Sections<'a>, budget: &'a Budget) -> Result<Self> {
        Self::parse("batch table", tile.batch_json, tile.batch_binary, budget)
    }

    fn parse(
        name: &'static str,
        json: &[u8],
        binary: &'a [u8],
        budget: &'a Budget,
    ) -> Result<Self> {
        let json = if unpadded(json).is_empty() {
            Value::Null
        } else {
            json_object(json, name)?
        };
        Ok(Self {
            name,
            json,
            binary,
            draco: None,
            budget,
        })
    }

    pub(super) fn extensions(&self) -> impl Iterator<Item = String> {
        self.json["extensions"]
            .as_object()
            .into_iter()
            .flat_map(|all| all.keys().cloned())
    }

    /// The `count` elements of a top-level property, if the table has it.
    pub(super) fn get(
        &self,
        name: &str,
        element: Element,
        count: usize,
    ) -> Result<Option<Accessor<'a>>> {
        let compressed = self
            .draco
            .zip(self.json["extensions"][DRACO]["properties"][name].natural());
        let Some((draco, id)) = compressed else {
            return self
                .json
                .get(name)
                .map(|value| self.read(name, value, element, count))
                .transpose();
        };
        match draco.attribute(id, self.budget)? {
            found if found.count() == count => Ok(Some(found)),
            found => Err(self.fault(
                name,
                format!("Draco holds {} values, not {count}", found.count()),
            )),
        }
    }

    /// `count` elements given as numbers or by reference. A reference may override the component type.
    pub(super) fn read(
        &self,
        name: &str,
        value: &Value,
        mut element: Element,
        count: usize,
    ) -> Result<Accessor<'a>> {
        if let Some(offset) = value["byteOffset"].natural() {
            if let Some(component) = value["componentType"].as_str() {
                element.component = Component::from_name(component).ok_or_else(|| {
                    self.fault(name, format!("unknown componentType {component}"))
                })?;
            }
            let found = Accessor::within(
                self.binary,
                offset,
                None,
                element,
                count,
                format_args!("{} {name}", self.name),
            )?;
            self.budget.spend(count, element.width * 8)?;
            return Ok(found);
        }
        let items = if value.is_array() {
            value.items()
        } else {
            std::slice::from_ref(value)
        };
        let wanted = count.saturating_mul(element.width);
        let numbers: Option<Vec<f64>> = items
            .get(..wanted)
            .and_then(|items| items.iter().map(Value::as_f64).collect());
        let numbers = numbers.ok_or_else(|| {
            self.fault(
                name,
                format!("must be {wanted} numbers or have a byteOffset"),
            )
        })?;
        Ok(Accessor::packed(
            numbers.into_iter().flat_map(f64::to_le_bytes).collect(),
            Element::new(Component::F64, element.width),
        ))
    }

    /// A global count such as `POINTS_LENGTH`.
    pub(super) fn length(&self, name: &str) -> Result<Option<u32>> {
        Ok(self
            .get(name, Element::new(Component::U32, 1), 1)?
            .and_then(|found| found.integers().pop()))
    }

    /// A global vector such as `RTC_CENTER`.
    pub(super) fn vector(&self, name: &str) -> Result<Option<DVec3>> {
        Ok(self
            .get(name, FLOAT3, 1)?
            .and_then(|found| found.map([0.0; 3], |_, n| n).pop())
            .map(DVec3::from))
    }

    pub(super) fn required<T>(&self, name: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.fault(name, "is required but missing"))
    }

    pub(super) fn fault(&self, name: &str, problem: impl std::fmt::Display) -> crate::DecodeError {
        malformed(format_args!("{} {name}", self.name), problem)
    }

    /// `POSITION` or `POSITION_QUANTIZED`, as `origin + stored * scale`: the stored values, origin and scale.
    pub(super) fn positions(&self, count: usize) -> Result<(Accessor<'a>, DVec3, DVec3)> {
        let centre = self.vector("RTC_CENTER")?.unwrap_or_default();
        if let Some(positions) = self.get("POSITION", FLOAT3, count)? {
            return Ok((positions, centre, DVec3::ONE));
        }
        let quantized = self.required(
            "POSITION",
            self.get("POSITION_QUANTIZED", Element::new(Component::U16, 3), count)?,
        )?;
        let [offset, scale] = ["QUANTIZED_VOLUME_OFFSET", "QUANTIZED_VOLUME_SCALE"]
            .map(|name| self.required(name, self.vector(name)?));
        Ok((quantized, centre + offset?, scale? / f64::from(u16::MAX)))
    }

    /// Unit vectors, given as floats under `plain` or oct-encoded in `component`s under `encoded`.
    pub(super) fn directions(
        &self,
        plain: &str,
        encoded: &str,
        component: Component,
        count: usize,
    ) -> Result<Option<Vec<[f32; 3]>>> {
        if let Some(found) = self.get(plain, FLOAT3, count)? {
            return Ok(Some(found.vectors([0.0; 3])));
        }
        let found = self.get(encoded, Element::new(component, 2), count)?;
        Ok(found.map(|found| {
            found
                .normalized(true)
                .map([0.0; 2], |_, n| n)
                .into_iter()
                .map(oct_decode)
                .collect()
        }))
    }

    pub(super) fn batch_ids(&self, count: usize) -> Result<Option<Vec<u32>>> {
        Ok(self
            .get("BATCH_ID", Element::new(Component::U16, 1), count)?
            .map(|ids| ids.integers()))
    }
}

/// From a point of the unit square to the octahedron, whose lower half is folded outwards.
fn oct_decode(encoded: [f64; 2]) -> [f32; 3] {
    let flat = DVec2::from(encoded) * 2.0 - 1.0;
    let z = 1.0 - flat.x.abs() - flat.y.abs();
    let unfolded = if z < 0.0 {
        (1.0 - DVec2::new(flat.y, flat.x).abs()) * flat.signum()
    } else {
        flat
    };
    unfolded.extend(z).normalize_or_zero().as_vec3().into()
}
