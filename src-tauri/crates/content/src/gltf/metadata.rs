//! `EXT_structural_metadata`: property tables and property attributes, as columns.

use serde_json::Value;
use tegel_tileset::{ClassProperty, PropertyTable, Schema};

use super::{Asset, Geometry};
use crate::accessor::{Accessor, Component};
use crate::bytes::{Json, json_object};
use crate::decode::Decoder;
use crate::error::{Result, malformed};
use crate::warnings::Warnings;
use crate::{Column, FeatureTable, SurfaceProperty, SurfaceStorage, Values, uri};

const EXTENSION: &str = "EXT_structural_metadata";

/// A glTF's metadata schema; empty where it has none that can be read.
#[derive(Default)]
pub(super) struct Metadata {
    schema: Schema,
    schema_json: Value,
    /// Tegel's own tiles keep a source's column names in `name`, since ids must be identifiers.
    ours: bool,
}

impl Metadata {
    /// Reads the schema, and lists the property attributes and property textures in the content.
    pub(super) fn read(asset: &Asset, decoder: &mut Decoder) -> Self {
        let Some(extension) = asset.json["extensions"].get(EXTENSION) else {
            return Self::default();
        };
        for (list, storage) in [
            ("propertyAttributes", SurfaceStorage::Attribute),
            ("propertyTextures", SurfaceStorage::Texture),
        ] {
            for holder in extension[list].items() {
                let class = holder["class"].as_str().unwrap_or_default();
                let names = holder["properties"]
                    .as_object()
                    .into_iter()
                    .flat_map(|all| all.keys().cloned());
                decoder
                    .content
                    .surface_properties
                    .extend(names.map(|name| SurfaceProperty {
                        name,
                        class: class.to_string(),
                        storage,
                    }));
            }
        }
        let metadata = Self::read_schema(asset, extension, decoder);
        decoder.warnings.tolerate(metadata).unwrap_or_default()
    }

    fn read_schema(asset: &Asset, extension: &Value, decoder: &mut Decoder) -> Result<Self> {
        let schema_json = match extension["schemaUri"].as_str() {
            Some(uri) => json_object(
                &uri::load(uri, &mut |uri| decoder.resolve(uri), &asset.budget)?,
                "metadata schema",
            )?,
            None => extension["schema"].clone(),
        };
        Ok(Self {
            schema: Schema::from_json(&schema_json).map_err(|error| malformed(EXTENSION, error))?,
            schema_json,
            ours: asset.json["asset"]["generator"]
                .as_str()
                .is_some_and(|name| name.starts_with("Tegel")),
        })
    }

    fn properties(&self, class: &str) -> &[ClassProperty] {
        self.schema
            .classes
            .get(class)
            .map_or(&[], |class| &class.properties)
    }

    pub(super) fn table(
        &self,
        asset: &Asset,
        index: usize,
        warnings: &mut Warnings,
    ) -> Result<FeatureTable> {
        let place = format!("/extensions/{EXTENSION}/propertyTables/{index}");
        let json = asset.json["extensions"][EXTENSION]["propertyTables"].get(index);
        let json = json.ok_or_else(|| malformed(&place, "is referred to but does not exist"))?;
        // Many properties may name one view, and an element can be as small as a bit.
        let view = |index| {
            asset
                .view(index)
                .ok()
                .filter(|bytes| asset.budget.spend(bytes.len(), 8).is_ok())
        };
        let stored = PropertyTable::read(&self.schema, json, view)
            .map_err(|error| malformed(&place, error))?;
        let mut table = FeatureTable {
            class: Some(stored.class.clone()),
            ..FeatureTable::new(stored.count as u32, Vec::new())
        };
        let mut columns = stored.columns.iter().peekable();
        for property in self.properties(&stored.class) {
            asset.budget.spend(1, size_of::<Column>())?;
            let values = match columns.next_if(|column| column.property.id == property.id) {
                Some(column) => values_of(
                    column,
                    self.holds_json(&stored.class, property),
                    asset,
                    warnings,
                )?,
                None => Values::compact(Vec::new()),
            };
            let column = self.column(&stored.class, property, values);
            if self.ours && column.semantic.as_deref() == Some("ID") {
                table.ids = Some(column);
            } else {
                table.columns.push(column);
            }
        }
        Ok(table)
    }

    fn extras(&self, class: &str, property: &ClassProperty) -> &Value {
        &self.schema_json["classes"][class]["properties"][&property.id]["extras"]
    }

