// The meter, the link controller, its saved state, and the sampler that feeds them.

#include "check.h"

static const qbound_link_config config = {
    .meter = {.service = 1600, .buffer = 3000, .window = 100}, .max_loss = 0, .max_flows = 2};

static void meter(void) {
    qbound_meter_config shape = config.meter;
    MAKE(meter, even, 0, &shape);
    shape.rates = (uint32_t[]){1234, 1600};
    shape.buffers = (uint32_t[]){3000};
    shape.rate_count = 2;
    shape.buffer_count = 1;
    MAKE(meter, custom, 1, &shape);
    for (int slot = 0; slot < 100; slot++) {
        OK(qbound_meter_observe(even, slot % 10 ? 0 : 5000, NULL));
        OK(qbound_meter_observe(custom, slot % 10 ? 0 : 5000, NULL));
    }
    // Each burst loses what the service and the buffer leave of it.
    qbound_bound bound;
    OK(qbound_meter_loss(even, 1600, 3000, &bound, NULL));
    CHECK(holds(bound, 400.0 / 5000, 1e-12) && bound.assumption == QBOUND_MEASURED_WINDOW);
    OK(qbound_meter_loss(custom, 1234, 3000, &bound, NULL));
    CHECK(holds(bound, 766.0 / 5000, 1e-12));
    qbound_outcome outcome;
    OK(qbound_meter_size(even, 0.3, &(qbound_dial){QBOUND_BUFFER, 1000, 3000}, &outcome, NULL));
    CHECK(outcome.verdict == QBOUND_MET && outcome.value == 2000);

    FAILS(qbound_meter_observe(even, UINT64_MAX, &error), QBOUND_TOO_LARGE, "bytes");
    OK(qbound_meter_observe_gap(even, NULL));
    OK(qbound_meter_loss(even, 1600, 3000, &bound, NULL));
    CHECK(bound.lo == 0 && bound.hi == 1);

    shape.buffer = 2999;
    REFUSED(meter, &shape, QBOUND_INCONSISTENT, "buffers");
    shape.service = 1601;
    REFUSED(meter, &shape, QBOUND_INCONSISTENT, "rates");
    shape.rates = (uint32_t[]){2, 1};
    REFUSED_AT(meter, &shape, QBOUND_UNSORTED, "rates", 1);
    shape.rate_count = 0;
    REFUSED(meter, &shape, QBOUND_EMPTY, "rates");
    REFUSED(meter, &(qbound_meter_config){0}, QBOUND_ZERO, "window");
}

static qbound_reason request(qbound_link *link, uint32_t id, uint32_t rate, uint32_t flags) {
    qbound_decision decision;
    OK(qbound_link_request(link, &(qbound_link_flow){id, rate, 0, flags}, &decision, NULL));
    CHECK(decision.admitted == (decision.reason == QBOUND_REASON_MET));
    return decision.reason;
}

static void observe_window(qbound_link *link) {
    for (int slot = 0; slot < 100; slot++) OK(qbound_link_observe(link, 1000, NULL));
}

static void controller(void) {
    MAKE(link, link, 0, &config);
    CHECK(request(link, 1, 100, 0) == QBOUND_REASON_WARMING_UP);
    observe_window(link);
    qbound_outcome room;
    OK(qbound_link_size(link, 0, &(qbound_dial){QBOUND_EXTRA, 100, 1600}, &room, NULL));
    CHECK(room.verdict == QBOUND_MET && room.value == 600);
    CHECK(request(link, 1, 700, 0) != QBOUND_REASON_MET);
    CHECK(request(link, 1, 500, QBOUND_RESERVED) == QBOUND_REASON_MET);
    CHECK(request(link, 2, 100, 0) == QBOUND_REASON_MET);

    qbound_decision decision;
    qbound_link_flow flow = {.id = 2};
    FAILS(qbound_link_request(link, &flow, &decision, &error), QBOUND_DUPLICATE, "id");
    flow.id = 3;
    FAILS(qbound_link_request(link, &flow, &decision, &error), QBOUND_NO_ROOM, "flows");
    flow.flags = QBOUND_CLEAR_ON_READ;
    FAILS(qbound_link_request(link, &flow, &decision, &error), QBOUND_OUT_OF_RANGE, "flags");

    qbound_link_flow flows[2] = {{0}};
    size_t count;
    OK(qbound_link_flows(link, flows, 1, &count, NULL));
    CHECK(count == 2 && flows[0].id == 1 && flows[0].rate == 500 && flows[1].id == 0);
    CHECK(flows[0].flags == QBOUND_RESERVED);
    OK(qbound_link_release(link, 2, NULL));
    FAILS(qbound_link_release(link, 2, &error), QBOUND_UNKNOWN, "id");
    OK(qbound_link_flows(link, NULL, 0, &count, NULL));
    CHECK(count == 1);

    qbound_bound bound;
    qbound_finding finding;
    OK(qbound_link_loss(link, 900, 0, &bound, NULL));
    CHECK(holds(bound, 0.1, 1e-12));
    OK(qbound_link_finding(link, &finding, NULL));
    CHECK(finding.verdict == QBOUND_MET);
    OK(qbound_link_observe_gap(link, NULL));
    OK(qbound_link_finding(link, &finding, NULL));
    CHECK(finding.verdict == QBOUND_UNDECIDED && request(link, 2, 100, 0) == QBOUND_REASON_GAP);

    qbound_link_config lax = config;
    lax.max_loss = 1.5;
    REFUSED(link, &lax, QBOUND_OUT_OF_RANGE, "max_loss");
}

