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

export DESTDIR PREFIX BINDIR SBINDIR LIBDIR INCLUDEDIR PKGCONFIGDIR PRIVATEDIR LUSTRE_NAMES

.PHONY: install uninstall
install: programs
install uninstall:
	$(Q)scripts/install $@ hsmfsd $(filter hsmfs-ct-%,$(programs))
