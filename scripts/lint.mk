# SPDX-License-Identifier: GPL-2.0
# "make lint". FILES="..." narrows every check but the module's.

code_dirs := $(wildcard .ci agent copytools debian include kmod lib scripts tests)
FILES ?= $(shell find $(code_dirs) -type f | sort)
c_files = $(filter %.c %.h,$(FILES))
kernel_files = $(filter kmod/% include/%,$(c_files))
user_files = $(filter-out $(kernel_files),$(c_files))
shell_files = $(sort $(filter %.sh,$(FILES)) $(shell grep -l '^#!/bin/' $(FILES) </dev/null))
product_sources = $(filter-out tests/%,$(filter %.c,$(user_files)))

checks := $(addprefix lint-,format checkpatch shell sparse compile module)
.PHONY: $(checks)
lint: $(checks)

lint-format: | packages
	$(call step,FORMAT,C)
	$(Q)clang-format --dry-run -Werror $(c_files) </dev/null

lint-checkpatch: | packages
	$(call step,CHECK,checkpatch)
	$(Q)status=0; \
	scripts/checkpatch kernel $(kernel_files) || status=1; \
	scripts/checkpatch user $(user_files) || status=1; \
	exit $$status

lint-shell: | packages
	$(call step,CHECK,shellcheck)
	$(Q)echo $(shell_files) | xargs -r shellcheck

# sparse lacks __has_include, the compiler's directories and the attributes in glibc's headers,
# and objects to the zeros in glibc's PTHREAD_MUTEX_INITIALIZER.
SPARSE_USER = -Wsparse-error -Wno-unknown-attribute -std=gnu11 -D__STDC_NO_VLA__ \
	'-D__has_include(x)=1' -Wno-non-pointer-null \
	-gcc-base-dir $(shell $(CC) -print-file-name=) -multiarch-dir $(shell $(CC) -print-multiarch)

lint-sparse: | packages
	$(call step,CHECK,sparse)
	$(Q)echo $(product_sources) | xargs -r -n 1 sparse $(SPARSE_USER) $(ALL_CPPFLAGS)

# The compiler's warnings are errors in every build.
lint-compile: programs test-tools unit-tests fuzz-targets bench-programs

# Not part of "make lint", since it builds everything again.
.PHONY: lint-deb
lint-deb: deb
	$(Q)scripts/install-packages lintian
	$(call step,CHECK,lintian)
	$(Q)lintian --display-info --fail-on error,warning $(BUILD)/deb/*.deb $(BUILD)/deb/extra/*.dsc

lint-module: $(KERNELS:%=lint-module-%)
lint-module-%: $(BUILD)/kmod/%/hsmfs.ko FORCE
	$(call step,CHECK,"module on $*")
	+$(Q)$(call kbuild,$*,$(<D)) C=2 CF=-Wsparse-error modules
