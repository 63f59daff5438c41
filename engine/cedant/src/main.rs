/// The system's allocator hands large buffers back at once, and faulting them in again costs more than filling them.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let code = cedant::main(std::env::args_os()).into();
    _ = std::io::Write::flush(&mut std::io::stdout());
    // At an ordinary exit the allocator returns its pages piece by piece, which is slow and gains nothing.
    #[cfg(unix)]
    signal_hook::low_level::exit(code);
    #[cfg(not(unix))]
    std::process::exit(code);
}
