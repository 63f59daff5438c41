//! A programme: which treaties inure to which.

use super::{At, Context, credit, treaty};
use crate::{Programme, Treaty, format, suggest};

/// `own` is the programme's entry. Its treaties may be another's.
pub(super) fn check(own: &At, name: &str, context: &Context) -> Option<Programme> {
    let (all, book) = (&context.written.programmes, context.book);
    let (source, shared) = (all[name].treaties_of.as_deref().unwrap_or(name), &all[name].reinsurers);
    if all[name].treaties_of.is_some() {
        own.forbid(&["treaties"], "a programme with `treaties_of`");
        let names: Vec<&str> =
            all.iter().filter(|(_, other)| other.treaties_of.is_none()).map(|(name, _)| name.as_str()).collect();
        own.child("treaties_of").require(
            names.contains(&source),
            format!("there is no programme `{source}` with treaties of its own"),
            suggest(source, names),
        )?;
    }
    let (at, written) = (own.root().child("programmes").child(source).child("treaties"), &all[source]);
    let names: Vec<&str> = written.treaties.keys().map(String::as_str).collect();
    let terms: Vec<&format::Treaty> = written.treaties.values().collect();
    let direct = |(name, terms): (&&str, &&format::Treaty)| {
        at.child(name).or("net_of", &treaty::common(terms).net_of, Vec::new(), |list, given| {
            list.find_all(given, &names, "treaty", &at)
        })
    };
    let direct: Vec<Vec<usize>> = names.iter().zip(&terms).map(|entry| direct(entry).unwrap_or_default()).collect();
    let order = order(&at, &names, &direct);

    let mut treaties: Vec<Option<Treaty>> = vec![None; names.len()];
    let mut inuring: Vec<Vec<usize>> = vec![Vec::new(); names.len()];
    for &index in &order {
        let mut all: Vec<usize> =
            direct[index].iter().flat_map(|other| inuring[*other].iter().chain([other])).copied().collect();
        all.sort_unstable();
        all.dedup();
        inuring[index] = all;
        let setting = treaty::Context {
            book,
            cost_of_capital: context.company.cost_of_capital,
            treaties: &treaties,
            inuring: &inuring[index],
        };
        let at = at.named(names[index]);
        let treaty = treaty::check(&at, names[index], terms[index], &setting);
        let panels = [
            (&at, &treaty::common(terms[index]).reinsurers),
            (own, shared),
            (&own.root().child("programmes").child(source), &written.reinsurers),
        ];
        let chosen = panels
            .into_iter()
            .skip(usize::from(source != name && shared.is_some()))
            .find_map(|(at, panel)| Some((at.child("reinsurers"), panel.as_ref()?)));
        let placed = treaty::common(terms[index])
            .placed
            .as_ref()
            .and_then(|placed| placed.0.read())
            .map_or(1.0, |(placed, _)| placed);
        let panel = chosen.and_then(|(at, panel)| credit::panel(&at, panel, placed, context.reinsurers));
        treaties[index] = treaty.map(|treaty| Treaty { panel: panel.unwrap_or_default(), ..treaty });
    }
    let has_own = |terms: &&format::Treaty| treaty::common(terms).reinsurers.is_some();
    if source == name
        && shared.is_some()
        && terms.iter().all(has_own)
        && all.values().all(|other| other.treaties_of.as_deref() != Some(name))
    {
        own.child("reinsurers").warn("it has no effect, because every treaty has a panel of its own", "remove it");
    }
    if context.written.default.is_some() && treaties.iter().flatten().any(|treaty| treaty.panel.is_empty()) {
        own.warn("treaties that name no `reinsurers` never fail to pay", "");
    }
    Some(Programme { name: name.to_owned(), treaties: treaties.into_iter().collect::<Option<_>>()?, order })
}

/// Each treaty after those it is net of. A cycle is reported and then broken, so that the rest can be checked.
fn order(at: &At, names: &[&str], direct: &[Vec<usize>]) -> Vec<usize> {
    let mut order = Vec::new();
    while let Some(first) = (0..names.len()).find(|index| !order.contains(index)) {
        let mut chain = vec![first];
        while let Some(&next) = direct[chain[chain.len() - 1]].iter().find(|other| !order.contains(other)) {
            if let Some(start) = chain.iter().position(|link| *link == next) {
                let cycle: Vec<&str> = chain[start..].iter().chain([&next]).map(|link| names[*link]).collect();
                let message = format!("this makes a cycle: {}", cycle.join(" is net of "));
                at.child(names[chain[chain.len() - 1]]).child("net_of").error(message, "remove one link");
                break;
            }
            chain.push(next);
        }
        order.extend(chain.pop());
    }
    order
}
