//! From the text of a pipeline to its plan. Every name, option and file is checked here.

mod conditions;
mod options;
mod race;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use conditions::{condition, count, whole_number};
use indexmap::IndexMap;
use options::options;

use super::plan::{Pipeline, Step};
use super::syntax::{self, Node, Rule, parts, place};
use super::{Options, Registry, Value};
use crate::backend::{self, Backend};
use crate::error::{Error, ErrorKind, Result};
use crate::format::{FilePlan, Format, Source, text_of};
use crate::limits;

/// The version of the language. A file without a `version` line is of version 1.
const VERSION: &str = "1";
/// The name of the step that lowers for a back end, and of the built-in pipeline that it runs.
const LOWER: &str = "lower";
const FIX_LIMIT: u64 = 10;
/// Steps in a pipeline, with named pipelines spelled out.
const MAX_STEPS: usize = 10_000;

impl Pipeline {
    /// Reads and checks a pipeline, such as `simplify, fix(gauss, project(growth=0)), prune`.
    /// A `plugin` line loads its passes into `registry`, which runs native code.
    ///
    /// # Errors
    /// The text is ill-formed, or names a pass, option, probe or file that does not exist. Or a `write` step
    /// would replace a file that the pipeline reads, or that another step writes.
    pub fn parse(text: &str, registry: &mut Registry) -> Result<Self> {
        let mut resolver = Resolver::new(registry);
        let steps = resolver.source("<pipeline>", text, Path::new(""))?;
        resolver.finish(steps)
    }

    /// Reads and checks a pipeline file. Its `include` and `plugin` paths start at its folder.
    ///
    /// # Errors
    /// The file cannot be read, or has a mistake that [`Pipeline::parse`] refuses.
    pub fn open(path: impl AsRef<Path>, registry: &mut Registry) -> Result<Self> {
        let mut resolver = Resolver::new(registry);
        let steps = resolver.file(path.as_ref())?;
        resolver.finish(steps)
    }

    /// This pipeline, made to end in a script that `format` can express. What a Boolean format cannot
    /// ask for goes first, so that it holds back no pass.
    #[doc(hidden)]
    pub fn targeting(self, format: Format, registry: &mut Registry) -> Result<Self> {
        if format == Format::SmtLib {
            return Ok(self);
        }
        Ok(Self::parse("one-query", registry)?
            .then(self)
            .then(Self::lowering(format, registry)?))
    }

    /// This pipeline as a pipe runs it, and then the step `lower` for the solver called `target`.
    ///
    /// # Errors
    /// There is no such solver.
    pub fn lowering_for(self, target: &str, registry: &mut Registry) -> Result<Self> {
        let mut resolver = Resolver::new(registry);
        let step = resolver.lower(backend::named(target)?)?;
        Ok(self.as_pipe().then(Self {
            steps: vec![step],
            resources: Vec::new(),
        }))
    }

    /// The passes that turn a script into one that `format` can express.
    ///
    /// # Errors
    /// The registry lacks a built-in pass, which the default one never does.
    pub fn lowering(format: Format, registry: &mut Registry) -> Result<Self> {
        Self::parse(
            if format == Format::SmtLib {
                ""
            } else {
                "to-boolean"
            },
            registry,
        )
    }
}

struct Resolver<'a> {
    registry: &'a mut Registry,
    named: IndexMap<String, Arc<[Step]>>,
    /// The files being read, outermost first.
    open_files: Vec<PathBuf>,
    /// The steps of each file that has been read, whose definitions are not made again.
    included: IndexMap<PathBuf, Vec<Step>>,
    /// The files that options of passes name.
    option_files: Vec<PathBuf>,
    built_ins: IndexMap<String, Vec<Step>>,
    depth: usize,
    /// The text is that of a built-in pipeline, in which no name of the user's counts.
    is_built_in: bool,
    /// Inside an alternative of a race: which rung of each ladder counts.
    round: Option<usize>,
}

fn usage(node: &Node, message: String) -> Error {
    Error::usage(message).at(place(node))
}

impl<'a> Resolver<'a> {
    fn new(registry: &'a mut Registry) -> Self {
        Self {
            registry,
            named: IndexMap::new(),
            open_files: Vec::new(),
            included: IndexMap::new(),
            option_files: Vec::new(),
            built_ins: IndexMap::new(),
            depth: 0,
            is_built_in: false,
            round: None,
        }
    }

    fn finish(self, steps: Vec<Step>) -> Result<Pipeline> {
        let mut resources = self.option_files;
        resources.extend(self.included.into_keys());
        resources.extend_from_slice(&self.registry.loaded);
        let pipeline = Pipeline { steps, resources };
        let mut plan = FilePlan::default();
        pipeline.plan_files(&mut plan, 1);
        plan.check()?;
        Ok(pipeline)
    }

