//! A scenario cut down to what a few of its figures need.

use super::{Catastrophe, Scenario};

impl Scenario {
    /// Whether any figure that starts with `start` is wanted.
    pub fn wants(&self, start: &str) -> bool {
        self.focus.as_ref().is_none_or(|keys| keys.iter().any(|key| key.starts_with(start)))
    }

    /// Whether any figure with `part` in its key is wanted.
    pub fn wants_any(&self, part: &str) -> bool {
        self.focus.as_ref().is_none_or(|keys| keys.iter().any(|key| key.contains(part)))
    }

    /// A scenario that gives the same values for these figures, and skips most of the work for others.
    pub fn focused(mut self, figures: &[String]) -> Self {
        self.focus = Some(figures.to_vec());
        let (benchmark, compares) = (self.company.benchmark, self.wants_any(".versus."));
        let kept: Vec<bool> = self
            .programmes
            .iter()
            .enumerate()
            .map(|(index, programme)| {
                self.wants(&format!("programmes.{}.", programme.name)) || (compares && index == benchmark)
            })
            .collect();
        self.company.benchmark = kept
            .iter()
            .take(benchmark)
            .filter(|is_kept| **is_kept)
            .count()
            .min(kept.iter().filter(|is_kept| **is_kept).count().saturating_sub(1));
        let of_views = self.views.iter_mut().filter_map(|view| {
            if let Catastrophe::Scenarios(own) = &mut view.catastrophe { Some(&mut own.as_if.programmes) } else { None }
        });
        for programmes in
            of_views.chain(self.past.as_mut().map(|past| &mut past.as_if.programmes)).chain([&mut self.programmes])
        {
            let mut kept = kept.iter();
            programmes.retain(|_| kept.next() == Some(&true));
        }

        let charges = [".value.c", ".cost.capital", ".cost.total", ".versus."].iter().any(|part| self.wants_any(part));
        let capital = self.company.capital.filter(|_| charges).map(|view| self.views[view].name.clone());
        self.views.retain(|view| {
            capital.as_ref() == Some(&view.name)
                || figures.iter().any(|key| key.contains(&format!(".solvency.{}.", view.name)))
        });
        self.company.capital = self.views.iter().position(|view| capital.as_ref() == Some(&view.name));
        self.simulation.return_periods.retain(|period| figures.iter().any(|key| key.ends_with(&format!("_{period}"))));
        if !["ruin_", "safety_", ".ratio"].iter().any(|part| self.wants_any(part)) {
            self.company.own_funds = None;
        }
        if !self.wants_any(".default_loss.") && self.views.iter().all(|view| view.measure.is_none()) {
            self.defaults = None;
        }
        self
    }
}
