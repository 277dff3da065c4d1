/* What the two drivers share. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* Processor time, in user and system mode. */
static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static void require(int condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "wrong: %s\n", what);
        exit(1);
    }
}

static void report(const char *name, double value) {
    printf("{\"name\": \"%s\", \"value\": %.3f}\n", name, value);
}
