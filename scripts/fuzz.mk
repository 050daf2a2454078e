# SPDX-License-Identifier: GPL-2.0
# Each tests/fuzz/NAME.c is built twice: with a blind driver, and with clang and libFuzzer.

FUZZ_CC ?= clang
fuzz_parts := coordinator copytools cli support lib

.PHONY: fuzz-targets
fuzz-targets: $(addprefix $(BUILD)/tests/fuzz/,$(call stems,tests/fuzz,*))

$(BUILD)/tests/fuzz/%: $(BUILD)/sanitized/tests/fuzz/%.o \
		$(BUILD)/sanitized/tests/fuzz/driver/quick.o $(fuzz_parts:%=$(BUILD)/sanitized/%.a)
	$(call link,$(SANITIZE))

$(BUILD)/guided/%: CC = $(FUZZ_CC)

# The warnings are gcc's to give.
$(BUILD)/guided/%.o: %.c scripts/programs.mk | packages
	$(call compile,$(SANITIZE) -fsanitize=fuzzer-no-link -O1 -w)

$(BUILD)/guided/%.a: $$(call objects,guided,$$(dirs_$$*))
	$(archive)

$(BUILD)/guided/bin/%: $(BUILD)/guided/tests/fuzz/%.o \
		$(BUILD)/guided/tests/fuzz/driver/guided.o $(fuzz_parts:%=$(BUILD)/guided/%.a)
	$(call link,$(SANITIZE) -fsanitize=fuzzer)

-include $(shell find $(BUILD)/guided -name '*.d' 2>/dev/null)
