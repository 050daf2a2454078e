# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# What the tests of the daemon share. The scenarios take a size, which the soak tests raise.

# ask MESSAGE...
ask() {
	control "$HSMFS_MNT" "$@"
}

# configure NAME=VALUE...
configure() {
	needs_repair
	hsmfs settings "$HSMFS_MNT" "$@"
}

# reply_has REGEX COMMAND [MORE_JSON]
reply_has() {
	assert_matches "$(ask "{\"command\":\"$2\"${3:+,$3}}")" "$1"
}

# listed STATE REGEX
listed() {
	reply_has "$2" requests "\"state\":\"$1\""
}

# count_is waiting|running NUMBER
count_is() {
	reply_has "\"$1\":\\{[^}]*\"total\":$2\\}" counts
}

is_idle() {
	reply_has '"total":0\}.*"total":0\}' counts
}

has_no_keys() {
	reply_has '"items":\[\]' keys
}

# posix_archive ID DIRECTORY [LINE...]: prints a section of the configuration.
posix_archive() {
	printf '%s\n' "[archive $1]" "type = posix" "path = $2" "${@:3}"
}

# fresh_daemon: with no history, on the empty archive $objects.
fresh_daemon() {
	objects=$plain/archive
	mkdir -p "$objects"
	stop_daemon
	forget_daemon_state
	start_daemon "$(posix_archive 1 "$objects")"
}

# has_objects NUMBER: whole or partial copies of files' data.
has_objects() {
	local found

	found=$(find "$objects" -path '*/objects/*' -type f ! -name '*.meta' -printf x)
	assert_equal ${#found} "$1"
}

is_being_copied() {
	compgen -G "$objects/objects/*/*/*.tmp"
}

# make_many DIRECTORY NUMBER: each file holds its own number.
make_many() {
	local i

	mkdir "$1"
	for ((i = 0; i < $2; i++)); do
		echo $i >"$1/$i"
	done
}

# count_flagged TEXT DIRECTORY
count_flagged() {
	hsmfs hsm_state -R "$2" | grep -c "$1" || true
}

fid_of() {
	local generation

	read -r generation _ < <(lsattr -v "$(lower_path "$1")")
	printf '[%#x:0x%x:0x0]' "$(stat -c %i "$1")" "$generation"
}

# reader_overtakes_archives NUMBER
reader_overtakes_archives() {
	make_released f
	make_many bulk "$1"
	configure max_requests=16
	hold_copytool
	hsmfs hsm_archive -R bulk
	assert_intact f &
	eventually listed running '"action":"restore"[^}]*"blocking":true'
	count_is waiting $(($1 - 16))
	resume_copytool
	wait $!
	configure max_requests=256
	within 3600 is_idle 2>/dev/null
	assert_equal "$(count_flagged archived bulk)" "$1"
}

# mass_cancel_reaches_no_copytool NUMBER
mass_cancel_reaches_no_copytool() {
	make_many bulk "$1"
	archive -R bulk
	release -R bulk
	start_daemon "[coordinator]"
	hsmfs hsm_restore -R bulk
	count_is waiting "$1"
	hsmfs hsm_cancel -R bulk
	is_idle
	listed failed '"error":125,"reason":24'
	make_file g
	hsmfs hsm_archive g
	start_daemon
	eventually has_flag g archived
	assert_equal "$(count_flagged released bulk)" "$1"
}

# requests_survive_kills NUMBER KILLS
requests_survive_kills() {
	local i reader

	make_many bulk "$1"
	for ((i = 0; i < $2; i++)); do
		make_file "cold$i"
		make_file "late$i"
	done
	archive cold*
	release cold*
	configure paused=yes
	hsmfs hsm_archive -R bulk
	for ((i = 0; i < $2; i++)); do
		assert_intact "cold$i" &
		reader=$!
		hsmfs hsm_archive "late$i"
		kill_daemon
		start_daemon "$(posix_archive 1 "$HSMFS_ARCHIVE")"$'\n[coordinator]\nmax_attempts = 1'
		((i % 2)) || wait $reader
	done
	wait $reader
	within 3600 is_idle 2>/dev/null
	assert_equal "$(count_flagged archived .)" $(($1 + 2 * $2))
	listed failed '"items":\[\]'
	eventually has_no_keys
	remount
}

# restores_need_few_descriptors NUMBER LIMIT
restores_need_few_descriptors() {
	make_many bulk "$1"
	archive -R bulk
	release -R bulk
	(ulimit -n "$2" && start_daemon)
	configure max_attempts=1
	restore -R bulk
	assert_equal "$(count_flagged released bulk)" 0
	assert_equal "$(<"bulk/$(($1 - 1))")" $(($1 - 1))
}
