// Preloaded into `tegel`, it counts each call that changes a file or a folder, and at number
// SABOTAGE_AT does as SABOTAGE says: "once" fails that call, "full" fails it and every later one
// that needs room, and "kill" ends the process. A struck write gets half of its bytes out first.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static atomic_long calls;

// Whether this call fails. `half` is what it writes before that, at `offset` unless that is -1.
static int strikes(int needs_room, int fd, const void *bytes, size_t half, off64_t offset) {
    const char mode = *getenv("SABOTAGE");
    const long call = ++calls, at = atol(getenv("SABOTAGE_AT"));
    if (call == at) {
        syscall(SYS_write, 2, "struck\n", 7);
        if (half && offset < 0) syscall(SYS_write, fd, bytes, half);
        if (half && offset >= 0) syscall(SYS_pwrite64, fd, bytes, half, offset);
        if (mode == 'k') kill(getpid(), SIGKILL);
    }
    if (call != at && !(call > at && mode == 'f' && needs_room)) return 0;
    errno = mode == 'f' ? ENOSPC : EIO;
    return 1;
}

static int is_file(int fd) {
    struct stat about;
    return fstat(fd, &about) == 0 && S_ISREG(about.st_mode);
}

#define FAILS(needs_room) strikes(needs_room, -1, 0, 0, -1)

ssize_t write(int fd, const void *bytes, size_t count) {
    return is_file(fd) && strikes(1, fd, bytes, count / 2, -1) ? -1 : REAL(write)(fd, bytes, count);
}

ssize_t pwrite64(int fd, const void *bytes, size_t count, off64_t offset) {
    return strikes(1, fd, bytes, count / 2, offset) ? -1 : REAL(pwrite64)(fd, bytes, count, offset);
}

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    const int creates = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;
    const mode_t mode = creates ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    return creates && FAILS(1) ? -1 : REAL(open64)(path, flags, mode);
}

int mkdir(const char *path, mode_t mode) {
    return access(path, F_OK) != 0 && FAILS(1) ? -1 : REAL(mkdir)(path, mode);
}

int linkat(int from, const char *old, int to, const char *new, int flags) {
    return FAILS(1) ? -1 : REAL(linkat)(from, old, to, new, flags);
}

int rename(const char *old, const char *new) { return FAILS(0) ? -1 : REAL(rename)(old, new); }
int unlink(const char *path) { return FAILS(0) ? -1 : REAL(unlink)(path); }

// A flush is only told of, since no test cuts the power and each would wait for the disk.
int fsync(int fd) {
    char link[32], path[4096];
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    const ssize_t length = readlink(link, path, sizeof path);
    if (getenv("TELL_FLUSHES") && length > 0) dprintf(2, "flushed %.*s\n", (int)length, path);
    return FAILS(0) ? -1 : 0;
}

int fdatasync(int fd) { return fsync(fd); }
