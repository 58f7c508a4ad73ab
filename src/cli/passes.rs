//! `smelt passes`

use super::options::Plugins;
use super::{Verdict, terminal};
use smelt_core::error::Result;
use smelt_core::pipeline::{Pipeline, Registry};
use smelt_core::rules::BUILT_IN;
use smelt_core::toolkit::simplifier::NATIVE;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  smelt passes --plugin ./libmine.so\n  smelt passes --rules")]
pub struct Arguments {
    /// List the rules of `simplify` instead
    #[arg(long)]
    rules: bool,
    #[command(flatten)]
    plugins: Plugins,
}

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        self.plugins.load(registry)?;
        let text = if self.rules {
            rules()
        } else {
            passes(registry) + &pipelines(registry)?
        };
        terminal::print(text)?;
        Ok(true)
    }
}

fn passes(registry: &Registry) -> String {
    let mut text = String::from("Passes (* also under --stream):\n");
    for pass in registry.passes.values() {
        let info = &pass.info;
        let mark = if info.streams() { '*' } else { ' ' };
        text += &format!(
            "{mark} {:<16} {:<16} {}\n",
            info.name, info.guarantee, info.help
        );
        for option in &info.options {
            let setting = format!("{}={}", option.name, option.default);
            text += &format!("      {setting:<29} {}", option.help);
            if !option.choices.is_empty() {
                text += &format!(" ({})", option.choices.join(", "));
            }
            text.push('\n');
        }
    }
    text
}

fn pipelines(registry: &mut Registry) -> Result<String> {
    let mut text = String::from("\nPipelines (`smelt -p NAME --explain` shows one):\n");
    for (name, source) in registry.pipelines.clone() {
        let help = source
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches("# ");
        text += &format!(
            "  {name:<16} {:<16} {help}\n",
            Pipeline::parse(name, registry)?.guarantee()
        );
    }
    Ok(text)
}

/// The list is itself a rule file.
fn rules() -> String {
    let mut text = String::from("version 1\n\n");
    for rule in BUILT_IN.rules.iter() {
        text += &format!("{:<20} {}\n", rule.name, rule.text);
    }
    text += "\n; Rules that are code (* cannot be switched off):\n";
    for rule in NATIVE {
        let mark = if rule.is_optional { ' ' } else { '*' };
        text += &format!(";{mark} {:<18} {}\n", rule.name, rule.help);
    }
    text
}
