//! Chooses the linker scripts.

fn main() {
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    println!("cargo::rustc-link-arg-bins=-Tdefmt.x");
    // The demo's data and stack, workspace included, must fit in the first 64 KiB of RAM.
    println!("cargo::rustc-link-arg-bin=demo=--defsym=_stack_start=0x20010000");
    println!("cargo::rerun-if-changed=build.rs");
}
