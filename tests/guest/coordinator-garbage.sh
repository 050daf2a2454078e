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

test_copy_stays_while_a_link_or_a_descriptor_does() {
	local holder

	fresh_daemon
	configure remove_grace=0
	make_released f
	make_released sign
	fileop --nonblock hold-open f >"$tmp/held" &
	holder=$!
	eventually contains "$tmp/held" held
	ln f g
	rm f g sign
	eventually has_objects 1
	eventually has_no_keys
	cmp "$(find "/proc/$holder/fd" -lname '*/f (deleted)')" "$(reference f)"
	kill $holder
	eventually has_objects 0
}

test_file_deleted_during_its_archive_leaves_nothing() {
	fresh_daemon
	make_file f 1M
	configure bandwidth=4K
	hsmfs hsm_archive f
	eventually is_being_copied
	rm f
	configure bandwidth=0
	eventually is_idle
	eventually has_objects 0
}

test_second_archive_strands_no_copy() {
	fresh_daemon
	mkdir "$plain/second"
	start_daemon "$(posix_archive 1 "$objects" && posix_archive 2 "$plain/second")"
	make_file f
	archive --archive 1 f
	echo more >>f
	assert_fails "not permitted" archive --archive 2 f
	hsmfs hsm_remove --wait f
	has_objects 0
	archive --archive 2 f
	objects=$plain/second has_objects 1
}

test_two_copytools_make_one_copy() {
	fresh_daemon
	start_daemon "$(posix_archive 1 "$objects" "copytools = 2")"
	make_file f 1M
	configure bandwidth=4K
	hsmfs hsm_archive f f &
	hsmfs hsm_archive f
	wait $!
	eventually is_being_copied
	count_is running 1
	count_is waiting 0
	assert_fails "not permitted" release f
	configure bandwidth=0
	archive f
	has_objects 1
	release f
	assert_intact f
}

test_remove_clears_the_flags_of_a_file_with_no_copy() {
	touch f
	hsmfs hsm_set --exists f
	hsmfs hsm_remove --wait f
	assert_state f ""
}

test_retained_copies_go_only_on_request() {
	local fid

	fresh_daemon
	make_file before
	make_file after
	make_file later
	archive before after later
	fid=$(fid_of after)
	rm before
	eventually reply_has '"kind":"deleted"' keys
	configure remove_archive_on_last_unlink=no
	rm after
	configure remove_archive_on_last_unlink=yes remove_grace=0
	rm later
	eventually listed ended '"state":"succeeded"[^}]*"action":"remove"'
	reply_has '"retained".*"retained"' keys
	has_objects 2
	hsmfs hsm_remove --wait --mntpath "$HSMFS_MNT" "$fid"
	has_objects 1
}

test_settings_stop_removals_that_are_queued() {
	local fid

	fresh_daemon
	touch queued asked
	archive queued asked
	fid=$(fid_of asked)
	configure paused=yes remove_grace=0
	rm queued asked
	hsmfs hsm_remove --mntpath "$HSMFS_MNT" "$fid"
	eventually reply_has '"waiting":\{[^}]*"collect":2' counts
	configure remove_grace=1d
	eventually reply_has '"waiting":\{[^}]*"collect":1' counts
	configure remove_grace=0
	configure remove_archive_on_last_unlink=no paused=no
	eventually is_idle
	has_objects 1
	reply_has '"retained"' keys
}

test_cancelled_remove_spares_a_deleted_files_copy() {
	local retained in_grace

	fresh_daemon
	touch retained in_grace
	archive retained in_grace
	retained=$(fid_of retained) in_grace=$(fid_of in_grace)
	configure paused=yes remove_archive_on_last_unlink=no
	rm retained
	eventually reply_has '"retained"' keys
	configure remove_archive_on_last_unlink=yes
	rm in_grace
	hsmfs hsm_remove --mntpath "$HSMFS_MNT" "$retained" "$in_grace"
	eventually reply_has '"waiting":\{[^}]*"collect":2' counts
	reply_has '"error":0' purge
	configure paused=no
	is_idle
	reply_has '"retained".*"pending"' keys
	has_objects 2
}
