//! Dependence groups: who is in them, and how they nest.

use std::collections::BTreeMap;

use super::{At, copula};
use crate::format::{self, Named};
use crate::{Book, Group, Member, suggest};

pub(super) fn check(at: &At, written: &Named<format::Group>, book: &Book) -> Vec<Group> {
    let mut nesting = Nesting { at, written, book, groups: Vec::new(), started: Vec::new(), taken: BTreeMap::new() };
    written.keys().for_each(|name| _ = nesting.sources_of_group(name));
    nesting.groups
}

struct Nesting<'a> {
    at: &'a At<'a>,
    written: &'a Named<format::Group>,
    book: &'a Book,
    groups: Vec<Group>,
    /// Each group that has been reached, and whether it is still being read.
    started: Vec<(&'a str, bool)>,
    /// The group that holds each source or group.
    taken: BTreeMap<&'a str, &'a str>,
}

impl<'a> Nesting<'a> {
    fn sources_of_group(&mut self, name: &'a str) -> Option<Vec<usize>> {
        if self.started.iter().all(|started| started.0 != name) {
            let index = self.started.len();
            self.started.push((name, true));
            let group = self.group(name);
            self.groups.extend(group);
            self.started[index].1 = false;
        }
        let group = self.groups.iter().find(|group| group.name == name)?;
        let mut sources: Vec<usize> = group.members.iter().flat_map(|member| member.sources.clone()).collect();
        sources.sort_unstable();
        Some(sources)
    }

    fn group(&mut self, name: &'a str) -> Option<Group> {
        let (at, written) = (self.at.named(name), &self.written[name]);
        let member = |(position, own_name): (usize, &'a String)| {
            let sources = self.sources_of_member(&at.child("between").child(position), own_name, name)?;
            Some(Member { name: own_name.clone(), position, sources })
        };
        let members: Vec<_> = written.between.iter().enumerate().map(member).collect();
        // The copula takes its members by name, so the order of `between` moves no draw.
        let mut order: Vec<usize> = (0..members.len()).collect();
        order.sort_by_key(|position| &written.between[*position]);
        let copula = copula::check(&at, &written.copula, &written.between, &order);
        let members = order.iter().map(|position| members[*position].clone()).collect::<Option<_>>()?;
        Some(Group { name: name.to_owned(), members, copula: copula? })
    }

    fn sources_of_member(&mut self, at: &At, name: &'a str, group: &'a str) -> Option<Vec<usize>> {
        let book = self.book;
        if self.written.contains_key(name) {
            at.require(
                !self.started.contains(&(name, true)),
                format!("`{name}` would contain itself"),
                "remove one link of the cycle",
            )?;
            self.take(at, name, group)?;
            return self.sources_of_group(name);
        }
        let line = book.lines.iter().position(|line| line.name == name);
        let is_member = |source: &usize| {
            book.sources[*source].name == name || (line.is_some() && book.sources[*source].line == line)
        };
        let sources: Vec<usize> = (0..book.sources.len()).filter(is_member).collect();
        let is_written = |section: &str| at.root().child(section).has(name.split('.').next().unwrap_or(name));
        if sources.is_empty() && (at.all_is_well() || !["lines", "perils", "dependence"].into_iter().any(is_written)) {
            let known = book.lines.iter().map(|line| &line.name).chain(book.sources.iter().map(|source| &source.name));
            match line {
                Some(_) => {
                    at.error(format!("`{name}` has no losses of its own"), "list the peril that strikes it instead")
                }
                None => {
                    let hint = suggest(name, known.chain(self.written.keys()).map(String::as_str));
                    at.error(format!("there is no line, source, peril or group `{name}`"), hint);
                }
            }
        }
        sources.iter().try_for_each(|source| self.take(at, &book.sources[*source].name, group))?;
        (!sources.is_empty()).then_some(sources)
    }

    fn take(&mut self, at: &At, name: &'a str, group: &'a str) -> Option<()> {
        let hint = "each may be in one group only; to tie it to more, make its group a member of another";
        self.taken
            .insert(name, group)
            .map_or(Some(()), |first| at.refuse(format!("`{name}` is already in the group `{first}`"), hint))
    }
}
