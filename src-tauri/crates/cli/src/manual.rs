//! Manual pages and shell completions, made from the same declarations as `--help`.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;
use tegel_workbench::{Problem, Result};

use crate::arguments::Arguments;

/// The script that teaches `shell` the commands and their flags.
pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "tegel", &mut script);
    String::from_utf8_lossy(&script).into()
}

/// Writes `tegel.1`, and `tegel-COMMAND.1` for each command.
pub fn write_pages(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Arguments::command(), folder))
        .map_err(|error| Problem::new(format!("cannot write: {error}")).at(folder.display()))
}
