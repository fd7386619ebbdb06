/* Rust's standard library seeds its hash tables through bcryptprimitives.dll, which Wine 8.0 lacks.
 * tools/test-windows.sh builds this in its place. */

#include <windows.h>

#include <bcrypt.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T count) {
    return BCryptGenRandom(NULL, bytes, (ULONG)count, BCRYPT_USE_SYSTEM_PREFERRED_RNG) == 0;
}
