//! The format that an output's name implies. Programs choose their reader by the name, so it must not mislead them.

use std::path::Path;

use super::{Format, has_extension, uncompressed};
use crate::error::{Error, Result};

/// The formats that smelt does not write, with their usual extensions.
const FOREIGN: [(&str, &[&str]); 21] = [
    ("AIGER", &["aig", "aag", "aiger"]),
    ("BTOR", &["btor", "btor2"]),
    ("BLIF", &["blif"]),
    ("Verilog", &["v", "sv"]),
    ("SMV", &["smv", "xmv"]),
    (
        "a variant of DIMACS",
        &["wcnf", "icnf", "gcnf", "xcnf", "knf", "dqdimacs", "sdimacs"],
    ),
    ("a compiled form of a CNF", &["nnf", "ddnnf", "sdd"]),
    ("a pseudo-Boolean format", &["opb", "wbo", "pbo"]),
    (
        "a proof format",
        &["drat", "drup", "lrat", "frat", "qrat", "alethe", "lfsc"],
    ),
    ("MPS", &["mps"]),
    ("MiniZinc", &["mzn", "fzn"]),
    ("XCSP", &["xcsp", "xcsp3"]),
    ("TPTP", &["tptp", "p", "ax", "fof", "tff", "thf"]),
    ("SyGuS", &["sy", "sl", "sygus"]),
    ("a solver's own language", &["cvc", "ys", "ae", "dfg"]),
    ("a verifier's language", &["bpl", "why", "mlw", "dfy"]),
    ("a netlist", &["bench", "pla"]),
    (
        "a format for data",
        &["json", "jsonl", "csv", "xml", "yaml", "toml"],
    ),
    ("a format for pages", &["html", "svg", "pdf", "png"]),
    ("an archive", &["tar", "tgz", "tzst", "zip", "7z"]),
    ("another compression", &["lzma", "lz4", "lz"]),
];

impl Format {
    /// The format that the name of an output asks for, if it asks for any.
    #[doc(hidden)]
    pub fn of_output(path: &Path) -> Result<Option<Self>> {
        let plain = uncompressed(path);
        let foreign = FOREIGN
            .iter()
            .find(|(_, extensions)| has_extension(&plain, extensions));
        match foreign {
            Some((format, _)) => Err(misleading(
                path,
                &format!("{format}, which smelt does not write"),
            )),
            None => Ok(Self::of_path(path)),
        }
    }

    /// Refuses a name that promises another format than this one.
    #[doc(hidden)]
    pub fn check_name(self, path: &Path) -> Result<()> {
        match Self::of_output(path)? {
            Some(named) if named != self => {
                let meaning = format!("{}, but the output is {}", named.name(), self.name());
                Err(misleading(path, &meaning))
            }
            _ => Ok(()),
        }
    }
}

fn misleading(path: &Path, meaning: &str) -> Error {
    Error::usage(format!(
        "the extension of {} stands for {meaning}",
        path.display()
    ))
}
