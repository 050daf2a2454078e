# SPDX-License-Identifier: GPL-2.0
# Lustre's calls and ioctls keep their rules. The checks are in tests/tools/library-*.c.

test_state_rules() {
	library-state
}

test_request_rules() {
	library-request
}

test_copytool_rules_and_events() {
	local file=${dir#"$HSMFS_MNT/"}/by-fid

	mkfifo -m 644 "$tmp/fifo"
	exec 3<>"$tmp/fifo"
	library-copytool "$tmp/fifo"
	exec 4<"$tmp/fifo" 3>&-
	jq -r '[.event_type, .archive, .mount_point, .lustre_path, .current_bytes, .total_bytes, .errno |
		values] | join(" ")' <&4 >"$tmp/events"

	assert_equal "$(head -n 1 "$tmp/events")" "REGISTER 1 ."
	assert_equal "$(tail -n 6 "$tmp/events")" "ARCHIVE_START $file 0
ARCHIVE_FINISH
RESTORE_START $file 0
RESTORE_RUNNING $file 100 10000
RESTORE_FINISH
UNREGISTER 1 ."
	# The kernel refused these two, which the copytool had reported as done.
	grep -qx "ARCHIVE_ERROR 16" "$tmp/events"
	grep -qx "RESTORE_ERROR 5" "$tmp/events"
}

test_mounts_and_fids() {
	library-names
}

test_new_files_and_locks() {
	library-files
}

test_changelog_reading() {
	scratch_hsmfs 16M
	cd "$scratch"
	library-changelog
}
