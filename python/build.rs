//! On macOS, an extension module needs linker flags that plain `cargo build` does not pass.

fn main() {
    pyo3_build_config::add_extension_module_link_args();
}
