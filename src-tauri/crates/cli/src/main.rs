//! The Tegel command line.

fn main() {}
