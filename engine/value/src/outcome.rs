//! What the passes over the years leave for the figures to be made from.

use cedant_scenario::{Book, Programme, Scenario, Treaty};
use cedant_simulate::{ColumnId, Plan, Span};

use crate::Estimate;
use crate::account::Account;
use crate::burning::BurningCost;
use crate::capital::Allocation;
use crate::gauge::{Reading, Readings};
use crate::risk::RiskColumns;

/// All that was read off the years.
pub(crate) struct Outcome<'a> {
    pub plan: &'a Plan<'a>,
    /// Of the plan's own columns.
    pub first: Readings,
    /// Of what had to wait for prices.
    pub second: Readings,
    pub risk: RiskColumns,
    /// The yearly cost that uses up the own funds: gross, and then by programme.
    pub ruin_levels: Vec<f64>,
    pub allocations: Vec<Allocation>,
    /// By programme and treaty.
    pub accounts: Vec<Vec<Account>>,
    pub burning: Vec<Vec<Option<BurningCost>>>,
    /// The start of the run, for rank correlations.
    pub opening: Span,
}

impl Outcome<'_> {
    /// The distribution of a column, whichever pass read it.
    pub fn reading(&self, column: ColumnId) -> &Reading {
        if column < self.plan.layout.columns.len() { &self.first[column] } else { &self.second[column] }
    }

    /// The result of a programme, or the gross one, as a certain amount less a yearly cost.
    pub fn result(&self, programme: Option<usize>) -> (Estimate, &Reading) {
        let (book, layout) = (self.plan.book(), &self.plan.layout);
        let margin = Estimate::from(book.premium() - book.expenses());
        let Some(index) = programme else { return (margin, &self.first[layout.gross]) };
        let certain = margin - self.accounts[index].iter().map(|account| account.fixed_cost.clone()).sum::<Estimate>();
        (certain, self.reading(self.risk.of(programme).cost))
    }
}

/// The company under one programme, or under none.
#[derive(Clone, Copy)]
pub(crate) struct Position<'a> {
    pub outcome: &'a Outcome<'a>,
    pub programme: Option<usize>,
}

impl<'a> Position<'a> {
    pub fn scenario(self) -> &'a Scenario {
        self.outcome.plan.scenario
    }

    pub fn book(self) -> &'a Book {
        self.outcome.plan.book()
    }

    pub fn key(self) -> String {
        self.terms().map_or("gross".to_owned(), |programme| format!("programmes.{}", programme.name))
    }

    pub fn terms(self) -> Option<&'a Programme> {
        self.programme.map(|index| &self.scenario().programmes[index])
    }

    pub fn treaties(self) -> impl Iterator<Item = (&'a Treaty, &'a Account)> + Clone {
        self.programme
            .into_iter()
            .flat_map(move |index| self.scenario().programmes[index].treaties.iter().zip(&self.outcome.accounts[index]))
    }

    /// Each line's premium less its part of the treaties'. A treaty over several segments is split by its expected
    /// recoveries, or by premium if it expects none.
    pub fn net_premiums(self) -> Vec<Estimate> {
        let lines = &self.book().lines;
        let mut net: Vec<Estimate> = lines.iter().map(|line| line.premium.into()).collect();
        let columns = self.programme.iter().flat_map(|index| &self.outcome.plan.layout.programmes[*index].treaties);
        for ((treaty, account), columns) in self.treaties().zip(columns) {
            let by_loss: Vec<(usize, Estimate)> =
                columns.lines.iter().map(|(line, column)| (*line, self.outcome.first[*column].mean.clone())).collect();
            let weights = match by_loss.iter().map(|(_, ceded)| ceded.value).sum::<f64>() {
                expected if expected > 0.0 => by_loss,
                _ => treaty
                    .lines
                    .iter()
                    .map(|line| {
                        (
                            *line,
                            (lines[*line].premium
                                * if treaty.kind.is_proportional() { treaty.premium_shares[*line] } else { 1.0 })
                            .into(),
                        )
                    })
                    .collect(),
            };
            let total: Estimate = weights.iter().map(|(_, weight)| weight.clone()).sum();
            for (line, weight) in weights.iter().filter(|_| total.value > 0.0) {
                net[*line] = &net[*line] - &account.premium * (weight / &total);
            }
        }
        net.iter().map(|premium| premium.max(0.0)).collect()
    }
}
