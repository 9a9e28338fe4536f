/* Rust's standard library imports ProcessPrng from bcryptprimitives.dll, which Wine 8 lacks.
   This stands in for it in the tests' Wine prefix. It is never shipped. */

#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T size) {
    return RtlGenRandom(buffer, (ULONG)size);
}
