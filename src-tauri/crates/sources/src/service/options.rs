//! What a user can choose of a service, beyond its layers.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use tegel_ogc::Offer;
use ts_rs::TS;

use crate::SourceError;

/// An order of axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Axes {
    /// East, or longitude, first.
    Xy,
    /// North, or latitude, first.
    Yx,
}

/// How a service is asked. What is unset follows its address, and else its defaults.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct ServiceOptions {
    /// The form in which a collection is fetched, where it has several.
    pub offer: Option<Offer>,
    /// The server's style for each layer, with commas between them.
    pub style: Option<String>,
    /// An ISO 8601 instant, or a range as `start/end`.
    pub time: Option<String>,
    /// The format of replies: a media type, or for a WFS `gml`.
    pub format: Option<String>,
    /// The order of axes in boxes and replies, for a server that breaks the rules.
    pub axes: Option<Axes>,
    /// The tile matrix set.
    pub matrix_set: Option<String>,
    /// Metres in a pixel of exported pictures; unset, as fine as a bounded number of requests gives.
    pub resolution: Option<f64>,
    /// Seconds for which a reply is used again, where its server says nothing of caching.
    pub max_age: u32,
    /// Imagery that stands in for the features from afar.
    pub far: Option<Box<Far>>,
}

/// The imagery of a tileset of mixed detail.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
#[ts(rename = "FarImagery")]
#[non_exhaustive]
pub struct Far {
    /// Any input that is a raster.
    pub input: String,
    /// Its layers.
    pub layers: Vec<String>,
    /// How it is asked, if it is a service.
    pub options: ServiceOptions,
    /// Metres from the camera within which features take its place.
    pub distance: f64,
}

impl Default for Far {
    fn default() -> Self {
        Self {
            input: String::new(),
            layers: Vec::new(),
            options: ServiceOptions::default(),
            distance: 1500.0,
        }
    }
}

impl Default for ServiceOptions {
    fn default() -> Self {
        Self {
            offer: None,
            style: None,
            time: None,
            format: None,
            axes: None,
            matrix_set: None,
            resolution: None,
            max_age: 3600,
            far: None,
        }
    }
}

impl ServiceOptions {
    /// Refuses settings that are out of range.
    pub fn check(&self) -> Result<(), SourceError> {
        if self
            .resolution
            .is_some_and(|metres| !(1e-3..=1e6).contains(&metres))
        {
            return Err(SourceError::new("the resolution is out of range")
                .help("give 0.001 to 1,000,000 metres"));
        }
        match &self.far {
            Some(far) if far.input.trim().is_empty() => Err(SourceError::new(
                "mixed detail needs imagery to show from afar",
            )
            .help("name it with --far")),
            Some(far) if !(50.0..=1e7).contains(&far.distance) => Err(SourceError::new(
                "the distance at which features appear is out of range",
            )
            .help("give 50 to 10,000,000 metres")),
            _ => Ok(()),
        }
    }
}

/// All that a factory tells a service besides the recipe.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Asking {
    /// The user's choices.
    pub options: ServiceOptions,
    /// CQL2 text, of which the server is given what it can use. Leaving out the rest is for the
    /// [`crate::Baking`].
    pub filter: String,
    /// No reply from before this moment is used without asking the server.
    pub since: Option<SystemTime>,
}
