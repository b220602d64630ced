// Networks: closed forms, refinement, the controller, its saved state, and sizing.

#include "check.h"

// The tandem's states 00, 10, 01 and 11 have probabilities 2/8, 3/8, 2/8 and 1/8.
#define SECOND_FULL (3.0 / 8)
#define SECOND_LOSS (1.0 / 4)

static void closed_forms(void) {
    MAKE(closed_forms, forms, 0, &tandem);
    qbound_bound bound;
    OK(qbound_closed_forms_bound(forms, QBOUND_LOSS, 0, &bound, NULL));
    CHECK(holds(bound, 0.5, 1e-12));
    OK(qbound_closed_forms_bound(forms, QBOUND_FULL, 1, &bound, NULL));
    CHECK(holds(bound, SECOND_FULL, INFINITY) && bound.hi < 0.5001);
    OK(qbound_closed_forms_bound(forms, QBOUND_PATH_DELAY, 0, &bound, NULL));
    CHECK(holds(bound, 2, 1e-12));
    FAILS(qbound_closed_forms_bound(forms, QBOUND_LOSS, 2, &bound, &error), QBOUND_UNKNOWN, "queue");
    FAILS(qbound_closed_forms_bound(forms, QBOUND_PATH_DELAY, 1, &bound, &error), QBOUND_UNKNOWN,
          "path");
}

static void bad_models(void) {
    qbound_model model = tandem;
    model.queues = (qbound_queue[]){{1, 1, 1}, {0, -1, 1}};
    REFUSED_AT(closed_forms, &model, QBOUND_NEGATIVE, "service", 1);
    model.queue_count = SIZE_MAX;
    REFUSED(closed_forms, &model, QBOUND_TOO_LARGE, "queues");
    REFUSED(closed_forms, &(qbound_model){0}, QBOUND_EMPTY, "queues");

    model = tandem;
    model.route_count = 2;
    model.routes = (qbound_route[]){{0, 1, 0.5}, {0, 2, 0.5}};
    REFUSED_AT(closed_forms, &model, QBOUND_UNKNOWN, "routes", 1);
    model.routes = (qbound_route[]){{0, 1, 0.5}, {0, 65537, 0.5}};
    REFUSED_AT(closed_forms, &model, QBOUND_UNKNOWN, "to", 1);
    model.routes = (qbound_route[]){{1, 0, 0.6}, {1, 1, 0.6}};
    REFUSED_AT(closed_forms, &model, QBOUND_OUT_OF_RANGE, "routing", 1);

    model = tandem;
    model.paths = (qbound_path[]){{(uint32_t[]){0, 2}, 2}};
    REFUSED_AT(closed_forms, &model, QBOUND_UNKNOWN, "path", 0);
    model.paths = (qbound_path[]){{NULL, 2}};
    REFUSED_AT(closed_forms, &model, QBOUND_NULL, "path", 0);
}

static void refinement(void) {
    qbound_refinement_config config = {
        .model = tandem, .question = {QBOUND_FULL, 1, {.precision = 1e-6}}, .workspace = 16384};
    MAKE(refinement, job, 0, &config);
    qbound_bound bound, before = {.hi = INFINITY};
    qbound_status status;
    int steps = 0;
    bool narrows = true;
    do {
        status = CALL(qbound_refinement_step(job, 0, &bound, NULL));
        narrows &= before.lo <= bound.lo && bound.hi <= before.hi;
        before = bound;
        steps++;
    } while (status == QBOUND_RUNNING);
    CHECK(status == QBOUND_OK && steps > 1 && narrows && holds(bound, SECOND_FULL, 1e-6));

    qbound_question question = {QBOUND_LOSS, 1, {.limit = 0.26}};
    OK(qbound_refinement_ask(job, &question, NULL));
    OK(qbound_refinement_step(job, QBOUND_UNLIMITED, &bound, NULL));
    CHECK(holds(bound, SECOND_LOSS, INFINITY) && qbound_judge(bound, 0.26) == QBOUND_MET);
    question.goal.limit = NAN;
    FAILS(qbound_refinement_ask(job, &question, &error), QBOUND_NOT_FINITE, "limit");
    question.goal = (qbound_goal){.limit = 1, .precision = -1};
    FAILS(qbound_refinement_ask(job, &question, &error), QBOUND_NEGATIVE, "precision");

    config.workspace = 8;
    MAKE(refinement, starved, 0, &config);
    CHECK(CALL(qbound_refinement_step(starved, QBOUND_UNLIMITED, &bound, NULL)) == QBOUND_EXHAUSTED);
    CHECK(holds(bound, SECOND_FULL, INFINITY));
}

