/* What both peers share: the commands, the channels and the test audio. */
#include "peer.h"

#include <dahdi/user.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The audio is a run of 4-octet records, which between them use every octet value. It counts as
 * heard after a whole second without one wrong, missing or extra bit. From then on, each
 * end of such a run is a break. */
enum { RECORD = 4, RECORDS_TO_HEAR = 8000 / RECORD };

static struct speech {
    int mark;
    uint16_t sent;
    uint32_t window, expected;
    int wait, run, breaks;
    bool is_heard;
} speech[SLOTS];

int channels[SLOTS];

static uint32_t record(uint8_t mark, uint16_t count) {
    uint32_t head = (uint32_t)mark << 16 | count;
    return head << 8 | ((head + 1) * 2654435761u) >> 24;
}

void hear(int circuit, const unsigned char *octets, int count) {
    struct speech *s = &speech[circuit];
    for (int i = 0; i < count && s->mark; i++) {
        s->window = s->window << 8 | octets[i];
        if (s->wait && --s->wait) continue;
        uint8_t mark = s->window >> 24;
        uint16_t number = s->window >> 8;
        if (s->is_heard && s->run && s->window != s->expected) s->breaks++;
        s->run = s->window == s->expected ? s->run + 1 : 0;
        s->expected = record(mark, number + 1);
        if (s->window == record(mark, number)) s->wait = RECORD;
        if (s->run == RECORDS_TO_HEAR && !s->is_heard) say("heard %d %d", circuit, mark);
        s->is_heard |= s->run == RECORDS_TO_HEAR;
    }
}

static void report_breaks(int circuit) {
    say("breaks %d %d %d", circuit, speech[circuit].breaks, speech[circuit].run * RECORD);
}

void hush(int circuit) {
    int flush = DAHDI_FLUSH_WRITE;
    if (speech[circuit].mark) ioctl(channels[circuit], DAHDI_FLUSH, &flush);
    speech[circuit] = (struct speech){0};
}

static void talk(int circuit) {
    struct speech *s = &speech[circuit];
    while (s->mark) {
        unsigned char block[AUDIO_BLOCK];
        for (int i = 0; i < AUDIO_BLOCK; i++)
            block[i] = record(s->mark, s->sent + i / RECORD) >> (24 - 8 * (i % RECORD));
        if (write(channels[circuit], block, sizeof block) < 0) break;
        s->sent += AUDIO_BLOCK / RECORD;
    }
}

bool is(const struct command *command, const char *verb) { return !strcmp(command->verb, verb); }

void say(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

void die(const char *what) {
    say("error 0 %s: %m", what);
    exit(1);
}

int open_channel(int span, int slot) {
    int channel = open("/dev/dahdi/channel", O_RDWR | O_NONBLOCK), number = 31 * (span - 1) + slot;
    if (channel < 0 || ioctl(channel, DAHDI_SPECIFY, &number)) die("opening a channel");
    return channel;
}

/* As many buffers as DAHDI allows, since an emulated machine can stall for long. */
void set_buffers(int channel, int size) {
    struct dahdi_bufferinfo buffers = {.numbufs = DAHDI_MAX_NUM_BUFS, .bufsize = size};
    if (ioctl(channel, DAHDI_SET_BUFINFO, &buffers)) die("setting buffers");
}

/* False once the input has ended. */
static bool read_commands(void) {
    char line[200];
    while (fgets(line, sizeof line, stdin)) {
        struct command c = {0};
        int fields = sscanf(line, "%19s %d %39s %39s %39s", c.verb, &c.circuit, c.argument[0],
                            c.argument[1], c.argument[2]);
        if (fields < 2 || c.circuit < 1 || c.circuit >= SLOTS) die("bad command");
        if (is(&c, "talk")) speech[c.circuit].mark = atoi(c.argument[0]);
        else if (is(&c, "breaks")) report_breaks(c.circuit);
        else obey(&c);
    }
    bool ended = feof(stdin);
    clearerr(stdin);
    return !ended;
}

/* PEER SPAN [ARGUMENT...] */
int main(int argc, char **argv) {
    if (argc < 2) die("no span given");
    fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK);
    start(atoi(argv[1]), argc - 2, argv + 2);
    for (unsigned turn = 0; read_commands(); turn++) {
        service();
        EACH_CIRCUIT(c) if (turn % 8 == 0) talk(c);
        fflush(stdout);
        usleep(10000);
    }
}
