//! A scenario file, which may extend or read those in scenarios/.
#![no_main]

use std::sync::Arc;

use cedant_fuzz::{FILES, check, mutate};
use cedant_scenario::{Document, Memory};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let files = Memory::over(FILES.clone()).with("input.toml", bytes);
    match Document::load("input.toml".as_ref(), Arc::new(files)) {
        Ok(document) => check(&document),
        Err(faults) => _ = faults.render(false),
    }
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| { mutate(data, size, most, seed) });
