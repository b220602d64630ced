// Handles, inputs and results that cannot be used.

#include "check.h"

static const qbound_link_config config = {{.service = 10, .buffer = 10, .window = 1}, 0.1, 4};

// Every function that takes a handle refuses this one, before it looks at anything else.
static void all_refuse(void *handle, qbound_status status) {
    FAILS(qbound_closed_forms_bound(handle, 0, 0, NULL, &error), status, "forms");
    FAILS(qbound_refinement_step(handle, 0, NULL, &error), status, "job");
    FAILS(qbound_refinement_ask(handle, NULL, &error), status, "job");
    FAILS(qbound_meter_observe(handle, 0, &error), status, "meter");
    FAILS(qbound_meter_observe_gap(handle, &error), status, "meter");
    FAILS(qbound_meter_loss(handle, 0, 0, NULL, &error), status, "meter");
    FAILS(qbound_meter_size(handle, 0, NULL, NULL, &error), status, "meter");
    FAILS(qbound_link_observe(handle, 0, &error), status, "link");
    FAILS(qbound_link_observe_gap(handle, &error), status, "link");
    FAILS(qbound_link_request(handle, NULL, NULL, &error), status, "link");
    FAILS(qbound_link_release(handle, 0, &error), status, "link");
    FAILS(qbound_link_finding(handle, NULL, &error), status, "link");
    FAILS(qbound_link_loss(handle, 0, 0, NULL, &error), status, "link");
    FAILS(qbound_link_flows(handle, NULL, 0, NULL, &error), status, "link");
    FAILS(qbound_link_size(handle, 0, NULL, NULL, &error), status, "link");
    FAILS(qbound_link_save(handle, NULL, 0, NULL, &error), status, "link");
    FAILS(qbound_link_restore(handle, NULL, 0, 0, &error), status, "link");
    FAILS(qbound_network_begin(handle, NULL, &error), status, "network");
    FAILS(qbound_network_step(handle, 0, NULL, &error), status, "network");
    FAILS(qbound_network_give_up(handle, NULL, &error), status, "network");
    FAILS(qbound_network_release(handle, 0, &error), status, "network");
    FAILS(qbound_network_flows(handle, NULL, 0, NULL, &error), status, "network");
    FAILS(qbound_network_save(handle, NULL, 0, NULL, &error), status, "network");
    FAILS(qbound_network_restore(handle, NULL, 0, &error), status, "network");
    FAILS(qbound_network_sizing_step(handle, 0, NULL, &error), status, "job");
    FAILS(qbound_histogram_observe(handle, 0, &error), status, "histogram");
    FAILS(qbound_histogram_quantile(handle, 0, NULL, &error), status, "histogram");
    FAILS(qbound_independent_step(handle, 0, NULL, &error), status, "job");
    FAILS(qbound_independent_ask(handle, 0, NULL, &error), status, "job");
    FAILS(qbound_independent_quantile(handle, 0, NULL, &error), status, "job");
    FAILS(qbound_independent_sizing_step(handle, 0, NULL, &error), status, "job");
    FAILS(qbound_mux_observe(handle, 0, &error), status, "mux");
    FAILS(qbound_mux_observe_gap(handle, &error), status, "mux");
    FAILS(qbound_mux_begin(handle, NULL, &error), status, "mux");
    FAILS(qbound_mux_step(handle, 0, NULL, &error), status, "mux");
    FAILS(qbound_mux_give_up(handle, NULL, &error), status, "mux");
    FAILS(qbound_mux_release(handle, 0, &error), status, "mux");
    FAILS(qbound_mux_flows(handle, NULL, 0, NULL, &error), status, "mux");
    FAILS(qbound_sampler_sample(handle, 0, 0, 0, NULL, &error), status, "sampler");
    FAILS(qbound_sampler_restart(handle, &error), status, "sampler");
}

static void bad_handles(void) {
    MAKE(link, link, 0, &config);
    all_refuse(NULL, QBOUND_NULL);
    all_refuse((char *)link + 4, QBOUND_MISALIGNED);
    memset(blocks[1], 0, sizeof blocks[1]);
    all_refuse(blocks[1], QBOUND_BAD_HANDLE);
    memset(blocks[1], 0xFF, sizeof blocks[1]);
    all_refuse(blocks[1], QBOUND_BAD_HANDLE);
    memcpy(blocks[1], blocks[0], sizeof blocks[1]);
    all_refuse(blocks[1], QBOUND_BAD_HANDLE);

    qbound_bound bound;
    const qbound_load load = {.histogram = (void *)link};
    FAILS(qbound_meter_observe((void *)link, 0, &error), QBOUND_BAD_HANDLE, "meter");
    FAILS(qbound_any_order_loss(&load, &bound, &error), QBOUND_BAD_HANDLE, "histogram");

    // Neither a new object in the same memory nor a failed _init leaves the old handle alive.
    MAKE(meter, meter, 0, &config.meter);
    FAILS(qbound_link_observe(link, 0, &error), QBOUND_BAD_HANDLE, "link");
    REFUSED(meter, &(qbound_meter_config){0}, QBOUND_ZERO, "window");
    all_refuse(meter, QBOUND_BAD_HANDLE);
}

