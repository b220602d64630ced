#include <stdio.h>

#include "qbound.h"

static QBOUND_MEMORY(memory, QBOUND_LINK_BYTES(32));

static int fail(const qbound_error *error) {
    printf("%s %s\n", error->parameter, qbound_status_text(error->status));
    return 1;
}

int main(void) {
    // 2.4 Mbit/s in slots of 40 ms, a 100 kB buffer, and a window of one minute.
    const qbound_link_config config = {
        .meter = {.service = 12000, .buffer = 100000, .window = 1500},
        .max_loss = 1e-3,
        .max_flows = 32,
    };
    qbound_link *link;
    qbound_error error;
    if (qbound_link_init(&link, memory, sizeof memory, &config, &error) < 0) return fail(&error);

    // Once a slot: the bytes that were offered to the link.
    for (int slot = 0; slot < 1500; slot++) {
        if (qbound_link_observe(link, 9000, &error) < 0) return fail(&error);
    }

    const qbound_link_flow flow = {.id = 1, .rate = 2000, .burst = 3000};
    qbound_decision decision;
    if (qbound_link_request(link, &flow, &decision, &error) < 0) return fail(&error);
    puts(decision.admitted ? "admitted" : "refused");
    return !decision.admitted;
}
