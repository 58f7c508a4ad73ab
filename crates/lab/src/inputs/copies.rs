//! Where the outputs go when each problem of a folder or an archive gets one.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{Input, archive, find, is_archive, is_boolean};
use smelt_core::error::{Error, Result};
use smelt_core::format::output::{create_folder, write_text};
use smelt_core::format::{FilePlan, Format, has_extension, resolved, uncompressed};

/// The name of the file that marks a folder of outputs among the inputs. Without it, outputs could not be told from the
/// user's own files.
const MARK: &str = ".smelt-output";
const MARK_TEXT: &str = "smelt writes to this folder, and may replace the files in it.\n";

/// What the outputs are, which decides their names.
#[derive(Clone, Copy)]
pub enum Kind {
    /// Each problem is compiled to this format.
    Compiled(Format),
    /// Each SMT-LIB script is repaired, and keeps its name.
    Repaired,
    /// Each problem gives one hard path.
    HardPath,
}

/// The planned place of each problem's output.
#[derive(Clone, Debug, Default)]
pub struct Copies {
    /// The path of each output, by the name of its input.
    places: FxHashMap<String, PathBuf>,
}

impl Copies {
    /// Finds the inputs under `roots`, and plans an output for each below `folder`. Without a folder, each output
    /// takes the place of its input. `plan` gives the command's other files, for a number of problems.
    pub fn plan(
        roots: &[PathBuf],
        folder: Option<&Path>,
        kind: Kind,
        plan: impl FnOnce(usize) -> FilePlan,
    ) -> Result<(Vec<Input>, Self)> {
        let mut inputs = find(roots)?;
        let nested = folder.filter(|folder| lies_among(folder, roots));
        let needs_mark = nested.filter(|folder| leave_out_earlier_outputs(folder, &mut inputs));

        let members = members_of(&inputs)?;
        let files = inputs
            .iter()
            .filter(|input| input.content.is_none() && !is_archive(&input.path));
        let problems: Vec<_> = files
            .chain(&members)
            .filter(|input| kind.takes(input))
            .collect();
        let shared = shared_stems(&problems);

        let mut plan = plan(problems.len());
        for input in &inputs {
            plan.input(&input.path);
        }
        let mut places = FxHashMap::default();
        for input in problems {
            let place = match folder {
                Some(folder) => folder.join(kind.name(&input.relative, shared[&stem(input)])),
                None => input.path.clone(),
            };
            let role = format!("the output for {}", input.name);
            // Neither an archive's member nor a hard path may replace the file that it comes from.
            if is_archive(&input.path) || matches!(kind, Kind::HardPath) {
                plan.output(&role, &place);
            } else {
                plan.new_version(&role, &place, std::slice::from_ref(&input.path));
            }
            places.insert(input.name.clone(), place);
        }
        plan.check()?;

        if let Some(folder) = needs_mark {
            create_folder(folder)?;
            write_text(&folder.join(MARK), MARK_TEXT)?;
        }
        Ok((inputs, Self { places }))
    }

    /// Where the output for `input` goes. This creates its folder.
    pub fn place_of(&self, input: &Input) -> Result<&Path> {
        let Some(place) = self.places.get(&input.name) else {
            return Err(Error::failed(format!(
                "{} has appeared during the run",
                input.name
            )));
        };
        if let Some(folder) = place.parent() {
            create_folder(folder)?;
        }
        Ok(place)
    }
}

impl Kind {
    fn takes(self, input: &Input) -> bool {
        !(matches!(self, Self::Repaired) && input.is_boolean())
    }

    /// The output's path below its folder. It is not compressed.
    fn name(self, relative: &Path, shares_stem: bool) -> PathBuf {
        let mut name = uncompressed(relative);
        let extension = match self {
            Self::Repaired => return name,
            Self::Compiled(Format::SmtLib) if !is_boolean(relative) => return name,
            Self::Compiled(format) => format.extension(),
            Self::HardPath => "path.smt2",
        };
        // The old extension is all that tells `a.cnf` from `a.smt2`, so their outputs keep it.
        if shares_stem && !has_extension(&name, &[extension]) {
            name.add_extension(extension);
        } else {
            name.set_extension(extension);
        }
        name
    }
}

/// Whether the search under `roots` enters `folder`, and no root is the folder or lies in it.
fn lies_among(folder: &Path, roots: &[PathBuf]) -> bool {
    let place = resolved(folder);
    // The search follows links, so it also enters a folder that only a link among the inputs leads to.
    let parent = std::path::absolute(folder)
        .ok()
        .filter(|path| path.is_symlink());
    let parent = parent.as_deref().and_then(Path::parent).map(resolved);
    let roots: Vec<_> = roots.iter().map(|root| resolved(root)).collect();
    let is_entered = |path: &PathBuf| roots.iter().any(|root| path.starts_with(root));
    (is_entered(&place) || parent.as_ref().is_some_and(is_entered))
        && !roots.iter().any(|root| root.starts_with(&place))
}

/// Drops the inputs in `folder` if it is marked as a folder of outputs. Says whether the folder should be marked,
/// because it holds no input.
fn leave_out_earlier_outputs(folder: &Path, inputs: &mut Vec<Input>) -> bool {
    let place = resolved(folder);
    // A link from outside to a file in the folder is the user's own, so what counts is where the entry stands.
    let is_inside = |input: &Input| {
        input
            .path
            .parent()
            .is_some_and(|it| resolved(it).starts_with(&place))
    };
    if folder.join(MARK).exists() {
        inputs.retain(|input| !is_inside(input));
        return false;
    }
    !inputs.iter().any(is_inside)
}

/// The problems in the archives among `inputs`, without their content.
fn members_of(inputs: &[Input]) -> Result<Vec<Input>> {
    let mut members = Vec::new();
    for input in inputs
        .iter()
        .filter(|input| input.content.is_none() && is_archive(&input.path))
    {
        if !input.path.is_file() {
            let message = format!("{} is read twice, so it must be a regular file", input.name);
            return Err(Error::usage(message));
        }
        members.extend(archive::listing(input));
    }
    Ok(members)
}

fn stem(input: &Input) -> PathBuf {
    uncompressed(&input.relative).with_extension("")
}

/// For each stem, whether several problems have it.
fn shared_stems(problems: &[&Input]) -> FxHashMap<PathBuf, bool> {
    let mut shared = FxHashMap::default();
    for input in problems {
        let entry = shared.entry(stem(input));
        entry.and_modify(|is_shared| *is_shared = true).or_default();
    }
    shared
}
