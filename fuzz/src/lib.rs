//! What the targets that read scenarios share.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use cedant_scenario::{Document, Memory};

/// Every file under scenarios/, by its path there and by its bare name, so that a seed finds the files it names.
pub static FILES: LazyLock<Arc<Memory>> = LazyLock::new(|| {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../scenarios");
    let (mut files, mut paths) = (Memory::default(), vec![root.clone()]);
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else {
            let bytes = std::fs::read(&path).unwrap();
            files = files.with(path.strip_prefix(&root).unwrap(), bytes.clone()).with(path.file_name().unwrap(), bytes);
        }
    }
    Arc::new(files)
});

/// A refusal must give a reason, and rendering it must not panic.
pub fn check(document: &Document) {
    if let Err(faults) = document.check() {
        assert!(faults.0.iter().all(|fault| fault.to_string() != "the scenario was refused for no stated reason"));
        faults.render(false);
    }
}

const EXTREMES: &str = "0 -1 1 2 0.5 1.0000000001 0.9999999999999999 5e-324 1e-300 1e-9 1e9 1e15 1e300 -1e300 1.7e308 \
    65536 2147483647 -2147483648 4294967295 9223372036854775807 -9223372036854775808 inf nan \"unlimited\" \"100%\" \
    \"\" [] [[]] {} false";

/// Two times in three, swaps a number for an extreme value. Changing bytes alone seldom gets past the TOML parser.
pub fn mutate(data: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let (seed, text) = (seed as usize, &data[..size]);
    let starts_number = |at: &usize| {
        let before = text[..*at].trim_ascii_end().last();
        matches!(before, Some(b'=' | b'[' | b',')) && matches!(text[*at..], [b'0'..=b'9', ..] | [b'"', b'0'..=b'9', ..])
    };
    let starts: Vec<usize> = (0..size).filter(starts_number).collect();
    if seed.is_multiple_of(3) || starts.is_empty() {
        return libfuzzer_sys::fuzzer_mutate(data, size, most);
    }
    let start = starts[(seed >> 16) % starts.len()];
    let end = (start..size).find(|at| b" ,]}\n".contains(&text[*at])).unwrap_or(size);
    let extremes: Vec<&str> = EXTREMES.split(' ').collect();
    let mutant = [&text[..start], extremes[seed / 3 % extremes.len()].as_bytes(), &text[end..]].concat();
    let size = mutant.len().min(most);
    data[..size].copy_from_slice(&mutant[..size]);
    size
}
