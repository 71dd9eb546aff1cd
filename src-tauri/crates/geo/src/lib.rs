//! The ellipsoid, coordinate systems, bounding volumes and views.
