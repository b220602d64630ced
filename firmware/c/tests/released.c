// The released header, as assertions on the current one. Written by `firmware/c/run freeze`.
// A change that makes this file fail breaks programs that use the library.

#include "qbound.h"

#define KEEP(...) _Static_assert(__VA_ARGS__, "a released declaration has changed")
#define KEEP_TYPE(now, ...) KEEP(__builtin_types_compatible_p(__typeof__(now), __VA_ARGS__))
#define KEEP_SIZE(type) \
    KEEP(sizeof(type) == sizeof(struct released_##type) && \
         _Alignof(type) == _Alignof(struct released_##type))
#define KEEP_FIELD(type, field) \
    KEEP(offsetof(type, field) == offsetof(struct released_##type, field)); \
    KEEP_TYPE(&((type *)0)->field, __typeof__(&((struct released_##type *)0)->field))

extern QBOUND_MEMORY(released_memory, 9);
KEEP(sizeof released_memory == 16);
KEEP(QBOUND_UNLIMITED == UINT64_MAX);
KEEP(QBOUND_SAMPLER_BYTES <= 128);
KEEP(QBOUND_METER_BYTES <= 6784);
KEEP(QBOUND_LINK_BYTES(0) <= (6912 + 32 * (size_t)(0)));
KEEP(QBOUND_LINK_BYTES(100000) <= (6912 + 32 * (size_t)(100000)));
KEEP(QBOUND_VERSION >= 100);
KEEP(QBOUND_ALIGNMENT == 8);
KEEP(QBOUND_RESERVED == 1);
KEEP(QBOUND_INSIST == 4);
KEEP(QBOUND_CLEAR_ON_READ == 2);
KEEP(QBOUND_OK == 0);
KEEP(QBOUND_RUNNING == 1);
KEEP(QBOUND_EXHAUSTED == 2);
KEEP(QBOUND_NULL == -1);
KEEP(QBOUND_MISALIGNED == -2);
KEEP(QBOUND_TOO_SHORT == -3);
KEEP(QBOUND_OVERLAP == -4);
KEEP(QBOUND_BAD_HANDLE == -5);
KEEP(QBOUND_NOT_FINITE == -6);
KEEP(QBOUND_NEGATIVE == -7);
KEEP(QBOUND_ZERO == -8);
KEEP(QBOUND_OUT_OF_RANGE == -9);
KEEP(QBOUND_TOO_LARGE == -10);
KEEP(QBOUND_EMPTY == -11);
KEEP(QBOUND_UNSORTED == -12);
KEEP(QBOUND_UNKNOWN == -13);
KEEP(QBOUND_DUPLICATE == -14);
KEEP(QBOUND_INCONSISTENT == -15);
KEEP(QBOUND_NO_ROOM == -16);
KEEP(QBOUND_BUSY == -17);
KEEP(QBOUND_UNSTABLE == -18);
KEEP_TYPE(qbound_status, int32_t);
KEEP(QBOUND_UNDECIDED == 0);
KEEP(QBOUND_MET == 1);
KEEP(QBOUND_VIOLATED == 2);
KEEP_TYPE(qbound_verdict, uint32_t);
KEEP(QBOUND_POISSON_NETWORK == 1);
KEEP(QBOUND_INDEPENDENT_SLOTS == 2);
KEEP(QBOUND_ANY_ORDER == 3);
KEEP(QBOUND_MEASURED_WINDOW == 4);
KEEP_TYPE(qbound_assumption, uint32_t);
KEEP(QBOUND_REASON_UNDECIDED == 0);
KEEP(QBOUND_REASON_MET == 1);
KEEP(QBOUND_REASON_VIOLATED == 2);
KEEP(QBOUND_REASON_WARMING_UP == 3);
KEEP(QBOUND_REASON_GAP == 4);
KEEP(QBOUND_REASON_DEPENDENT == 5);
KEEP_TYPE(qbound_reason, uint32_t);
KEEP(QBOUND_FULL == 1);
KEEP(QBOUND_LOSS == 2);
KEEP(QBOUND_LENGTH == 3);
KEEP(QBOUND_THROUGHPUT == 4);
KEEP(QBOUND_DELAY == 5);
KEEP(QBOUND_PATH_DELAY == 6);
KEEP_TYPE(qbound_measure, uint32_t);
KEEP(QBOUND_BUFFER == 1);
KEEP(QBOUND_SERVICE == 2);
KEEP(QBOUND_EXTRA == 3);
KEEP_TYPE(qbound_quantity, uint32_t);
KEEP(QBOUND_UNMEASURED == 0);
KEEP(QBOUND_REPLAYED == 1);
KEEP_TYPE(qbound_downtime, uint32_t);
KEEP(QBOUND_GAP_STARTING == 0);
KEEP(QBOUND_GAP_NONE == 1);
KEEP(QBOUND_GAP_INVALID == 2);
KEEP(QBOUND_GAP_OVERFLOW == 3);
KEEP(QBOUND_GAP_EARLY == 4);
KEEP(QBOUND_GAP_LATE == 5);
KEEP(QBOUND_GAP_IMPLAUSIBLE == 6);
KEEP_TYPE(qbound_gap, uint32_t);

struct released_qbound_bound {
    double lo;
    double hi;
    qbound_assumption assumption;
};
KEEP_SIZE(qbound_bound);
KEEP_FIELD(qbound_bound, lo);
KEEP_FIELD(qbound_bound, hi);
KEEP_FIELD(qbound_bound, assumption);

struct released_qbound_queue {
    double arrival;
    double service;
    uint32_t buffer;
};
KEEP_SIZE(qbound_queue);
KEEP_FIELD(qbound_queue, arrival);
KEEP_FIELD(qbound_queue, service);
KEEP_FIELD(qbound_queue, buffer);

struct released_qbound_error {
    qbound_status status;
    int32_t index;
    char parameter[24];
    char rule[64];
};
KEEP_SIZE(qbound_error);
KEEP_FIELD(qbound_error, status);
KEEP_FIELD(qbound_error, index);
KEEP_FIELD(qbound_error, parameter);
KEEP_FIELD(qbound_error, rule);

struct released_qbound_route {
    uint32_t from;
    uint32_t to;
    double probability;
};
KEEP_SIZE(qbound_route);
KEEP_FIELD(qbound_route, from);
KEEP_FIELD(qbound_route, to);
KEEP_FIELD(qbound_route, probability);

struct released_qbound_path {
    const uint32_t *queues;
    size_t queue_count;
};
KEEP_SIZE(qbound_path);
KEEP_FIELD(qbound_path, queues);
KEEP_FIELD(qbound_path, queue_count);

struct released_qbound_spare {
    uint64_t words[2];
};
KEEP_SIZE(qbound_spare);
KEEP_FIELD(qbound_spare, words);

struct released_qbound_model {
    const qbound_queue *queues;
    size_t queue_count;
    const qbound_route *routes;
    size_t route_count;
    const qbound_path *paths;
    size_t path_count;
    qbound_spare spare;
};
KEEP_SIZE(qbound_model);
KEEP_FIELD(qbound_model, queues);
KEEP_FIELD(qbound_model, queue_count);
KEEP_FIELD(qbound_model, routes);
KEEP_FIELD(qbound_model, route_count);
KEEP_FIELD(qbound_model, paths);
KEEP_FIELD(qbound_model, path_count);

struct released_qbound_goal {
    double limit;
    double precision;
};
KEEP_SIZE(qbound_goal);
KEEP_FIELD(qbound_goal, limit);
KEEP_FIELD(qbound_goal, precision);

struct released_qbound_question {
    qbound_measure measure;
    uint32_t index;
    qbound_goal goal;
};
KEEP_SIZE(qbound_question);
KEEP_FIELD(qbound_question, measure);
KEEP_FIELD(qbound_question, index);
KEEP_FIELD(qbound_question, goal);

struct released_qbound_refinement_config {
    qbound_model model;
    qbound_question question;
    size_t workspace;
    qbound_spare spare;
};
KEEP_SIZE(qbound_refinement_config);
KEEP_FIELD(qbound_refinement_config, model);
KEEP_FIELD(qbound_refinement_config, question);
KEEP_FIELD(qbound_refinement_config, workspace);

struct released_qbound_meter_config {
    uint32_t service;
    uint32_t buffer;
    uint32_t window;
    uint32_t panes;
    const uint32_t *rates;
    size_t rate_count;
    const uint32_t *buffers;
    size_t buffer_count;
    qbound_spare spare;
};
KEEP_SIZE(qbound_meter_config);
KEEP_FIELD(qbound_meter_config, service);
KEEP_FIELD(qbound_meter_config, buffer);
KEEP_FIELD(qbound_meter_config, window);
KEEP_FIELD(qbound_meter_config, panes);
KEEP_FIELD(qbound_meter_config, rates);
KEEP_FIELD(qbound_meter_config, rate_count);
KEEP_FIELD(qbound_meter_config, buffers);
KEEP_FIELD(qbound_meter_config, buffer_count);

struct released_qbound_link_config {
    qbound_meter_config meter;
    double max_loss;
    size_t max_flows;
    qbound_spare spare;
};
KEEP_SIZE(qbound_link_config);
KEEP_FIELD(qbound_link_config, meter);
KEEP_FIELD(qbound_link_config, max_loss);
KEEP_FIELD(qbound_link_config, max_flows);

struct released_qbound_link_flow {
    uint32_t id;
    uint32_t rate;
    uint32_t burst;
    uint32_t flags;
};
KEEP_SIZE(qbound_link_flow);
KEEP_FIELD(qbound_link_flow, id);
KEEP_FIELD(qbound_link_flow, rate);
KEEP_FIELD(qbound_link_flow, burst);
KEEP_FIELD(qbound_link_flow, flags);

struct released_qbound_finding {
    qbound_bound bound;
    double limit;
    qbound_verdict verdict;
    uint32_t target;
};
KEEP_SIZE(qbound_finding);
KEEP_FIELD(qbound_finding, bound);
KEEP_FIELD(qbound_finding, limit);
KEEP_FIELD(qbound_finding, verdict);
KEEP_FIELD(qbound_finding, target);

struct released_qbound_decision {
    bool admitted;
    qbound_reason reason;
    qbound_finding finding;
};
KEEP_SIZE(qbound_decision);
KEEP_FIELD(qbound_decision, admitted);
KEEP_FIELD(qbound_decision, reason);
KEEP_FIELD(qbound_decision, finding);

struct released_qbound_target {
    qbound_measure measure;
    uint32_t index;
    double limit;
};
KEEP_SIZE(qbound_target);
KEEP_FIELD(qbound_target, measure);
KEEP_FIELD(qbound_target, index);
KEEP_FIELD(qbound_target, limit);

struct released_qbound_network_config {
    qbound_model model;
    const qbound_target *targets;
    size_t target_count;
    size_t max_flows;
    size_t workspace;
    qbound_spare spare;
};
KEEP_SIZE(qbound_network_config);
KEEP_FIELD(qbound_network_config, model);
KEEP_FIELD(qbound_network_config, targets);
KEEP_FIELD(qbound_network_config, target_count);
KEEP_FIELD(qbound_network_config, max_flows);
KEEP_FIELD(qbound_network_config, workspace);

struct released_qbound_network_flow {
    uint32_t id;
    uint32_t queue;
    double rate;
};
KEEP_SIZE(qbound_network_flow);
KEEP_FIELD(qbound_network_flow, id);
KEEP_FIELD(qbound_network_flow, queue);
KEEP_FIELD(qbound_network_flow, rate);

struct released_qbound_histogram_config {
    size_t bins;
    uint64_t max_width;
    qbound_spare spare;
};
KEEP_SIZE(qbound_histogram_config);
KEEP_FIELD(qbound_histogram_config, bins);
KEEP_FIELD(qbound_histogram_config, max_width);

struct released_qbound_load {
    double service;
    double buffer;
    const qbound_histogram *histogram;
    const double *values;
    const double *weights;
    size_t value_count;
    qbound_spare spare;
};
KEEP_SIZE(qbound_load);
KEEP_FIELD(qbound_load, service);
KEEP_FIELD(qbound_load, buffer);
KEEP_FIELD(qbound_load, histogram);
KEEP_FIELD(qbound_load, values);
KEEP_FIELD(qbound_load, weights);
KEEP_FIELD(qbound_load, value_count);

struct released_qbound_dial {
    qbound_quantity quantity;
    double step;
    double most;
};
KEEP_SIZE(qbound_dial);
KEEP_FIELD(qbound_dial, quantity);
KEEP_FIELD(qbound_dial, step);
KEEP_FIELD(qbound_dial, most);

struct released_qbound_outcome {
    qbound_verdict verdict;
    double value;
    qbound_finding finding;
};
KEEP_SIZE(qbound_outcome);
KEEP_FIELD(qbound_outcome, verdict);
KEEP_FIELD(qbound_outcome, value);
KEEP_FIELD(qbound_outcome, finding);

struct released_qbound_independent_config {
    qbound_load load;
    qbound_measure measure;
    qbound_goal goal;
    size_t workspace;
    qbound_spare spare;
};
KEEP_SIZE(qbound_independent_config);
KEEP_FIELD(qbound_independent_config, load);
KEEP_FIELD(qbound_independent_config, measure);
KEEP_FIELD(qbound_independent_config, goal);
KEEP_FIELD(qbound_independent_config, workspace);

struct released_qbound_independent_sizing_config {
    qbound_load load;
    double max_loss;
    qbound_dial dial;
    size_t workspace;
    qbound_spare spare;
};
KEEP_SIZE(qbound_independent_sizing_config);
KEEP_FIELD(qbound_independent_sizing_config, load);
KEEP_FIELD(qbound_independent_sizing_config, max_loss);
KEEP_FIELD(qbound_independent_sizing_config, dial);
KEEP_FIELD(qbound_independent_sizing_config, workspace);

struct released_qbound_mux_config {
    double service;
    double buffer;
    double max_loss;
    uint32_t window;
    uint32_t flags;
    size_t max_flows;
    size_t workspace;
    qbound_spare spare;
};
KEEP_SIZE(qbound_mux_config);
KEEP_FIELD(qbound_mux_config, service);
KEEP_FIELD(qbound_mux_config, buffer);
KEEP_FIELD(qbound_mux_config, max_loss);
KEEP_FIELD(qbound_mux_config, window);
KEEP_FIELD(qbound_mux_config, flags);
KEEP_FIELD(qbound_mux_config, max_flows);
KEEP_FIELD(qbound_mux_config, workspace);

struct released_qbound_mux_flow {
    uint32_t id;
    const double *values;
    const double *weights;
    size_t value_count;
};
KEEP_SIZE(qbound_mux_flow);
KEEP_FIELD(qbound_mux_flow, id);
KEEP_FIELD(qbound_mux_flow, values);
KEEP_FIELD(qbound_mux_flow, weights);
KEEP_FIELD(qbound_mux_flow, value_count);

struct released_qbound_network_sizing_config {
    qbound_model model;
    const qbound_target *targets;
    size_t target_count;
    uint32_t queue;
    qbound_dial dial;
    size_t workspace;
    qbound_spare spare;
};
KEEP_SIZE(qbound_network_sizing_config);
KEEP_FIELD(qbound_network_sizing_config, model);
KEEP_FIELD(qbound_network_sizing_config, targets);
KEEP_FIELD(qbound_network_sizing_config, target_count);
KEEP_FIELD(qbound_network_sizing_config, queue);
KEEP_FIELD(qbound_network_sizing_config, dial);
KEEP_FIELD(qbound_network_sizing_config, workspace);

struct released_qbound_sampler_config {
    uint32_t bits;
    uint32_t valid_bit;
    uint32_t overflow_bit;
    uint32_t flags;
    uint64_t line_rate;
    uint32_t slot;
    uint32_t tolerance;
    uint32_t slack;
    qbound_spare spare;
};
KEEP_SIZE(qbound_sampler_config);
KEEP_FIELD(qbound_sampler_config, bits);
KEEP_FIELD(qbound_sampler_config, valid_bit);
KEEP_FIELD(qbound_sampler_config, overflow_bit);
KEEP_FIELD(qbound_sampler_config, flags);
KEEP_FIELD(qbound_sampler_config, line_rate);
KEEP_FIELD(qbound_sampler_config, slot);
KEEP_FIELD(qbound_sampler_config, tolerance);
KEEP_FIELD(qbound_sampler_config, slack);

struct released_qbound_slot {
    bool counted;
    qbound_gap gap;
    uint64_t bytes;
};
KEEP_SIZE(qbound_slot);
KEEP_FIELD(qbound_slot, counted);
KEEP_FIELD(qbound_slot, gap);
KEEP_FIELD(qbound_slot, bytes);

KEEP_TYPE(qbound_version, uint32_t (void));
KEEP_TYPE(qbound_alignment, size_t (void));
KEEP_TYPE(qbound_status_text, const char *(qbound_status status));
KEEP_TYPE(qbound_judge, qbound_verdict (qbound_bound bound, double limit));
KEEP_TYPE(qbound_reason_text, const char *(qbound_reason reason));
KEEP_TYPE(qbound_queue_bound, qbound_status (const qbound_queue *queue, qbound_measure measure, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_queue_probability, qbound_status (const qbound_queue *queue, uint32_t count, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_mm1_bound, qbound_status (double arrival, double service, qbound_measure measure, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_mm1_waits_longer, qbound_status (double arrival, double service, double time, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_mminf_bound, qbound_status (double arrival, double service, qbound_measure measure, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_closed_forms_bytes, qbound_status (const qbound_model *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_closed_forms_init, qbound_status (qbound_closed_forms **forms, void *memory, size_t size, const qbound_model *config, qbound_error *error));
KEEP_TYPE(qbound_closed_forms_bound, qbound_status (const qbound_closed_forms *forms, qbound_measure measure, uint32_t index, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_refinement_bytes, qbound_status (const qbound_refinement_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_refinement_init, qbound_status (qbound_refinement **job, void *memory, size_t size, const qbound_refinement_config *config, qbound_error *error));
KEEP_TYPE(qbound_refinement_step, qbound_status (qbound_refinement *job, uint64_t budget, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_refinement_ask, qbound_status (qbound_refinement *job, const qbound_question *question, qbound_error *error));
KEEP_TYPE(qbound_meter_bytes, qbound_status (const qbound_meter_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_meter_init, qbound_status (qbound_meter **meter, void *memory, size_t size, const qbound_meter_config *config, qbound_error *error));
KEEP_TYPE(qbound_meter_observe, qbound_status (qbound_meter *meter, uint64_t bytes, qbound_error *error));
KEEP_TYPE(qbound_meter_observe_gap, qbound_status (qbound_meter *meter, qbound_error *error));
KEEP_TYPE(qbound_meter_loss, qbound_status (const qbound_meter *meter, uint32_t service, uint32_t buffer, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_link_bytes, qbound_status (const qbound_link_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_link_init, qbound_status (qbound_link **link, void *memory, size_t size, const qbound_link_config *config, qbound_error *error));
KEEP_TYPE(qbound_link_observe, qbound_status (qbound_link *link, uint64_t bytes, qbound_error *error));
KEEP_TYPE(qbound_link_observe_gap, qbound_status (qbound_link *link, qbound_error *error));
KEEP_TYPE(qbound_link_request, qbound_status (qbound_link *link, const qbound_link_flow *flow, qbound_decision *decision, qbound_error *error));
KEEP_TYPE(qbound_link_release, qbound_status (qbound_link *link, uint32_t id, qbound_error *error));
KEEP_TYPE(qbound_link_finding, qbound_status (const qbound_link *link, qbound_finding *finding, qbound_error *error));
KEEP_TYPE(qbound_link_loss, qbound_status (const qbound_link *link, uint32_t service, uint32_t buffer, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_link_flows, qbound_status (const qbound_link *link, qbound_link_flow *flows, size_t capacity, size_t *count, qbound_error *error));
KEEP_TYPE(qbound_network_bytes, qbound_status (const qbound_network_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_network_init, qbound_status (qbound_network **network, void *memory, size_t size, const qbound_network_config *config, qbound_error *error));
KEEP_TYPE(qbound_network_begin, qbound_status (qbound_network *network, const qbound_network_flow *flow, qbound_error *error));
KEEP_TYPE(qbound_network_step, qbound_status (qbound_network *network, uint64_t budget, qbound_decision *decision, qbound_error *error));
KEEP_TYPE(qbound_network_give_up, qbound_status (qbound_network *network, qbound_decision *decision, qbound_error *error));
KEEP_TYPE(qbound_network_release, qbound_status (qbound_network *network, uint32_t id, qbound_error *error));
KEEP_TYPE(qbound_network_flows, qbound_status (const qbound_network *network, qbound_network_flow *flows, size_t capacity, size_t *count, qbound_error *error));
KEEP_TYPE(qbound_histogram_bytes, qbound_status (const qbound_histogram_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_histogram_init, qbound_status (qbound_histogram **histogram, void *memory, size_t size, const qbound_histogram_config *config, qbound_error *error));
KEEP_TYPE(qbound_histogram_observe, qbound_status (qbound_histogram *histogram, uint64_t bytes, qbound_error *error));
KEEP_TYPE(qbound_histogram_quantile, qbound_status (const qbound_histogram *histogram, double share, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_any_order_loss, qbound_status (const qbound_load *load, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_any_order_size, qbound_status (const qbound_load *load, double max_loss, const qbound_dial *dial, qbound_outcome *outcome, qbound_error *error));
KEEP_TYPE(qbound_independent_bytes, qbound_status (const qbound_independent_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_independent_init, qbound_status (qbound_independent **job, void *memory, size_t size, const qbound_independent_config *config, qbound_error *error));
KEEP_TYPE(qbound_independent_step, qbound_status (qbound_independent *job, uint64_t budget, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_independent_ask, qbound_status (qbound_independent *job, qbound_measure measure, const qbound_goal *goal, qbound_error *error));
KEEP_TYPE(qbound_independent_quantile, qbound_status (const qbound_independent *job, double probability, qbound_bound *bound, qbound_error *error));
KEEP_TYPE(qbound_independent_sizing_bytes, qbound_status (const qbound_independent_sizing_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_independent_sizing_init, qbound_status (qbound_independent_sizing **job, void *memory, size_t size, const qbound_independent_sizing_config *config, qbound_error *error));
KEEP_TYPE(qbound_independent_sizing_step, qbound_status (qbound_independent_sizing *job, uint64_t budget, qbound_outcome *outcome, qbound_error *error));
KEEP_TYPE(qbound_mux_bytes, qbound_status (const qbound_mux_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_mux_init, qbound_status (qbound_mux **mux, void *memory, size_t size, const qbound_mux_config *config, qbound_error *error));
KEEP_TYPE(qbound_mux_observe, qbound_status (qbound_mux *mux, uint64_t bytes, qbound_error *error));
KEEP_TYPE(qbound_mux_observe_gap, qbound_status (qbound_mux *mux, qbound_error *error));
KEEP_TYPE(qbound_mux_begin, qbound_status (qbound_mux *mux, const qbound_mux_flow *flow, qbound_error *error));
KEEP_TYPE(qbound_mux_step, qbound_status (qbound_mux *mux, uint64_t budget, qbound_decision *decision, qbound_error *error));
KEEP_TYPE(qbound_mux_give_up, qbound_status (qbound_mux *mux, qbound_decision *decision, qbound_error *error));
KEEP_TYPE(qbound_mux_release, qbound_status (qbound_mux *mux, uint32_t id, qbound_error *error));
KEEP_TYPE(qbound_mux_flows, qbound_status (const qbound_mux *mux, uint32_t *ids, size_t capacity, size_t *count, qbound_error *error));
KEEP_TYPE(qbound_queue_size, qbound_status (const qbound_queue *queue, const qbound_target *targets, size_t target_count, const qbound_dial *dial, qbound_outcome *outcome, qbound_error *error));
KEEP_TYPE(qbound_meter_size, qbound_status (const qbound_meter *meter, double max_loss, const qbound_dial *dial, qbound_outcome *outcome, qbound_error *error));
KEEP_TYPE(qbound_link_size, qbound_status (const qbound_link *link, uint32_t burst, const qbound_dial *dial, qbound_outcome *outcome, qbound_error *error));
KEEP_TYPE(qbound_network_sizing_bytes, qbound_status (const qbound_network_sizing_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_network_sizing_init, qbound_status (qbound_network_sizing **job, void *memory, size_t size, const qbound_network_sizing_config *config, qbound_error *error));
KEEP_TYPE(qbound_network_sizing_step, qbound_status (qbound_network_sizing *job, uint64_t budget, qbound_outcome *outcome, qbound_error *error));
KEEP_TYPE(qbound_link_save, qbound_status (const qbound_link *link, void *image, size_t capacity, size_t *length, qbound_error *error));
KEEP_TYPE(qbound_link_restore, qbound_status (qbound_link *link, const void *image, size_t length, qbound_downtime downtime, qbound_error *error));
KEEP_TYPE(qbound_network_save, qbound_status (const qbound_network *network, void *image, size_t capacity, size_t *length, qbound_error *error));
KEEP_TYPE(qbound_network_restore, qbound_status (qbound_network *network, const void *image, size_t length, qbound_error *error));
KEEP_TYPE(qbound_sampler_bytes, qbound_status (const qbound_sampler_config *config, size_t *bytes, qbound_error *error));
KEEP_TYPE(qbound_sampler_init, qbound_status (qbound_sampler **sampler, void *memory, size_t size, const qbound_sampler_config *config, qbound_error *error));
KEEP_TYPE(qbound_sampler_sample, qbound_status (qbound_sampler *sampler, uint64_t value, uint64_t began, uint64_t ended, qbound_slot *slot, qbound_error *error));
KEEP_TYPE(qbound_sampler_restart, qbound_status (qbound_sampler *sampler, qbound_error *error));
KEEP_TYPE(qbound_gap_text, const char *(qbound_gap gap));
