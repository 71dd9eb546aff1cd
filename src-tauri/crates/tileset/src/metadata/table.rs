//! Binary property tables, as subtrees and `EXT_structural_metadata` store them.

use std::ops::Range;

use serde::Deserialize;
use serde_json::Value;

use super::{ClassProperty, ComponentType, ElementType, Enum, MetadataError, Schema};
use crate::JsonObject;

/// Values of one class for a number of rows. They stay binary until they are asked for.
#[derive(Clone, Debug)]
pub struct PropertyTable {
    /// The id of the class.
    pub class: String,
    /// The number of rows.
    pub count: usize,
    /// A column for each property that is stored or has a default, in the schema's order.
    pub columns: Vec<Column>,
}

/// One property of a table.
#[derive(Clone, Debug)]
pub struct Column {
    /// The property's type, with the table's own offset and scale where it overrides them.
    pub property: ClassProperty,
    count: usize,
    stored: Option<Stored>,
}

#[derive(Clone, Debug)]
struct Stored {
    values: Vec<u8>,
    component: ComponentType,
    names: Option<Enum>,
    /// For each row of a variable-length array, its first element; then the end.
    array_offsets: Option<Vec<usize>>,
    /// For each string, its first byte; then the end.
    string_offsets: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct StoredJson {
    #[serde(alias = "bufferView")]
    values: usize,
    #[serde(alias = "arrayOffsetBufferView")]
    array_offsets: Option<usize>,
    #[serde(alias = "stringOffsetBufferView")]
    string_offsets: Option<usize>,
    array_offset_type: Option<ComponentType>,
    string_offset_type: Option<ComponentType>,
    offset: Option<Value>,
    scale: Option<Value>,
}

impl PropertyTable {
    /// Reads the table that `json` describes; `view` gives the bytes of a buffer view by index.
    ///
    /// Every length and offset is checked here, so reading a value cannot fail.
    pub fn read<'a>(
        schema: &Schema,
        json: &Value,
        view: impl Fn(usize) -> Option<&'a [u8]>,
    ) -> Result<Self, MetadataError> {
        let class = json["class"].as_str().unwrap_or_default();
        let properties = &schema
            .classes
            .get(class)
            .ok_or_else(|| {
                MetadataError(format!(
                    "a property table has the class `{class}`, which the schema lacks"
                ))
            })?
            .properties;
        let count = json["count"]
            .as_u64()
            .and_then(|count| u32::try_from(count).ok())
            .ok_or_else(|| {
                MetadataError(format!(
                    "the property table of class `{class}` has no valid `count`"
                ))
            })? as usize;
        let mut columns = Vec::new();
        for property in properties {
            let mut property = property.clone();
            let stored = match json["properties"].get(&property.id) {
                Some(json) => Some(
                    Stored::read(schema, &mut property, json, count, &view).map_err(|cause| {
                        MetadataError(format!(
                            "property `{}` of class `{class}` cannot be read: {cause}",
                            property.id
                        ))
                    })?,
                ),
                None if property.default.is_some() => None,
                None => continue,
            };
            columns.push(Column {
                property,
                count,
                stored,
            });
        }
        Ok(Self {
            class: class.into(),
            count,
            columns,
        })
    }

    /// The values of one row, by property id.
    pub fn row(&self, row: usize) -> JsonObject {
        self.columns
            .iter()
            .map(|column| (column.property.id.clone(), column.get(row)))
            .collect()
    }

    /// The value in `row` of the property with this semantic, unless it is missing.
    pub fn semantic(&self, semantic: &str, row: usize) -> Option<Value> {
        let column = self
            .columns
            .iter()
            .find(|c| c.property.semantic.as_deref() == Some(semantic))?;
        Some(column.get(row)).filter(|value| !value.is_null())
    }
}

impl Column {
    /// The final value in a row. Vectors and matrices are arrays, enums are their names, and a
    /// missing value is null.
    pub fn get(&self, row: usize) -> Value {
        if row >= self.count {
            return Value::Null;
        }
        self.property.finish(self.stored(row))
    }

    /// The value in a row as a JSON entity would hold it: before `noData`, normalisation, scale and offset.
    pub fn stored(&self, row: usize) -> Value {
        let property = &self.property;
        match self.stored.as_ref().filter(|_| row < self.count) {
            None => Value::Null,
            Some(stored) if property.array => stored
                .elements_of(row, property)
                .map(|i| stored.element(i, property))
                .collect(),
            Some(stored) => stored.element(row, property),
        }
    }

