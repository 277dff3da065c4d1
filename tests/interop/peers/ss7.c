/* An ISUP exchange made of libss7, with its link in slot 16. A circuit's CIC is its time slot.
 *
 *     ss7 SPAN POINT_CODE ADJACENT mtp2|dchan
 *
 * Further commands: reset C, and group-reset, group-block or group-unblock FIRST LAST.
 * Further events: up 0, down 0, reset C, acknowledged C.
 * A calling number that starts with `?` is left out of the IAM, and given on request. */
#include "peer.h"

#include <dahdi/user.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <unistd.h>

#include <libss7.h>

enum { MAINTENANCE = 0, HARDWARE = 1, NORMAL_CLEARING = 16, FRAME_BUFFER = 512 };

static struct ss7 *ss7;
static int link_channel;
static unsigned adjacent;
/* libss7 has one record for whatever is going on with a circuit. */
static struct isup_call *records[SLOTS];
static bool busy[SLOTS], blocking[SLOTS];

static void logged(struct ss7 *, char *text) { fputs(text, stderr); }
static void not_in_service(struct ss7 *, int cic, unsigned) { say("error %d not in service", cic); }

/* libss7 calls this when a timer expires or a message is unexpected. */
static int hang_up(struct ss7 *, int cic, unsigned, int cause, int) {
    say("error %d libss7 gives up with cause %d", cic, cause);
    return SS7_CIC_IDLE;
}

static void forget(struct ss7 *, struct isup_call *record, int) {
    EACH_CIRCUIT(c) if (records[c] == record) records[c] = NULL;
}

static struct isup_call *record(int cic) {
    if (!records[cic]) records[cic] = isup_new_call(ss7, cic, adjacent, 0);
    return records[cic];
}

static void end_call(int cic) {
    hush(cic);
    if (records[cic]) isup_free_call(ss7, records[cic]);
    records[cic] = NULL;
    if (busy[cic]) say("idle %d", cic);
    busy[cic] = false;
}

static void release(int cic, int cause) {
    hush(cic);
    isup_rel(ss7, record(cic), cause);
}

static void call(const struct command *c) {
    const char *calling = c->argument[1];
    bool on_request = *calling == '?';
    struct isup_call *call = record(c->circuit);
    isup_set_called(call, c->argument[0], SS7_NAI_NATIONAL, ss7);
    isup_set_calling_party_category(call, atoi(c->argument[2]));
    isup_set_tmr(call, SS7_TMR_3K1_AUDIO);
    if (on_request) isup_iam(ss7, call);
    isup_set_calling(call, calling + on_request, SS7_NAI_NATIONAL, SS7_PRESENTATION_ALLOWED,
                     SS7_SCREENING_NETWORK_PROVIDED);
    if (!on_request) isup_iam(ss7, call);
    busy[c->circuit] = true;
}

void obey(const struct command *c) {
    unsigned char all[SLOTS];
    int cic = c->circuit, number = atoi(c->argument[0]);
    memset(all, 1, sizeof all);
    if (is(c, "block") || is(c, "unblock")) blocking[cic] = is(c, "block");
    if (is(c, "call")) call(c);
    else if (is(c, "answer")) isup_acm(ss7, record(cic)), isup_anm(ss7, record(cic));
    else if (is(c, "clear")) release(cic, number);
    else if (is(c, "block")) isup_blo(ss7, record(cic));
    else if (is(c, "unblock")) isup_ubl(ss7, record(cic));
    else if (is(c, "reset")) isup_rsc(ss7, record(cic));
    else if (is(c, "group-reset")) isup_grs(ss7, record(cic), number);
    else if (is(c, "group-block")) isup_cgb(ss7, record(cic), number, all, MAINTENANCE);
    else if (is(c, "group-unblock")) isup_cgu(ss7, record(cic), number, all, MAINTENANCE);
    else say("error %d cannot %s", cic, c->verb);
}

static void on_group(ss7_event_cicrange *group) {
    unsigned char status[SLOTS] = {0};
    int first = group->startcic, last = group->endcic;
    if (group->e == ISUP_EVENT_GRS) {
        EACH_CIRCUIT(c) if (c >= first && c <= last) status[c - first] = blocking[c];
        isup_gra(ss7, group->call, last, status);
    }
    if (group->e == ISUP_EVENT_CGB) isup_cgba(ss7, group->call, last, group->status);
    if (group->e == ISUP_EVENT_CGU) isup_cgua(ss7, group->call, last, group->status);
    EACH_CIRCUIT(c) {
        if (c < first || c > last) continue;
        bool marked = group->status[c - first];
        if (group->e == ISUP_EVENT_GRS) say("reset %d", c);
        if (group->e == ISUP_EVENT_CGB && marked) say("blocked %d", c);
        if (group->e == ISUP_EVENT_CGU && marked) say("unblocked %d", c);
        if (group->e == ISUP_EVENT_GRS || group->e == ISUP_EVENT_GRA ||
            (group->e == ISUP_EVENT_CGB && marked && group->type == HARDWARE))
            end_call(c);
    }
}

/* Notes the record that an event came with, and gives the circuit. */
#define TAKE(event) (records[(event).cic] = (event).call, (event).cic)

