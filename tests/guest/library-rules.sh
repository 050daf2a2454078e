# SPDX-License-Identifier: GPL-2.0
# Lustre's calls and ioctls keep their rules. The checks are in tests/tools/library-*.c.

test_state_rules() {
	library-state
}

test_request_rules() {
	library-request
}

test_copytool_rules() {
	library-copytool
}
