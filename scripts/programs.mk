# SPDX-License-Identifier: GPL-2.0
# Everything in user space. Sources are found by where they lie.

CFLAGS ?= -O2 -g
LIBRARIES := blkid jansson libmd libnl-genl-3.0 libsystemd liburcu liburcu-cds libxxhash mount sqlite3 uuid yaml-0.1 zlib
WARNINGS := -Wall -Wextra -Werror
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

# These are expanded late, when the packages are there.
ALL_CPPFLAGS = -D_GNU_SOURCE -Iinclude/uapi -Ilib/include -Ilib -Iagent -Icopytools \
	$(if $(filter tests/%,$<),-I.) $(shell pkg-config --cflags $(LIBRARIES)) $(CPPFLAGS)
ALL_CFLAGS = -std=gnu11 -pthread -fPIC -fstack-protector-strong $(WARNINGS) $(CFLAGS)
ALL_LDLIBS = -Wl,--as-needed $(shell pkg-config --libs $(LIBRARIES)) -lm $(LDLIBS)

backends := $(filter-out engine,$(notdir $(patsubst %/,%,$(sort $(dir $(wildcard copytools/*/*.c))))))

dirs_lib := lib
dirs_support := lib/support
dirs_coordinator := agent/coordinator
dirs_cli := $(patsubst %/,%,$(sort $(dir $(wildcard agent/cli/*.c agent/cli/*/*.c))))
dirs_tools := tests/tools/common
dirs_copytools := $(addprefix copytools/,engine $(backends))

sources = $(wildcard $(addsuffix /*.c,$(1)))
# $(call objects,FLAVOUR,DIRS) names the directories too, so that removing a source relinks.
objects = $(patsubst %.c,$(BUILD)/$(1)/%.o,$(call sources,$(2))) $(wildcard $(2))
stems = $(patsubst $(1)/%.c,%,$(wildcard $(1)/$(2).c))

static_libs := $(BUILD)/obj/support.a $(BUILD)/lib/libhsmfs.a
programs := $(if $(call sources,$(dirs_coordinator)),hsmfsd) \
	$(if $(call sources,$(dirs_cli)),hsmfs lfs lctl) $(addprefix hsmfs-ct-,$(backends))

.PHONY: programs test-tools unit-tests bench-programs
programs: $(addprefix $(BUILD)/bin/,$(programs)) \
	$(addprefix $(BUILD)/lib/,libhsmfs.a libhsmfs.so liblustreapi.so)
test-tools: $(addprefix $(BUILD)/tests/bin/,$(call stems,tests/tools,*))
unit-tests: $(addprefix $(BUILD)/tests/unit/,$(call stems,tests/unit,*/*))
bench-programs: $(addprefix $(BUILD)/bench/bin/,$(call stems,tests/bench,*))

define compile
	$(call step,CC,$<)
	$(Q)$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) $(1) -MMD -MP -c -o $@ $<
endef

define archive
	$(call step,AR,$@)
	$(Q)rm -f $@ && $(AR) qcs $@ $(filter-out %/main.o,$(filter %.o,$^))
endef

define link
	$(call step,LD,$@)
	$(Q)$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $(filter %.o %.a,$^) $(ALL_LDLIBS) $(1)
endef

$(BUILD)/obj/%.o: %.c scripts/programs.mk | $$(if $$(findstring tests/,$$*),packages,build-packages)
	$(call compile,-D_FORTIFY_SOURCE=2)

$(BUILD)/sanitized/%.o: %.c scripts/programs.mk | packages
	$(call compile,$(SANITIZE) -O1)

$(BUILD)/obj/%.a: $$(call objects,obj,$$(dirs_$$*))
	$(archive)

$(BUILD)/sanitized/%.a: $$(call objects,sanitized,$$(dirs_$$*))
	$(archive)

$(BUILD)/lib/libhsmfs.a: $(call objects,obj,lib)
	$(archive)

shared_flags = -shared -Wl,-soname,$(@F),--no-undefined,--version-script=lib/libhsmfs.map
$(BUILD)/lib/libhsmfs.so.1: $(call objects,obj,lib) lib/libhsmfs.map
	$(call link,$(shared_flags))

$(BUILD)/lib/libhsmfs.so $(BUILD)/lib/liblustreapi.so: | $(BUILD)/lib/libhsmfs.so.1
	$(Q)ln -sf libhsmfs.so.1 $@

$(BUILD)/bin/hsmfsd: $(call objects,obj,$(dirs_coordinator)) $(static_libs)
	$(link)

$(BUILD)/bin/hsmfs: $(call objects,obj,$(dirs_cli)) $(static_libs)
	$(link)

$(BUILD)/bin/lfs $(BUILD)/bin/lctl: | $(BUILD)/bin/hsmfs
	$(Q)ln -sf hsmfs $@

$(BUILD)/bin/hsmfs-ct-%: $$(call objects,obj,copytools/engine copytools/$$*) $(static_libs)
	$(link)

$(BUILD)/tests/bin/%: $(BUILD)/obj/tests/tools/%.o $$(call objects,obj,tests/tools/$$*) \
		$(BUILD)/obj/tools.a $(static_libs)
	$(call link,-laio -luring)

$(BUILD)/bench/bin/%: $(BUILD)/obj/tests/bench/%.o $(BUILD)/obj/coordinator.a $(static_libs)
	$(link)

$(BUILD)/tests/unit/%: $(BUILD)/sanitized/tests/unit/%.o $(BUILD)/sanitized/$$(*D).a \
		$(BUILD)/sanitized/support.a $(BUILD)/sanitized/lib.a
	$(call link,$(SANITIZE) $(BUILD)/sanitized/lib.a -lcmocka)

-include $(shell find $(BUILD)/obj $(BUILD)/sanitized -name '*.d' 2>/dev/null)
