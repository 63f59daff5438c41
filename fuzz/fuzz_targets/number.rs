//! Amounts and rates.
#![no_main]

use cedant_scenario::parse_number;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some((value, _)) = parse_number(text) else { return };
    assert_eq!(value.is_finite(), !text.trim().eq_ignore_ascii_case("unlimited"));
    if value.is_finite() {
        assert_eq!(parse_number(&value.to_string()).map(|(again, _)| again), Some(value));
    }
});
