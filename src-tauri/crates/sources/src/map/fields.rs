//! The properties of ready-made vector tiles, as far as they are known without reading them all.

use serde_json::Value;
use tegel_content::{FeatureTable, Property};
use tegel_tiler::{Field, FieldType};

const SAMPLES: usize = 5;

/// The field of this name, which now also holds values of `kind`.
fn note<'a>(fields: &'a mut Vec<Field>, name: &str, kind: FieldType) -> &'a mut Field {
    let known = fields.iter().position(|field| field.name == name);
    let index = known.unwrap_or_else(|| {
        fields.push(Field {
            name: name.into(),
            kind,
            count: 0,
            range: None,
            samples: Vec::new(),
        });
        fields.len() - 1
    });
    let field = &mut fields[index];
    field.kind = match (field.kind, kind) {
        (known, _) if known == kind => kind,
        (FieldType::Integer | FieldType::Number, FieldType::Integer | FieldType::Number) => {
            FieldType::Number
        }
        _ => FieldType::Mixed,
    };
    field
}

/// The fields of one tile.
pub(crate) fn of_tables(tables: &[FeatureTable]) -> Vec<Field> {
    let mut fields = Vec::new();
    for table in tables {
        for column in &table.columns {
            for value in (0..table.count as usize).map(|row| column.get(row)) {
                let kind = match value {
                    Property::Null => continue,
                    Property::Bool(_) => FieldType::Boolean,
                    Property::Integer(_) => FieldType::Integer,
                    Property::Float(_) => FieldType::Number,
                    _ => FieldType::Text,
                };
                let field = note(&mut fields, &column.name, kind);
                field.count += 1;
                if let Some(number) = value.as_f64() {
                    let [low, high] = field.range.unwrap_or([number; 2]);
                    field.range = Some([low.min(number), high.max(number)]);
                }
                if field.samples.len() < SAMPLES && !field.samples.contains(&value.to_json()) {
                    field.samples.push(value.to_json());
                }
            }
        }
    }
    fields
}

/// The fields of TileJSON's `vector_layers`, which says nothing of their values.
pub(super) fn of_metadata(layers: &[Value]) -> Vec<Field> {
    let mut fields = Vec::new();
    let listed = layers.iter().filter_map(|it| it["fields"].as_object());
    for (name, description) in listed.flatten() {
        let kind = match description.as_str() {
            Some("Number") => FieldType::Number,
            Some("Boolean") => FieldType::Boolean,
            Some("String") => FieldType::Text,
            _ => FieldType::Mixed,
        };
        note(&mut fields, name, kind);
    }
    fields
}
