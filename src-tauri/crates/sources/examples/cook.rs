//! Cooks every file of an input into a folder, and times each step.
//!
//! usage: cook INPUT FOLDER [RECIPE_JSON]

use std::{error::Error, fs, path::Path, time::Instant};

use rayon::prelude::*;
use tegel_fetch::Fetcher;
use tegel_sources::{Baking, Progress, Recipe, TileSetFactory};

type Failure = Box<dyn Error + Send + Sync>;

fn main() -> Result<(), Failure> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, folder, rest @ ..] = &arguments[..] else {
        return Err("usage: cook INPUT FOLDER [RECIPE_JSON]".into());
    };
    let recipe: Recipe = serde_json::from_str(rest.first().map_or("{}", String::as_str))?;
    let factory = TileSetFactory::new(Fetcher::shared(), tegel_fetch::cache_dir());
    let open =
        || pollster::block_on(factory.open(input, &recipe, &Baking::default(), &Progress::new()));

    let _first = timed("import and plan", open)?;
    let source = timed("plan again", open)?;
    let tiling = source.tiling().ok_or("this input is tiled already")?;
    let files = timed("keys", || tiling.files())?;
    timed("cook and write", || {
        files
            .par_iter()
            .try_for_each(|file| -> Result<(), Failure> {
                let path = Path::new(folder).join(&file.path);
                path.parent().map(fs::create_dir_all).transpose()?;
                Ok(fs::write(path, tiling.cook(&file.path)?.bytes)?)
            })
    })?;
    println!(
        "{:?}\n{}",
        tiling.estimate(),
        serde_json::to_string(&tiling.totals())?
    );
    Ok(())
}

fn timed<T>(step: &str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    eprintln!("{step}: {:.1?}", start.elapsed());
    result
}
