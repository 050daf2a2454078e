# SPDX-License-Identifier: GPL-2.0
# "make install" and "make uninstall".

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
PKGCONFIGDIR ?= $(LIBDIR)/pkgconfig
PRIVATEDIR ?= $(PREFIX)/libexec/hsmfs
MANDIR ?= $(PREFIX)/share/man
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
LUSTRE_NAMES ?= auto

# mount, systemd and DKMS look only in places of their own, whatever PREFIX is.
SYSTEM ?= $(if $(filter /usr /usr/local,$(PREFIX)),yes,no)
HELPERDIR ?= /usr/sbin
UNITDIR ?= $(if $(filter /usr,$(PREFIX)),/usr,/usr/local)/lib/systemd/system
DKMSDIR ?= /usr/src

# Exported for these two alone: a test's own "make install" must not inherit them.
$(foreach name,PREFIX BINDIR SBINDIR LIBDIR INCLUDEDIR PKGCONFIGDIR PRIVATEDIR MANDIR COMPLETIONDIR \
	LUSTRE_NAMES SYSTEM HELPERDIR UNITDIR DKMSDIR, \
	$(eval install uninstall: export $(name) := $$($(name))))

.PHONY: installable install uninstall
installable: programs manual
install: installable
install uninstall:
	$(Q)scripts/install $@ hsmfsd $(filter hsmfs-ct-%,$(programs))
