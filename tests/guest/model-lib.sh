# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# One run of the model test, which the slice and the long form share.

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

# model_configuration ATTEMPTS
model_configuration() {
	posix_archive 1 "$objects" "[coordinator]" "remove_grace = 0" "max_attempts = $1" \
		"retry_delay = 10ms" "max_retry_delay = 200ms"
}

# assert_exercised COUNTS NAME...
assert_exercised() {
	local name

	for name in "${@:2}"; do
		assert_matches " $1" " $name=[1-9]"
	done
}

describe_files() {
	find . -type f -printf '%p %i %n %s %m %U %G %A@ %T@ %C@\n'
}

# Every file comes back from the archive alone, which holds nothing else.
assert_converges() {
	local before inodes

	eventually is_idle
	before=$(describe_files)
	archive -R .
	release -R .
	refute grep -v released <<<"$(hsmfs hsm_state -R .)"
	assert_equal "$(describe_files)" "$before"
	inodes=$(find . -type f -printf '%i\n' | sort -u | wc -l)
	eventually has_no_keys
	eventually has_objects "$inodes"
	hsmfs fsck "$HSMFS_MNT"
	diff -r . "$twins"
}

# run_model SEED OPERATIONS ATTEMPTS [OPTION...]
run_model() {
	local twins=$plain/twins objects=$plain/archive counts

	echo "seed $1"
	mkdir "$twins" "$objects"
	stop_daemon
	forget_daemon_state
	model_configuration "$3" >"$tmp/model.conf"
	counts=$(model --seed "$1" --operations "$2" --patience $((60 * HSMFS_SLOWDOWN)) "${@:4}" \
		"$dir" "$twins" hsmfsd --config "$tmp/model.conf" "$HSMFS_MNT" 2>&1 >>"$daemon_log") ||
		fail "$counts"
	echo "$counts"
	assert_exercised "$counts" archives releases restores removes cancels verifies recalls \
		daemon_kills copytool_kills cache_drops
	start_daemon "$(model_configuration 1000)"
	assert_converges
}
