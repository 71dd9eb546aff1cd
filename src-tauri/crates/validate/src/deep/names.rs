//! The files that are there, against the names that are asked for.

use std::collections::HashMap;

use crate::{Code, Fix, files::Files, spec::Finding};

/// Runs after the walk. Unless that was `complete`, an unvisited file may still be referred to.
pub(crate) fn check_names(files: &Files, complete: bool, report: impl Fn(String, Finding)) {
    let mut spellings: HashMap<String, usize> = HashMap::new();
    for file in files.listing() {
        *spellings.entry(file.path.to_lowercase()).or_default() += 1;
    }
    let is_alone = |path: &str| spellings.get(&path.to_lowercase()) == Some(&1);
    for file in files.listing().iter().filter(|file| !is_alone(&file.path)) {
        let message = "another file has this name in another case; on Windows and macOS one replaces the other";
        report(
            file.path.clone(),
            Finding::new(Code::NameCaseMismatch, "", message),
        );
    }
    for (file, in_another_case) in files.unreferenced() {
        if in_another_case && is_alone(&file.path) {
            let message = "it is referred to in another case, which a case-sensitive server does not find; rename it";
            report(
                file.path.clone(),
                Finding::new(Code::NameCaseMismatch, "", message).fix(Fix::Names),
            );
        } else if complete {
            report(
                file.path.clone(),
                Finding::new(
                    Code::FileUnreferenced,
                    "",
                    format!("nothing refers to this file of {} bytes", file.size),
                ),
            );
        }
    }
}
