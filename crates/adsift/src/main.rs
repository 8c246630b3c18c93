mod allocator;

use std::process::ExitCode;

fn main() -> ExitCode {
    allocator::tune();
    adsift::command_line()
}
