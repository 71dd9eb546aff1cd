//! `tegel serve`: an export, a package, or a project as it is saved at each moment.

use std::path::Path;

use super::project_parts;
use crate::hosting::Hosting;
use crate::input::{Input, InputKind};
use crate::opening::Opener;
use crate::{Problem, Result, Watch};

/// Serves `path` on a loopback port (0 for any), until the result is dropped.
pub fn serve(path: &Path, port: u16) -> Result<Hosting> {
    path.metadata()
        .map_err(|error| Problem::unreadable(path, &error))?;
    let (input, opener) = (
        Input::parse(&path.to_string_lossy())?,
        Opener::new(Vec::new(), None),
    );
    match input.kind() {
        InputKind::Project => Hosting::of_layers(
            move || project_parts(&input, false),
            opener,
            &Watch::default(),
            port,
        ),
        _ => Hosting::of_files(Path::new(input.stored()), &opener.fetcher, port),
    }
}
