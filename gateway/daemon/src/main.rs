//! The `enlace` command.

fn main() -> std::process::ExitCode {
    enlace::cli::main()
}
