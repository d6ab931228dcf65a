//! The HiGHS child on its own, for programs that cannot start themselves as one.

fn main() -> std::process::ExitCode {
    perron_worker::p5::child_main()
}
