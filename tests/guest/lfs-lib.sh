# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# What the tests of the command's output share.

# expect STATUS OUTPUT COMMAND...: with stdout and stderr together.
expect() {
	assert_status "$1" "${@:3}" &>"$tmp/said" || fail "$(<"$tmp/said")"
	assert_equal "$(<"$tmp/said")" "$2"
}

# expect_usage COMPLAINT_REGEX COMMAND...: bad usage under Lustre's names.
expect_usage() {
	assert_status 4 "${@:2}" >"$tmp/help" 2>"$tmp/said"
	assert_matches "$(<"$tmp/help")" "^Usage: $2 $3 "
	assert_matches "$(<"$tmp/said")" "$1"
}
