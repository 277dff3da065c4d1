/* An R2 exchange made of openr2.
 *
 *     r2 SPAN VARIANT...      the circuits take the variants in turn */
#include "peer.h"

#include <stdio.h>
#include <stdlib.h>

#include <openr2.h>

enum { CALLED_DIGITS = 8, CALLING_DIGITS = 12, PATIENCE_MS = 20000 };

struct code {
    int isup, openr2;
};

static const struct code categories[] = {
    {10, OR2_CALLING_PARTY_CATEGORY_NATIONAL_SUBSCRIBER},
    {11, OR2_CALLING_PARTY_CATEGORY_NATIONAL_PRIORITY_SUBSCRIBER},
    {13, OR2_CALLING_PARTY_CATEGORY_TEST_EQUIPMENT},
    {18, OR2_CALLING_PARTY_CATEGORY_INTERNATIONAL_SUBSCRIBER},
    {-1, -1},
};

static const struct code causes[] = {
    {1, OR2_CAUSE_UNALLOCATED_NUMBER},
    {16, OR2_CAUSE_NORMAL_CLEARING},
    {16, OR2_CAUSE_FORCED_RELEASE},
    {17, OR2_CAUSE_BUSY_NUMBER},
    {27, OR2_CAUSE_OUT_OF_ORDER},
    {34, OR2_CAUSE_NETWORK_CONGESTION},
    {-1, -1},
};

static openr2_chan_t *circuits[SLOTS];

static int to_isup(const struct code *code, int openr2) {
    while (code->isup >= 0 && code->openr2 != openr2) code++;
    return code->isup;
}

static int from_isup(const struct code *code, const char *isup) {
    while (code->isup >= 0 && code->isup != atoi(isup)) code++;
    return code->openr2;
}

static int slot(openr2_chan_t *chan) { return (openr2_chan_get_number(chan) - 1) % 31 + 1; }

static void offered(openr2_chan_t *chan, const char *, const char *called,
                    openr2_calling_party_category_t category) {
    /* The argument is null in Mexico, where I-15 both ends a number and withholds one. */
    const char *calling = openr2_chan_get_ani(chan);
    say("offered %d %s %s %d", slot(chan), called, calling && *calling ? calling : "-",
        to_isup(categories, category));
}

static void accepted(openr2_chan_t *chan, openr2_call_mode_t mode) {
    if (openr2_chan_get_direction(chan) == OR2_DIR_BACKWARD) openr2_chan_answer_call(chan);
    else if (mode == OR2_CALL_WITH_CHARGE) say("accepted %d", slot(chan));
    else say("error %d accepted as %s", slot(chan), openr2_proto_get_call_mode_string(mode));
}

static void disconnected(openr2_chan_t *chan, openr2_call_disconnect_cause_t cause) {
    hush(slot(chan));
    say("cleared %d %d", slot(chan), to_isup(causes, cause));
    openr2_chan_disconnect_call(chan, OR2_CAUSE_NORMAL_CLEARING);
}

static void failed(openr2_chan_t *chan, openr2_protocol_error_t error) {
    hush(slot(chan));
    say("error %d %s", slot(chan), openr2_proto_get_error(error));
}

static void answered(openr2_chan_t *chan) { say("answered %d", slot(chan)); }
static void ended(openr2_chan_t *chan) { say("idle %d", slot(chan)); }
static void blocked(openr2_chan_t *chan) { say("blocked %d", slot(chan)); }
static void unblocked(openr2_chan_t *chan) { say("unblocked %d", slot(chan)); }
static void os_error(openr2_chan_t *chan, int error) { say("error %d errno %d", slot(chan), error); }

static void audio(openr2_chan_t *chan, const unsigned char *octets, int count) {
    hear(slot(chan), octets, count);
}

static void logged(openr2_chan_t *chan, openr2_log_level_t level, const char *format, va_list list) {
    fprintf(stderr, "%d %s: ", slot(chan), openr2_log_get_level_string(level));
    vfprintf(stderr, format, list);
}

static openr2_event_interface_t events = {
    .on_call_offered = offered,
    .on_call_accepted = accepted,
    .on_call_answered = answered,
    .on_call_disconnect = disconnected,
    .on_call_end = ended,
    .on_call_read = audio,
    .on_os_error = os_error,
    .on_protocol_error = failed,
    .on_line_blocked = blocked,
    .on_line_idle = unblocked,
};

void start(int span, int argc, char **argv) {
    int turn = 0;
    if (argc < 1) die("no variant given");
    EACH_CIRCUIT(c) {
        openr2_variant_t variant = openr2_proto_get_variant(argv[turn++ % argc]);
        openr2_context_t *context =
            openr2_context_new(NULL, &events, NULL, variant, CALLING_DIGITS, CALLED_DIGITS);
        if (!context) die("unknown variant");
        openr2_context_set_mf_back_timeout(context, PATIENCE_MS);
        channels[c] = open_channel(span, c);
        circuits[c] = openr2_chan_new_from_fd(context, channels[c], NULL, NULL);
        if (!circuits[c]) die("starting a channel");
        set_buffers(channels[c], AUDIO_BLOCK);
        openr2_chan_set_logging_func(circuits[c], logged);
        if (getenv("PEER_TRACE")) openr2_chan_set_log_level(circuits[c], OR2_LOG_ALL & ~OR2_LOG_STACK_TRACE);
        openr2_chan_set_idle(circuits[c]);
        openr2_chan_handle_cas(circuits[c]);
    }
}

void obey(const struct command *c) {
    openr2_chan_t *chan = circuits[c->circuit];
    int status = -1;
    if (is(c, "call")) {
        int category = from_isup(categories, c->argument[2]);
        status = openr2_chan_make_call(chan, c->argument[1], c->argument[0], category);
    } else if (is(c, "answer")) {
        status = openr2_chan_accept_call(chan, OR2_CALL_WITH_CHARGE);
    } else if (is(c, "clear")) {
        hush(c->circuit);
        status = openr2_chan_disconnect_call(chan, from_isup(causes, c->argument[0]));
    } else if (is(c, "block")) {
        status = openr2_chan_set_blocked(chan);
    } else if (is(c, "unblock")) {
        status = openr2_chan_set_idle(chan);
    }
    if (status) say("error %d cannot %s", c->circuit, c->verb);
}

void service(void) { EACH_CIRCUIT(c) openr2_chan_process_event(circuits[c]); }
