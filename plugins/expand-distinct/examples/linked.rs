//! The whole smelt command line, with the plugin linked in.

fn main() -> Result<std::process::ExitCode, smelt::Error> {
    let mut registry = smelt::Registry::default();
    registry.add_plugin(expand_distinct::plugin())?;
    Ok(smelt::cli::main(registry))
}
