//! Running, solving, certifying and auditing. Records go to Python as JSON, in the form that the command line prints.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;
use smelt::audit::Auditor;
use smelt::certify::Certifier;
use smelt::solve::Solver;
use smelt::{CancelToken, Editor, Error, Pipeline, Registry, Runner};

use crate::errors::{exception, usage, warn};
use crate::jobs::interruptible;
use crate::model::{Model, ModelMap};
use crate::passes::{PythonPass, Raised};
use crate::store::{Input, Store};

/// A pipeline with its settings, for one call.
#[pyclass(frozen, module = "smelt._native")]
pub struct Settings {
    runner: Runner,
    raised: Raised,
}

#[pymethods]
impl Settings {
    #[new]
    fn new(
        pipeline: &str,
        is_path: bool,
        passes: Vec<Bound<'_, PyAny>>,
        seed: u64,
        verify: bool,
        input: Option<PathBuf>,
    ) -> PyResult<Self> {
        let raised = Raised::default();
        let mut registry = Registry::default();
        for pass in passes {
            let pass = PythonPass::new(pass, raised.clone())?;
            registry
                .add(pass)
                .map_err(|error| usage(&error.to_string()))?;
        }
        let pipeline = if is_path {
            Pipeline::open(pipeline, &mut registry)
        } else {
            Pipeline::parse(pipeline, &mut registry)
        };
        let pipeline = pipeline.map_err(exception)?;
        if let Some(input) = input {
            pipeline.check_spares(input).map_err(exception)?;
        }
        let runner = Runner::new(pipeline).seed(seed).verify(verify);
        Ok(Self { runner, raised })
    }
}

impl Settings {
    /// Runs `work` as a long call. If it fails and a Python pass has raised an exception, the caller gets that.
    fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Runner, CancelToken) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let runner = self.runner.clone();
        let result = interruptible(py, |cancel| Ok(work(runner, cancel)))?;
        result.map_err(|error| self.raised.take().unwrap_or_else(|| exception(error)))
    }
}

#[pyclass(frozen, get_all, module = "smelt._native")]
pub struct Outcome {
    text: String,
    store: Store,
    map: Option<Py<ModelMap>>,
    guarantee: String,
    statistics: String,
}

#[pyfunction]
pub fn run(
    py: Python<'_>,
    store: Store,
    settings: &Settings,
    format: String,
    map: bool,
) -> PyResult<Outcome> {
    let (text, outcome) = settings.call(py, move |runner, cancel| {
        let runner = runner.format(format.parse()?).map(map).statistics(true);
        let outcome = runner.cancel(cancel).run(store.script()?)?;
        Ok((outcome.text()?, outcome))
    })?;
    warn(py, &outcome.warnings)?;
    let map = outcome.map.map(|map| Py::new(py, ModelMap(Arc::new(map))));
    Ok(Outcome {
        text,
        store: Store::new(Editor::new(outcome.script)),
        map: map.transpose()?,
        guarantee: outcome.guarantee.to_string(),
        statistics: serde_json::json!(outcome.statistics).to_string(),
    })
}

#[pyfunction]
pub fn solve(
    py: Python<'_>,
    store: Store,
    settings: &Settings,
    solvers: Option<Vec<String>>,
    timeout: Option<f64>,
    jobs: usize,
) -> PyResult<(String, Option<Model>)> {
    let timeout = timeout.map(duration).transpose()?;
    let solution = settings.call(py, move |runner, cancel| {
        let mut solver = Solver::installed()?
            .runner(runner)
            .jobs(jobs)
            .cancel(cancel);
        if let Some(solvers) = solvers {
            let commands: Vec<_> = solvers.iter().map(String::as_str).collect();
            solver = solver.solvers(&commands)?;
        }
        if let Some(timeout) = timeout {
            solver = solver.timeout(timeout);
        }
        solver.solve(store.script()?)
    })?;
    warn(py, &solution.warnings)?;
    Ok((solution.answer.to_string(), solution.model.map(Model)))
}

fn duration(seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds)
        .map_err(|_| usage("a timeout is a finite number of seconds, from 0"))
}

#[pyclass(frozen, module = "smelt._native")]
pub struct Certificate(smelt::certify::Certificate);

#[pymethods]
impl Certificate {
    fn json(&self) -> String {
        let record = serde_json::json!({
            "verdict": self.0.verdict(),
            "output": self.0.output,
            "counts": self.0.counts,
            "findings": self.0.findings.iter().map(ToString::to_string).collect::<Vec<_>>(),
        });
        record.to_string()
    }

    fn write(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.write(folder)).map_err(exception)
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}

#[pyfunction]
pub fn certify(
    py: Python<'_>,
    input: Input,
    settings: &Settings,
    solver: String,
    timeout: f64,
    models: bool,
) -> PyResult<Certificate> {
    let timeout = duration(timeout)?;
    let certificate = settings.call(py, move |runner, cancel| {
        let certifier = Certifier::new(&solver)?.runner(runner).timeout(timeout);
        certifier
            .models(models)
            .cancel(cancel)
            .certify(&input.open()?)
    })?;
    warn(py, &certificate.warnings)?;
    Ok(Certificate(certificate))
}

#[pyfunction]
pub fn audit(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    submission: bool,
    jobs: usize,
) -> PyResult<String> {
    interruptible(py, move |cancel| {
        let auditor = Auditor::new().submission(submission).jobs(jobs);
        let records = auditor.cancel(cancel).paths(paths)?;
        Ok(serde_json::json!(records).to_string())
    })
}
