//! A layer's settings for labels and icons.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Icon;

/// What a symbol at a point or in a polygon faces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
#[ts(rename = "SymbolAlignment")]
pub enum Alignment {
    /// It stands upright, facing the viewer.
    #[default]
    Screen,
    /// It lies on the ground, and curves with the globe.
    Ground,
}

/// The labels and icons of a map layer. By default it has none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
pub struct SymbolLook {
    /// The property whose value is written.
    pub label: Option<String>,
    /// The icon of every feature for which `icon_field` names none.
    pub icon: Option<Icon>,
    /// The property that holds the name of each feature's icon.
    pub icon_field: Option<String>,
    /// A numeric property: where two symbols collide, that with the greater value stays.
    pub priority: Option<String>,
    /// The font size in pixels. Icons are half as large again.
    pub size: f64,
    /// The text's sRGB colour; unset, the theme's.
    pub color: Option<[u8; 3]>,
    /// The width in pixels of the contrasting edge round text and icons.
    pub halo: f64,
    /// What symbols at points and in polygons face.
    pub alignment: Alignment,
}

impl Default for SymbolLook {
    fn default() -> Self {
        Self {
            label: None,
            icon: None,
            icon_field: None,
            priority: None,
            size: 13.0,
            color: None,
            halo: 1.5,
            alignment: Alignment::Screen,
        }
    }
}

impl SymbolLook {
    /// Whether it asks for nothing to be drawn.
    pub fn is_empty(&self) -> bool {
        self.label.is_none() && self.icon.is_none() && self.icon_field.is_none()
    }

    /// The properties that it reads.
    pub fn fields(&self) -> impl Iterator<Item = &String> {
        (self.label.iter().chain(&self.icon_field)).chain(&self.priority)
    }
}
