# SPDX-License-Identifier: GPL-2.0
# hsmfs-ct-posix behind the real module and daemon: what it stores, and how it meets a bad archive.
# shellcheck shell=bash disable=SC2154

ANY_KERNEL=1

# Gives the test an archive of its own in $store, and a daemon that gives up quickly.
use_store() {
	store=${1:-$plain/store}
	mkdir -p "$store"
	start_daemon "[coordinator]
max_attempts = 2
retry_delay = 10ms
${2-}
[archive 1]
type = posix
path = $store
verbose = yes"
}

# find_object NAME: sets $object to the copy of the file of that name.
find_object() {
	local meta

	for meta in "$store"/objects/*/*/*.meta; do
		object=${meta%.meta}
		! contains "$meta" "/$1"$'\n' || return 0
	done
	fail "no object for $1"
}

stored_files() {
	find "$store" -type f ! -name hsmfs-archive
}

list_store() {
	hsmfs-ct-posix --list --path="$store" "$HSMFS_MNT"
}

assert_unreadable() {
	refute cat "$1" >"$tmp/got"
	[[ ! -s $tmp/got ]] || fail "the reader of $1 got data"
}

test_objects_are_plain_bytes_with_holes_and_metadata() {
	local size text

	use_store
	for size in 0 1 65535 65536 65537 1048577; do
		head -c $size /dev/urandom >"$tmp/f$size"
	done
	cp "$tmp"/f[0-9]* .
	truncate -s 1T sparse
	fileop --offset $((1 << 39)) pwrite sparse <<<middle
	setfattr -n user.colour -v 'dark red' f65537
	setfacl -m u:7:r f65537
	chown 12:34 f65537
	touch -m -d @1000.000000005 f65537
	archive --data 'for the back end' ./*
	daemon_logged 'data "for the back end"'

	find_object f65537
	assert_matches "$object" '/objects/(..)/(..)/([0-9a-f-]{36})$'
	assert_equal "${BASH_REMATCH[3]:0:4}" "${BASH_REMATCH[1]}${BASH_REMATCH[2]}"
	assert_equal "$(stat --printf '%a ' "$store/objects" "${object%/*}" "$object"{,.meta})" \
		"700 700 600 600 "
	cmp "$object" f65537
	for text in "size 65537" $'uid 12\ngid 34' "mtime 1000 5" "xattr user.colour dark%20red" \
		"xattr system.posix_acl_access %02"; do
		assert_matches "$(<"$object.meta")" $'\n'"$text"
	done
	refute contains "$object.meta" trusted.
	find_object sparse
	(($(stat -c %b "$object") < 100 && $(stat -c %s "$object.meta") < 1000))
	assert_equal "$(list_store | grep -c '"state":"whole"')" 7

	release ./*
	assert_equal "$(cat f[0-9]* | cksum)" "$(cat "$tmp"/f[0-9]* | cksum)"
	assert_equal "$(fileop --offset $((1 << 39)) --length 6 pread sparse)" middle
	assert_equal "$(fileop seek sparse)" "$((1 << 39)) $(((1 << 39) + 4096))"
	assert_equal "$(stat -c %s sparse)" $((1 << 40))
}

test_damaged_copy_gives_an_error_until_it_is_mended() {
	local names=(flipped short long no-data no-meta gone bad-meta) name

	use_store
	head -c 1200K /dev/urandom | tee "${names[@]}" newer >"$tmp/content"
	archive ./*
	release ./*
	cp -a "$store/objects" "$tmp/objects"
	find_object flipped && fileop --offset 1100000 pwrite "$object" <<<damage
	find_object short && truncate -s -1 "$object"
	find_object long && echo >>"$object"
	find_object no-data && rm "$object"
	find_object no-meta && rm "$object.meta"
	find_object gone && rm "$object"{,.meta}
	find_object bad-meta && echo >>"$object.meta"
	find_object newer && echo "hsmfs-object 2" >"$object.meta"

	assert_fails "${object#"$store/"}: .*version 2" restore newer
	for name in *; do
		assert_unreadable "$name"
	done
	assert_state newer "released exists archived"
	assert_equal "$(hsmfs hsm_state "${names[@]}" | grep -c 'released.* lost')" ${#names[@]}
	daemon_logged "objects/../../[0-9a-f-]*: the data is damaged"

	cp -a "$tmp/objects" "$store"
	hsmfs hsm_clear --lost "${names[@]}"
	for name in *; do
		cmp "$name" "$tmp/content"
	done
}

test_unmounted_archive_is_neither_filled_nor_lost() {
	scratch_ext4 16M
	use_store "$scratch_lower"
	make_released old
	echo kept | tee kept >new
	archive kept
	eventually umount "$store"
	use_store "$store"

	assert_fails "archive is absent" archive new
	assert_fails "archive is absent" hsmfs hsm_remove --wait kept
	assert_fails "archive is absent" list_store
	assert_unreadable old
	assert_state old "released exists archived"
	assert_equal "$(ls -A "$store")" ""

	mount -o loop "$scratch_image" "$store"
	assert_intact old
	archive new
}

test_full_archive_keeps_no_part_of_the_file() {
	mkdir "$tmp/small"
	mount -t tmpfs -o size=1M tmpfs "$tmp/small"
	use_store "$tmp/small"
	make_file big 2M
	assert_fails "to the archive: No space left on device" archive big
	refute has_flag big archived
	assert_equal "$(stored_files)" ""
	mount -o remount,size=4M "$store"
	archive big
}

test_remove_leaves_what_is_another_files() {
	local theirs

	use_store
	echo data | tee mine foreign >other
	archive mine foreign other
	find_object other && theirs=$object
	find_object foreign && cp "$theirs.meta" "$object.meta"
	find_object mine && : >"$object.tmp"

	hsmfs hsm_remove --wait mine foreign
	daemon_logged "is not removed"
	assert_equal "$(stored_files | wc -l)" 4
	[[ ! -e $object && -e $theirs ]]
}

test_cancel_stops_a_slow_copy_and_leaves_nothing() {
	use_store "" "bandwidth = 1M"
	head -c 100M /dev/zero >big
	hsmfs hsm_archive big
	eventually has_made_progress big
	hsmfs hsm_cancel big
	eventually store_is_empty
	refute has_flag big archived
}

has_made_progress() {
	[[ $(hsmfs hsm_action "$1") =~ running.*[1-9] && $(stored_files) ]]
}

store_is_empty() {
	[[ -z $(stored_files) ]]
}

test_many_files_need_few_descriptors() {
	local i

	ulimit -n 256
	use_store
	for ((i = 0; i < 300; i++)); do
		echo "$i" >"f$i"
	done
	cat f* >"$tmp/content"
	archive -R .
	release -R .
	restore -R .
	cat f* | cmp - "$tmp/content"
	refute daemon_logged "Too many open files"
}

test_bad_options_are_refused() {
	assert_status 2 hsmfs-ct-posix "$HSMFS_MNT"
	assert_status 2 hsmfs-ct-posix --path="$plain" --threads=0 "$HSMFS_MNT"
	assert_fails "unknown option '--colour=red'" hsmfs-ct-posix --colour=red "$HSMFS_MNT"
	assert_fails "not on hsmfs" hsmfs-ct-posix --path="$plain" "$plain"
}
