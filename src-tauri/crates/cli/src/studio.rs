//! `tegel studio`: starts the window that is installed beside it, or serves a browser itself.

use std::process::Command;

use serde_json::json;
use tegel_workbench::{Problem, Result, Workbench};

pub fn open_window(inputs: &[String]) -> Result<()> {
    let name = format!("tegel-studio{}", std::env::consts::EXE_SUFFIX);
    let beside = std::env::current_exe()
        .map(|own| own.with_file_name(&name))
        .ok()
        .filter(|path| path.exists());
    let program = beside.unwrap_or_else(|| name.into());
    let help = "`tegel studio --browser` needs no window";
    let status = Command::new(&program).arg("--").args(inputs).status();
    match status.map_err(|error| {
        Problem::new(format!("cannot start the window: {error}"))
            .at(program.display())
            .help(help)
    })? {
        status if status.success() => Ok(()),
        // It has said why, as for an input that cannot be read.
        status if status.code() == Some(2) => Err(Problem::new("the studio did not open")),
        status => Err(Problem::new(format!("the window ended with {status}")).help(help)),
    }
}

pub fn serve(inputs: &[String], port: u16, json: bool) -> Result<()> {
    let workbench = Workbench::start(inputs)?;
    let url = workbench.serve(port, tegel_assets::get)?.page_url;
    crate::terminal::until_interrupted(|| {
        crate::terminal::print(json, &json!({ "url": url }), |_| {
            vec![format!("Tegel is at {url}")]
        })
    })?;
    workbench.close();
    Ok(())
}

/// Without a desktop session, Mesa's device-selection layer prints an error that means nothing here.
#[expect(
    unsafe_code,
    reason = "Mesa is configured through the environment only"
)]
pub fn quieten_mesa() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: this is the first thing that `main` does, so there is no other thread.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
