# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# For tests of commands that print a report.

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

# run STATUS COMMAND...: keeps all that it printed in $said.
run() {
	local status=0

	said=$("${@:2}" 2>&1) || status=$?
	((status == $1)) || fail "expected status $1, not $status: ${*:2}"$'\n'"$said"
}

# fsck STATUS [OPTION]
fsck() {
	run "$1" hsmfs fsck "${@:2}" "$HSMFS_MNT"
}

# said REGEX...: each is in some line.
said() {
	local regex

	for regex; do
		assert_matches "$said" "${regex//.\*/[^$'\n']*}"
	done
}
