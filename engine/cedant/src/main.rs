/// The system's allocator hands large buffers back at once, and faulting them in again costs more than filling them.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cedant::main(std::env::args_os()).into()
}