    fn file(&mut self, path: &Path) -> Result<Vec<Step>> {
        let source = Source::open(path)?;
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        if let Some(first) = self.open_files.iter().position(|open| *open == identity) {
            let cycle: Vec<_> = self.open_files[first..]
                .iter()
                .chain([&identity])
                .map(|file| file.display().to_string())
                .collect();
            return Err(Error::usage(format!(
                "include cycle: {}",
                cycle.join(" -> ")
            )));
        }
        if !self.included.contains_key(&identity) {
            self.open_files.push(identity.clone());
            let steps = self.source(
                &source.name,
                &text_of(&source.bytes),
                path.parent().unwrap_or(Path::new("")),
            )?;
            self.open_files.pop();
            self.included.insert(identity.clone(), steps);
        }
        Ok(self.included[&identity].clone())
    }

    fn source(&mut self, name: &str, text: &str, folder: &Path) -> Result<Vec<Step>> {
        let items = syntax::parse(text)
            .and_then(|items| self.nested(|resolver| resolver.items(items, folder)));
        items.map_err(|error| {
            let kind = if error.kind() == ErrorKind::Input {
                ErrorKind::Usage
            } else {
                error.kind()
            };
            error.with_kind(kind).locate(name, text.as_bytes())
        })
    }

    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::GRAMMAR_DEPTH {
            return Err(too_large());
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn items<'i>(
        &mut self,
        items: impl Iterator<Item = Node<'i>>,
        folder: &Path,
    ) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        let mut size = 0;
        for item in items.filter(|item| !matches!(item.as_rule(), Rule::EOI | Rule::option)) {
            let at = place(&item);
            let known = steps.len();
            if steps.last().is_some_and(Step::has_race)
                && !matches!(item.as_rule(), Rule::named | Rule::plugin)
            {
                let error = usage(&item, "nothing can follow a race".into());
                return Err(error.with_hint("put the step before it, or into its alternatives"));
            }
            self.item(item, folder, &mut steps)
                .map_err(|error| error.at(at.clone()))?;
            if let Some(step) = steps[known..].last()
                && matches!(
                    step,
                    Step::Fix { .. }
                        | Step::Try { .. }
                        | Step::Improve { .. }
                        | Step::Guard(_)
                        | Step::Fuel { .. }
                )
                && step.has_race()
            {
                return Err(Error::usage(
                    "a race cannot stand in `fix`, `try`, `improve`, `guard` or `fuel`",
                )
                .at(at));
            }
            size += count_steps(&steps[known..]);
            if size > MAX_STEPS || depth(&steps[known..]) > limits::GRAMMAR_DEPTH {
                return Err(too_large().at(at));
            }
        }
        Ok(steps)
    }

    fn item(&mut self, item: Node, folder: &Path, steps: &mut Vec<Step>) -> Result<()> {
        let (rule, inner): (_, Vec<_>) = (item.as_rule(), parts(item.clone()).collect());
        let mut block = |at: usize| match inner.get(at) {
            Some(node) if node.as_rule() == Rule::block => {
                self.nested(|resolver| resolver.items(parts(node.clone()), folder))
            }
            node => self.nested(|resolver| resolver.items(node.cloned().into_iter(), folder)),
        };
        match rule {
            Rule::branch => steps.push(Step::If {
                condition: condition(inner[0].clone())?,
                then: block(1)?,
                otherwise: block(2)?,
            }),
            Rule::attempt => steps.push(Step::Try {
                steps: block(0)?,
                otherwise: block(1)?,
            }),
            Rule::improve => steps.push(Step::Improve {
                count: count(&inner[0])?,
                steps: block(1)?,
            }),
            Rule::guard => steps.push(Step::Guard(block(0)?)),
            Rule::fuel => steps.push(Step::Fuel {
                units: whole_number(&inner[0])?,
                steps: block(1)?,
            }),
            Rule::named => {
                let name = inner[0].as_str();
                let body = block(1)?;
                if self.named.contains_key(name) || !self.registry.is_free(name) {
                    return Err(usage(
                        &inner[0],
                        format!("there already is a pass or pipeline called `{name}`"),
                    ));
                }
                self.named.insert(name.into(), body.into());
            }
            Rule::version if inner[0].as_str() == VERSION => {}
            Rule::version => {
                return Err(Error::usage(format!(
                    "this smelt reads version {VERSION} of the pipeline language"
                )));
            }
            Rule::include => steps.extend(self.file(&folder.join(syntax::text(&inner[0])))?),
            Rule::plugin => self.registry.load(&folder.join(syntax::text(&inner[0])))?,
            Rule::fix => {
                let given = inner
                    .iter()
                    .filter(|part| part.as_rule() == Rule::option)
                    .cloned();
                let [Value::Count(limit)] = options(
                    "fix",
                    &[("limit", &FIX_LIMIT.into(), &[])],
                    given,
                    self.round,
                )?[..] else {
                    unreachable!("typed by its default")
                };
                steps.push(Step::Fix {
                    steps: self.nested(|resolver| resolver.items(inner.into_iter(), folder))?,
                    limit,
                });
            }
            Rule::write => steps.push(self.write(&inner)?),
            Rule::race => steps.push(self.race(&inner[0], folder)?),
            _ => steps.push(self.call(&inner[0], &inner[1..], folder)?),
        }
        Ok(())
    }

    fn write(&mut self, inner: &[Node]) -> Result<Step> {
        let path = PathBuf::from(syntax::text(&inner[0]));
        // The only option is `format`, which overrules the name.
        let by_name = match inner {
            [_] => Format::of_output(&path).map_err(|error| {
                error.with_hint("give the option `format` to write it under this name")
            })?,
            _ => None,
        };
        let default = by_name.unwrap_or_default().name().into();
        let given = options(
            "write",
            &[("format", &default, &Format::ALL.map(|(_, name)| name))],
            inner[1..].iter().cloned(),
            None,
        )?;
        let [Value::Text(name)] = &given[..] else {
            unreachable!("typed by its default")
        };
        let format = name.parse()?;
        Ok(Step::Write {
            path,
            format,
            lowering: Pipeline::lowering(format, self.registry)?.steps,
        })
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        let built_in = self
            .registry
            .pipelines
            .iter()
            .map(|&(name, _)| -> &str { name });
        self.registry
            .names()
            .chain(built_in)
            .chain(self.named.keys().map(String::as_str))
    }

    fn call(&mut self, node: &Node, given: &[Node], folder: &Path) -> Result<Step> {
        let name = node.as_str();
        let own = self.named.get(name).filter(|_| !self.is_built_in).cloned();
        if own.is_none()
            && let Some(pass) = self.registry.pass(name, self.is_built_in)
        {
            let known: Vec<_> = pass
                .info
                .options
                .iter()
                .map(|option| (&*option.name, &option.default, option.choices))
                .collect();
            let mut values = options(name, &known, given.iter().cloned(), self.round)?;
            for (option, value) in pass.info.options.iter().zip(&mut values) {
                if let Value::Text(path) = value
                    && option.is_path
                    && !path.is_empty()
                {
                    *path = folder.join(&path).to_string_lossy().into_owned();
                    self.option_files.push(PathBuf::from(&*path));
                }
            }
            pass.pass.check(&Options {
                info: &pass.info,
                values: &values,
            })?;
            return Ok(Step::Pass(pass.clone(), values));
        }
        if own.is_none() && name == LOWER {
            let known = [("for", &"standard".into(), &[][..])];
            let [Value::Text(target)] = &options(name, &known, given.iter().cloned(), None)?[..]
            else {
                unreachable!("typed by its default")
            };
            return self.lower(backend::named(target)?);
        }
        let steps = match (own, self.registry.pipeline(name)) {
            (Some(steps), _) => steps,
            (None, Some(text)) => self.built_in(name, text)?.into(),
            (None, None) => {
                let error = usage(
                    node,
                    format!("there is no pass or pipeline called `{name}`"),
                )
                .with_hint("`smelt passes` lists them");
                return Err(error.suggesting(name, self.names()));
            }
        };
        options(name, &[], given.iter().cloned(), None).map(|_| Step::Group(name.into(), steps))
    }

    fn lower(&mut self, backend: &'static Backend) -> Result<Step> {
        let text = self.registry.pipeline(LOWER);
        let text = text.ok_or_else(|| Error::failed("the built-in passes are not linked"))?;
        let steps = self.built_in(LOWER, text)?;
        Ok(Step::Lower { backend, steps })
    }

    /// The steps of a built-in pipeline. Each is read once, since a strategy names some many times.
    fn built_in(&mut self, name: &str, text: &str) -> Result<Vec<Step>> {
        if let Some(steps) = self.built_ins.get(name) {
            return Ok(steps.clone());
        }
        let was_built_in = std::mem::replace(&mut self.is_built_in, true);
        let steps = self.source(name, text, Path::new(""));
        self.is_built_in = was_built_in;
        let steps = steps?;
        self.built_ins.insert(name.into(), steps.clone());
        Ok(steps)
    }
}

fn too_large() -> Error {
    Error::limit(format!(
        "the pipeline is past the limits of {MAX_STEPS} steps and a depth of {}",
        limits::GRAMMAR_DEPTH
    ))
}

fn count_steps(steps: &[Step]) -> usize {
    let inner: usize = steps.iter().flat_map(Step::parts).map(count_steps).sum();
    steps.len() + inner
}

fn depth(steps: &[Step]) -> usize {
    steps
        .iter()
        .flat_map(Step::parts)
        .map(|part| 1 + depth(part))
        .max()
        .unwrap_or(0)
}
