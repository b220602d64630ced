// Histograms, the links that they load, and the controller for flows that they describe.

#include "check.h"

// In `walk` the backlog is 0, 1000 and 2000 bytes with probabilities 4/7, 2/7 and 1/7.
#define WALK_LOSS (1.0 / 14)
#define WALK_LENGTH (4000.0 / 7)

static void bounds_on(const qbound_load *load) {
    qbound_bound bound;
    OK(qbound_any_order_loss(load, &bound, NULL));
    CHECK(holds(bound, 0.5, INFINITY) && bound.hi < 0.5001 && bound.assumption == QBOUND_ANY_ORDER);

    const qbound_independent_config config = {*load, QBOUND_LOSS, .goal = {.precision = 0.01}};
    MAKE(independent, job, 0, &config);
    CHECK(CALL(qbound_independent_step(job, 1, &bound, NULL)) == QBOUND_RUNNING);
    CHECK(holds(bound, WALK_LOSS, INFINITY));
    OK(qbound_independent_step(job, QBOUND_UNLIMITED, &bound, NULL));
    CHECK(holds(bound, WALK_LOSS, 0.01) && bound.assumption == QBOUND_INDEPENDENT_SLOTS);

    OK(qbound_independent_ask(job, QBOUND_LENGTH, &(qbound_goal){.precision = 0.1}, NULL));
    OK(qbound_independent_step(job, QBOUND_UNLIMITED, &bound, NULL));
    CHECK(holds(bound, WALK_LENGTH, 0.1));
    OK(qbound_independent_quantile(job, 0.7, &bound, NULL));
    CHECK(holds(bound, 1000, 0.2));
    FAILS(qbound_independent_quantile(job, 2, &bound, &error), QBOUND_OUT_OF_RANGE, "probability");
    FAILS(qbound_independent_ask(job, QBOUND_PATH_DELAY, &config.goal, &error), QBOUND_OUT_OF_RANGE,
          "measure");
}

static void histogram(void) {
    MAKE(histogram, histogram, 1, &(qbound_histogram_config){.bins = 64});
    qbound_load load = {.service = 1000, .buffer = 2000, .histogram = histogram};
    qbound_bound bound;
    FAILS(qbound_any_order_loss(&load, &bound, &error), QBOUND_EMPTY, "histogram");
    for (int slot = 0; slot < 30; slot++) {
        OK(qbound_histogram_observe(histogram, slot % 3 ? 0 : 2000, NULL));
    }
    OK(qbound_histogram_quantile(histogram, 0.9, &bound, NULL));
    CHECK(holds(bound, 2000, 0.02));
    bounds_on(&load);

    const qbound_independent_config config = {load, QBOUND_LOSS, .goal = {.precision = 0.01}};
    MAKE(independent, job, 0, &config);
    OK(qbound_histogram_observe(histogram, 1000000, NULL));
    OK(qbound_independent_step(job, QBOUND_UNLIMITED, &bound, NULL));
    CHECK(holds(bound, WALK_LOSS, 0.01));

    load.value_count = 1;
    FAILS(qbound_any_order_loss(&load, &bound, &error), QBOUND_INCONSISTENT, "values");
    load = walk;
    load.weights = (double[]){1, -1};
    FAILS_AT(qbound_any_order_loss(&load, &bound, &error), QBOUND_NEGATIVE, "weights", 1);
    REFUSED(histogram, &(qbound_histogram_config){0}, QBOUND_EMPTY, "bins");
}

static void sizing(void) {
    // In the worst order the link loses 1 - service / 2000.
    qbound_outcome outcome;
    OK(qbound_any_order_size(&walk, 0.11, &(qbound_dial){QBOUND_SERVICE, 100, 5000}, &outcome, NULL));
    CHECK(outcome.verdict == QBOUND_MET && outcome.value == 1800);

    // With n thousand bytes of buffer it loses 1 / (2^(n+2) - 2).
    const qbound_independent_sizing_config config = {walk, 1e-3, .dial = {QBOUND_BUFFER, 1000, 1e5}};
    MAKE(independent_sizing, job, 0, &config);
    CHECK(CALL(qbound_independent_sizing_step(job, 1, &outcome, NULL)) == QBOUND_RUNNING);
    OK(qbound_independent_sizing_step(job, QBOUND_UNLIMITED, &outcome, NULL));
    CHECK(outcome.verdict == QBOUND_MET && outcome.value == 8000);
    CHECK(holds(outcome.finding.bound, 1.0 / 1022, INFINITY));
}

static qbound_decision request(qbound_mux *mux, uint32_t id) {
    qbound_decision decision;
    qbound_status status;
    OK(qbound_mux_begin(mux, &(qbound_mux_flow){id, walk.values, walk.weights, 2}, NULL));
    do {
        status = CALL(qbound_mux_step(mux, 1000, &decision, NULL));
    } while (status == QBOUND_RUNNING);
    CHECK(status == QBOUND_OK);
    return decision;
}

static void controller(void) {
    const qbound_mux_config config = {.service = 1000, .buffer = 2000, .max_loss = 0.1, .max_flows = 4};
    MAKE(mux, mux, 0, &config);
    qbound_decision decision = request(mux, 5);
    CHECK(decision.admitted && holds(decision.finding.bound, WALK_LOSS, INFINITY));
    CHECK(request(mux, 6).reason == QBOUND_REASON_VIOLATED);

    qbound_mux_flow flow = {6, walk.values, walk.weights, 2};
    FAILS(qbound_mux_step(mux, 1, &decision, &error), QBOUND_UNKNOWN, "request");
    OK(qbound_mux_begin(mux, &flow, NULL));
    OK(qbound_mux_give_up(mux, &decision, NULL));
    CHECK(!decision.admitted && decision.reason == QBOUND_REASON_UNDECIDED);
    flow.values = (double[]){2, 1};
    FAILS_AT(qbound_mux_begin(mux, &flow, &error), QBOUND_UNSORTED, "values", 1);

    uint32_t ids[4];
    size_t count;
    OK(qbound_mux_flows(mux, ids, COUNT(ids), &count, NULL));
    CHECK(count == 1 && ids[0] == 5);
    OK(qbound_mux_release(mux, 5, NULL));
    CHECK(request(mux, 6).admitted);
}

static void dependent_slots(void) {
    qbound_mux_config config = {
        .service = 5000, .buffer = 2000, .max_loss = 0.1, .window = 500, .max_flows = 4};
    MAKE(mux, wary, 0, &config);
    config.flags = QBOUND_INSIST;
    MAKE(mux, insistent, 1, &config);
    CHECK(request(wary, 1).reason == QBOUND_REASON_WARMING_UP);
    for (uint64_t slot = 0; slot < 1000; slot++) {
        OK(qbound_mux_observe(wary, slot % 200 * 5, NULL));
        OK(qbound_mux_observe(insistent, slot % 200 * 5, NULL));
    }
    CHECK(request(wary, 1).reason == QBOUND_REASON_DEPENDENT && request(insistent, 1).admitted);
    OK(qbound_mux_observe_gap(insistent, NULL));
    CHECK(request(insistent, 2).reason == QBOUND_REASON_GAP);
    config.flags = QBOUND_RESERVED;
    REFUSED(mux, &config, QBOUND_OUT_OF_RANGE, "flags");
}

void test_histograms(void) {
    bounds_on(&walk);
    histogram();
    sizing();
    controller();
    dependent_slots();
}
