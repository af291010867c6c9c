//! Runs the items of a batch.

use super::budget::{Budget, MemoryEstimate};
use super::{Batch, Item, ItemResult, Verdict};
use crate::error::{Error, Result};
use crate::io::formats::files;
use crate::job::{Caller, Report};
use rayon::ThreadPoolBuilder;
use std::collections::BTreeMap;
use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;

impl Batch<'_> {
    /// Runs the items on `threads` threads, and tells `on_result` of each in their order.
    pub fn run(
        &self,
        caller: &Caller,
        threads: usize,
        on_result: impl FnMut(&Item, ItemResult),
    ) -> Result<()> {
        // Whole files on single threads scale best. Threads that no file takes go to the others.
        let workers = threads.min(self.items.len()).max(1);
        let pool = |_| ThreadPoolBuilder::new().num_threads(threads.div_ceil(workers)).build();
        let pools: Vec<_> =
            (0..workers).map(pool).collect::<Result<_, _>>().map_err(Error::data)?;
        let budget = Budget::new(self.request.memory, workers);
        let mut order: Vec<usize> = (0..self.items.len()).collect();
        order.sort_by_key(|&index| self.items[index].round);

        let (sender, receiver) = mpsc::channel();
        let run_rounds = || {
            let sender = sender;
            for round in order.chunk_by(|&a, &b| self.items[a].round == self.items[b].round) {
                let taken = AtomicUsize::new(0);
                let work = || {
                    while let Some(&index) = round.get(taken.fetch_add(1, Relaxed)) {
                        // The receiver outlives every worker.
                        let _ =
                            sender.send((index, self.result(&self.items[index], caller, &budget)));
                    }
                };
                std::thread::scope(|scope| {
                    pools.iter().for_each(|pool| _ = scope.spawn(|| pool.install(work)));
                });
            }
        };
        std::thread::scope(|scope| {
            scope.spawn(run_rounds);
            self.tell_in_order(receiver, on_result);
        });
        Ok(())
    }

    fn result(&self, item: &Item, caller: &Caller, budget: &Budget) -> ItemResult {
        match &item.verdict {
            Some(Verdict::Skip) => ItemResult::Skipped,
            Some(Verdict::Refuse(error)) => ItemResult::Failed(error.clone()),
            None => self
                .run_one(item, caller, budget)
                .map_or_else(ItemResult::Failed, |done| ItemResult::Done(done.into())),
        }
    }

    fn tell_in_order(
        &self,
        results: mpsc::Receiver<(usize, ItemResult)>,
        mut on_result: impl FnMut(&Item, ItemResult),
    ) {
        let mut early = BTreeMap::new();
        let mut next = 0;
        for (index, result) in results {
            early.insert(index, result);
            while let Some(result) = early.remove(&next) {
                on_result(&self.items[next], result);
                next += 1;
            }
        }
    }

    fn run_one(
        &self,
        Item { input, output, .. }: &Item,
        caller: &Caller,
        budget: &Budget,
    ) -> Result<Report> {
        // A file that cannot be read gets no folder.
        let estimate = MemoryEstimate::of(input, self.request, budget)
            .map_err(|error| error.in_file(input))?;
        let folder = files::folder_of(output);
        fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, &cause))?;
        // An image too large for the budget goes through in slices. Anything else runs alone.
        let mut request = self.request.clone();
        if !estimate.is_image || estimate.bytes <= budget.total {
            request.memory = None;
        }
        let _share = budget.take(estimate.bytes);
        request.run_for(caller, input, output, self.claims.clone(), &|_, _| {})
    }
}
