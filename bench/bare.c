// The least that a program can do with a terminal: the limit for every contender.
// bare ROUNDS FIRST END PROGRAM ARGS..  waits for output that ends in FIRST, and then, ROUNDS times, presses
// x and Enter and reads until the output ends in END. It prints the microseconds of the rounds.
#include <pty.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static void read_until(int terminal, const char *end) {
    static char text[65536];
    size_t length = strlen(end), kept = 0;
    for (;;) {
        ssize_t count = read(terminal, text + kept, sizeof text - kept);
        if (count <= 0) exit(1);
        kept += (size_t)count;
        if (kept < length) continue;
        memmove(text, text + kept - length, length);
        kept = length;
        if (memcmp(text, end, length) == 0) return;
    }
}

static long long microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

int main(int count, char **words) {
    int terminal;
    if (count < 5) return 2;
    if (forkpty(&terminal, NULL, NULL, NULL) == 0) return execvp(words[4], words + 4);
    read_until(terminal, words[2]);
    long long began = microseconds();
    for (int rounds = atoi(words[1]); rounds > 0; rounds--) {
        if (write(terminal, "x\r", 2) != 2) return 1;
        read_until(terminal, words[3]);
    }
    printf("%lld\n", microseconds() - began);
    return 0;
}
