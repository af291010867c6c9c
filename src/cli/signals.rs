//! What the command does when it is told to stop, or when a file or its memory grows past a limit.

#![cfg_attr(unix, allow(unsafe_code))]

use crate::io::formats::clean_up_and_exit;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// What a shell reports after Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Whether the process is the command, and no thread is ending it yet.
static RUNNING: AtomicBool = AtomicBool::new(false);

/// Ends the command with a message. If another thread is already doing so, it is given time to.
pub(super) fn out_of_memory(size: usize) {
    if RUNNING.swap(false, Relaxed) {
        let _ = writeln!(
            std::io::stderr(),
            "error: out of memory, with {} MiB more needed; \
             images and textures can go through in parts with --memory",
            size.div_ceil(1 << 20)
        );
        clean_up_and_exit(1);
    }
    std::thread::sleep(std::time::Duration::from_secs(1));
}

/// Makes Ctrl-C, a termination and a hang-up remove all temporary files.
pub(super) fn install() {
    RUNNING.store(true, Relaxed);
    #[cfg(unix)]
    let under_nohup = ignore(libc::SIGHUP);
    // It fails only if an earlier call in this process has set the handler.
    let _ = ctrlc::set_handler(|| clean_up_and_exit(INTERRUPTED));
    #[cfg(unix)]
    {
        if under_nohup {
            ignore(libc::SIGHUP);
        }
        // A write past the limit then fails as on a full disk, instead of killing the process.
        ignore(libc::SIGXFSZ);
    }
}

/// Returns whether `signal` was already ignored.
#[cfg(unix)]
fn ignore(signal: libc::c_int) -> bool {
    // SAFETY: ignoring a signal installs no code to run.
    unsafe { libc::signal(signal, libc::SIG_IGN) == libc::SIG_IGN }
}
