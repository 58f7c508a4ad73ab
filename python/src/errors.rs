//! The library's errors and warnings as Python's.

use miette::Diagnostic;
use pyo3::prelude::*;
use smelt::{Error, ErrorKind};

/// The exception for `error`, of the class that `smelt._errors` has for its kind.
pub fn exception(error: Error) -> PyErr {
    Python::attach(|py| instance(py, &error).map_or_else(|failure| failure, PyErr::from_value))
}

pub fn usage(message: &str) -> PyErr {
    exception(Error::new(ErrorKind::Usage, message))
}

pub fn warn(py: Python<'_>, warnings: &[Error]) -> PyResult<()> {
    for warning in warnings {
        let module = py.import("smelt._errors")?;
        module.call_method1("warn", (warning.to_string(), hint(warning)))?;
    }
    Ok(())
}

fn instance<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error.kind() {
        ErrorKind::Input => "InputError",
        ErrorKind::Usage => "UsageError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::Io => "FileError",
        _ => "RunError",
    };
    let arguments = (error.to_string(), error.position(), hint(error));
    py.import("smelt._errors")?.call_method1(class, arguments)
}

fn hint(error: &Error) -> Option<String> {
    error.help().map(|hint| hint.to_string())
}
