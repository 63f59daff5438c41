//! The yearly columns that results, ruin and capital are read from.

use cedant_math::simd;
use cedant_scenario::{CellKind, RiskMeasure};
use cedant_simulate::{Column, ColumnId, Plan, Span};

use crate::Estimate;
use crate::account::AccountColumns;

/// That of a standard formula's catastrophe risk, when it is taken from the simulated perils.
pub(crate) const RETURN_PERIOD: u32 = 200;

/// The columns of the company gross, or under one programme.
pub(crate) struct Risk {
    /// The net loss with premiums and commissions that depend on it.
    pub cost: ColumnId,
    /// That and the year's development of the reserves.
    pub total: ColumnId,
    /// The perils' net loss, with the reinstatements of treaties that see nothing else.
    pub perils: Option<ColumnId>,
    pub default_loss: Option<ColumnId>,
}

/// Gross first, and then by programme.
pub(crate) struct RiskColumns(Vec<Risk>);

/// The reinstatement rates of a programme's treaties that see only perils, each with the treaty's position.
fn peril_reinstatements<'a>(plan: &'a Plan, index: usize) -> impl Iterator<Item = (usize, ColumnId)> + 'a {
    let treaties =
        plan.scenario.programmes[index].treaties.iter().zip(&plan.layout.programmes[index].treaties).enumerate();
    let of_perils =
        treaties.filter(|(_, (treaty, _))| treaty.cells().all(|cell| plan.book().cells[cell].kind == CellKind::Peril));
    of_perils.filter_map(|(position, (_, ids))| Some((position, ids.reinstated?)))
}

impl RiskColumns {
    pub fn new(plan: &Plan, accounts: &AccountColumns, columns: &mut Vec<Column>) -> Self {
        let layout = &plan.layout;
        let mut risk =
            |cost: ColumnId, perils: Option<ColumnId>, adds_to_perils: bool, default_loss: Option<ColumnId>| {
                let mut after = |column: ColumnId, is_changed: bool| {
                    columns.extend(is_changed.then(|| Column { only_repeats: false, ..columns[column] }));
                    if is_changed { columns.len() - 1 } else { column }
                };
                Risk {
                    cost,
                    total: after(cost, !layout.reserves.is_empty()),
                    perils: perils.map(|perils| after(perils, adds_to_perils)),
                    default_loss,
                }
            };
        let mut all = vec![risk(layout.gross, layout.all_perils, false, layout.default_loss)];
        for (index, own) in layout.programmes.iter().enumerate() {
            all.push(risk(
                accounts.costs[index],
                own.perils,
                peril_reinstatements(plan, index).next().is_some(),
                own.default_loss,
            ));
        }
        Self(all)
    }

    pub fn of(&self, programme: Option<usize>) -> &Risk {
        &self.0[programme.map_or(0, |index| index + 1)]
    }

    /// Each column that capital is read from, with the return period wanted of it.
    pub fn wanted(&self, plan: &Plan) -> Vec<(ColumnId, Option<u32>)> {
        let periods = plan.scenario.views.iter().filter_map(|view| view.measure).map(|measure| match measure {
            RiskMeasure::Var(period) | RiskMeasure::Tvar(period) => Some(period),
            RiskMeasure::Sd(_) => None,
        });
        let measured = periods.flat_map(|period| {
            self.0
                .iter()
                .flat_map(|risk| [Some(risk.total), risk.default_loss])
                .flatten()
                .map(move |column| (column, period))
        });
        measured.chain(self.0.iter().filter_map(|risk| Some((risk.perils?, Some(RETURN_PERIOD))))).collect()
    }

    /// Fills these columns, after those of the accounts.
    pub fn extend(&self, plan: &Plan, prices: &[Vec<Estimate>], span: &mut Span) {
        let mut fill = |column: ColumnId, start: ColumnId, terms: &mut dyn Iterator<Item = (ColumnId, f64)>| {
            span.columns.resize_with(span.columns.len().max(column + 1), Vec::new);
            let mut sum = std::mem::take(&mut span.columns[column]);
            sum.clone_from(&span.columns[start]);
            terms
                .filter(|(_, weight)| weight.is_finite())
                .for_each(|(term, weight)| simd::add_scaled(&mut sum, &span.columns[term], weight));
            span.columns[column] = sum;
        };
        for risk in self.0.iter().filter(|risk| risk.total != risk.cost) {
            fill(risk.total, risk.cost, &mut plan.layout.reserves.iter().map(|reserve| (reserve.column, 1.0)));
        }
        for (index, (risk, own)) in self.0[1..].iter().zip(&plan.layout.programmes).enumerate() {
            if let Some((column, start)) = risk.perils.zip(own.perils).filter(|(column, start)| column != start) {
                let price = |position: usize| {
                    plan.scenario.programmes[index].treaties[position].placed * prices[index][position].value
                };
                fill(
                    column,
                    start,
                    &mut peril_reinstatements(plan, index).map(|(position, rates)| (rates, price(position))),
                );
            }
        }
    }
}
