//! `chandler-engine`.

/// What one thread breeds, another often frees. The system's allocator makes them wait for each other.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    chandler_engine::main()
}