static void on_event(ss7_event *e) {
    switch (e->e) {
    case SS7_EVENT_UP: say("up 0"); break;
    case SS7_EVENT_DOWN: say("down 0"); break;
    case MTP2_LINK_UP: case MTP2_LINK_DOWN: case ISUP_EVENT_CPG: break;
    case ISUP_EVENT_IAM:
        busy[TAKE(e->iam)] = true;
        say("offered %d %.*s %s %d", e->iam.cic, (int)strcspn(e->iam.called_party_num, "#"),
            e->iam.called_party_num, *e->iam.calling_party_num ? e->iam.calling_party_num : "-",
            e->iam.calling_party_cat);
        break;
    case ISUP_EVENT_ACM: say("accepted %d", e->acm.cic); break;
    case ISUP_EVENT_ANM: say("answered %d", e->anm.cic); break;
    case ISUP_EVENT_SUS:
        /* A called party behind R2 can only clear back; the caller then hangs up. */
        say("cleared %d %d", e->sus.cic, NORMAL_CLEARING);
        release(e->sus.cic, NORMAL_CLEARING);
        break;
    case ISUP_EVENT_REL:
        say("cleared %d %d", TAKE(e->rel), e->rel.cause);
        isup_rlc(ss7, e->rel.call);
        end_call(e->rel.cic);
        break;
    case ISUP_EVENT_RSC:
        say("reset %d", TAKE(e->rsc));
        isup_rlc(ss7, e->rsc.call);
        end_call(e->rsc.cic);
        break;
    case ISUP_EVENT_RLC: end_call(e->rlc.cic); break;
    case ISUP_EVENT_BLO: say("blocked %d", TAKE(e->blo)), isup_bla(ss7, e->blo.call); break;
    case ISUP_EVENT_UBL: say("unblocked %d", TAKE(e->ubl)), isup_uba(ss7, e->ubl.call); break;
    case ISUP_EVENT_BLA: case ISUP_EVENT_UBA: say("acknowledged %d", e->bla.cic); break;
    case ISUP_EVENT_GRA: case ISUP_EVENT_CGBA: case ISUP_EVENT_CGUA:
        say("acknowledged %d", e->gra.startcic);
        on_group(&e->gra);
        break;
    case ISUP_EVENT_GRS: case ISUP_EVENT_CGB: case ISUP_EVENT_CGU:
        records[e->grs.startcic] = e->grs.call;
        on_group(&e->grs);
        break;
    default: say("error 0 unexpected %s", ss7_event2str(e->e));
    }
}

void start(int span, int argc, char **argv) {
    if (argc != 3) die("wrong arguments");
    EACH_CIRCUIT(c) {
        int on = 1;
        channels[c] = open_channel(span, c);
        if (ioctl(channels[c], DAHDI_AUDIOMODE, &on)) die("setting audio mode");
        set_buffers(channels[c], AUDIO_BLOCK);
    }
    link_channel = open_channel(span, SIGNALLING_SLOT);
    set_buffers(link_channel, FRAME_BUFFER);
    ss7_set_message(logged);
    ss7_set_error(logged);
    ss7_set_hangup(hang_up);
    ss7_set_notinservice(not_in_service);
    ss7_set_call_null(forget);
    ss7 = ss7_new(SS7_ITU);
    adjacent = atoi(argv[1]);
    ss7_set_pc(ss7, atoi(argv[0]));
    ss7_set_network_ind(ss7, SS7_NI_NAT);
    ss7_set_flags(ss7, SS7_INR_IF_NO_CALLING);
    if (getenv("PEER_TRACE")) ss7_set_debug(ss7, SS7_DEBUG_MTP2 | SS7_DEBUG_MTP3 | SS7_DEBUG_ISUP);
    int transport = strcmp(argv[2], "dchan") ? SS7_TRANSPORT_DAHDIMTP2 : SS7_TRANSPORT_DAHDIDCHAN;
    if (ss7_add_link(ss7, transport, link_channel, 0, adjacent) || ss7_start(ss7)) die("starting");
}

static int take_event(int channel) {
    int event = DAHDI_EVENT_NONE;
    ioctl(channel, DAHDI_GETEVENT, &event);
    return event;
}

static bool service_link(void) {
    struct pollfd link = {link_channel, ss7_pollflags(ss7, link_channel), 0};
    poll(&link, 1, 0);
    if (link.revents & POLLPRI) {
        int event = take_event(link_channel);
        if (event == DAHDI_EVENT_ALARM) ss7_link_alarm(ss7, link_channel);
        if (event == DAHDI_EVENT_NOALARM) ss7_link_noalarm(ss7, link_channel);
    } else if (link.revents & POLLIN) {
        ss7_read(ss7, link_channel);
    } else if (link.revents & POLLOUT) {
        ss7_write(ss7, link_channel);
    }
    for (ss7_event *event; (event = ss7_check_event(ss7));) on_event(event);
    return link.revents;
}

void service(void) {
    ss7_schedule_run(ss7);
    while (service_link()) {}
    EACH_CIRCUIT(c) {
        unsigned char block[AUDIO_BLOCK];
        if (!busy[c]) continue;
        while (take_event(channels[c]) != DAHDI_EVENT_NONE) {}
        for (int count; (count = read(channels[c], block, sizeof block)) > 0;) hear(c, block, count);
    }
}
