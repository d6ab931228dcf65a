//! HiGHS on its own, for programs that cannot start themselves as its process.

fn main() -> std::process::ExitCode {
    perron_solve::child_main()
}
