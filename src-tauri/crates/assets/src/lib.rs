//! The built user interface, embedded.
//!
//! Internal to Tegel: only what another crate re-exports is promised.
//!
//! With `TEGEL_UI_DIR` set at build time nothing is embedded, and that folder is read at run time:
//! `npm run build` in `ui/` then shows in the studio without a Rust build. Such a build also heeds
//! the variable when it runs.

use std::{borrow::Cow, path::Path};

static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/files.rs"));
const DEVELOPMENT_FOLDER: Option<&str> = option_env!("TEGEL_UI_DIR");
const INDEX: &str = "index.html";

/// The bytes and media type of the file at a URL path; `/` is the studio's page.
///
/// Where the interface was not built, that page says what to install.
pub fn get(path: &str) -> Option<(Cow<'static, [u8]>, &'static str)> {
    let name = file_name(path)?;
    let explanation =
        || (name == INDEX).then_some(include_bytes!("missing.html").as_slice().into());
    Some((read(name).or_else(explanation)?, media_type(name)))
}

fn read(name: &str) -> Option<Cow<'static, [u8]>> {
    match DEVELOPMENT_FOLDER {
        Some(built_with) => {
            let folder = std::env::var_os("TEGEL_UI_DIR").unwrap_or_else(|| built_with.into());
            std::fs::read(Path::new(&folder).join(name))
                .ok()
                .map(Cow::Owned)
        }
        None => EMBEDDED
            .iter()
            .find(|file| file.0 == name)
            .map(|file| file.1.into()),
    }
}

/// The name inside the bundle, or `None` for a path that could lead out of it.
fn file_name(path: &str) -> Option<&str> {
    let name = path.strip_prefix('/').unwrap_or(path);
    if name.is_empty() {
        return Some(INDEX);
    }
    let plain =
        |part: &str| !part.is_empty() && !part.starts_with('.') && !part.contains(['\\', ':']);
    name.split('/').all(plain).then_some(name)
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("json") => "application/json",
        Some("svg") => "image/svg+xml",
        Some("png") => "image/png",
        Some("woff2") => "font/woff2",
        _ => "application/octet-stream",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_is_always_a_page() {
        let (bytes, media_type) = get("/").unwrap();
        assert!(bytes.starts_with(b"<!doctype html>"));
        assert!(media_type.starts_with("text/html"));
    }

    #[test]
    fn no_path_leaves_the_bundle() {
        for path in [
            "/../package.json",
            "assets/../../package.json",
            "//a",
            "C:/a",
            "a\\..\\b",
        ] {
            assert_eq!(file_name(path), None, "{path}");
        }
        assert_eq!(file_name("/assets/index.js"), Some("assets/index.js"));
    }
}
