// Preloaded, this is a file system without fallocate. From the first such call, no file may pass ROOM bytes.
#include <errno.h>
#include <stdlib.h>
#include <sys/resource.h>

int fallocate(void) {
  const struct rlimit limit = {atol(getenv("ROOM")), RLIM_INFINITY};
  setrlimit(RLIMIT_FSIZE, &limit);
  errno = EOPNOTSUPP;
  return -1;
}

int fallocate64(void) { return fallocate(); }
