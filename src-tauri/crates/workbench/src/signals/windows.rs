//! Ctrl-C, Ctrl-Break, closing the console, log-off and shutdown.
//!
//! After the last three Windows ends the process as soon as its handler returns, or else after
//! about five seconds. So those handlers never return, and the program exits by itself.
#![expect(unsafe_code)]

use std::ptr::{null, null_mut};
use std::sync::{LazyLock, Once, mpsc};

use tokio_util::sync::CancellationToken;
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, TRUE, WPARAM};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CreateWindowExW, DefWindowProcW, DispatchMessageW, GWLP_WNDPROC, GetMessageW, MSG, SetWindowLongPtrW, WM_CLOSE,
    WM_ENDSESSION,
};
use windows_sys::core::BOOL;
use windows_sys::w;

static ASKED_TO_END: LazyLock<CancellationToken> = LazyLock::new(CancellationToken::new);

/// The handlers stay for the life of the process, so that a second event cannot cut a Stop short.
pub fn asked_to_end() -> impl Future<Output = ()> {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        // SAFETY: the handler is a plain function, and may be called on any thread.
        unsafe { SetConsoleCtrlHandler(Some(on_console_event), TRUE) };
        open_hidden_window();
    });
    ASKED_TO_END.cancelled()
}

/// A console has no key that suspends a process.
pub fn asked_to_suspend() -> impl Future<Output = ()> {
    std::future::pending()
}

extern "system" fn on_console_event(event: u32) -> BOOL {
    ASKED_TO_END.cancel();
    if matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) { TRUE } else { wait_for_exit() }
}

/// Only services hear of log-off and shutdown through the console. Other programs need a window.
fn open_hidden_window() {
    let (opened, is_open) = mpsc::channel();
    let thread = std::thread::Builder::new().name("session end".into()).spawn(move || {
        // SAFETY: the window is made, changed and served on this one thread, and no pointer outlives its call.
        unsafe {
            let window =
                CreateWindowExW(0, w!("STATIC"), null(), 0, 0, 0, 0, 0, null_mut(), null_mut(), null_mut(), null());
            if window.is_null() {
                return tracing::warn!("log-off and shutdown will not be noticed");
            }
            SetWindowLongPtrW(window, GWLP_WNDPROC, on_window_message as *const () as isize);
            _ = opened.send(());
            let mut message = MSG::default();
            while GetMessageW(&mut message, null_mut(), 0, 0) > 0 {
                DispatchMessageW(&message);
            }
        }
    });
    if thread.is_ok() {
        _ = is_open.recv();
    }
}

unsafe extern "system" fn on_window_message(window: HWND, message: u32, first: WPARAM, second: LPARAM) -> LRESULT {
    match message {
        // The first parameter is zero if the user has called the log-off back.
        WM_ENDSESSION if first != 0 => {
            ASKED_TO_END.cancel();
            wait_for_exit()
        }
        // This is how `taskkill` asks.
        WM_CLOSE => {
            ASKED_TO_END.cancel();
            0
        }
        // SAFETY: these are the arguments that Windows passed in.
        _ => unsafe { DefWindowProcW(window, message, first, second) },
    }
}

fn wait_for_exit() -> ! {
    loop {
        std::thread::park();
    }
}