    /// All rows joined, and where each begins and the last ends, if every final value is a string as stored.
    #[doc(hidden)]
    pub fn plain_texts(&self) -> Option<(&str, &[usize])> {
        let ClassProperty {
            element,
            array,
            no_data,
            ..
        } = &self.property;
        let is_plain = *element == ElementType::String && !array && no_data.is_none();
        let stored = self.stored.as_ref().filter(|_| is_plain)?;
        let (joined, offsets) = (
            str::from_utf8(&stored.values).ok()?,
            &stored.string_offsets[..],
        );
        let is_whole = offsets[0] == 0 && offsets.iter().all(|&at| joined.is_char_boundary(at));
        is_whole.then_some((joined, offsets))
    }

    /// The final values of all rows.
    pub fn values(&self) -> impl Iterator<Item = Value> + '_ {
        (0..self.count).map(|row| self.get(row))
    }
}

impl Stored {
    fn read<'a>(
        schema: &Schema,
        property: &mut ClassProperty,
        json: &Value,
        rows: usize,
        view: &impl Fn(usize) -> Option<&'a [u8]>,
    ) -> Result<Self, String> {
        let json = StoredJson::deserialize(json).map_err(|error| error.to_string())?;
        property.offset = json.offset.or(property.offset.take());
        property.scale = json.scale.or(property.scale.take());
        let bytes = |name: &str, index: Option<usize>| {
            let index = index.ok_or_else(|| format!("it needs `{name}`"))?;
            view(index)
                .ok_or_else(|| format!("`{name}` names buffer view {index}, which is missing"))
        };
        let offsets = |name, index, kind: Option<ComponentType>, count| {
            read_offsets(
                bytes(name, index)?,
                kind.unwrap_or(ComponentType::Uint32),
                count,
            )
            .ok_or_else(|| format!("`{name}` must hold {count} + 1 offsets that never decrease"))
        };

        let array_offsets = match (property.array, property.count) {
            (true, None) => Some(offsets(
                "arrayOffsets",
                json.array_offsets,
                json.array_offset_type,
                rows,
            )?),
            _ => None,
        };
        let elements = match &array_offsets {
            Some(offsets) => offsets[rows],
            None if property.array => rows.saturating_mul(property.count.unwrap_or(1)),
            None => rows,
        };
        let names = schema
            .enum_of(property)
            .filter(|_| property.element == ElementType::Enum)
            .cloned();
        let component = match &names {
            Some(names) => names.value_type,
            None => property.component_type,
        }
        .unwrap_or(ComponentType::Uint16);
        let mut string_offsets = Vec::new();
        let needed = match property.element {
            ElementType::String => {
                string_offsets = offsets(
                    "stringOffsets",
                    json.string_offsets,
                    json.string_offset_type,
                    elements,
                )?;
                string_offsets[elements]
            }
            ElementType::Boolean => elements.div_ceil(8),
            element => elements.saturating_mul(element.components() * component.size()),
        };
        let values = bytes("values", Some(json.values))?;
        let values = values.get(..needed).ok_or_else(|| {
            format!(
                "its values need {needed} bytes, but their buffer view has {}",
                values.len()
            )
        })?;
        Ok(Self {
            values: values.to_vec(),
            component,
            names,
            array_offsets,
            string_offsets,
        })
    }

    fn elements_of(&self, row: usize, property: &ClassProperty) -> Range<usize> {
        match (&self.array_offsets, property.count.unwrap_or(1)) {
            (Some(offsets), _) => offsets[row]..offsets[row + 1],
            (None, count) => row * count..(row + 1) * count,
        }
    }

    fn element(&self, index: usize, property: &ClassProperty) -> Value {
        let component = |index| self.component.read(&self.values, index);
        match property.element {
            ElementType::String => String::from_utf8_lossy(
                &self.values[self.string_offsets[index]..self.string_offsets[index + 1]],
            )
            .into(),
            ElementType::Boolean => (self.values[index / 8] >> (index % 8) & 1 == 1).into(),
            ElementType::Enum => {
                let number = component(index);
                let mut members = self.names.iter().flat_map(|names| &names.values);
                members
                    .find(|member| Some(&member.value) == number.as_number())
                    .map_or(number, |member| member.name.as_str().into())
            }
            ElementType::Scalar => component(index),
            element => (index * element.components()..(index + 1) * element.components())
                .map(component)
                .collect(),
        }
    }
}

fn read_offsets(bytes: &[u8], kind: ComponentType, count: usize) -> Option<Vec<usize>> {
    if bytes.len() / kind.size() <= count {
        return None;
    }
    let offsets: Vec<usize> = (0..=count)
        .map(|i| usize::try_from(kind.read(bytes, i).as_u64()?).ok())
        .collect::<Option<_>>()?;
    offsets.is_sorted().then_some(offsets)
}
