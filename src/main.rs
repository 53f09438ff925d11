//! The `pointstudy` command.

/// Each replicate makes and drops many buffers. The system's allocator hands the large ones back to
/// the kernel each time, and is slower with the small.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    pointstudy::cli::main()
}
