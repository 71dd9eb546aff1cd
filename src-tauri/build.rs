//! Checks `tauri.conf.json`, and generates what Tauri's macros read.

fn main() {
    tauri_build::build();
}
