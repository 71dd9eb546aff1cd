//! A layer's settings as the `tegel build` command that exports it.
//!
//! The command is made from the settings' JSON: whatever differs from the defaults becomes its flag,
//! or else goes into `--settings`. So a new setting is in the command from the day it exists.

use serde_json::{Map, Value, json};

use crate::api::LayerSettings;
use crate::{Problem, Result};

/// The settings that have a flag which takes their value as it stands, by their JSON pointer.
const FLAGS: &[(&str, &str)] = &[
    ("/recipe/crs", "--crs"),
    ("/recipe/bbox", "--bbox"),
    ("/recipe/extent", "--extent"),
    ("/tiles/format", "--format"),
    ("/tiles/zoom", "--zoom"),
    ("/tiles/image", "--image-format"),
    ("/tiles/quality", "--quality"),
    ("/raster/stretch", "--stretch"),
    ("/filter", "--filter"),
    ("/place", "--place"),
    ("/recipe/heightField", "--height-field"),
    ("/recipe/defaultHeight", "--default-height"),
    ("/recipe/heightRef", "--height-ref"),
    ("/recipe/scheme", "--scheme"),
    ("/recipe/tiling", "--tiling"),
    ("/recipe/refine", "--refine"),
    ("/recipe/maxFeatures", "--max-features"),
    ("/recipe/maxBytes", "--max-bytes"),
    ("/recipe/cellSize", "--cell-size"),
    ("/recipe/encoding", "--encoding"),
    ("/recipe/lod", "--lod"),
    ("/recipe/surfaces", "--surfaces"),
    ("/recipe/clamp", "--clamp"),
    ("/recipe/geoidGrid", "--geoid-grid"),
    ("/recipe/shiftGrid", "--shift-grid"),
    ("/recipe/instance", "--instance"),
    ("/recipe/instanceScale", "--instance-scale"),
    ("/recipe/scaleField", "--scale-field"),
    ("/recipe/headingField", "--heading-field"),
    ("/recipe/copyright", "--copyright"),
    ("/recipe/maxPoints", "--max-points"),
    ("/recipe/terrain", "--terrain"),
    ("/recipe/maxError", "--max-error"),
    ("/recipe/elevation", "--elevation"),
    ("/recipe/drape", "--drape"),
    ("/recipe/drapeResolution", "--drape-resolution"),
    ("/recipe/compress", "--compress"),
    ("/recipe/format", "--format"),
    ("/recipe/up", "--up"),
    ("/recipe/unit", "--unit"),
    ("/recipe/maxTriangles", "--max-triangles"),
    ("/recipe/textures", "--textures"),
    ("/service/offer", "--offer"),
    ("/service/style", "--service-style"),
    ("/service/format", "--service-format"),
    ("/service/time", "--time"),
    ("/service/axes", "--axes"),
    ("/service/matrixSet", "--matrix-set"),
    ("/service/resolution", "--resolution"),
    ("/service/maxAge", "--max-age"),
    ("/styleFile", "--style"),
];

/// The members of `value` that differ from those of `base`, at any depth.
fn difference(value: Value, base: &Value) -> Value {
    match (value, base) {
        (Value::Object(members), Value::Object(base)) => {
            let differing = members.into_iter().filter_map(|(name, member)| {
                let base = base.get(&name).unwrap_or(&Value::Null);
                (member != *base).then(|| (name, difference(member, base)))
            });
            Value::Object(differing.collect())
        }
        (value, _) => value,
    }
}

/// Undoes [`difference`]: objects are merged, and anything else is replaced.
fn merge(base: &mut Value, changes: Value) {
    match (base, changes) {
        (Value::Object(base), Value::Object(changes)) => {
            for (name, change) in changes {
                merge(base.entry(name).or_insert(Value::Null), change);
            }
        }
        (base, change) => *base = change,
    }
}

/// The first member of `changes` that `known` has no place for.
fn stray<'a>(changes: &'a Value, known: &Value) -> Option<&'a str> {
    changes
        .as_object()?
        .iter()
        .find_map(|(name, change)| match known.get(name) {
            Some(known) => stray(change, known),
            None => (!change.is_null()).then_some(name.as_str()),
        })
}

impl LayerSettings {
    /// These settings with the members of a JSON object laid over them.
    pub fn overlaid(&self, changes: &str) -> Result<Self> {
        let refused = |error: String| {
            Problem::new(format!("these are not a layer's settings: {error}"))
                .at("--settings")
                .help(r#"give a JSON object such as {"recipe":{"scheme":"kd"}}"#)
        };
        let changes: Map<_, _> =
            serde_json::from_str(changes).map_err(|error| refused(error.to_string()))?;
        let (mut merged, changes) = (json!(self), Value::Object(changes));
        merge(&mut merged, changes.clone());
        let settings: Self =
            serde_json::from_value(merged).map_err(|error| refused(error.to_string()))?;
        match stray(&changes, &json!(settings)) {
            Some(name) => Err(refused(format!("there is no setting {name:?}"))),
            None => Ok(settings),
        }
    }
}

/// A value as a flag takes it: the parts of a list or a record have commas between them.
fn argument(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(parts) => parts.iter().map(argument).collect::<Vec<_>>().join(","),
        Value::Object(parts) => parts.values().map(argument).collect::<Vec<_>>().join(","),
        other => other.to_string().trim_end_matches(".0").into(),
    }
}

