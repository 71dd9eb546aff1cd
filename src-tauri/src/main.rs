//! The Tegel desktop window.

fn main() {}
