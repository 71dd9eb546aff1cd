//! The mapper's configuration, as data.

use serde::{Deserialize, Serialize};

use crate::MemoryBudget;

/// Everything that configures a mapper. A missing member takes its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    /// Which tiles should be drawn.
    pub selector: SelectorSettings,
    /// When their loads start.
    pub scheduler: SchedulerSettings,
    /// How much may be kept.
    pub memory: MemoryBudget,
    /// What follows a passing failure.
    pub retry: RetrySettings,
}

/// What an error is measured in before it is compared with the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum ErrorMetric {
    /// Pixels on the screen, as in 3D Tiles viewers.
    Pixels,
    /// Error divided by distance, whatever the screen: a projection factor of 1.
    FactorOne,
}

/// Configures the selector.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct SelectorSettings {
    /// The unit of `max_error`.
    pub metric: ErrorMetric,
    /// A tile refines when its screen-space error is strictly above this.
    pub max_error: f64,
    /// Whether tiles that the Earth hides are culled. It applies to tilesets on the Earth only.
    pub horizon_culling: bool,
    /// Tiles within a view this many times as wide are fetched ahead; 1 turns that off.
    pub warm_margin: f64,
    /// The tree is not expanded beyond this many tiles. A few bytes of JSON can describe billions,
    /// all in view.
    pub max_tiles: usize,
    /// From 0 for the globe to 1 for the flat map; see [`tegel_geo::Projection`].
    pub flatness: f64,
}

impl SelectorSettings {
    /// Refines above this many pixels of error.
    pub fn pixels(max_error: f64) -> Self {
        Self {
            metric: ErrorMetric::Pixels,
            max_error,
            horizon_culling: true,
            warm_margin: 1.25,
            max_tiles: 300_000,
            flatness: 0.0,
        }
    }

    /// Refines where error divided by distance exceeds `max_error`.
    pub fn factor_one(max_error: f64) -> Self {
        Self {
            metric: ErrorMetric::FactorOne,
            ..Self::pixels(max_error)
        }
    }
}

impl Default for SelectorSettings {
    fn default() -> Self {
        Self::pixels(16.0)
    }
}

/// Configures the scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct SchedulerSettings {
    /// Tiles that load at once, at weight 1; `None` starts every load immediately.
    pub max_loads: Option<usize>,
    /// Dirty tiles refreshed in one frame; `None` refreshes all.
    pub max_refreshes: Option<usize>,
    /// The layer's importance. It multiplies `max_loads` and divides each request's priority.
    pub weight: f64,
}

impl SchedulerSettings {
    /// Starts every change as soon as it is planned.
    pub const IMMEDIATE: Self = Self {
        max_loads: None,
        max_refreshes: None,
        weight: 1.0,
    };
    /// Twenty loads at once, and thirty-two refreshes in a frame.
    pub const BUDGETED: Self = Self {
        max_loads: Some(20),
        max_refreshes: Some(32),
        weight: 1.0,
    };
}

impl Default for SchedulerSettings {
    fn default() -> Self {
        Self::BUDGETED
    }
}

/// Configures retries after a [passing](crate::FailureKind::Passing) failure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct RetrySettings {
    /// Tries in all, the first included.
    pub attempts: u8,
    /// Milliseconds before the second try; each further wait is twice as long.
    pub delay: f64,
}

impl Default for RetrySettings {
    fn default() -> Self {
        Self {
            attempts: 4,
            delay: 500.0,
        }
    }
}
