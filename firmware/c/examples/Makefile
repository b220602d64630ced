# `make` builds the examples for the host, and `make BOARD=1` for the Cortex-M4F that QEMU emulates.

BUILD ?= build
CFLAGS += -std=c11 -O2 -g -Wall -Wextra -Wpedantic -Wconversion -Werror
LDFLAGS += -Wl,--gc-sections

ifdef BOARD
QBOUND_TARGET := thumbv7em-none-eabihf
CC := arm-none-eabi-gcc
CFLAGS += -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16
LDFLAGS += -nostartfiles --specs=rdimon.specs -T ../board/mps2-an386.ld -Wl,-z,noexecstack
STARTUP := ../board/startup.c
endif

include ../qbound.mk

all: $(BUILD)/first_verdict $(BUILD)/tour

$(BUILD)/%: %.c $(STARTUP) $(QBOUND_LIB)
	@mkdir -p $(BUILD)
	$(CC) $(CFLAGS) $(QBOUND_CFLAGS) $(LDFLAGS) $^ -o $@

$(BUILD)/tests: $(wildcard ../tests/*.[ch]) $(STARTUP) $(QBOUND_LIB)
	@mkdir -p $(BUILD)
	$(CC) $(CFLAGS) -Wno-missing-field-initializers $(QBOUND_CFLAGS) $(LDFLAGS) $(filter-out %.h,$^) -o $@

.PHONY: all
