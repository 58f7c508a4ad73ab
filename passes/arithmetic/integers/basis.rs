//! Reduction of a lattice basis, after Lenstra, Lenstra and Lovász.
//!
//! Floating point only chooses the steps. Each step swaps two vectors or adds a whole multiple of one
//! to another, exactly. So the vectors span the same lattice whenever the reduction stops.

use super::relaxation::dot;
use smelt_core::term::Rational;
use smelt_core::toolkit::Fuel;

/// Lovász's constant. Nearer to 1, the basis gets shorter and takes longer.
const DELTA: f64 = 0.9;
/// A little over one half, so that rounding errors do not undo each other for ever.
const SIZE_REDUCED: f64 = 0.51;
/// Entries stay below this, which floating point holds exactly.
pub const MAX_ENTRY: i64 = 1 << 50;

pub type Vector = Vec<i64>;

/// `target + factor * source`, unless an entry would get too large.
pub fn combined(target: &[i64], factor: i64, source: &[i64]) -> Option<Vector> {
    let entry = |(&own, &added): (&i64, &i64)| {
        let sum = own.checked_add(added.checked_mul(factor)?)?;
        Some(sum).filter(|sum| sum.unsigned_abs() < MAX_ENTRY.unsigned_abs())
    };
    target.iter().zip(source).map(entry).collect()
}

/// Makes `vectors` short, where the length counts only the coordinates in `weights`. Those of
/// length 0 are taken out and returned.
pub fn reduce(vectors: &mut Vec<Vector>, weights: &[(usize, f64)], fuel: &mut Fuel) -> Vec<Vector> {
    let weighted = |vector: &Vector| {
        weights
            .iter()
            .map(|&(at, weight)| vector[at] as f64 * weight)
            .collect::<Vec<_>>()
    };
    let mut kernel = Vec::new();
    // The Gram-Schmidt vectors of those that are reduced so far, with their squared lengths.
    let mut orthogonal: Vec<(Vec<f64>, f64)> = Vec::new();
    while orthogonal.len() < vectors.len() {
        let next = orthogonal.len();
        if fuel
            .try_spend((next + 1) * weights.len() + vectors[next].len())
            .is_none()
        {
            break;
        }

        let mut rest = weighted(&vectors[next]);
        if rest.iter().all(|&entry| entry == 0.0) {
            kernel.push(vectors.remove(next));
            continue;
        }
        let mut is_changed = false;
        for (earlier, (axis, length)) in orthogonal.iter().enumerate().rev() {
            let share = dot(&rest, axis) / length;
            if share.abs() > SIZE_REDUCED {
                let Some(shorter) =
                    combined(&vectors[next], -share.round() as i64, &vectors[earlier])
                else {
                    return kernel;
                };
                vectors[next] = shorter;
                rest = weighted(&vectors[next]);
                is_changed = true;
            }
        }
        if is_changed {
            continue;
        }

        let mut last_share = 0.0;
        for (axis, length) in &orthogonal {
            last_share = dot(&rest, axis) / length;
            for (entry, along) in rest.iter_mut().zip(axis) {
                *entry -= last_share * along;
            }
        }
        let length = dot(&rest, &rest);
        if orthogonal
            .last()
            .is_some_and(|(_, before)| length < (DELTA - last_share * last_share) * before)
        {
            vectors.swap(next - 1, next);
            orthogonal.pop();
        } else {
            orthogonal.push((rest, length));
        }
    }
    kernel
}

/// The rows of the inverse of the matrix that has these `columns`, which are a basis. This is Gauss-Jordan elimination.
pub fn inverse(columns: &[&[i64]]) -> Vec<Vec<Rational>> {
    let size = columns.len();
    let mut rows = Vec::new();
    for row in 0..size {
        let given = columns.iter().map(|column| Rational::from(column[row]));
        let unit = (0..size).map(|column| Rational::from(i64::from(column == row)));
        rows.push(given.chain(unit).collect::<Vec<_>>());
    }
    for column in 0..size {
        let found = (column..size).find(|&row| !rows[row][column].is_zero());
        rows.swap(
            column,
            found.expect("the vectors of a basis are independent"),
        );
        let pivot: Vec<_> = rows[column]
            .iter()
            .map(|entry| entry / &rows[column][column])
            .collect();
        for row in &mut rows {
            let factor = row[column].clone();
            if factor.is_zero() {
                continue;
            }
            for (entry, above) in row.iter_mut().zip(&pivot) {
                *entry = &*entry - &(&factor * above);
            }
        }
        rows[column] = pivot;
    }
    rows.into_iter()
        .map(|mut row| row.split_off(size))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dependent_vectors_leave_their_gcd_and_a_kernel() {
        let mut vectors = vec![vec![12, 1, 0], vec![42, 0, 1]];
        let kernel = reduce(&mut vectors, &[(0, 1.0)], &mut Fuel::new(1000));
        assert_eq!(
            vectors
                .iter()
                .map(|vector| vector[0].abs())
                .collect::<Vec<_>>(),
            [6]
        );
        assert!(kernel == [[0, 7, -2]] || kernel == [[0, -7, 2]]);
    }
}
