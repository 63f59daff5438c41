//! Results go to standard output, and everything else to standard error.

use std::io::{self, IsTerminal, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Exit;
use crate::Error;
use crate::error::Cause;

/// A reader that has stopped reading, such as `head`, is no failure.
pub(super) fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::system("cannot print the results", error))
        }
        _ => Ok(()),
    }
}

/// Messages quote users' files, which may not steer the terminal.
pub(super) fn tell(text: &str) {
    let plain: String = text.chars().map(|c| if c.is_control() && c != '\n' { ' ' } else { c }).collect();
    _ = writeln!(io::stderr(), "{}", plain.trim_end());
}

pub(super) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
}

/// Shows an error, if there is one, and gives the exit code.
pub(super) fn report(outcome: Result<Exit, Error>) -> Exit {
    outcome.unwrap_or_else(|error| {
        match &error.0 {
            Cause::Scenario(faults) if io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none() => {
                _ = write!(io::stderr(), "{}", faults.render(true));
            }
            Cause::Scenario(faults) => tell(&faults.render(false)),
            other => tell(&format!("error: {other}")),
        }
        if error.is_bad_input() { Exit::BadInput } else { Exit::Failed }
    })
}

/// Does `work` with a progress bar, which shows on a terminal only.
pub(super) fn with_progress<T>(title: &str, work: impl FnOnce(&(dyn Fn(usize, usize) + Sync)) -> T) -> T {
    if !io::stderr().is_terminal() {
        return work(&|_, _| {});
    }
    let style = ProgressStyle::with_template("{msg} {bar:30} {percent}%, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar =
        ProgressBar::new(1).with_style(style).with_message(title.to_owned()).with_finish(ProgressFinish::AndClear);
    work(&|done, total| {
        if bar.length() != Some(total as u64) {
            bar.reset();
            bar.set_length(total as u64);
        }
        bar.inc(done as u64);
    })
}

/// Turns a panic into an error. One that a decoder of damaged files catches for itself is not shown at all.
pub(super) fn guarded(work: impl FnOnce() -> Result<Exit, Error>) -> Result<Exit, Error> {
    static LAST: Mutex<String> = Mutex::new(String::new());
    panic::set_hook(Box::new(|panic| _ = LAST.lock().map(|mut last| *last = panic.to_string())));
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let detail = LAST.lock().map(|last| last.clone()).unwrap_or_default();
        Err(Error::system("cedant has a fault, which is not yours; please report it", io::Error::other(detail)))
    })
}

/// Makes Ctrl-C wait until files that are being put in place are there. A limit on file size becomes a failed write.
#[cfg(unix)]
pub(super) fn defer_interrupts() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    _ = std::thread::Builder::new().spawn(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else { return };
        for signal in signals.forever().filter(|signal| *signal != SIGXFSZ) {
            let _installed = crate::output::INSTALLING.write();
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}
