//! Numbers with their units, for labels, legends and the inspector.

/// Three significant digits, without an exponent or trailing zeros.
pub(crate) fn number(value: f64) -> String {
    if !value.is_finite() {
        return "∞".into();
    }
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{value:.decimals$}");
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

pub(crate) fn metres(value: f64) -> String {
    if value.abs() >= 10_000.0 {
        format!("{} km", number(value / 1e3))
    } else {
        format!("{} m", number(value))
    }
}

pub(crate) fn bytes(value: f64) -> String {
    let (size, unit) = [(1e9, "GB"), (1e6, "MB"), (1e3, "kB")]
        .into_iter()
        .find(|u| value >= u.0)
        .unwrap_or((1.0, "B"));
    format!("{} {unit}", number(value / size))
}

#[test]
fn figures_keep_three_digits() {
    assert_eq!(
        [0.0, 0.04416, 11.24, 100.0, 1234.5].map(number),
        ["0", "0.0442", "11.2", "100", "1234"]
    );
    assert_eq!(
        [metres(840.2), metres(12_340.0), bytes(2_500_000.0)],
        ["840 m", "12.3 km", "2.5 MB"]
    );
}
