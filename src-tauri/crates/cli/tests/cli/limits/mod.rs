//! Both sides of the limits in `docs/limits.md`, under a cap on memory and on processor time.

mod counts;
mod nesting;
mod rare;
mod sizes;

use std::process::Command;

use crate::desk::Desk;

const POINT: &str = r#"{"type":"Point","coordinates":[5,52]}"#;

/// The exit code and all that was said. A process that meets a cap has no code, and fails the test.
fn capped(desk: &Desk, line: &str) -> (i32, String) {
    let tegel = desk.command(line);
    let output = Command::new("prlimit")
        .args(["--data=1073741824", "--cpu=30"])
        .arg(tegel.get_program())
        .args(tegel.get_args())
        .args(["--threads", "2"])
        .env("TEGEL_HOME", desk.path("home"))
        .env("NO_PROXY", "127.0.0.1")
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(!said.contains("panicked"), "tegel {line}: {said}");
    let code = output.status.code();
    (
        code.unwrap_or_else(|| panic!("tegel {line} met a cap: {said}")),
        said,
    )
}

/// `line` ends in a file's name.
/// The file that `make` gives for `limit` is read; those for one more and for `far` are refused in these `words`.
fn check<T: AsRef<[u8]>>(
    line: &str,
    [limit, far]: [usize; 2],
    words: &str,
    make: impl Fn(usize) -> T,
) {
    let desk = Desk::new();
    desk.write("point.geojson", POINT);
    for size in [limit, limit + 1, far] {
        desk.write(line.rsplit(' ').next().unwrap(), make(size));
        println!("{line} at {size}");
        expect(&desk, line, (size > limit).then_some(words));
    }
}

/// `line` works, or is refused in the words of `refusal`.
#[track_caller]
fn expect(desk: &Desk, line: &str, refusal: Option<&str>) {
    let (code, said) = capped(desk, line);
    let holds = refusal.map_or(code == 0, |words| {
        (1..=2).contains(&code) && said.contains(words)
    });
    assert!(holds, "tegel {line} should give {refusal:?}: {said:.600}");
}