// Three queues with feedback, too many states to solve directly in this workspace.
static void refinement_by_iteration(void) {
    const qbound_refinement_config config = {
        .model = {(qbound_queue[]){{1, 4, 9}, {0, 4, 9}, {0, 4, 9}}, 3,
                  (qbound_route[]){{0, 1, 1}, {1, 2, 1}, {2, 0, 0.5}}, 3, NULL, 0},
        .question = {QBOUND_THROUGHPUT, 2, {0, 0}},
        .workspace = 12288};
    MAKE(refinement, job, 0, &config);
    qbound_bound bound;
    CHECK(CALL(qbound_refinement_step(job, 1000000, &bound, NULL)) >= 0);
    // Without losses it would be 2, and under 1% is lost.
    CHECK(holds(bound, bound.hi, 0.01) && 1.98 < bound.hi && bound.lo < 2);
}

static qbound_decision request(qbound_network *network, qbound_network_flow flow) {
    qbound_decision decision;
    qbound_status status;
    OK(qbound_network_begin(network, &flow, NULL));
    do {
        status = CALL(qbound_network_step(network, 100, &decision, NULL));
    } while (status == QBOUND_RUNNING);
    CHECK(status == QBOUND_OK);
    return decision;
}

static void controller(void) {
    // The first queue loses x / (1 + x) of a total rate x, which starts at 1.
    qbound_target targets[] = {{QBOUND_PATH_DELAY, 0, 9}, {QBOUND_LOSS, 0, 0.7}};
    const qbound_network_config config = {tandem, targets, 2, .max_flows = 2};
    MAKE(network, network, 0, &config);
    MAKE(network, rebooted, 1, &config);
    targets[1].limit = 0;  // The controllers have their own copies.

    qbound_decision decision = request(network, (qbound_network_flow){.id = 7, .rate = 1});
    CHECK(decision.admitted && decision.reason == QBOUND_REASON_MET);
    const qbound_network_flow second = {.id = 8, .rate = 1};
    decision = request(network, second);
    CHECK(!decision.admitted && decision.reason == QBOUND_REASON_VIOLATED);
    CHECK(decision.finding.target == 1 && decision.finding.verdict == QBOUND_VIOLATED);
    CHECK(holds(decision.finding.bound, 0.75, 1e-12));

    FAILS(qbound_network_step(network, 1, &decision, &error), QBOUND_UNKNOWN, "request");
    FAILS(qbound_network_give_up(network, &decision, &error), QBOUND_UNKNOWN, "request");
    FAILS(qbound_network_begin(network, &(qbound_network_flow){.id = 7}, &error), QBOUND_DUPLICATE,
          "id");
    FAILS(qbound_network_begin(network, &(qbound_network_flow){.queue = 2}, &error), QBOUND_UNKNOWN,
          "queue");
    OK(qbound_network_begin(network, &second, NULL));
    FAILS(qbound_network_begin(network, &second, &error), QBOUND_BUSY, "controller");
    OK(qbound_network_give_up(network, &decision, NULL));
    CHECK(!decision.admitted && decision.reason == QBOUND_REASON_UNDECIDED);

    size_t capacity, length, count;
    qbound_network_flow flows[2];
    OK(qbound_network_bytes(&config, &capacity, NULL));
    OK(qbound_network_save(network, blocks[2], capacity, &length, NULL));
    FAILS(qbound_network_restore(rebooted, blocks[2], length - 1, &error), QBOUND_TOO_SHORT, "image");
    OK(qbound_network_restore(rebooted, blocks[2], length, NULL));
    OK(qbound_network_flows(rebooted, flows, COUNT(flows), &count, NULL));
    CHECK(count == 1 && flows[0].id == 7 && flows[0].queue == 0 && flows[0].rate == 1);
    CHECK(!request(rebooted, second).admitted);
    OK(qbound_network_release(rebooted, 7, NULL));
    FAILS(qbound_network_release(rebooted, 7, &error), QBOUND_UNKNOWN, "id");
    CHECK(request(rebooted, second).admitted);

    targets[1] = (qbound_target){QBOUND_LENGTH, 0, 1};
    REFUSED_AT(network, &config, QBOUND_OUT_OF_RANGE, "measure", 1);
    targets[1] = (qbound_target){QBOUND_LOSS, 2, 1};
    REFUSED_AT(network, &config, QBOUND_UNKNOWN, "targets", 1);
}

static void sizing(void) {
    // The first queue loses 1 / (1 + service).
    qbound_network_sizing_config config = {
        tandem, (qbound_target[]){{QBOUND_FULL, 1, 0.9}, {QBOUND_LOSS, 0, 0.11}}, 2,
        .dial = {QBOUND_SERVICE, 1, 100}, .workspace = 4096};
    MAKE(network_sizing, job, 0, &config);
    qbound_outcome outcome;
    CHECK(CALL(qbound_network_sizing_step(job, 1, &outcome, NULL)) == QBOUND_RUNNING);
    OK(qbound_network_sizing_step(job, QBOUND_UNLIMITED, &outcome, NULL));
    CHECK(outcome.verdict == QBOUND_MET && outcome.value == 9 && outcome.finding.target == 1);
    config.queue = 2;
    REFUSED(network_sizing, &config, QBOUND_UNKNOWN, "queue");
}

void test_networks(void) {
    closed_forms();
    bad_models();
    refinement();
    refinement_by_iteration();
    controller();
    sizing();
}
