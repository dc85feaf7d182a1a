//! The `grampath` command.

fn main() -> std::process::ExitCode {
    grampath::run_command_line()
}
