//! `tegel`: the studio without a window, for scripts, servers and CI.

mod arguments;
mod commands;
mod features;
mod inputs;
mod manual;
mod maps;
mod query;
mod rasters;
mod services;
mod studio;
mod summary;
mod terminal;
mod terrain;
mod values;

use std::process::ExitCode;

fn main() -> ExitCode {
    studio::quieten_mesa();
    match commands::run(arguments::Arguments::read()) {
        Ok(commands::Outcome::Done) => ExitCode::SUCCESS,
        Ok(commands::Outcome::Faults) => ExitCode::from(1),
        Err(problem) => {
            terminal::fail(&problem);
            ExitCode::from(2)
        }
    }
}