/// Removes the member at `pointer`, unless it is null, and then its parent if that is left empty.
fn take(document: &mut Value, pointer: &str) -> Option<Value> {
    let (parent, name) = pointer.rsplit_once('/')?;
    let members = document.pointer_mut(parent)?.as_object_mut()?;
    members.get(name).filter(|value| !value.is_null())?;
    let value = members.shift_remove(name);
    if members.is_empty() {
        take(document, parent);
    }
    value
}

#[derive(Clone, Copy)]
enum Shell {
    Posix,
    /// PowerShell, which takes typographic quotes for plain ones.
    Windows,
}

impl Shell {
    const NATIVE: Self = if cfg!(windows) {
        Self::Windows
    } else {
        Self::Posix
    };

    /// `text` as one word.
    fn word(self, text: &str) -> String {
        let signs = match self {
            Self::Posix => "-_./:,=",
            Self::Windows => "-_./:",
        };
        if !text.is_empty()
            && (text.chars()).all(|c| c.is_ascii_alphanumeric() || signs.contains(c))
        {
            return text.into();
        }
        let escaped = |c: char| match (self, c) {
            (Self::Posix, '\'') => r"'\''".into(),
            (Self::Windows, '\'' | '\u{2018}'..='\u{201b}') => format!("{c}{c}"),
            _ => c.to_string(),
        };
        format!("'{}'", text.chars().map(escaped).collect::<String>())
    }
}

pub(crate) fn build_command(input: &str, settings: &LayerSettings, output: &str) -> String {
    let plain = LayerSettings::default();
    let mut settings = LayerSettings {
        visible: plain.visible,
        draw_as: plain.draw_as,
        symbols: plain.symbols.clone(),
        weight: plain.weight,
        draw_once: plain.draw_once,
        bake: plain.bake,
        style_file: settings.style_file.clone().filter(|_| settings.bake),
        style: if settings.bake {
            settings.style.clone()
        } else {
            plain.style.clone()
        },
        ..settings.clone()
    };
    if settings.tiles.format.is_some() {
        settings.recipe.format = plain.recipe.format;
    }
    // The look of the elevation model is no part of its mesh.
    if settings.recipe.terrain && settings.recipe.drape.is_none() && settings.tiles.format.is_none()
    {
        settings.raster = plain.raster.clone();
    }
    if settings.style_file.is_some() {
        settings.style = plain.style.clone();
    }
    let mut rest = difference(json!(settings), &json!(plain));
    let mut flags = vec![("--output", output.to_owned())];
    if input.contains("://") && take(&mut rest, "/recipe/layers").is_some() {
        let layers = settings.recipe.layers.iter();
        flags.extend(layers.map(|name| ("--layer", name.clone())));
    }
    for (pointer, flag) in FLAGS {
        flags.extend(take(&mut rest, pointer).map(|value| (*flag, argument(&value))));
    }
    if rest != json!({}) {
        flags.push(("--settings", rest.to_string()));
    }
    let mut words = vec!["tegel".to_owned(), "build".into(), input.into()];
    for (flag, value) in flags {
        if flag == "--terrain" {
            words.push(flag.into());
        } else if value.starts_with('-') {
            words.push(format!("{flag}={value}"));
        } else {
            words.extend([flag.into(), value]);
        }
    }
    words
        .iter()
        .map(|word| Shell::NATIVE.word(word))
        .collect::<Vec<_>>()
        .join(" ")
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use super::*;

    fn command(changes: Value) -> String {
        let settings = LayerSettings::default().overlaid(&changes.to_string());
        build_command("/data/old town.geojson", &settings.unwrap(), "out")
    }

    #[test]
    fn only_what_differs_from_the_defaults_is_said() {
        assert_eq!(
            command(json!({ "weight": 3 })),
            "tegel build '/data/old town.geojson' --output out"
        );
        let terrain = json!({ "recipe": { "terrain": true }, "raster": { "gamma": 2 } });
        assert!(command(terrain).ends_with(" out --terrain"));
        let recipe = json!({ "scheme": "kd", "bbox": [-1.5, 50, 2, 51], "heightField": "$h" });
        assert_eq!(
            command(json!({ "recipe": recipe, "filter": "use = 'shop'" })),
            "tegel build '/data/old town.geojson' --output out --bbox=-1.5,50,2,51 \
             --filter 'use = '\\''shop'\\''' --height-field '$h' --scheme kd"
        );
    }

    #[test]
    fn a_setting_without_a_flag_travels_as_json() {
        let steps = json!([{ "enabled": true, "type": "filter", "filter": "a > 1" }]);
        let said = command(json!({ "style": { "steps": steps } }));
        assert!(said.ends_with(&format!(r#"--settings '{{"style":{{"steps":{steps}}}}}'"#)));
        assert!(command(json!({ "style": { "steps": steps }, "bake": false })).ends_with(" out"));
    }

    #[test]
    fn powershell_gets_every_kind_of_single_quote_doubled() {
        let words = ["l'île d’Yeu", "1,2", "out"].map(|text| Shell::Windows.word(text));
        assert_eq!(words, ["'l''île d’’Yeu'", "'1,2'", "out"]);
    }

    #[test]
    fn every_flag_names_a_setting() {
        let settings = json!(LayerSettings::default());
        for (pointer, _) in FLAGS {
            assert!(settings.pointer(pointer).is_some(), "{pointer}");
        }
    }
}
