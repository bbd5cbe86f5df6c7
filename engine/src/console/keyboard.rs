//! Waiting for a `.` on standard input, without Enter.

use std::io::{self, IsTerminal, Read};

pub(super) use platform::Keyboard;

impl Keyboard {
    /// Calls `then`, on a thread of its own, when a `.` is typed or piped in.
    pub(super) fn on_full_stop(&self, then: impl FnOnce() + Send + 'static) {
        let wait: fn() -> bool = match io::stdin().is_terminal() {
            false => wait_for_byte,
            true if self.take_keys() => platform::wait_for_key,
            true => return,
        };
        std::thread::spawn(move || wait().then(then));
    }
}

/// Whether a `.` came before the end of the input.
fn wait_for_byte() -> bool {
    io::stdin().lock().bytes().map_while(Result::ok).any(|byte| byte == b'.')
}

/// Only line editing and echo are turned off. A full raw mode would also take Ctrl+C away, and spoil log lines.
#[cfg(unix)]
mod platform {
    use std::mem::MaybeUninit;
    use std::sync::{Arc, Mutex};

    use libc::{STDIN_FILENO, termios};

    /// The terminal's settings, while they are changed. Clones share them.
    #[derive(Clone, Default)]
    pub struct Keyboard(Arc<Mutex<Option<termios>>>);

    impl Keyboard {
        /// Makes keys arrive at once. A background job leaves the terminal alone, since touching it would suspend the job.
        pub(super) fn take_keys(&self) -> bool {
            let mut settings = MaybeUninit::<termios>::uninit();
            // SAFETY: `tcgetattr` gets room for a `termios`, and has filled it when it returns 0.
            let original = unsafe {
                if !in_foreground() || libc::tcgetattr(STDIN_FILENO, settings.as_mut_ptr()) != 0 {
                    return false;
                }
                settings.assume_init()
            };
            if let Ok(mut kept) = self.0.lock() {
                *kept = Some(original);
            }
            let mut keys = original;
            keys.c_lflag &= !(libc::ICANON | libc::ECHO);
            (keys.c_cc[libc::VMIN], keys.c_cc[libc::VTIME]) = (1, 0);
            // SAFETY: ignoring a signal runs no code of ours. After Ctrl+Z and `bg`, a read then fails instead of suspending us.
            unsafe { libc::signal(libc::SIGTTIN, libc::SIG_IGN) };
            apply(&keys)
        }

        /// Puts the terminal back as it was.
        pub fn restore(&self) {
            if let Some(original) = self.0.lock().ok().and_then(|mut kept| kept.take()) {
                apply(&original);
            }
        }
    }

    pub(super) fn wait_for_key() -> bool {
        super::wait_for_byte()
    }

    /// A terminal that is not this process's controlling one has no foreground, and no job control to fear.
    fn in_foreground() -> bool {
        // SAFETY: both calls take and return plain numbers.
        unsafe { [-1, 0, libc::getpgrp()].contains(&libc::tcgetpgrp(STDIN_FILENO)) }
    }

    fn apply(settings: &termios) -> bool {
        // SAFETY: `settings` is a whole `termios`, which the call only reads.
        in_foreground() && unsafe { libc::tcsetattr(STDIN_FILENO, libc::TCSANOW, settings) == 0 }
    }
}

/// A Windows console reports each key as an event, in any mode.
#[cfg(not(unix))]
mod platform {
    use crossterm::event::{self, KeyCode};

    #[derive(Clone, Default)]
    pub struct Keyboard(());

    impl Keyboard {
        pub(super) fn take_keys(&self) -> bool {
            true
        }

        /// There is nothing to put back.
        pub fn restore(&self) {}
    }

    pub(super) fn wait_for_key() -> bool {
        std::iter::from_fn(|| event::read().ok())
            .any(|event| event.as_key_press_event().is_some_and(|key| key.code == KeyCode::Char('.')))
    }
}
