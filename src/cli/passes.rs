//! `smelt passes`

use super::options::Plugins;
use super::{Verdict, terminal};
use crate::pipeline::{Pipeline, Registry};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt passes --plugin ./libmine.so")]
pub struct Arguments {
    #[command(flatten)]
    plugins: Plugins,
}

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        self.plugins.load(registry)?;
        let mut text = String::from("Passes (* also under --stream):\n");
        for pass in registry.passes.values() {
            let info = &pass.info;
            text += &format!(
                "{} {:<16} {:<16} {}\n",
                if info.streams { '*' } else { ' ' },
                info.name,
                info.guarantee,
                info.help
            );
            for option in &info.options {
                let choices =
                    if option.choices.is_empty() { String::new() } else { format!(" ({})", option.choices.join(", ")) };
                text +=
                    &format!("      {:<29} {}{choices}\n", format!("{}={}", option.name, option.default), option.help);
            }
        }
        text += "\nPipelines (`smelt -p NAME --explain` shows one):\n";
        for (name, source) in registry.pipelines {
            let help = source.lines().next().unwrap_or_default().trim_start_matches("# ");
            text += &format!("  {name:<16} {:<16} {help}\n", Pipeline::parse(name, registry)?.guarantee());
        }
        terminal::print(text).map(|()| true)
    }
}
