//! The change plan, the requests behind it, and the conditions that they run under.

use super::*;

wire! {
    /// Rows that are new or different; the page replaces those with the same `key`.
    pub struct Since<T> {
        pub rows: Vec<T>,
        /// Pass this next time.
        pub cursor: f64,
        /// Forget all earlier rows first.
        pub reset: bool,
    }

    /// One change. Times are milliseconds on the studio's clock.
    pub struct ChangeRow {
        pub key: String,
        /// For cancel and retry.
        pub id: f64,
        /// Changes of one set complete together.
        pub set: Option<String>,
        pub tile: TileRef,
        pub label: String,
        pub kind: ChangeKind,
        pub status: ChangeStatus,
        pub planned: f64,
        pub started: Option<f64>,
        pub ended: Option<f64>,
        pub phases: Phases,
        pub failure: Option<String>,
    }

    /// What a change does.
    #[derive(Copy)]
    pub enum ChangeKind {
        Add,
        /// Loads without showing: a tile just out of view, a subtree or an external tileset.
        Preload,
        Remove,
        /// Restyles a dirty tile.
        Refresh,
    }

    /// Where a change stands.
    #[derive(Copy)]
    pub enum ChangeStatus {
        Pending,
        InProgress,
        Completed,
        Cancelled,
        Failed,
    }

    /// When each part of a load began and ended; null where it has not happened.
    #[derive(Copy, Default)]
    pub struct Phases {
        pub fetch: Option<[f64; 2]>,
        pub decode: Option<[f64; 2]>,
        pub upload: Option<[f64; 2]>,
    }

    /// One of the engine's two phases.
    #[derive(Copy)]
    pub enum Phase {
        /// Selects tiles and plans changes.
        Stage,
        /// Starts and completes changes.
        Map,
    }

    /// One read that has ended: from the network, a file, or the tiler.
    pub struct RequestRow {
        pub key: String,
        /// Without secrets.
        pub uri: String,
        pub started: f64,
        pub ended: f64,
        pub retries: u32,
        pub http_status: Option<u16>,
        pub bytes: usize,
        pub cached: bool,
        pub cancelled: bool,
        pub failure: Option<String>,
    }

    /// Simulated conditions, for every source. Exports ignore them.
    #[derive(Copy)]
    pub struct Conditions {
        pub latency_ms: f64,
        /// Null for no limit.
        pub megabits_per_second: Option<f64>,
        /// From 0 to 1.
        pub failure_rate: f64,
        pub offline: bool,
        /// For tiles, CPU and GPU together, shared by the layers.
        pub memory_megabytes: f64,
    }

    /// The trace being replayed. Meanwhile it stands in for the layers, as layer 0.
    pub struct Replay {
        pub name: String,
        pub steps: usize,
        pub step: usize,
        /// What the current step was, in words.
        pub description: String,
        /// Whether every replayed plan equals the recorded one.
        pub faithful: bool,
    }
}

impl Default for Conditions {
    fn default() -> Self {
        Self {
            latency_ms: 0.0,
            megabits_per_second: None,
            failure_rate: 0.0,
            offline: false,
            memory_megabytes: 512.0,
        }
    }
}
