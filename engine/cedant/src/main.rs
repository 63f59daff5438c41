fn main() -> std::process::ExitCode {
    cedant::main(std::env::args_os()).into()
}
