# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# What the tests of status, waiters and doctor share.

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

# says REGEX COMMAND...: whatever its exit status.
says() {
	assert_matches "$("${@:2}" 2>&1)" "$1"
}

# serve_with [LINE...]: a daemon with no history, the archive $objects, and more configuration.
serve_with() {
	objects=$plain/archive
	mkdir -p "$objects"
	stop_daemon
	forget_daemon_state
	start_daemon "$(posix_archive 1 "$objects" "$@")"
}

# block COMMAND...: returns once it waits for a recall, with its pid in $!.
block() {
	"$@" >/dev/null &
	eventually is_blocked $!
}
