/* Two libss7 ends over a socket pair: 16 circuits cycle calls while 1,900 more hold one each.
 * Each call is IAM, ACM, ANM, REL and RLC, so the two ends together handle what a transit does. */
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>

#include <libss7.h>

#include "cpu.h"

enum { CALLER, CALLED, HELD = 1900, CYCLING = 16 };
static const double SECONDS = 2.5;

static struct ss7 *ends[2];
static int sockets[2], links_up, held;
static long completed;

static void quiet(struct ss7 *, char *) {}
static void forget(struct ss7 *, struct isup_call *, int) {}
static void not_in_service(struct ss7 *, int, unsigned) {}
static int hang_up(struct ss7 *, int, unsigned, int, int) { return SS7_CIC_IDLE; }

static void dial(int cic) {
    struct isup_call *call = isup_new_call(ends[CALLER], cic, 1 + CALLED, 1);
    isup_set_called(call, "24001234", SS7_NAI_NATIONAL, ends[CALLER]);
    isup_set_calling(call, "47321234", SS7_NAI_NATIONAL, SS7_PRESENTATION_ALLOWED, SS7_SCREENING_NETWORK_PROVIDED);
    isup_iam(ends[CALLER], call);
}

static void on_event(struct ss7 *end, ss7_event *event) {
    switch (event->e) {
    case SS7_EVENT_UP:
        links_up++;
        break;
    case ISUP_EVENT_IAM:
        require(strncmp(event->iam.called_party_num, "24001234", 8) == 0, "the called number");
        isup_acm(end, event->iam.call);
        isup_anm(end, event->iam.call);
        break;
    case ISUP_EVENT_ANM:
        if (event->anm.cic <= HELD) held++;
        else isup_rel(end, event->anm.call, 16);
        break;
    case ISUP_EVENT_REL:
        isup_rlc(end, event->rel.call);
        isup_free_call(end, event->rel.call);
        break;
    case ISUP_EVENT_RLC: {
        int cic = event->rlc.cic;
        isup_free_call(end, event->rlc.call);
        completed++;
        dial(cic);
        break;
    }
    }
}

/* Each end writes all that it has, and the other reads exactly that, so no call is spent polling. */
static void turn(void) {
    for (int side = 0; side < 2; side++) {
        int other = 1 - side, units = 0;
        ss7_schedule_run(ends[side]);
        for (; units < 64 && ss7_pollflags(ends[side], sockets[side]) & POLLOUT; units++) ss7_write(ends[side], sockets[side]);
        while (units--) {
            ss7_read(ends[other], sockets[other]);
            for (ss7_event *event; (event = ss7_check_event(ends[other]));) on_event(ends[other], event);
        }
        for (ss7_event *event; (event = ss7_check_event(ends[side]));) on_event(ends[side], event);
    }
}

int main(void) {
    ss7_set_message(quiet);
    ss7_set_error(quiet);
    ss7_set_call_null(forget);
    ss7_set_notinservice(not_in_service);
    ss7_set_hangup(hang_up);
    require(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets) == 0, "the socket pair");
    for (int side = 0; side < 2; side++) {
        ends[side] = ss7_new(SS7_ITU);
        ss7_set_pc(ends[side], 1 + side);
        ss7_set_network_ind(ends[side], SS7_NI_NAT);
        /* This transport sends no stream of fill-in units, which is the kinder to libss7. */
        require(ss7_add_link(ends[side], SS7_TRANSPORT_DAHDIMTP2, sockets[side], 0, 2 - side) == 0, "the link");
        ss7_start(ends[side]);
    }
    while (links_up < 2) turn();
    for (int cic = 1; cic <= HELD; cic++) {
        dial(cic);
        while (held < cic) turn();
    }

    double start = cpu_seconds();
    for (int cic = HELD + 1; cic <= HELD + CYCLING; cic++) dial(cic);
    while (cpu_seconds() - start < SECONDS) {
        for (long goal = completed + 100; completed < goal;) turn();
    }
    report("calls_per_cpu_second", completed / (cpu_seconds() - start));
}
