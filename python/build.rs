//! On macOS, lets a plain `cargo build` link a module whose Python is known only when it is loaded.

fn main() {
    pyo3_build_config::add_extension_module_link_args();
}
