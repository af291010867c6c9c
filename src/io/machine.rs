//! The memory of the machine, or of the container if that has less.

use crate::error::{Result, bail};
use crate::words::memory_size;

/// Less than this is taken to be there, which spares small jobs the question.
pub(crate) const SURELY_FREE: u64 = 128 << 20;

/// In bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    pub free: u64,
    /// With swap. No job can have more.
    pub total: u64,
}

impl Memory {
    /// `None` if the system does not say.
    pub fn of_machine() -> Option<Self> {
        let mut system = sysinfo::System::new().ok()?;
        system.refresh_memory();
        let (mut free, mut total) = (system.available_memory(), system.total_memory());
        if let Some(limits) = system.cgroup_limits() {
            free = free.min(limits.total_memory.saturating_sub(limits.rss));
            total = total.min(limits.total_memory);
        }
        (free > 0).then(|| Self { free, total: total.saturating_add(system.total_swap()) })
    }

    /// Refuses a job that cannot do with less than `least` bytes, if there are not so many.
    pub fn check(least: u64, way_out: &str) -> Result<()> {
        let memory = (least > SURELY_FREE).then(Self::of_machine).flatten();
        memory.map_or(Ok(()), |it| it.holds(least, way_out))
    }

    fn holds(self, least: u64, way_out: &str) -> Result<()> {
        if least > self.total {
            let [least, total] = [least, self.total].map(memory_size);
            bail!("the job needs at least {least} of memory, and there are {total}; {way_out}");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_exceeds_all_memory_is_refused() {
        let memory = Memory { free: 1 << 20, total: 1 << 30 };
        assert!(memory.holds(1 << 30, "").is_ok());
        let message = memory.holds(2 << 30, "do less").unwrap_err().to_string();
        assert!(message.ends_with("at least 2048M of memory, and there are 1024M; do less"));
    }
}
