//! The desktop window: a thin shell between the page and the workbench.

#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod assets;
mod dialogs;
mod menu;
mod page;
mod quit;
#[cfg(target_os = "linux")]
mod repaint;
mod viewport;
mod window;

use std::io::IsTerminal;
use std::process::ExitCode;

use tauri::{App, Manager, RunEvent};
use tauri_plugin_dialog::{DialogExt, MessageDialogKind};
use tegel_workbench::Workbench;

const USAGE: &str = "\
Opens the Tegel studio on files, folders, URLs or a project; without any, on the sample town.

Usage: tegel-studio [INPUT]...

Set TEGEL_VIEWPORT=stream to draw into the page instead of onto a native surface.";

/// The exit code for wrong usage and unreadable input, as on the command line.
const FAILURE: u8 = 2;

fn main() -> ExitCode {
    match run() {
        Ok(code) => code,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(FAILURE)
        }
    }
}

fn run() -> anyhow::Result<ExitCode> {
    let Some(inputs) = inputs()? else {
        return Ok(ExitCode::SUCCESS);
    };
    viewport::prepare()?;
    let commands: fn(tauri::ipc::Invoke) -> bool = tauri::generate_handler![
        page::connect,
        viewport::place_viewport,
        dialogs::pick_paths,
        menu::set_menu,
        window::set_window,
    ];
    let app = tauri::Builder::default()
        .plugin(tauri_plugin_dialog::init())
        .manage(page::Page::default())
        .manage(dialogs::Landmarks::default())
        .manage(menu::MenuBar::default())
        .manage(quit::Unsaved::default())
        .on_menu_event(menu::on_choice)
        .on_window_event(window::on_event)
        .invoke_handler(move |invoke| match invoke.message.command() {
            "call" => page::call(invoke),
            _ => commands(invoke),
        })
        .setup(move |app| {
            if let Err(error) = open(app, &inputs) {
                give_up(app, &error);
            }
            Ok(())
        })
        .build(tauri::generate_context!(assets = assets::Interface))?;
    app.run(|app, event| {
        if let (RunEvent::Exit, Some(workbench)) = (event, app.try_state::<Workbench>()) {
            workbench.close();
        }
    });
    Ok(ExitCode::SUCCESS)
}

/// The arguments; `None` where they only asked for help or the version.
fn inputs() -> anyhow::Result<Option<Vec<String>>> {
    let mut inputs = Vec::new();
    let mut options_ended = false;
    for argument in std::env::args_os().skip(1) {
        let argument = argument
            .into_string()
            .map_err(|name| anyhow::anyhow!("{} is not valid UTF-8", name.display()))?;
        match argument.as_str() {
            input if options_ended || !input.starts_with('-') => inputs.push(argument),
            "--" => options_ended = true,
            "-h" | "--help" => {
                println!("{USAGE}");
                return Ok(None);
            }
            "-V" | "--version" => {
                println!("tegel-studio {}", env!("CARGO_PKG_VERSION"));
                return Ok(None);
            }
            option => anyhow::bail!("unknown option {option}\n\n{USAGE}"),
        }
    }
    Ok(Some(inputs))
}

fn open(app: &App, inputs: &[String]) -> anyhow::Result<()> {
    let workbench = Workbench::start(inputs)?;
    app.manage(workbench.clone());
    quit::watch(app.handle().clone(), &workbench);
    dialogs::follow_project(app.handle().clone(), &workbench);
    let window = window::open(app)?;
    #[cfg(target_os = "linux")]
    repaint::in_whole(&window)?;
    app.manage(viewport::Viewport::open(&window, &workbench)?);
    Ok(())
}

/// Says why the studio cannot open, in a dialog too where no terminal would show it, and exits.
fn give_up(app: &App, error: &anyhow::Error) {
    eprintln!("error: {error:#}");
    if std::io::stderr().is_terminal() {
        std::process::exit(FAILURE.into());
    }
    app.dialog()
        .message(format!("{error:#}"))
        .title("Tegel cannot start")
        .kind(MessageDialogKind::Error)
        .show(|_| std::process::exit(FAILURE.into()));
}
