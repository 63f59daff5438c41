//! A programme: which treaties inure to which.

use super::{At, treaty};
use crate::{Book, Programme, Treaty, format};

pub(super) fn check(at: &At, name: &str, written: &format::Programme, book: &Book) -> Option<Programme> {
    let at = at.child("treaties");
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
        let context = treaty::Context { book, treaties: &treaties, inuring: &inuring[index] };
        treaties[index] = treaty::check(&at.named(names[index]), names[index], terms[index], &context);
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
