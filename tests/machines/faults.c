/* Preloaded into a process, this makes its system behave like somebody else's.
   The variable FAULT says how: no-shared-memory, no-locks or defensive. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is(const char *fault) {
    const char *wanted = getenv("FAULT");
    return wanted && !strcmp(wanted, fault);
}

void *mmap64(void *at, size_t length, int protection, int flags, int file, off64_t offset) {
    if (file >= 0 && (flags & MAP_SHARED) && is("no-shared-memory")) {
        errno = ENODEV;
        return MAP_FAILED;
    }
    return (void *)syscall(SYS_mmap, at, length, protection, flags, file, offset);
}

int fcntl64(int file, int command, ...) {
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if ((command == F_SETLK || command == F_SETLKW || command == F_GETLK) && is("no-locks")) {
        errno = ENOLCK;
        return -1;
    }
    return syscall(SYS_fcntl, file, command, argument);
}

int sqlite3_open_v2(const char *name, void **connection, int flags, const char *system) {
    enum { DEFENSIVE = 1010 };
    void *sqlite = dlopen("libsqlite3.so.0", RTLD_LAZY);
    int (*real)(const char *, void **, int, const char *) = dlsym(sqlite, "sqlite3_open_v2");
    int (*configure)(void *, int, ...) = dlsym(sqlite, "sqlite3_db_config");
    int status = real(name, connection, flags, system);
    if (!status && is("defensive")) configure(*connection, DEFENSIVE, 1, NULL);
    return status;
}
