// Single queues, verdicts and status texts.

#include "check.h"

#define TIGHT 1e-12

// At load 1/2 with a buffer of 2, the states have probabilities 4/7, 2/7 and 1/7.
static const qbound_queue queue = {.arrival = 1, .service = 2, .buffer = 2};

static void finite_queue(void) {
    const struct {
        qbound_measure measure;
        double truth;
    } cases[] = {{QBOUND_FULL, 1.0 / 7},
                 {QBOUND_LOSS, 1.0 / 7},
                 {QBOUND_LENGTH, 4.0 / 7},
                 {QBOUND_THROUGHPUT, 6.0 / 7},
                 {QBOUND_DELAY, 2.0 / 3}};
    qbound_bound bound;
    for (size_t i = 0; i < COUNT(cases); i++) {
        OK(qbound_queue_bound(&queue, cases[i].measure, &bound, NULL));
        CHECK(holds(bound, cases[i].truth, TIGHT) && bound.assumption == QBOUND_POISSON_NETWORK);
    }
    OK(qbound_queue_probability(&queue, 1, &bound, NULL));
    CHECK(holds(bound, 2.0 / 7, TIGHT));
}

static void unlimited_queues(void) {
    const qbound_measure measures[] = {QBOUND_LENGTH, QBOUND_THROUGHPUT, QBOUND_DELAY};
    const double one_server[] = {1.5, 3, 0.5}, all_servers[] = {0.6, 3, 0.2};
    qbound_bound bound;
    for (size_t i = 0; i < COUNT(measures); i++) {
        OK(qbound_mm1_bound(3, 5, measures[i], &bound, NULL));
        CHECK(holds(bound, one_server[i], TIGHT));
        OK(qbound_mminf_bound(3, 5, measures[i], &bound, NULL));
        CHECK(holds(bound, all_servers[i], TIGHT));
    }
    OK(qbound_mm1_waits_longer(1, 2, 1, &bound, NULL));
    CHECK(holds(bound, 0.5 * 0.36787944117144233, TIGHT));

    FAILS(qbound_mm1_bound(2, 2, QBOUND_DELAY, &bound, &error), QBOUND_UNSTABLE, "arrival");
    FAILS(qbound_mm1_bound(1, 2, QBOUND_LOSS, &bound, &error), QBOUND_OUT_OF_RANGE, "measure");
    FAILS(qbound_mminf_bound(1, 2, QBOUND_FULL, &bound, &error), QBOUND_OUT_OF_RANGE, "measure");
    FAILS(qbound_mm1_waits_longer(1, 2, -1, &bound, &error), QBOUND_NEGATIVE, "time");
}

static void bad_values_leave_the_result_alone(void) {
    const struct {
        qbound_queue queue;
        qbound_measure measure;
        qbound_status status;
        const char *parameter;
    } cases[] = {
        {{NAN, 1, 1}, QBOUND_LOSS, QBOUND_NOT_FINITE, "arrival"},
        {{-1, 1, 1}, QBOUND_LOSS, QBOUND_NEGATIVE, "arrival"},
        {{1, INFINITY, 1}, QBOUND_LOSS, QBOUND_NOT_FINITE, "service"},
        {{1, 0, 1}, QBOUND_LOSS, QBOUND_ZERO, "service"},
        {{1, 1, 0}, QBOUND_LOSS, QBOUND_ZERO, "buffer"},
        {{1, 1, 1}, 0, QBOUND_OUT_OF_RANGE, "measure"},
        {{1, 1, 1}, QBOUND_PATH_DELAY, QBOUND_OUT_OF_RANGE, "measure"},
        {{1, 1, 1}, 256 + QBOUND_LOSS, QBOUND_OUT_OF_RANGE, "measure"},
        {{1, 1, 1}, UINT32_MAX, QBOUND_OUT_OF_RANGE, "measure"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        qbound_bound bound = {.lo = 7, .hi = 8};
        FAILS(qbound_queue_bound(&cases[i].queue, cases[i].measure, &bound, &error),
              cases[i].status, cases[i].parameter);
        CHECK(qbound_queue_bound(&cases[i].queue, cases[i].measure, &bound, NULL) == cases[i].status);
        CHECK(bound.lo == 7 && bound.hi == 8);
    }
}

static void verdicts(void) {
    const qbound_bound bound = {.lo = 1, .hi = 2, .assumption = QBOUND_ANY_ORDER};
    CHECK(qbound_judge(bound, 2) == QBOUND_MET);
    CHECK(qbound_judge(bound, 1) == QBOUND_UNDECIDED);
    CHECK(qbound_judge(bound, 0.5) == QBOUND_VIOLATED);
    CHECK(qbound_judge(bound, NAN) == QBOUND_UNDECIDED);
    CHECK(qbound_judge((qbound_bound){0}, 1) == QBOUND_UNDECIDED);
}

static void every_status_has_its_own_text(void) {
    // One past the last stands for all unknown values.
    for (qbound_status status = QBOUND_UNSTABLE; status <= QBOUND_EXHAUSTED; status++) {
        bool is_unique = true;
        for (qbound_status other = status + 1; other <= QBOUND_EXHAUSTED + 1; other++) {
            is_unique &= strcmp(qbound_status_text(status), qbound_status_text(other)) != 0;
        }
        CHECK(is_unique);
    }
    CHECK(strcmp(qbound_status_text(INT32_MIN), "has an unknown status") == 0);
}

static void sizing(void) {
    // A buffer of n loses 1 / (2^(n+1) - 1), and no buffer brings the delay under 1/2.
    qbound_target targets[4] = {{QBOUND_DELAY, 0, 5}, {QBOUND_LOSS, 0, 1e-3}};
    qbound_dial dial = {QBOUND_BUFFER, 1, 100};
    qbound_outcome outcome;
    OK(qbound_queue_size(&queue, targets, 2, &dial, &outcome, NULL));
    CHECK(outcome.verdict == QBOUND_MET && outcome.value == 9 && outcome.finding.target == 1);
    CHECK(holds(outcome.finding.bound, 1.0 / 1023, TIGHT) && outcome.finding.limit == 1e-3);

    targets[0].limit = 0.4;
    OK(qbound_queue_size(&queue, targets, 2, &dial, &outcome, NULL));
    CHECK(outcome.verdict == QBOUND_VIOLATED && isnan(outcome.value));

    FAILS(qbound_queue_size(&queue, targets, 0, &dial, &outcome, &error), QBOUND_EMPTY, "targets");
    FAILS(qbound_queue_size(&queue, targets, 4, &dial, &outcome, &error), QBOUND_TOO_LARGE, "targets");
    FAILS_AT(qbound_queue_size(&queue, targets, 3, &dial, &outcome, &error), QBOUND_OUT_OF_RANGE,
             "measure", 2);
    dial.step = 0;
    FAILS(qbound_queue_size(&queue, targets, 2, &dial, &outcome, &error), QBOUND_ZERO, "step");
    dial.quantity = QBOUND_EXTRA + 1;
    FAILS(qbound_queue_size(&queue, targets, 2, &dial, &outcome, &error), QBOUND_OUT_OF_RANGE,
          "quantity");
}

void test_closed_forms(void) {
    finite_queue();
    unlimited_queues();
    bad_values_leave_the_result_alone();
    verdicts();
    every_status_has_its_own_text();
    sizing();
}