    /// Whether a string property is the JSON text of nested or mixed values, as Tegel writes them.
    fn holds_json(&self, class: &str, property: &ClassProperty) -> bool {
        self.ours && self.extras(class, property)["encoding"] == "json"
    }

    fn column(&self, class: &str, property: &ClassProperty, values: Values) -> Column {
        // A schema's `name` cannot be empty, so Tegel keeps an empty one in `extras`.
        let unnamed = || {
            self.extras(class, property)["name"]
                .as_str()
                .filter(|_| self.ours)
                .map(String::from)
        };
        let (name, alias) = match property.name.clone().or_else(unnamed) {
            Some(name) if self.ours => (name, Some(property.id.clone())),
            name => (property.id.clone(), name),
        };
        Column {
            name,
            alias,
            semantic: property.semantic.clone(),
            values,
        }
    }

    /// A feature for each of a primitive's `count` vertices, if it has property attributes.
    pub(super) fn vertex_table(
        &self,
        asset: &Asset,
        geometry: &Geometry,
        count: usize,
    ) -> Result<Option<FeatureTable>> {
        let mut table = FeatureTable::new(count as u32, Vec::new());
        for index in geometry.json["extensions"][EXTENSION]["propertyAttributes"]
            .items()
            .iter()
            .filter_map(Json::natural)
        {
            let json = &asset.json["extensions"][EXTENSION]["propertyAttributes"][index];
            let class = json["class"].as_str().unwrap_or_default();
            table.class.get_or_insert_with(|| class.into());
            for property in self.properties(class) {
                asset.budget.spend(1, size_of::<Column>())?;
                let stored = &json["properties"][&property.id];
                let Some(accessor) = stored["attribute"]
                    .as_str()
                    .map(|name| geometry.matching(name, count))
                    .transpose()?
                    .flatten()
                else {
                    continue;
                };
                let overridden =
                    |name, own: &Option<Value>| stored.get(name).or(own.as_ref()).cloned();
                let property = ClassProperty {
                    offset: overridden("offset", &property.offset),
                    scale: overridden("scale", &property.scale),
                    ..property.clone()
                };
                table.columns.push(self.column(
                    class,
                    &property,
                    self.vertex_values(asset, &property, accessor)?,
                ));
            }
        }
        Ok((!table.columns.is_empty()).then_some(table))
    }

    fn vertex_values(
        &self,
        asset: &Asset,
        property: &ClassProperty,
        accessor: Accessor,
    ) -> Result<Values> {
        let names = self.schema.enum_of(property);
        if names.is_none()
            && property.offset.is_none()
            && property.scale.is_none()
            && property.no_data.is_none()
        {
            let normalized = property.normalized && accessor.element().component != Component::F32;
            return Ok(accessor.normalized(normalized).values());
        }
        let stored = Column::new("", accessor.clone().normalized(false).values());
        let finish = |row| {
            let value = stored.get(row).to_json();
            let member = names.and_then(|names| {
                names
                    .values
                    .iter()
                    .find(|member| member.value.as_f64() == value.as_f64())
            });
            let value = property.finish(member.map_or(value, |member| member.name.as_str().into()));
            asset
                .budget
                .spend(1, crate::Property::from(&value).byte_size())
                .map(|()| value)
        };
        Ok(Values::compact(
            (0..accessor.count()).map(finish).collect::<Result<_>>()?,
        ))
    }
}

/// A property table's column. Strings that `hold_json` are parsed.
fn values_of(
    column: &tegel_tileset::Column,
    hold_json: bool,
    asset: &Asset,
    warnings: &mut Warnings,
) -> Result<Values> {
    if let Some((joined, offsets)) = column.plain_texts().filter(|_| !hold_json)
        && u32::try_from(joined.len()).is_ok()
    {
        asset.budget.spend(1, joined.len() + size_of_val(offsets))?;
        return Ok(Values::Texts {
            joined: joined.into(),
            ends: offsets[1..].iter().map(|&end| end as u32).collect(),
        });
    }
    let mut values = Vec::new();
    for mut value in column.values() {
        if let Some(text) = value.as_str().filter(|_| hold_json) {
            let parsed =
                serde_json::from_str(text).map_err(|error| malformed(&column.property.id, error));
            value = warnings.tolerate(parsed).unwrap_or(Value::Null);
        }
        asset
            .budget
            .spend(1, crate::Property::from(&value).byte_size())?;
        values.push(value);
    }
    Ok(Values::compact(values))
}
