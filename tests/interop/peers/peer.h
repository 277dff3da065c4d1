/* A far exchange on one DAHDI span, driven by lines of text. A circuit is named by its time slot.
 *
 * Commands: VERB CIRCUIT [ARGUMENT...]
 *     call C CALLED CALLING CATEGORY    answer C    clear C CAUSE    talk C MARK
 *     breaks C    block C    unblock C    and those that ss7.c adds
 * Events: WHAT CIRCUIT [DETAIL...]
 *     offered C CALLED CALLING CATEGORY    accepted C    answered C    cleared C CAUSE    idle C
 *     heard C MARK    breaks C COUNT OCTETS_SINCE_THE_LAST
 *     blocked C    unblocked C    error C TEXT
 *
 * Categories and causes have their ISUP numbers, whatever the signalling. */
#ifndef PEER_H
#define PEER_H

#include <stdbool.h>

enum { SLOTS = 32, SIGNALLING_SLOT = 16, AUDIO_BLOCK = 160 };

#define EACH_CIRCUIT(c) for (int c = 1; c < SLOTS; c += c == SIGNALLING_SLOT - 1 ? 2 : 1)

struct command {
    char verb[20];
    int circuit;
    char argument[3][40];
};

/* The signalling system supplies these. */
void start(int span, int argc, char **argv);
void obey(const struct command *command);
void service(void);

extern int channels[SLOTS];

bool is(const struct command *command, const char *verb);
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));
_Noreturn void die(const char *what);
int open_channel(int span, int slot);
void set_buffers(int channel, int size);
void hear(int circuit, const unsigned char *octets, int count);
void hush(int circuit);

#endif
