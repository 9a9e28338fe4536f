/* Plays the parts of Windows and of other programs that the tests need.

   probe hold FILE                 holds a file open as a PDF viewer does, until standard input ends
   probe text TITLE                prints the text in the dialog with that title
   probe interrupt EVENT COMMAND   starts the command and, when a line arrives, gives it a console event or "end-session"

   A status of 100 or more is the probe's own failure. */

#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

static void wait_for_input(void) {
    char line[8];
    DWORD length;
    ReadFile(GetStdHandle(STD_INPUT_HANDLE), line, sizeof line, &length, NULL);
}

static int hold(const wchar_t *file) {
    if (CreateFileW(file, GENERIC_READ, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL) == INVALID_HANDLE_VALUE) return 100;
    puts("held");
    fflush(stdout);
    wait_for_input();
    return 0;
}

static BOOL CALLBACK print_text(HWND control, LPARAM unused) {
    char text[1024] = "";
    SendMessageA(control, WM_GETTEXT, sizeof text, (LPARAM)text);
    puts(text);
    return TRUE;
}

static int text(const wchar_t *title) {
    HWND dialog = FindWindowW(L"#32770", title);
    if (!dialog) return 100;
    EnumChildWindows(dialog, print_text, 0);
    return 0;
}

/* At log-off and shutdown Windows tells each window, and ends the process once they have answered. */
static BOOL CALLBACK end_session(HWND window, LPARAM process) {
    DWORD owner;
    GetWindowThreadProcessId(window, &owner);
    if (owner == (DWORD)process) {
        SendMessageW(window, WM_QUERYENDSESSION, 0, ENDSESSION_LOGOFF);
        SendMessageW(window, WM_ENDSESSION, TRUE, ENDSESSION_LOGOFF);
    }
    return TRUE;
}

static int interrupt(const wchar_t *event, wchar_t *command) {
    STARTUPINFOW startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    if (!CreateProcessW(NULL, command, NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child)) return 100;
    wait_for_input();

    if (wcscmp(event, L"end-session") == 0) {
        EnumWindows(end_session, child.dwProcessId);
        TerminateProcess(child.hProcess, 0);
    } else {
        /* Wine's console raises only Ctrl-C, so the event goes in as Windows sends it: on a new thread. */
        ULONG_PTR code = (ULONG_PTR)_wtoi(event);
        void *routine = (void *)GetProcAddress(GetModuleHandleW(L"kernelbase.dll"), "CtrlRoutine");
        HANDLE handler = CreateRemoteThread(child.hProcess, NULL, 0, routine, (void *)code, 0, NULL);
        if (!handler) return 101;
        /* With the console gone, Windows ends the process when its handler returns. */
        if (code == CTRL_CLOSE_EVENT) {
            WaitForSingleObject(handler, INFINITE);
            TerminateProcess(child.hProcess, 0);
        }
    }
    WaitForSingleObject(child.hProcess, INFINITE);
    return 0;
}

int wmain(int count, wchar_t **arguments) {
    if (count == 3 && wcscmp(arguments[1], L"hold") == 0) return hold(arguments[2]);
    if (count == 3 && wcscmp(arguments[1], L"text") == 0) return text(arguments[2]);
    if (count == 4 && wcscmp(arguments[1], L"interrupt") == 0) return interrupt(arguments[2], arguments[3]);
    return 100;
}
