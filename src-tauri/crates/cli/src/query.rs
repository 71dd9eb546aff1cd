//! `tegel query`: a layer's features, printed or written to a file.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use tegel_workbench::Result;
use tegel_workbench::batch::Found;

use crate::inputs::{ReadFlags, TilingFlags};
use crate::summary::count;
use crate::terminal::{print, warn, watching};

#[derive(Args)]
pub struct Query {
    /// A file, folder, URL or project, or sample:town
    input: String,
    /// Sort by this property; missing values come last [default: the source's order]
    #[arg(long, value_name = "NAME")]
    sort: Option<String>,
    /// Greatest first
    #[arg(long, requires = "sort")]
    descending: bool,
    /// List only the first N; the count is still of all
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Write a .csv or .geojson file instead of listing the features
    #[arg(short = 'o', long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace an existing output
    #[arg(long, requires = "output")]
    force: bool,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(Serialize)]
struct Answer<'a> {
    count: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    features: Option<&'a Found>,
    warnings: &'a [String],
}

impl Query {
    pub fn run(self, json: bool) -> Result<()> {
        let (total, found) = watching(|watch| {
            let batch = self
                .read
                .batch(&[self.input], &TilingFlags::default(), watch)?;
            let mut found = batch.query(self.sort, self.descending)?;
            let total = found.count();
            found.truncate(self.limit.unwrap_or(total));
            if let Some(path) = &self.output {
                batch.save_features(&found, path, self.force)?;
            }
            Ok((total, found))
        })?;
        warn(&found.warnings);
        let answer = Answer {
            count: total,
            features: self.output.is_none().then_some(&found),
            warnings: &found.warnings,
        };
        print(json, &answer, |_| match &self.output {
            Some(path) => vec![format!(
                "Wrote {} to {}",
                count(found.count(), "feature"),
                path.display()
            )],
            None => {
                let line = |cells: Vec<String>| {
                    let flat = cells
                        .iter()
                        .map(|cell| cell.replace(['\t', '\r', '\n'], " "));
                    flat.collect::<Vec<_>>().join("\t")
                };
                found
                    .lines()
                    .map(line)
                    .chain([count(total, "feature")])
                    .collect()
            }
        })
    }
}
