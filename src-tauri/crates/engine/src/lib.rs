//! The tile engine: a state machine that keeps what a host draws in step with a view.
//!
//! In go views, time and load results; out come calls on a [`TileRenderer`], [`Event`]s, and the
//! reason for each decision. It knows nothing of I/O, clocks, threads or the GPU. Start at
//! [`ComposableTileMapper`]; `examples/embed.rs` is a whole host.

#[doc(hidden)]
pub mod overlay;

mod change;
mod features;
mod host;
mod legacy;
mod mapper;
mod memory;
mod plan;
mod planner;
mod scheduler;
mod selection;
mod selector;
mod settings;
mod state;
mod trace;

pub use change::{Change, ChangeId, ChangeKind, ChangeSet, Event, Phases, Status};
pub use features::{FeatureKey, FeatureRegistry};
pub use host::{
    Failure, FailureKind, Millis, Reply, Request, RequestId, RequestKind, TileRenderer,
};
pub use legacy::CartesianLayer;
pub use mapper::{ComposableTileMapper, Explanation, Reason};
pub use memory::{Bytes, MemoryBudget, MemoryUse, share_budget};
pub use plan::ChangePlan;
pub use planner::{TilesTransitionPlanner, Transition, TransitionPlanner};
pub use scheduler::{ChangeScheduler, PriorityScheduler, Queued};
pub use selection::{Decision, Query, Selection, TileSelector, Urgency, Want};
pub use selector::TilesInView;
pub use settings::{ErrorMetric, RetrySettings, SchedulerSettings, SelectorSettings, Settings};
pub use state::{Residency, TileState, TileStates};
pub use trace::{Replay, Trace, TraceError};
