//! A quick simplex in floating point. Its points only guide a search: whatever is made of them is checked exactly.

use smelt_core::toolkit::Fuel;

/// Smaller numbers count as rounding errors. Rows are scaled so that their largest coefficient is 1.
pub const TOLERANCE: f64 = 1e-7;
/// The greedy choice of pivots can cycle, so it gives up after this many for each row and column.
const PIVOTS_PER_LINE: usize = 6;

/// `coefficients * x <= bound`.
#[derive(Clone)]
pub struct HalfSpace {
    pub coefficients: Vec<f64>,
    pub bound: f64,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl HalfSpace {
    pub fn new(mut coefficients: Vec<f64>, bound: f64) -> Self {
        let scale = coefficients
            .iter()
            .fold(f64::MIN_POSITIVE, |largest, each| each.abs().max(largest));
        for coefficient in &mut coefficients {
            *coefficient /= scale;
        }
        Self {
            coefficients,
            bound: bound / scale,
        }
    }
}

/// Each basic variable as a sum over the others, which are 0, with its value last. Variables below
/// `dimension` are the free coordinates. The others are the slacks, which must not be negative.
struct Tableau {
    rows: Vec<Vec<f64>>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    dimension: usize,
}

/// A point in all `spaces`, or `None` if there is none or `fuel` runs out.
pub fn find_point(spaces: &[HalfSpace], dimension: usize, fuel: &mut Fuel) -> Option<Vec<f64>> {
    fuel.try_spend(spaces.len() * dimension)?;
    let slack = |space: &HalfSpace| {
        space
            .coefficients
            .iter()
            .map(|each| -each)
            .chain([space.bound])
            .collect()
    };
    let mut tableau = Tableau {
        rows: spaces.iter().map(slack).collect(),
        basic: (dimension..dimension + spaces.len()).collect(),
        nonbasic: (0..dimension).collect(),
        dimension,
    };
    // Even with no pivot to make, as when there are no rows, the start has to be looked at.
    for _ in 0..=PIVOTS_PER_LINE * (spaces.len() + dimension) {
        let Some(row) = tableau.most_violated() else {
            return Some(tableau.point());
        };
        let column = tableau.best_entering(row)?;
        fuel.try_spend(spaces.len() * dimension)?;
        tableau.pivot(row, column);
    }
    None
}

impl Tableau {
    fn value(&self, row: usize) -> f64 {
        self.rows[row][self.dimension]
    }

    fn most_violated(&self) -> Option<usize> {
        let violated = (0..self.rows.len())
            .filter(|&row| self.basic[row] >= self.dimension && self.value(row) < -TOLERANCE);
        // The distance to the half-space is a better guide than the value, which grows with the coefficients.
        let distance = |row: usize| {
            let coefficients = &self.rows[row][..self.dimension];
            self.value(row) / dot(coefficients, coefficients).sqrt().max(TOLERANCE)
        };
        violated
            .map(|row| (distance(row), row))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, row)| row)
    }

    /// The column that raises `row` most steeply.
    fn best_entering(&self, row: usize) -> Option<usize> {
        let slope = |column: usize| {
            let coefficient = self.rows[row][column];
            if self.nonbasic[column] < self.dimension {
                coefficient.abs()
            } else {
                coefficient
            }
        };
        (0..self.dimension)
            .filter(|&column| slope(column) > TOLERANCE)
            .max_by(|&a, &b| slope(a).total_cmp(&slope(b)))
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let mut solved = std::mem::take(&mut self.rows[row]);
        let pivot = std::mem::replace(&mut solved[column], -1.0);
        for entry in &mut solved {
            *entry /= -pivot;
        }
        for other in self.rows.iter_mut().filter(|other| !other.is_empty()) {
            let factor = std::mem::take(&mut other[column]);
            for (entry, added) in other.iter_mut().zip(&solved) {
                *entry += factor * added;
            }
        }
        self.rows[row] = solved;
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
    }

    fn point(&self) -> Vec<f64> {
        let mut point = vec![0.0; self.dimension];
        for (row, &variable) in self.basic.iter().enumerate() {
            if variable < self.dimension {
                point[variable] = self.value(row);
            }
        }
        point
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_found_just_where_there_is_one() {
        let spaces = |least_sum: f64| {
            [
                ([2.0, 0.0], 6.0),
                ([0.0, 1.0], -1.0),
                ([-1.0, -1.0], -least_sum),
            ]
            .map(|(row, bound)| HalfSpace::new(row.into(), bound))
        };
        let point = find_point(&spaces(2.0), 2, &mut Fuel::new(1000)).unwrap();
        assert!((point[0] - 3.0).abs() < TOLERANCE && (point[1] + 1.0).abs() < TOLERANCE);
        assert_eq!(find_point(&[], 0, &mut Fuel::new(1)), Some(Vec::new()));
        assert!(find_point(&spaces(2.5), 2, &mut Fuel::new(1000)).is_none());
    }
}
