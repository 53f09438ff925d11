//! The `pointstudy` command.

fn main() -> std::process::ExitCode {
    pointstudy::cli::main()
}
