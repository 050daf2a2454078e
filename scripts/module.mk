# SPDX-License-Identifier: GPL-2.0
# The module, built in a directory of links to kmod/ for each kernel.

module_files := $(wildcard kmod/*)
uapi_headers := $(wildcard include/uapi/*/*.h)

# $(call kbuild,KERNEL,DIR). Type information would need pahole, and nothing here reads it.
kbuild = mkdir -p $(2) && find $(2) -maxdepth 1 -type l -delete && \
	ln -s $(abspath $(module_files)) $(2) && \
	$(MAKE) $(if $(V),,-s) -C "$$(scripts/kernel $(1))/build" M=$(2) W=1 KCFLAGS=-Werror \
		HSMFS_TOP=$(CURDIR) CONFIG_DEBUG_INFO_BTF_MODULES=

.PHONY: module
module: $(KERNEL:%=$(BUILD)/kmod/%/hsmfs.ko)

# Changes when the cache holds another kernel than last time.
$(BUILD)/kmod/%.id: FORCE | packages
	$(Q)mkdir -p $(@D) && root=$$(scripts/kernel $*) && \
		id=$$(stat -L -c '%n %s %Y' "$$root/vmlinuz") && \
		if [ "$$id" != "$$(cat $@ 2>/dev/null)" ]; then rm -rf $(@D)/$*; echo "$$id" >$@; fi

$(BUILD)/kmod/%/hsmfs.ko: $(BUILD)/kmod/%.id kmod $(module_files) $(uapi_headers) \
		lib/support/version.h scripts/module.mk
	$(call step,MODULE,$@)
	+$(Q)$(call kbuild,$*,$(@D)) modules && touch $@
