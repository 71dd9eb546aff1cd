//! A report as one HTML page that needs nothing else.

use crate::{Compatibility, Issue, Profile, Report};

const STYLE: &str = include_str!("report.css");

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

impl Report {
    /// The report as a page with no scripts and no outside files.
    pub fn to_html(&self) -> String {
        let (input, verdict) = (
            escape(&self.input),
            if self.valid { "Valid" } else { "Not valid" },
        );
        let profile = if self.profile == Profile::Strict {
            "strict"
        } else {
            "spec"
        };
        let depth = if self.deep {
            ", with the geometry examined"
        } else {
            ""
        };
        let groups: String = self
            .issues
            .chunk_by(|a, b| (a.severity, a.rule()) == (b.severity, b.rule()))
            .map(group)
            .collect();
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{verdict}: {input}</title>\n<style>\n{STYLE}</style>\n\
             <h1 class=\"{}\">{verdict}</h1>\n<p><code>{input}</code></p>\n\
             <p class=\"quiet\">Errors: {} · Warnings: {} · Tiles: {} · Contents: {} · {:.1} MiB · Profile {profile}{depth}</p>\n\
             {groups}{}</html>\n",
            if self.valid { "yes" } else { "error" },
            self.errors,
            self.warnings,
            self.checked.tiles,
            self.checked.contents,
            self.checked.bytes as f64 / 1_048_576.0,
            viewers(&self.compatibility),
        )
    }
}

fn group(issues: &[Issue]) -> String {
    let row = |issue: &Issue| {
        let more = if issue.repeats > 0 {
            format!(
                "<br><span class=\"quiet\">and {} more</span>",
                issue.repeats
            )
        } else {
            String::new()
        };
        format!(
            "<tr><td><code>{}</code>{more}<td>{}\n",
            escape(&issue.path),
            escape(&issue.message)
        )
    };
    let (first, count) = (
        &issues[0],
        issues.iter().map(|issue| 1 + issue.repeats).sum::<usize>(),
    );
    let fix = first
        .fix
        .map(|fix| format!(" · repair: {fix}"))
        .unwrap_or_default();
    format!(
        "<details open>\n<summary><b class=\"{0}\">{0}</b> {1} <span class=\"quiet\">× {count}{fix}</span></summary>\n<table class=\"issues\">\n{2}</table>\n</details>\n",
        first.severity,
        first.rule(),
        issues.iter().map(row).collect::<String>(),
    )
}

fn viewers(features: &[Compatibility]) -> String {
    let Some(first) = features.first() else {
        return String::new();
    };
    let heads: String = first
        .viewers
        .iter()
        .map(|entry| format!("<th>{}", escape(&entry.viewer)))
        .collect();
    let row = |feature: &Compatibility| {
        let cell = |word: String| format!("<td class=\"{word}\">{word}");
        let cells: String = feature
            .viewers
            .iter()
            .map(|entry| cell(format!("{:?}", entry.support).to_lowercase()))
            .collect();
        format!("<tr><td>{}{cells}\n", escape(&feature.feature))
    };
    format!(
        "<h2>Viewers</h2>\n<p class=\"quiet\">What each viewer's documentation says of the features used.</p>\n<table>\n<tr><th>Feature{heads}\n{}</table>\n",
        features.iter().map(row).collect::<String>()
    )
}
