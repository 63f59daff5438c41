//! Life contracts and their treaties.

pub use crate::format::Product;

#[derive(Clone, Debug)]
pub struct Life {
    pub name: String,
    pub product: Product,
    pub single_premium: bool,
    pub technical_rate: f64,
    /// The number alive at each age of the table.
    pub survivors: Vec<f64>,
    pub points: Vec<ModelPoint>,
    pub treaty: Option<LifeTreaty>,
    pub reinsurer: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct ModelPoint {
    /// The position of its age at entry among the survivors, which reach to the end of its term.
    pub entry: usize,
    pub term: usize,
    pub sum_assured: f64,
    pub count: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum LifeTreaty {
    QuotaShare(f64),
    Surplus { retention: f64, by_benefit: bool },
}

/// Hull and White's short rate.
#[derive(Clone, Copy, Debug)]
pub struct Deflators {
    pub mean_reversion: f64,
    pub volatility: f64,
    pub paths: usize,
}
