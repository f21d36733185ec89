//! Works on items in parallel and hands on the results in order, holding only a bounded number of them.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How far the workers may run ahead of a slow item, in results and in their bytes.
const MAX_HELD: usize = 4096;
const MAX_HELD_BYTES: usize = 8 << 20;

/// Calls `work` for each item on the threads of the current pool, and `sink` for each result in the items' order.
///
/// `work` gives a result and its size in bytes. There is no writer thread: the worker that completes the oldest
/// item feeds the sink.
pub fn run_in_order<I: Sync, T: Send>(
    items: &[I],
    work: impl Fn(&I) -> (T, usize) + Sync,
    sink: impl FnMut(T) -> ControlFlow<()> + Send,
) {
    let queue = Queue { oldest: 0, slots: VecDeque::new(), bytes: 0, draining: false, waiting: 0, stopped: false };
    let batch = Batch { queue: Mutex::new(queue), room: Condvar::new(), sink: Mutex::new(sink), count: items.len() };
    let worker = || {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            let mut next = batch.claim(lock(&batch.queue));
            while let Some(index) = next {
                next = batch.claim(batch.deliver(index, work(&items[index])));
            }
        }));
        // The others would wait for ever for the item that this worker held.
        if let Err(payload) = outcome {
            lock(&batch.queue).stopped = true;
            panic::resume_unwind(payload);
        }
    };
    if items.len() == 1 {
        worker();
    } else {
        // One loop a thread. A loop that could be stolen might end up waiting for an item beneath it on the stack.
        rayon::broadcast(|_| worker());
    }
}

struct Batch<T, S> {
    queue: Mutex<Queue<T>>,
    room: Condvar,
    sink: Mutex<S>,
    count: usize,
}

struct Queue<T> {
    /// The index of the item in the first slot.
    oldest: usize,
    /// One for each item that is claimed but not yet handed on.
    slots: VecDeque<Option<(T, usize)>>,
    bytes: usize,
    draining: bool,
    waiting: usize,
    stopped: bool,
}

type Guard<'a, T> = MutexGuard<'a, Queue<T>>;

impl<T, S: FnMut(T) -> ControlFlow<()>> Batch<T, S> {
    fn claim<'a>(&'a self, mut queue: Guard<'a, T>) -> Option<usize> {
        loop {
            let index = queue.oldest + queue.slots.len();
            if queue.stopped || index == self.count {
                return None;
            }
            if queue.slots.len() < MAX_HELD && queue.bytes < MAX_HELD_BYTES {
                queue.slots.push_back(None);
                return Some(index);
            }
            // The slow item may be a large document whose rules run in parallel: help with those.
            drop(queue);
            let helped = rayon::yield_now() == Some(rayon::Yield::Executed);
            queue = lock(&self.queue);
            if !helped {
                queue.waiting += 1;
                queue =
                    self.room.wait_timeout(queue, Duration::from_millis(1)).unwrap_or_else(PoisonError::into_inner).0;
                queue.waiting -= 1;
            }
        }
    }

    fn deliver(&self, index: usize, (result, size): (T, usize)) -> Guard<'_, T> {
        let mut queue = lock(&self.queue);
        let slot = index - queue.oldest;
        queue.slots[slot] = Some((result, size));
        queue.bytes += size;
        if queue.draining {
            return queue;
        }
        queue.draining = true;
        while !queue.stopped
            && let Some((result, size)) = queue.slots.pop_front_if(|slot| slot.is_some()).flatten()
        {
            queue.oldest += 1;
            queue.bytes -= size;
            drop(queue);
            let flow = lock(&self.sink)(result);
            queue = lock(&self.queue);
            queue.stopped |= flow.is_break();
        }
        queue.draining = false;
        if queue.waiting > 0 {
            self.room.notify_all();
        }
        queue
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::check::{Panic, catch_panic};

    fn on_four_threads(test: impl FnOnce() + Send) {
        rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap().install(test);
    }

    #[test]
    fn results_keep_their_order_and_a_slow_item_holds_the_others_back() {
        let items: Vec<usize> = (0..3 * MAX_HELD).collect();
        let (started, mut seen) = (AtomicUsize::new(0), Vec::new());
        let work = |&item: &usize| {
            started.fetch_add(1, Ordering::SeqCst);
            if item == 0 {
                std::thread::sleep(Duration::from_millis(200));
                assert!(started.load(Ordering::SeqCst) <= 16);
            }
            (item, MAX_HELD_BYTES / 8)
        };
        on_four_threads(|| {
            run_in_order(&items, work, |item| {
                seen.push(item);
                ControlFlow::Continue(())
            })
        });
        assert_eq!(seen, items);
    }

    #[test]
    fn the_sink_can_stop_the_run() {
        let mut seen = 0;
        let sink = |()| {
            seen += 1;
            ControlFlow::Break(())
        };
        on_four_threads(|| run_in_order(&[(); 100_000], |_| ((), 0), sink));
        assert_eq!(seen, 1);
    }

    #[test]
    fn a_panic_in_the_sink_ends_the_run() {
        let run = || run_in_order(&[(); 100_000], |_| ((), 0), |()| panic!("in the {}", "sink"));
        on_four_threads(|| assert_eq!(catch_panic(run), Err(Panic("in the sink".into()))));
    }
}
