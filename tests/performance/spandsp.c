/* spandsp on the work that `enlace bench mf hdlc` does, in blocks of the same size. */
#include <inttypes.h>
#include <string.h>

#include <spandsp.h>

#include "cpu.h"

enum { BLOCK = 128, SIGNALS = 15, BURST = 640, FRAMES = 2048, LONGEST = 71 };
static const double SECONDS = 0.4;
static const char NAMES[] = "1234567890BCDEF";

static int heard;

static void on_signal(void *, int name, int, int) {
    if (name) require(name == NAMES[heard++ % SIGNALS], "an MF signal");
}

static void mf(void) {
    static uint8_t line[SIGNALS * 2 * BURST];
    r2_mf_tx_state_t *sender = r2_mf_tx_init(NULL, 1);
    for (int signal = 0; signal < SIGNALS; signal++) {
        int16_t samples[2 * BURST] = {0};
        r2_mf_tx_put(sender, NAMES[signal]);
        r2_mf_tx(sender, samples, BURST);
        for (int i = 0; i < 2 * BURST; i++) line[signal * 2 * BURST + i] = linear_to_alaw(samples[i]);
    }
    r2_mf_rx_state_t *receiver = r2_mf_rx_init(NULL, 1, on_signal, NULL);
    double start = cpu_seconds();
    int passes = 0;
    for (; cpu_seconds() - start < SECONDS; passes++) {
        for (size_t offset = 0; offset < sizeof line; offset += BLOCK) {
            int16_t samples[BLOCK];
            for (int i = 0; i < BLOCK; i++) samples[i] = alaw_to_linear(line[offset + i]);
            r2_mf_rx(receiver, samples, BLOCK);
        }
    }
    report("mf_ns_per_sample", (cpu_seconds() - start) * 1e9 / passes / sizeof line);
    require(heard == passes * SIGNALS, "the count of MF signals");
}

static uint8_t frames[FRAMES][LONGEST];
static int sent, received;
static hdlc_tx_state_t *framer;

static int length_of(int frame) { return 8 + frame % 64; }

static void next_frame(void *) {
    if (sent < FRAMES) hdlc_tx_frame(framer, frames[sent], length_of(sent)), sent++;
}

static void on_frame(void *, const uint8_t *frame, int length, int good) {
    int index = received % FRAMES;
    if (length > 0) received += good && length == length_of(index) && memcmp(frame, frames[index], length) == 0;
}

static void hdlc(void) {
    static uint8_t line[FRAMES * 2 * LONGEST];
    for (int frame = 0; frame < FRAMES; frame++) {
        for (int i = 0; i < LONGEST; i++) frames[frame][i] = random();
    }
    framer = hdlc_tx_init(NULL, 0, 1, 0, next_frame, NULL);
    hdlc_tx_flags(framer, 2);
    int length = 0;
    /* The last frame is still going out when it has been handed over. */
    for (int tail = 0; tail < 2 * LONGEST; tail += sent == FRAMES) line[length++] = hdlc_tx_get_byte(framer);

    hdlc_rx_state_t *deframer = hdlc_rx_init(NULL, 0, 0, 1, on_frame, NULL);
    double start = cpu_seconds();
    int passes = 0;
    for (; cpu_seconds() - start < SECONDS; passes++) {
        for (int offset = 0; offset < length; offset += BLOCK) {
            hdlc_rx_put(deframer, line + offset, length - offset < BLOCK ? length - offset : BLOCK);
        }
    }
    report("hdlc_ns_per_octet", (cpu_seconds() - start) * 1e9 / passes / length);
    require(received == passes * FRAMES, "the count of HDLC frames");
}

int main(void) {
    mf();
    hdlc();
}
