//! Leaves no temporary file behind when the process is told to stop.

/// Without this, a signal still leaves earlier files intact, so a failure to set it up is not an error.
#[cfg(unix)]
pub fn clean_up_on_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    let (ready, is_ready) = std::sync::mpsc::channel();
    let watch = move || {
        let wanted = [SIGHUP, SIGINT, SIGTERM, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
        let Ok(mut signals) = Signals::new(wanted) else { return };
        let _ = ready.send(());
        // With SIGXFSZ caught, a write past the file size limit fails as it does on a full disk.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            crate::files::remove_unfinished_files();
            // Dying of the signal, not just exiting, tells the calling shell to stop its own loop.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    };
    if std::thread::Builder::new().spawn(watch).is_ok() {
        let _ = is_ready.recv();
    }
}

/// A handler would undo what `nohup`, or a shell that starts a job in the background, has asked for.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call changes nothing.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn clean_up_on_signals() {}
