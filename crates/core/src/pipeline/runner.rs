//! One run of a pipeline, from its settings to its outcome. The command line and the C API go through here too.

use std::io::Write;

use super::{Guarantee, Manager, ModelMap, PassStats, Pipeline, Reconstruction, Registry};
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::format::output::write_error;
use crate::format::{Format, Style, boolean, characters_of};
use crate::script::Script;

/// Seed 0 tells `scramble` to leave everything in place, so it cannot be the default.
pub const DEFAULT_SEED: u64 = 1;

/// A pipeline with the settings for running it. One runner can serve any number of scripts and threads.
#[derive(Clone, Debug)]
pub struct Runner {
    pipeline: Pipeline,
    seed: u64,
    verify: bool,
    statistics: bool,
    map: bool,
    format: Format,
    cancel: CancelToken,
}

/// What a run leaves.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The script after the passes, and after the lowering that the format needs.
    pub script: Script,
    /// The way back from a model or a core of the output, if [`Runner::map`] asked for it.
    pub map: Option<ModelMap>,
    /// What the passes have to tell the user.
    pub warnings: Vec<Error>,
    /// An entry for each run of a pass, if [`Runner::statistics`] asked for them.
    pub statistics: Vec<PassStats>,
    /// The guarantee of the passes that changed something.
    pub guarantee: Guarantee,
    pub(crate) style: Style,
    /// The text in a Boolean format. It is made at once, since the map needs its numbering.
    encoded: Option<Vec<u8>>,
}

impl Runner {
    /// A runner that has seed 1, writes SMT-LIB, and keeps no map and no statistics.
    pub fn new(pipeline: Pipeline) -> Self {
        Self {
            pipeline,
            seed: DEFAULT_SEED,
            verify: false,
            statistics: false,
            map: false,
            format: Format::SmtLib,
            cancel: CancelToken::new(),
        }
    }

    /// Sets the seed of the passes that make random choices.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether to check sorts and scopes after built-in passes too.
    #[must_use]
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Whether to measure each pass.
    #[must_use]
    pub fn statistics(self, statistics: bool) -> Self {
        Self { statistics, ..self }
    }

    /// Whether to keep a model map. With one, passes may also eliminate symbols from a script that has `get-model`.
    #[must_use]
    pub fn map(self, map: bool) -> Self {
        Self { map, ..self }
    }

    /// Sets the format of the output, and adds the passes that it needs.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Lets `cancel` stop the run.
    #[must_use]
    pub fn cancel(self, cancel: CancelToken) -> Self {
        Self { cancel, ..self }
    }

    /// Runs the passes on `script`.
    ///
    /// # Errors
    /// A pass fails or does not apply, outside `try`; the format cannot express the result; or the run is cancelled.
    pub fn run(&self, script: Script) -> Result<Outcome> {
        let mut manager = self.manager();
        let mut outcome = self.run_with(&mut manager, script, Style::default())?;
        manager.hand_over(&mut outcome.script)?;
        Ok(outcome)
    }

    #[doc(hidden)]
    pub fn manager<'a>(&self) -> Manager<'a> {
        let mut manager = Manager::seeded(self.seed);
        manager.environment.cancel = self.cancel.clone();
        manager.verify = self.verify;
        manager.stats = self.statistics.then(Vec::new);
        manager
    }

    #[doc(hidden)]
    pub fn pipeline(&self) -> &Pipeline {
        &self.pipeline
    }

    /// A runner with these settings and another pipeline.
    #[doc(hidden)]
    pub fn with_pipeline(&self, pipeline: Pipeline) -> Self {
        Self {
            pipeline,
            ..self.clone()
        }
    }

    #[doc(hidden)]
    pub fn cancel_token(&self) -> &CancelToken {
        &self.cancel
    }

    /// The steps that run: the pipeline, with what the format adds.
    #[doc(hidden)]
    pub fn steps(&self) -> Result<Pipeline> {
        if self.format == Format::SmtLib {
            return Ok(self.pipeline.clone());
        }
        self.pipeline
            .clone()
            .targeting(self.format, &mut Registry::default())
    }

    /// Runs the passes in place. A manager that has a reconstruction adds to it.
    pub(crate) fn transform(&self, manager: &mut Manager, script: &mut Script) -> Result<()> {
        if self.map && manager.reconstruction.is_none() {
            manager.reconstruction = Some(Reconstruction::new(script));
        }
        manager.set_target(self.format, script);
        manager.run(&self.steps()?, script)
    }

    /// [`Runner::run`] for a caller that watches the manager, and commits its files. `layout` has the
    /// caller's wishes for the text.
    #[doc(hidden)]
    pub fn run_with(
        &self,
        manager: &mut Manager,
        mut script: Script,
        layout: Style,
    ) -> Result<Outcome> {
        self.transform(manager, &mut script)?;
        let style = Style {
            pretty: layout.pretty,
            cleansed: layout.cleansed,
            clean_clauses: layout.clean_clauses,
            ..manager.style()
        };
        let (encoded, key) = match self.format {
            Format::SmtLib => None,
            format => Some(boolean::encode(&script, format, &style)?),
        }
        .unzip();
        self.cancel.check()?;
        let map = if self.map {
            Some(manager.model_map(&mut script, key.as_ref())?)
        } else {
            None
        };
        Ok(Outcome {
            script,
            map,
            warnings: std::mem::take(&mut manager.environment.warnings),
            statistics: manager.stats.take().unwrap_or_default(),
            guarantee: manager.guarantee,
            style,
            encoded,
        })
    }
}

impl Outcome {
    /// Writes the result in the runner's format.
    ///
    /// # Errors
    /// Writing fails.
    pub fn write(&self, mut output: impl Write) -> Result<()> {
        match &self.encoded {
            Some(text) => output
                .write_all(text)
                .and_then(|()| output.flush())
                .map_err(write_error),
            None => self
                .script
                .write_styled(Format::SmtLib, &self.style, &mut output),
        }
    }

    /// The result as text, in the runner's format.
    ///
    /// # Errors
    /// The script cannot be written.
    pub fn text(&self) -> Result<String> {
        let mut text = Vec::new();
        self.write(&mut text)?;
        Ok(characters_of(&text).into())
    }
}

impl Pipeline {
    /// Runs the passes on `script`, with the settings of [`Runner::new`].
    ///
    /// # Errors
    /// A pass fails or does not apply, outside `try`. The script is then in an unspecified state.
    pub fn run(&self, script: &mut Script) -> Result<()> {
        let runner = Runner::new(self.clone());
        let mut manager = runner.manager();
        runner.transform(&mut manager, script)?;
        manager.hand_over(script)
    }

    /// Runs the passes on `script`, and keeps what is needed to lift a model. See [`Runner::map`].
    ///
    /// # Errors
    /// A pass fails or does not apply, outside `try`.
    pub fn run_with_map(&self, script: &mut Script) -> Result<ModelMap> {
        let runner = Runner::new(self.clone()).map(true);
        let mut manager = runner.manager();
        runner.transform(&mut manager, script)?;
        let map = manager.model_map(script, None)?;
        manager.hand_over(script)?;
        Ok(map)
    }
}
