# SPDX-License-Identifier: GPL-2.0
#
#   make              the library, the programs, and the module for both kernels
#   make demo         a real tree through archive, release and recall, in a guest (DIR=...)
#   make test         unit, fuzz and host tests, then guest tests on both kernels
#   make deb          Debian packages, in build/deb
#   make install      the same files (PREFIX=/usr/local, DESTDIR=...); make uninstall
#   make lint, bench, soak, test-debug, clean
#   make module KERNEL=6.1|6.12|debug
#
# BUILD=DIR moves the output, and V=1 shows the commands.

BUILD ?= build
export BUILD
KERNELS := 6.1 6.12
KERNEL ?= $(KERNELS)

# The packages are built in a copy, so any path will do for them.
ifneq ($(MAKECMDGOALS),deb)
override BUILD := $(abspath $(BUILD))
ifneq ($(words $(CURDIR) $(BUILD)),2)
$(error the kernel's build system cannot work in a path that contains spaces)
endif
endif
ifneq ($(filter-out $(KERNELS) debug,$(KERNEL)),)
$(error KERNEL must be one of $(KERNELS) debug)
endif

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL)$(filter clean,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc)
endif
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:

Q := $(if $(V),,@)
step = @printf '  %-7s %s\n' $(1) $(patsubst $(BUILD)/%,%,$(2)); mkdir -p $(@D)

.PHONY: all clean deb demo test test-debug soak bench lint packages build-packages FORCE
all: programs module

ifneq ($(MAKECMDGOALS),deb)
include scripts/programs.mk
include scripts/manual.mk
include scripts/install.mk
include scripts/fuzz.mk
include scripts/module.mk
include scripts/lint.mk
endif

packages:
	$(Q)scripts/install-packages

# The programs alone need no guest, and no Debian where their libraries are at hand.
build-packages:
	$(Q){ $(CC) --version && pkg-config --exists $(LIBRARIES); } >/dev/null 2>&1 || \
		scripts/install-packages --programs

# DIR travels in the environment and unexpanded, so that any name is safe.
unexport DIR
demo: export HSMFS_DEMO_DIR := $(if $(filter command,$(origin DIR)),$(value DIR))
demo:
	$(Q)scripts/demo $${HSMFS_DEMO_DIR:+"$$HSMFS_DEMO_DIR"}

deb:
	$(Q)scripts/deb

test:
	$(Q)tests/run

test-debug:
	$(Q)tests/run --kernel debug

soak:
	$(Q)tests/run --soak

bench: programs bench-programs
	$(Q)status=0; for script in tests/bench/*.sh; do \
		echo "== $$script"; \
		PATH=$(BUILD)/bench/bin:$(BUILD)/bin:$$PATH bash $$script || status=1; \
	done; exit $$status

clean:
	$(Q)rm -rf $(addprefix $(BUILD)/,bench bin deb guided kmod lib lint man obj sanitized tests .lock)
