//! Items made on all cores and taken one by one, in order.
//!
//! No thread waits for its turn: whichever finishes the item that is due takes it. A thread that waits goes to sleep,
//! and on a virtual machine waking it can take longer than making an item.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Mutex, PoisonError};

struct Conveyor<T, Make, Take> {
    count: usize,
    width: usize,
    make: Make,
    belt: Mutex<Belt<T, Take>>,
}

struct Belt<T, Take> {
    due: usize,
    made: BTreeMap<usize, io::Result<T>>,
    /// Absent while a thread is using it, and after a failure.
    take: Option<Take>,
    outcome: io::Result<()>,
}

/// Makes `count` items in `width` buffers, each of which is used again once its item is taken. Stops at the first
/// failure, in the order of the items.
pub(crate) fn convey<T: Default + Send>(
    count: usize,
    width: usize,
    make: impl Fn(usize, &mut T) -> io::Result<()> + Sync,
    take: impl FnMut(&mut T) -> io::Result<()> + Send,
) -> io::Result<()> {
    let belt = Mutex::new(Belt { due: 0, made: BTreeMap::new(), take: Some(take), outcome: Ok(()) });
    let conveyor = &Conveyor { count, width, make, belt };
    rayon::scope_fifo(|scope| (0..width.min(count)).for_each(|index| conveyor.start(scope, index, T::default())));
    std::mem::replace(&mut conveyor.belt().outcome, Ok(()))
}

impl<T, Make, Take> Conveyor<T, Make, Take>
where
    T: Send,
    Make: Fn(usize, &mut T) -> io::Result<()> + Sync,
    Take: FnMut(&mut T) -> io::Result<()> + Send,
{
    fn belt(&self) -> std::sync::MutexGuard<'_, Belt<T, Take>> {
        self.belt.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start<'a>(&'a self, scope: &rayon::ScopeFifo<'a>, index: usize, mut item: T) {
        scope.spawn_fifo(move |scope| {
            let made = (self.make)(index, &mut item).map(|()| item);
            self.belt().made.insert(index, made);
            while let Some((due, made, mut take)) = self.claim() {
                match made.and_then(|mut item| take(&mut item).map(|()| item)) {
                    Ok(item) if due + self.width < self.count => self.start(scope, due + self.width, item),
                    Ok(_) => {}
                    Err(error) => return self.belt().outcome = Err(error),
                }
                self.belt().take = Some(take);
            }
        });
    }

    /// The item that is due with the right to take it, unless it is not made yet or another thread has that right.
    fn claim(&self) -> Option<(usize, io::Result<T>, Take)> {
        let belt = &mut *self.belt();
        let take = belt.take.take_if(|_| belt.made.contains_key(&belt.due))?;
        let (due, made) = belt.made.pop_first()?;
        belt.due += 1;
        Some((due, made, take))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn taken(threads: usize, width: usize, failing: usize) -> (Vec<usize>, bool) {
        let mut taken = Vec::new();
        let make = |index: usize, item: &mut usize| {
            (0..index * 7 % 5).for_each(|_| std::thread::yield_now());
            *item = index;
            if index == failing { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
        };
        let take = |item: &mut usize| {
            taken.push(*item);
            Ok(())
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let outcome = pool.install(|| convey(500, width, make, take));
        (taken, outcome.is_ok())
    }

    #[test]
    fn items_are_taken_in_order_up_to_the_first_failure() {
        for (threads, width) in [(1, 1), (1, 3), (4, 1), (4, 5), (3, 900)] {
            assert_eq!(taken(threads, width, usize::MAX), ((0..500).collect(), true));
            assert_eq!(taken(threads, width, 77), ((0..77).collect(), false));
        }
    }
}
