//! Replies that are not what was asked for: exception reports, web pages and damaged documents.

use serde_json::Value;

use crate::{
    markup::spaced,
    without_markup,
    xml::{self, Element},
};

/// A server's message is cut to this many characters.
const LONGEST_MESSAGE: usize = 600;
/// No report is longer than this many bytes, so a longer reply is not searched for one.
const LONGEST_REPORT: usize = 1 << 20;

/// Why a reply or a request is of no use.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OgcError {
    /// The server's own message.
    #[error("the server says: {0}")]
    Exception(String),
    /// An HTML page, with its title or its first words.
    #[error("the server sent a web page (\"{text}\") instead of data")]
    WebPage {
        /// What it says.
        text: String,
        /// Whether it asks for a password.
        is_login: bool,
    },
    /// The document is damaged, or is another than was expected.
    #[error("{0}")]
    Malformed(String),
    /// The service cannot do what is wanted.
    #[error("{0}")]
    Unsupported(String),
}

/// One line of at most [`LONGEST_MESSAGE`] characters, none of which can steer a terminal.
pub(crate) fn one_line(text: &str) -> String {
    let line = spaced(text);
    match line.char_indices().nth(LONGEST_MESSAGE) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

fn report(text: &str) -> String {
    let Ok(root) = Element::parse(text) else {
        return one_line(&without_markup(text));
    };
    let describe = |exception: &Element| {
        let words: Vec<_> = exception.walk().map(Element::text).collect();
        let code = exception
            .attribute("code")
            .or(exception.attribute("exceptionCode"));
        match code.filter(|code| *code != "NoApplicableCode") {
            Some(code) => format!("{} ({code})", words.join(" ")),
            None => words.join(" "),
        }
    };
    let messages: Vec<_> = root.children.iter().map(describe).collect();
    Some(one_line(&messages.join("; ")))
        .filter(|message| !message.is_empty())
        .unwrap_or_else(|| "an error, with no reason".into())
}

/// The message of an OGC API exception, of an RFC 9457 problem, or of ArcGIS's error object.
fn json_report(text: &str) -> Option<String> {
    let document: Value = serde_json::from_str(text).ok()?;
    let is_data = ["features", "links", "collections", "properties"]
        .iter()
        .any(|name| document.get(name).is_some());
    let is_report = ["code", "status", "error", "detail"]
        .iter()
        .any(|name| document.get(name).is_some());
    let said = [
        "/description",
        "/detail",
        "/message",
        "/error/message",
        "/error",
        "/title",
        "/code",
    ]
    .iter()
    .find_map(|pointer| document.pointer(pointer)?.as_str());
    said.filter(|_| is_report && !is_data).map(one_line)
}

/// What is wrong, if a reply is an exception report or a web page, whatever its status was.
pub fn complaint(bytes: &[u8]) -> Option<OgcError> {
    let head = xml::decode(&bytes[..bytes.len().min(4096)]);
    let whole = || xml::decode(&bytes[..bytes.len().min(LONGEST_REPORT)]);
    let head = head.trim_start();
    if head.starts_with('{') && bytes.len() <= 4096 {
        return json_report(head).map(OgcError::Exception);
    }
    if !head.starts_with('<') {
        return None;
    }
    let is_html = head
        .get(..14)
        .is_some_and(|start| start.eq_ignore_ascii_case("<!doctype html"));
    match xml::root_name(head)
        .unwrap_or_default()
        .to_ascii_lowercase()
        .as_str()
    {
        "serviceexceptionreport" | "exceptionreport" | "wmtexception" => {
            Some(OgcError::Exception(report(&whole())))
        }
        root if is_html || matches!(root, "html" | "head" | "body" | "h1") => {
            let page = whole();
            let words = without_markup(&page).replace('\n', ": ");
            let lower = page.to_ascii_lowercase();
            Some(OgcError::WebPage {
                text: one_line(&words).chars().take(200).collect(),
                is_login: ["password", "sign in", "log in", "login"]
                    .iter()
                    .any(|word| lower.contains(word)),
            })
        }
        _ => None,
    }
}

/// A reply's text as JSON.
pub(crate) fn json(text: &str) -> Result<Value, OgcError> {
    serde_json::from_str(text)
        .map_err(|error| OgcError::Malformed(format!("the JSON cannot be read: {error}")))
}

/// The error for a reply that is none of the formats that could be `wanted`.
pub(crate) fn unexpected(text: &str, wanted: &str) -> OgcError {
    let start: String = one_line(text).chars().take(160).collect();
    OgcError::Malformed(if start.is_empty() {
        format!("the reply is empty, where {wanted} was expected")
    } else {
        format!("the reply is not {wanted}; it begins \"{start}\"")
    })
}