static void bad_pointers_change_nothing(void) {
    MAKE(link, link, 0, &config);
    OK(qbound_link_observe(link, 1, NULL));
    memcpy(blocks[1], blocks[0], sizeof blocks[1]);

    size_t size, count;
    OK(qbound_link_bytes(&config, &size, NULL));
    void *const inside = (char *)link + size - 8, *const odd = (char *)blocks[2] + 1;
    const qbound_link_flow flow = {.id = 1};
    qbound_decision decision;
    FAILS(qbound_link_request(link, NULL, &decision, &error), QBOUND_NULL, "flow");
    FAILS(qbound_link_request(link, odd, &decision, &error), QBOUND_MISALIGNED, "flow");
    FAILS(qbound_link_request(link, inside, &decision, &error), QBOUND_OVERLAP, "flow");
    FAILS(qbound_link_request(link, (void *)&decision, &decision, &error), QBOUND_OVERLAP, "flow");
    FAILS(qbound_link_request(link, &flow, NULL, &error), QBOUND_NULL, "decision");
    FAILS(qbound_link_request(link, &flow, odd, &error), QBOUND_MISALIGNED, "decision");
    FAILS(qbound_link_request(link, &flow, inside, &error), QBOUND_OVERLAP, "decision");
    CHECK(qbound_link_request(link, &flow, &decision, odd) == QBOUND_MISALIGNED);
    CHECK(qbound_link_request(link, &flow, &decision, inside) == QBOUND_OVERLAP);
    CHECK(qbound_link_request(link, &flow, &decision, (void *)&decision) == QBOUND_OVERLAP);
    FAILS(qbound_link_flows(link, NULL, 1, &count, &error), QBOUND_NULL, "flows");
    FAILS(qbound_link_flows(link, (void *)blocks[2], SIZE_MAX / 8, &count, &error), QBOUND_TOO_LARGE,
          "flows");
    FAILS(qbound_link_flows(link, (void *)blocks[2], 1, (void *)blocks[2], &error), QBOUND_OVERLAP,
          "count");
    FAILS(qbound_link_save(link, inside, 100, &count, &error), QBOUND_OVERLAP, "image");
    FAILS(qbound_link_save(link, NULL, 100, &count, &error), QBOUND_NULL, "image");
    FAILS(qbound_link_restore(link, inside, 100, 0, &error), QBOUND_OVERLAP, "image");
    FAILS(qbound_link_restore(link, NULL, 100, 0, &error), QBOUND_NULL, "image");
    CHECK(memcmp(blocks[0], blocks[1], sizeof blocks[1]) == 0);

    // Memory past the object's own size is the caller's.
    OK(qbound_link_request(link, &flow, (void *)((char *)link + size), NULL));
}

static void null_without_an_object(void) {
    const qbound_queue *const queue = tandem.queues;
    const qbound_dial dial = {QBOUND_BUFFER, 1, 1};
    qbound_bound bound;
    qbound_outcome outcome;
    FAILS(qbound_queue_bound(NULL, QBOUND_LOSS, &bound, &error), QBOUND_NULL, "queue");
    FAILS(qbound_queue_bound(queue, QBOUND_LOSS, NULL, &error), QBOUND_NULL, "bound");
    FAILS(qbound_queue_probability(NULL, 0, &bound, &error), QBOUND_NULL, "queue");
    FAILS(qbound_mm1_bound(1, 2, QBOUND_DELAY, NULL, &error), QBOUND_NULL, "bound");
    FAILS(qbound_mm1_waits_longer(1, 2, 1, NULL, &error), QBOUND_NULL, "bound");
    FAILS(qbound_mminf_bound(1, 2, QBOUND_DELAY, NULL, &error), QBOUND_NULL, "bound");
    FAILS(qbound_queue_size(queue, NULL, 1, &dial, &outcome, &error), QBOUND_NULL, "targets");
    FAILS(qbound_any_order_loss(NULL, &bound, &error), QBOUND_NULL, "load");
    FAILS(qbound_any_order_loss(&(qbound_load){.value_count = 1}, &bound, &error), QBOUND_NULL,
          "values");
    FAILS(qbound_any_order_size(&walk, 0, NULL, &outcome, &error), QBOUND_NULL, "dial");
}

static void texts(void) {
    CHECK(qbound_version() == QBOUND_VERSION);
    CHECK(strcmp(qbound_status_text(QBOUND_EXHAUSTED), "can get no tighter") == 0);
    CHECK(strcmp(qbound_status_text(QBOUND_NEGATIVE), "must not be negative") == 0);
    CHECK(strcmp(qbound_status_text(QBOUND_UNSTABLE), "makes the queue unstable") == 0);
    CHECK(strcmp(qbound_status_text(3), "has an unknown status") == 0);
    CHECK(strcmp(qbound_status_text(INT32_MIN), "has an unknown status") == 0);
    CHECK(strcmp(qbound_reason_text(QBOUND_REASON_GAP), "the window has a gap") == 0);
    CHECK(strcmp(qbound_reason_text(QBOUND_REASON_DEPENDENT + 1), "unknown") == 0);
    CHECK(strcmp(qbound_gap_text(QBOUND_GAP_IMPLAUSIBLE), "implausible") == 0);
    CHECK(strcmp(qbound_gap_text(UINT32_MAX), "unknown") == 0);

    qbound_link_config lossy = config;
    lossy.max_loss = 2;
    CHECK(qbound_link_init(&(qbound_link *){NULL}, blocks[0], sizeof blocks[0], &lossy, &error) < 0);
    CHECK(strcmp(error.parameter, "max_loss") == 0 && strcmp(error.rule, "it must be at most 1") == 0);
}

void test_pointers(void) {
    texts();
    bad_handles();
    bad_pointers_change_nothing();
    null_without_an_object();
}
