//! Correlation matrices: the test that one is possible, its repair, and its square root.

use nalgebra::DMatrix;

/// An eigenvalue this far below zero is rounding, so singular matrices pass.
const ROUNDING: f64 = 1e-10;

/// A positive semi-definite matrix with a unit diagonal.
#[derive(Clone, Debug)]
pub struct Correlation {
    rows: Vec<Vec<f64>>,
}

/// Why a symmetric matrix is no correlation matrix, and the closest one that is.
#[derive(Clone, Debug)]
pub struct NotCorrelation {
    pub smallest_eigenvalue: f64,
    /// Rounded to three decimals, and valid as it stands.
    pub nearest: Vec<Vec<f64>>,
}

impl Correlation {
    /// `rows` is square, symmetric and finite, with ones on the diagonal.
    pub fn new(rows: Vec<Vec<f64>>) -> Result<Self, NotCorrelation> {
        let matrix = DMatrix::from_fn(rows.len(), rows.len(), |i, j| rows[i][j]);
        match matrix.symmetric_eigenvalues().min() {
            smallest if smallest >= -ROUNDING => Ok(Self { rows }),
            smallest_eigenvalue => Err(NotCorrelation { smallest_eigenvalue, nearest: nearest(matrix) }),
        }
    }

    pub fn between(&self, a: usize, b: usize) -> f64 {
        self.rows[a][b]
    }

    /// The rows of Cholesky's lower triangle. A member that the earlier ones determine gets no noise of its own.
    pub(super) fn factor(&self) -> Vec<Vec<f64>> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
        let mut factor: Vec<Vec<f64>> = Vec::new();
        for correlations in &self.rows {
            let mut row = Vec::new();
            for (j, earlier) in factor.iter().enumerate() {
                row.push(if earlier[j] > 0.0 { (correlations[j] - dot(&row, earlier)) / earlier[j] } else { 0.0 });
            }
            let own = 1.0 - dot(&row, &row);
            row.push(if own > ROUNDING { own.sqrt() } else { 0.0 });
            factor.push(row);
        }
        factor
    }
}

/// Higham's alternating projections (2002), then the least shrinking that survives rounding.
fn nearest(mut matrix: DMatrix<f64>) -> Vec<Vec<f64>> {
    let size = matrix.nrows();
    let mut correction = DMatrix::zeros(size, size);
    for _ in 0..200 {
        let start = &matrix - &correction;
        let mut eigen = start.clone().symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = value.max(0.0));
        matrix = eigen.recompose();
        correction = &matrix - start;
        let settled = matrix.diagonal().iter().all(|entry| (entry - 1.0).abs() < 1e-6);
        matrix.fill_diagonal(1.0);
        if settled {
            break;
        }
    }
    let mut shrink = 0.0;
    loop {
        let entry = |i: usize, j: usize| (matrix[(i.min(j), i.max(j))] * (1.0 - shrink) * 1e3).round() / 1e3 + 0.0;
        let rounded = DMatrix::from_fn(size, size, |i, j| if i == j { 1.0 } else { entry(i, j) });
        if rounded.symmetric_eigenvalues().min() >= -ROUNDING {
            return rounded.row_iter().map(|row| row.iter().copied().collect()).collect();
        }
        shrink = (2.0 * shrink + 2e-4).min(1.0);
    }
}
