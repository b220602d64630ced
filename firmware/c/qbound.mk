# Include this from a Makefile. Set QBOUND_TARGET first to a Rust target, or leave it for the host.
# Then compile with $(QBOUND_CFLAGS), and link with and depend on $(QBOUND_LIB).

QBOUND_DIR := $(dir $(abspath $(lastword $(MAKEFILE_LIST))))
QBOUND_TARGET ?= $(shell rustc --print host-tuple)
QBOUND_CFLAGS := -I$(QBOUND_DIR)include
QBOUND_LIB := $(abspath $(QBOUND_DIR)../target/$(QBOUND_TARGET)/small/libqbound.a)

qbound_default_goal := $(.DEFAULT_GOAL)

# Cargo knows when the library is stale, and leaves it untouched otherwise.
.PHONY: qbound-force
$(QBOUND_LIB): qbound-force
	$(QBOUND_DIR)build $(QBOUND_TARGET)

.DEFAULT_GOAL := $(qbound_default_goal)
