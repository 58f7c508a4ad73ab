//! Model maps, models and the parts of their values.

use std::sync::Arc;

use pyo3::prelude::*;
use smelt::model;

use crate::jobs::interruptible;
use crate::store::Input;

#[pyclass(frozen, module = "smelt._native")]
pub struct ModelMap(pub Arc<smelt::ModelMap>);

#[pymethods]
impl ModelMap {
    #[new]
    fn new(py: Python<'_>, input: Input) -> PyResult<Self> {
        let map = interruptible(py, |_| smelt::ModelMap::read(input.open()?))?;
        Ok(Self(Arc::new(map)))
    }

    fn text(&self) -> String {
        self.0.text()
    }

    fn lift(&self, py: Python<'_>, output: String) -> PyResult<String> {
        let map = self.0.clone();
        interruptible(py, move |_| map.lift(&output))
    }

    fn model(&self, py: Python<'_>, output: String) -> PyResult<Option<Model>> {
        let map = self.0.clone();
        Ok(interruptible(py, move |_| map.model(&output))?.map(Model))
    }
}

#[pyclass(frozen, module = "smelt._native")]
pub struct Model(pub model::Model);

#[pymethods]
impl Model {
    fn items(&self) -> Vec<(&str, Value)> {
        self.0
            .iter()
            .map(|(name, value)| (name, Value(value)))
            .collect()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}

#[pyclass(frozen, module = "smelt._native")]
pub struct Value(model::Value);

#[pymethods]
impl Value {
    fn sort(&self) -> String {
        self.0.sort()
    }

    fn truth(&self) -> Option<bool> {
        self.0.as_bool()
    }

    /// An integer or a fraction, in decimal.
    fn number(&self) -> Option<String> {
        let number = self.0.as_number().or_else(|| self.0.as_bits())?;
        Some(number.to_string())
    }

    fn float_bits(&self) -> Option<String> {
        Some(self.0.as_float_bits()?.to_string())
    }

    fn code_points(&self) -> Option<Vec<u32>> {
        self.0.as_code_points()
    }

    fn constructor(&self) -> Option<(&str, Vec<Self>)> {
        let (name, fields) = self.0.as_constructor()?;
        Some((name, fields.into_iter().map(Self).collect()))
    }

    fn array(&self) -> Option<(Vec<(Self, Self)>, Self)> {
        let (cells, default) = self.0.as_array()?;
        let cells = cells
            .into_iter()
            .map(|(index, element)| (Self(index), Self(element)));
        Some((cells.collect(), Self(default)))
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}
