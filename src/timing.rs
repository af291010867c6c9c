//! How long the phases of a job take, and how far it is.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Hears what a job is at, and how far it is from 0 to 1.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str, f64) + Sync);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Phase {
    Read,
    Graph,
    Compute,
    Write,
}

#[derive(Clone, Debug)]
pub(crate) struct Stopwatch {
    /// For each phase.
    pub seconds: [f64; 4],
    lap_start: Instant,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { seconds: [0.0; 4], lap_start: Instant::now() }
    }

    /// Adds the time since the last call to `phase`, so the phases add up to the whole run.
    pub fn lap(&mut self, phase: Phase) {
        self.add(phase, self.lap_start.elapsed());
    }

    /// Adds the first `time` since the last lap to `phase`.
    pub fn add(&mut self, phase: Phase, time: Duration) {
        self.lap_start += time;
        self.seconds[phase as usize] += time.as_secs_f64();
    }
}

/// The share of a job that some work is, and who hears how far the job is.
#[derive(Clone)]
struct Stretch {
    span: Range<f64>,
    listener: Arc<dyn Fn(f64) + Send + Sync>,
}

impl Stretch {
    fn at(&self, share: f64) -> f64 {
        self.span.start + share * (self.span.end - self.span.start)
    }
}

thread_local! {
    /// That of the work which this thread is at. Kernels need no argument for it this way.
    static CURRENT: RefCell<Option<Stretch>> = const { RefCell::new(None) };
}

fn in_stretch<T>(stretch: Option<Stretch>, work: impl FnOnce() -> T) -> T {
    let outer = CURRENT.replace(stretch);
    let result = work();
    CURRENT.set(outer);
    result
}

/// Runs a job, and tells `listener` how far it is from 0 to 1. Shares may arrive out of order.
#[cfg(any(test, feature = "cli"))]
pub(crate) fn watched<T>(
    listener: impl Fn(f64) + Send + Sync + 'static,
    job: impl FnOnce() -> T,
) -> T {
    in_stretch(Some(Stretch { span: 0.0..1.0, listener: Arc::new(listener) }), job)
}

/// Runs `work`, which is the `span` of the work around it, from 0 to 1.
pub(crate) fn within<T>(span: Range<f64>, work: impl FnOnce() -> T) -> T {
    let narrowed =
        |outer: Stretch| Stretch { span: outer.at(span.start)..outer.at(span.end), ..outer };
    let own = CURRENT.with_borrow(Clone::clone).map(narrowed);
    let result = in_stretch(own.clone(), work);
    own.inspect(|it| (it.listener)(it.span.end));
    result
}

/// Divides the current work into equal tasks, which any thread may finish.
pub(crate) struct Ticks {
    stretch: Option<Stretch>,
    count: usize,
    done: AtomicUsize,
}

impl Ticks {
    pub fn new(count: usize) -> Self {
        Self { stretch: CURRENT.with_borrow(Clone::clone), count, done: AtomicUsize::new(0) }
    }

    /// It for what is left of the work after the `share` that is done.
    pub fn starting_at(self, share: f64) -> Self {
        let rest = |it: Stretch| Stretch { span: it.at(share)..it.span.end, ..it };
        Self { stretch: self.stretch.map(rest), ..self }
    }

    pub fn tick(&self) {
        if let Some(stretch) = &self.stretch {
            let done = self.done.fetch_add(1, Relaxed) + 1;
            (stretch.listener)(stretch.at((done as f64 / self.count as f64).min(1.0)));
        }
    }

    /// Ticks once `result` is there.
    pub fn after<T>(&self, result: T) -> T {
        self.tick();
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Mutex;

    #[test]
    fn ticks_from_any_thread_count_within_their_span() {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let list = heard.clone();
        let tasks = || {
            let ticks = Ticks::new(4);
            ticks.tick();
            std::thread::scope(|scope| _ = scope.spawn(|| ticks.tick()));
        };
        let job = || within(0.5..1.0, || within(0.0..0.5, tasks));
        watched(move |share| list.lock().unwrap().push(share), job);
        job();
        assert_eq!(*heard.lock().unwrap(), [0.5625, 0.625, 0.75, 1.0]);
    }
}
