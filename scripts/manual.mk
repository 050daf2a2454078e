# SPDX-License-Identifier: GPL-2.0
# "make manual": the man pages, from the programs' --help, Documentation/ and the library's headers.

.PHONY: manual
manual: $(BUILD)/man/man1/hsmfs.1

$(BUILD)/man/man1/hsmfs.1: $(addprefix $(BUILD)/bin/,$(programs)) README.md lib/libhsmfs.map \
		$(wildcard scripts/manual/* Documentation/*.md lib/include/hsmfs/*.h lib/include/hsmfs/*/*.h)
	$(call step,MAN,$(BUILD)/man)
	$(Q)command -v lowdown >/dev/null || scripts/install-packages --programs
	$(Q)scripts/manual/build $(BUILD)/bin $(BUILD)/man
