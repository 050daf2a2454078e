# SPDX-License-Identifier: GPL-2.0
# "make install" and "make uninstall": all but the module.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
PKGCONFIGDIR ?= $(LIBDIR)/pkgconfig
PRIVATEDIR ?= $(PREFIX)/libexec/hsmfs
LUSTRE_NAMES ?= auto

# Exported for these two alone: a test's own "make install" must not inherit them.
$(foreach name,PREFIX BINDIR SBINDIR LIBDIR INCLUDEDIR PKGCONFIGDIR PRIVATEDIR LUSTRE_NAMES, \
	$(eval install uninstall: export $(name) := $$($(name))))

.PHONY: install uninstall
install: programs
install uninstall:
	$(Q)scripts/install $@ hsmfsd $(filter hsmfs-ct-%,$(programs))
