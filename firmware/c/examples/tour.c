// A small switch at work: counters feed a link controller, which survives a reboot, and a network
// of queues settles requests in steps.

#include <stdio.h>

#include "qbound.h"

#define SLOT_US 40000
#define MAX_FLOWS 16

// Returns from the function if the call fails. Every call here is given `&error`.
#define TRY(call)                     \
    do {                              \
        if ((call) < 0) return false; \
    } while (0)

static qbound_error error;

static void print_decision(uint32_t id, const qbound_decision *decision) {
    const qbound_finding *finding = &decision->finding;
    printf("  flow %u %s: about [%.3g, %.3g] against %g\n", (unsigned)id,
           decision->admitted ? "admitted" : "refused", finding->bound.lo, finding->bound.hi,
           finding->limit);
}

// Stands in for the hardware: a 24-bit counter of made-up traffic that comes in bursts.
static uint32_t read_counter(uint32_t slot) {
    static uint32_t total;
    total += slot % 50 < 8 ? 15000 : 4000;
    return total & 0xFFFFFF;
}

static bool measure(qbound_link *link, uint32_t slots) {
    static QBOUND_MEMORY(memory, QBOUND_SAMPLER_BYTES);
    const qbound_sampler_config counter = {.bits = 24, .line_rate = 10000000, .slot = SLOT_US};
    qbound_sampler *sampler;
    TRY(qbound_sampler_init(&sampler, memory, sizeof memory, &counter, &error));

    for (uint32_t tick = 0; tick < slots; tick++) {
        const uint64_t now = (uint64_t)tick * SLOT_US;
        qbound_slot slot;
        TRY(qbound_sampler_sample(sampler, read_counter(tick), now, now + 20, &slot, &error));
        TRY(slot.counted ? qbound_link_observe(link, slot.bytes, &error)
                         : qbound_link_observe_gap(link, &error));
    }
    return true;
}

static bool guard_a_link(void) {
    static QBOUND_MEMORY(memory, QBOUND_LINK_BYTES(MAX_FLOWS));
    static unsigned char flash[QBOUND_LINK_BYTES(MAX_FLOWS)];
    const qbound_link_config config = {
        .meter = {.service = 12000, .buffer = 100000, .window = 1500},
        .max_loss = 1e-3,
        .max_flows = MAX_FLOWS,
    };
    qbound_link *link;
    TRY(qbound_link_init(&link, memory, sizeof memory, &config, &error));
    if (!measure(link, 3000)) return false;

    const qbound_dial rates = {.quantity = QBOUND_EXTRA, .step = 100, .most = 12000};
    qbound_outcome room;
    TRY(qbound_link_size(link, 0, &rates, &room, &error));
    printf("The link has room for %.0f more bytes a slot.\n", room.value);

    qbound_decision decision = {.admitted = true};
    for (uint32_t id = 1; decision.admitted; id++) {
        const qbound_link_flow flow = {.id = id, .rate = 1000, .burst = 1500};
        TRY(qbound_link_request(link, &flow, &decision, &error));
        print_decision(id, &decision);
    }

    size_t length, count;
    TRY(qbound_link_save(link, flash, sizeof flash, &length, &error));
    TRY(qbound_link_init(&link, memory, sizeof memory, &config, &error));
    TRY(qbound_link_restore(link, flash, sizeof flash, QBOUND_UNMEASURED, &error));
    TRY(qbound_link_flows(link, NULL, 0, &count, &error));
    printf("After a reboot it still has %u flows.\n", (unsigned)count);
    return true;
}

static bool guard_a_network(void) {
    static QBOUND_MEMORY(memory, 24 * 1024);
    const qbound_queue queues[] = {{.service = 100, .buffer = 10}, {.service = 100, .buffer = 10}};
    const qbound_route routes[] = {{.from = 0, .to = 1, .probability = 1},
                                   {.from = 1, .to = 0, .probability = 0.3}};
    const qbound_target core_loss = {.measure = QBOUND_LOSS, .index = 1, .limit = 0.01};
    const qbound_network_config config = {
        .model = {.queues = queues, .queue_count = 2, .routes = routes, .route_count = 2},
        .targets = &core_loss,
        .target_count = 1,
        .max_flows = MAX_FLOWS,
        .workspace = 16 * 1024,
    };
    qbound_network *network;
    TRY(qbound_network_init(&network, memory, sizeof memory, &config, &error));

    printf("Two queues with feedback take flows of 17 packets a second.\n");
    qbound_decision decision = {.admitted = true};
    for (uint32_t id = 1; decision.admitted; id++) {
        const qbound_network_flow flow = {.id = id, .queue = 0, .rate = 17};
        qbound_status status;
        TRY(qbound_network_begin(network, &flow, &error));
        do {
            TRY(status = qbound_network_step(network, 500, &decision, &error));
            // The firmware's other work goes here.
        } while (status == QBOUND_RUNNING);
        print_decision(id, &decision);
    }
    return true;
}

int main(void) {
    if (guard_a_link() && guard_a_network()) return 0;
    printf("%s %s\n", error.parameter, qbound_status_text(error.status));
    return 1;
}