static void saved_state(void) {
    MAKE(link, link, 0, &config);
    MAKE(link, rebooted, 1, &config);
    observe_window(link);
    CHECK(request(link, 1, 500, 0) == QBOUND_REASON_MET);

    // An image needs no alignment.
    unsigned char *const image = (unsigned char *)blocks[2] + 1;
    size_t length, count;
    FAILS(qbound_link_save(link, image, 10, &length, &error), QBOUND_TOO_SHORT, "image");
    OK(qbound_link_save(link, image, QBOUND_LINK_BYTES(2), &length, NULL));
    image[length / 2] ^= 1;
    FAILS(qbound_link_restore(rebooted, image, length, QBOUND_REPLAYED, &error), QBOUND_INCONSISTENT,
          "image");
    image[length / 2] ^= 1;
    FAILS(qbound_link_restore(rebooted, image, length, 2, &error), QBOUND_OUT_OF_RANGE, "downtime");
    CHECK(request(rebooted, 2, 100, 0) == QBOUND_REASON_WARMING_UP);

    OK(qbound_link_restore(rebooted, image, length + 100, QBOUND_REPLAYED, NULL));
    CHECK(request(rebooted, 2, 200, 0) != QBOUND_REASON_MET);
    CHECK(request(rebooted, 2, 100, 0) == QBOUND_REASON_MET);
    OK(qbound_link_restore(rebooted, image, length, QBOUND_UNMEASURED, NULL));
    OK(qbound_link_flows(rebooted, NULL, 0, &count, NULL));
    CHECK(count == 1 && request(rebooted, 2, 100, 0) == QBOUND_REASON_GAP);
}

static void sampler(void) {
    qbound_sampler_config counter = {.bits = 16, .valid_bit = 16, .overflow_bit = 17,
                                     .line_rate = 8000000, .slot = 1000, .tolerance = 10, .slack = 1};
    const struct {
        uint64_t value, began, ended;
        qbound_gap gap;
        uint64_t bytes;
    } reads[] = {
        {0x1FFF0, 0, 0, QBOUND_GAP_STARTING, 0},    {0x10010, 990, 1010, QBOUND_GAP_NONE, 0x20},
        {0x10020, 2000, 2011, QBOUND_GAP_LATE, 0},  {0x10030, 3000, 3000, QBOUND_GAP_STARTING, 0},
        {0x10040, 3989, 4000, QBOUND_GAP_EARLY, 0}, {0x00040, 5000, 5000, QBOUND_GAP_INVALID, 0},
        {0x30040, 6000, 6000, QBOUND_GAP_OVERFLOW, 0}, {0x10000, 7000, 7000, QBOUND_GAP_STARTING, 0},
        {0x10400, 8000, 8000, QBOUND_GAP_IMPLAUSIBLE, 0},
    };
    MAKE(sampler, wrapping, 0, &counter);
    qbound_slot slot;
    for (size_t i = 0; i < COUNT(reads); i++) {
        OK(qbound_sampler_sample(wrapping, reads[i].value, reads[i].began, reads[i].ended, &slot, NULL));
        CHECK(slot.gap == reads[i].gap && slot.bytes == reads[i].bytes);
        CHECK(slot.counted == (slot.gap == QBOUND_GAP_NONE));
    }

    counter = (qbound_sampler_config){
        .bits = 16, .flags = QBOUND_CLEAR_ON_READ, .line_rate = 8000000, .slot = 1000};
    MAKE(sampler, clearing, 0, &counter);
    OK(qbound_sampler_sample(clearing, 3, 0, 0, &slot, NULL));
    OK(qbound_sampler_sample(clearing, 5, 1000, 1050, &slot, NULL));
    CHECK(slot.counted && slot.bytes == 5);
    OK(qbound_sampler_restart(clearing, NULL));
    OK(qbound_sampler_sample(clearing, 5, 2000, 2000, &slot, NULL));
    CHECK(!slot.counted);

    counter.bits = 8;
    REFUSED(sampler, &counter, QBOUND_TOO_LARGE, "slot");
    counter.bits = 256 + 16;
    REFUSED(sampler, &counter, QBOUND_OUT_OF_RANGE, "bits");
    counter.flags = QBOUND_RESERVED;
    REFUSED(sampler, &counter, QBOUND_OUT_OF_RANGE, "flags");
}

void test_links(void) {
    meter();
    controller();
    saved_state();
    sampler();
}
