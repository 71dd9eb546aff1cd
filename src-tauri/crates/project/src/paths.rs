//! Sources as they are stored: paths relative to the project's folder, and URLs as they are.

use std::path::{Component, Path, PathBuf};

use serde_json::Value;

use crate::Layer;

/// Settings that are paths, besides those whose name ends in `File`.
const PATHS: [&str; 5] = ["clamp", "drape", "geoidGrid", "shiftGrid", "instance"];

/// The layer with each of its paths converted: its source, and every setting that is one.
pub(crate) fn converted(mut layer: Layer, convert: &dyn Fn(&str) -> String) -> Layer {
    fn visit(settings: &mut Value, convert: &dyn Fn(&str) -> String) {
        for (name, setting) in settings.as_object_mut().into_iter().flatten() {
            match setting {
                Value::String(path) if name.ends_with("File") || PATHS.contains(&name.as_str()) => {
                    *path = convert(path)
                }
                Value::Array(paths) if name.ends_with("Files") => {
                    paths.iter_mut().for_each(|path| {
                        *path = path
                            .as_str()
                            .map_or(Value::Null, |path| convert(path).into())
                    });
                }
                other => visit(other, convert),
            }
        }
    }
    layer.source = convert(&layer.source);
    visit(&mut layer.settings, convert);
    layer
}

/// Whether `source` starts with a scheme, such as `https:` or `sample:`. One letter is a drive.
fn has_scheme(source: &str) -> bool {
    let letter = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    source
        .split_once(':')
        .is_some_and(|(scheme, _)| scheme.len() > 1 && scheme.chars().all(letter))
}

/// `path` without `.` and `..`, going by its names alone.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(tidy.pop()),
            name => tidy.push(name),
        }
    }
    tidy
}

/// An absolute path whose folder has no symbolic link, so that `..` from it means what it says.
pub(crate) fn locate(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let real = || {
        Some(
            absolute
                .parent()?
                .canonicalize()
                .ok()?
                .join(absolute.file_name()?),
        )
    };
    real().unwrap_or_else(|| tidy(&absolute))
}

/// The form of `source` to store in a project in `folder`; an unsaved project has none.
pub(crate) fn to_stored(source: &str, folder: Option<&Path>) -> String {
    if has_scheme(source) || source.is_empty() {
        return source.into();
    }
    let path = locate(Path::new(source));
    let shared = folder.map_or(0, |folder| {
        folder
            .components()
            .zip(path.components())
            .take_while(|(a, b)| a == b)
            .count()
    });
    let Some(folder) = folder.filter(|_| shared > 0) else {
        return path.to_string_lossy().into();
    };
    let up = folder.components().skip(shared).map(|_| "..".into());
    let down = path
        .components()
        .skip(shared)
        .map(|name| name.as_os_str().to_string_lossy());
    let relative = up.chain(down).collect::<Vec<_>>().join("/");
    if relative.is_empty() || has_scheme(&relative) {
        format!("./{relative}")
    } else {
        relative
    }
}

/// The absolute path or URL that `stored` stands for.
pub(crate) fn from_stored(stored: &str, folder: Option<&Path>) -> String {
    match folder {
        Some(folder) if !has_scheme(stored) && !stored.is_empty() => {
            tidy(&folder.join(stored)).to_string_lossy().into()
        }
        _ => stored.into(),
    }
}
