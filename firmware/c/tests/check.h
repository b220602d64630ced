// What the tests share: checks, memory, and sample configs.
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <string.h>

#include "qbound.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

// Makes a call, and on the chip measures its stack.
#define CALL(call) (paint_stack(), measured((call), #call))
#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)
#define OK(call) CHECK(CALL(call) == QBOUND_OK)
// The call, which was given `&error`, fails in this way on this item of this parameter.
#define FAILS_AT(call, status, parameter, index) \
    CHECK(failed_with(CALL(call), status, parameter, index))
#define FAILS(call, status, parameter) FAILS_AT(call, status, parameter, -1)

// Makes an object of this kind in block `n`.
#define MAKE(kind, name, n, config) \
    qbound_##kind *name = NULL;     \
    OK(qbound_##kind##_init(&name, blocks[n], sizeof blocks[n], config, &error))
// No object of this kind can be made.
#define REFUSED_AT(kind, config, status, parameter, index)                                       \
    FAILS_AT(qbound_##kind##_init(&(qbound_##kind *){NULL}, blocks[0], sizeof blocks[0], config, \
                                  &error),                                                       \
             status, parameter, index)
#define REFUSED(kind, config, status, parameter) REFUSED_AT(kind, config, status, parameter, -1)

extern qbound_error error;
extern uint64_t blocks[3][8192];

void check(bool holds, const char *text, const char *file, int line);
bool failed_with(qbound_status got, qbound_status status, const char *parameter, int index);
void paint_stack(void);
qbound_status measured(qbound_status status, const char *call);

// Whether the bound holds `truth`, known to 13 digits, and has hi <= lo * (1 + precision).
// Its bits also go into a digest, which must be the same on the host and on the chip.
bool holds(qbound_bound bound, double truth, double precision);

// Two M/M/1/1 queues in a row, with every rate 1, and the path through both.
extern const qbound_model tandem;
// A link that serves 1000 bytes a slot and holds 2000, offered 2000 bytes in a third of its slots.
extern const qbound_load walk;

void test_closed_forms(void);
void test_networks(void);
void test_links(void);
void test_histograms(void);
void test_memory(void);
void test_pointers(void);

#endif
