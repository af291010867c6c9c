//! What the command does when it is told to stop, or when a file grows past its limit.

#![cfg_attr(unix, allow(unsafe_code))]

use crate::formats::clean_up_and_exit;

/// What a shell reports after Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Makes Ctrl-C, a termination and a hang-up remove all temporary files.
pub(super) fn install() {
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
