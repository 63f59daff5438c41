//! `--set`. The first line names a file in scenarios/, and each later line is an assignment.
#![no_main]

use cedant_fuzz::{FILES, check, mutate};
use cedant_scenario::Document;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some((path, assignments)) = text.split_once('\n') else { return };
    let Ok(mut document) = Document::load(path.as_ref(), FILES.clone()) else { return };
    match assignments.lines().try_for_each(|assignment| document.set(assignment)) {
        Ok(()) => check(&document),
        Err(faults) => _ = faults.render(false),
    }
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| { mutate(data, size, most, seed) });
