//! HTML as plain text: credits, descriptions and the pages that servers send.

/// The words of `text` with one space between them, and nothing that can steer a terminal.
pub(crate) fn spaced(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ")
}

/// The character that stands between `&` and `;`, by its number or one of the common names.
fn character(name: &str) -> Option<char> {
    Some(match name {
        "amp" => '&',
        "lt" => '<',
        "gt" => '>',
        "quot" => '"',
        "apos" => '\'',
        "copy" => '©',
        "nbsp" => ' ',
        _ => {
            let number = name.strip_prefix('#')?;
            let code = match number.strip_prefix(['x', 'X']) {
                Some(digits) => u32::from_str_radix(digits, 16),
                None => number.parse(),
            };
            char::from_u32(code.ok()?)?
        }
    })
}

fn unescaped(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece
            .split_once(';')
            .and_then(|(name, rest)| Some((character(name)?, rest)));
        let (first, rest) = known.unwrap_or(('&', piece));
        plain.push(first);
        plain += rest;
    }
    plain
}

/// The words of some HTML, a line for each block, without its markup, scripts and styles.
pub fn without_markup(html: &str) -> String {
    let (mut text, mut is_code) = (String::new(), false);
    let mut pieces = html.split('<');
    text += pieces.next().unwrap_or_default();
    for piece in pieces {
        let (tag, after) = piece.split_once('>').unwrap_or(("", piece));
        let tag = tag.split_whitespace().next().unwrap_or_default();
        match &*tag.to_ascii_lowercase() {
            "script" | "style" => is_code = true,
            "/script" | "/style" => is_code = false,
            "br" | "br/" | "p" | "tr" | "div" | "li" | "/title" | "/h1" => text.push('\n'),
            "td" | "th" => text.push(' '),
            _ => {}
        }
        if !is_code {
            text += after;
        }
    }
    let lines = text.lines().map(|line| spaced(&unescaped(line)));
    let lines: Vec<_> = lines.filter(|line| !line.is_empty()).collect();
    lines.join("\n")
}

#[test]
fn references_are_read_once_and_give_no_control_character() {
    let html = "&#xA9;&nbsp;<b>A</b> &amp;lt; R&D &#27;[2J<br>&what;";
    assert_eq!(without_markup(html), "© A &lt; R&D [2J\n&what;");
}
