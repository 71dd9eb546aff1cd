//! The tile engine: selection, planning and scheduling.
