# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The daemon removes the copies that no file uses, and no others.

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

test_copies_go_when_superseded_or_after_the_grace() {
	fresh_daemon
	make_file changed
	make_file deleted
	make_file linked
	archive changed deleted linked
	ln linked other
	stop_daemon
	rm deleted linked
	start_daemon "$(posix_archive 1 "$objects")"
	make_file changed
	archive changed
	eventually has_objects 3
	reply_has '"kind":"deleted"' keys
	configure remove_grace=0
	eventually has_no_keys
	has_objects 2
	release changed other
	assert_intact changed
	cmp other "$(reference linked)"
}

test_remove_by_a_deleted_files_fid_needs_no_grace() {
	local fid

	fresh_daemon
	make_released f
	fid=$(fid_of f)
	rm f
	request-by-fid "$HSMFS_MNT" remove "$fid"
	eventually listed ended '"state":"succeeded"[^}]*"action":"remove"'
	has_objects 0
}

test_live_copy_is_never_collected() {
	local key

	fresh_daemon
	make_released f
	key=$(find "$objects" -type f -size +63k -printf %f)
	reply_has '"error":0' collect "\"fid\":\"$(fid_of f)\",\"key\":\"$key\",\"archive\":1"
	eventually has_no_keys
	assert_intact f
}

test_failed_collection_is_not_forgotten() {
	fresh_daemon
	make_released f
	mv "$objects" "$objects.away"
	configure remove_grace=0
	rm f
	eventually reply_has '"attempts":[1-9],"error":[1-9]' keys
	mv "$objects.away" "$objects"
	eventually has_no_keys
	has_objects 0
}

test_copytool_without_keys_gets_a_plain_remove() {
	local fid

	configure remove_grace=0
	echo-copytool "$HSMFS_MNT" 7 0 >"$tmp/actions" &
	touch f
	fid=$(fid_of f)
	archive --archive 7 f
	echo more >>f
	archive f
	rm f
	eventually contains "$tmp/actions" REMOVE
	eventually has_no_keys
	assert_equal "$(<"$tmp/actions")" "ARCHIVE $fid "$'\n'"ARCHIVE $fid "$'\n'"REMOVE $fid "
}
