# SPDX-License-Identifier: GPL-2.0
# Malformed ioctls, netlink commands, state xattrs and records of dropped keys.

# shellcheck source=tests/guest/junk-lib.sh
. "${BASH_SOURCE[0]%/*}/junk-lib.sh"

test_junk_harms_neither_kernel_nor_other_files() {
	junk_does_no_harm 1 1000 30
}
