# SPDX-License-Identifier: GPL-2.0
# What hsmfs mounts on, what it refuses, and what it hides.

# assert_refused LOWER REASON [OPTIONS]
assert_refused() {
	mkdir -p "$tmp/target"
	dmesg --clear
	refute mount -t hsmfs ${3:+-o "$3"} "$1" "$tmp/target"
	assert_matches "$(dmesg)" "hsmfs.*($2)"
}

describe_tree() {
	find "$1" -mindepth 1 -name .hsmfs -prune -o -printf '%P %y %i %n %m %U:%G %s %T@ %C@ %l\n' | sort
}

test_existing_files_are_adopted_as_they_are() {
	local before

	scratch_ext4 32M
	mkdir "$scratch_lower/d"
	make_file "$scratch_lower/d/f"
	ln "$scratch_lower/d/f" "$scratch_lower/twin"
	ln -s d/f "$scratch_lower/link"
	setfattr -n user.colour -v blue "$scratch_lower/twin"
	before=$(describe_tree "$scratch_lower")

	mount -t hsmfs "$scratch_lower" "$scratch"
	assert_equal "$(describe_tree "$scratch")" "$before"
	cmp "$scratch/link" "$(reference "$scratch_lower/d/f")"
	assert_equal "$(getfattr --absolute-names --only-values -n user.colour "$scratch/d/f")" blue
	umount "$scratch"
	assert_equal "$(describe_tree "$scratch_lower")" "$before"
	assert_equal "$(getfattr --absolute-names -m '^trusted' "$scratch_lower/twin")" ""
}

test_can_be_mounted_over_its_lower() {
	scratch_ext4 32M
	echo before >"$scratch_lower/f"
	mount -t hsmfs "$scratch_lower" "$scratch_lower"
	assert_matches "$(findmnt -no FSTYPE "$scratch_lower")" 'hsmfs$'
	echo during >>"$scratch_lower/f"
	umount "$scratch_lower"
	assert_equal "$(<"$scratch_lower/f")" $'before\nduring'
	umount "$scratch_lower"
	e2fsck -fn "$scratch_image"
}

test_read_only_mount_refuses_changes() {
	scratch_hsmfs 32M
	echo data >"$scratch/f"
	mount -o remount,ro "$scratch"
	assert_fails 'Read-only' touch "$scratch/new"
	assert_fails 'Read-only' fileop open-trunc "$scratch/f"
	assert_equal "$(<"$scratch/f")" data
	mount -o remount,rw "$scratch"
	touch "$scratch/new"
}

test_private_directory_is_invisible() {
	[[ -d $HSMFS_LOWER/.hsmfs ]]
	assert_equal "$(ls -A "$HSMFS_MNT")" "${dir##*/}"
	refute stat "$HSMFS_MNT/.hsmfs"
	refute ls "$HSMFS_MNT/.hsmfs/"
}

test_private_directory_cannot_be_created_or_replaced() {
	local private=$HSMFS_MNT/.hsmfs before

	before=$(stat -c '%i %F' "$HSMFS_LOWER/.hsmfs")
	mkdir d
	touch f
	refute mkdir "$private"
	refute touch "$private"
	refute mkfifo "$private"
	refute ln -T f "$private"
	refute ln -sT f "$private"
	refute mv -T d "$private"
	refute mv -T "$private" taken
	refute rmdir "$private"
	assert_equal "$(stat -c '%i %F' "$HSMFS_LOWER/.hsmfs")" "$before"
}

test_refuses_to_hide_a_directory_that_is_not_its_own() {
	scratch_ext4 16M
	mkdir "$scratch_lower/.hsmfs"
	touch "$scratch_lower/.hsmfs/notes"
	assert_refused "$scratch_lower" "rename that"
	assert_equal "$(ls -A "$scratch_lower/.hsmfs")" notes
	rm "$scratch_lower/.hsmfs/notes"
	mount -t hsmfs "$scratch_lower" "$scratch"
}

test_refuses_another_type_of_filesystem() {
	mkdir "$tmp/tmpfs"
	mount -t tmpfs tmpfs "$tmp/tmpfs"
	assert_refused "$tmp/tmpfs" ext4
	assert_refused "$HSMFS_MNT" ext4
}

test_refuses_a_subdirectory() {
	scratch_ext4 32M
	mkdir "$scratch_lower/sub"
	assert_refused "$scratch_lower/sub" root
	mount --bind "$scratch_lower/sub" "$scratch"
	assert_refused "$scratch" root
}

test_refuses_a_lower_without_a_journal() {
	scratch_ext4 32M "-O ^has_journal"
	assert_refused "$scratch_lower" journal
}

test_refuses_a_lower_without_barriers() {
	scratch_ext4 32M "" nobarrier
	assert_refused "$scratch_lower" barrier
}

test_refuses_small_inodes() {
	scratch_ext4 32M "-I 128"
	assert_refused "$scratch_lower" inode
}

test_refuses_encryption() {
	scratch_ext4 32M "-O encrypt"
	assert_refused "$scratch_lower" encrypt
}

test_refuses_case_folding() {
	scratch_ext4 32M "-O casefold"
	assert_refused "$scratch_lower" 'case'
}

test_refuses_unknown_options() {
	scratch_ext4 32M
	assert_refused "$scratch_lower" colour colour=blue
	assert_refused "$scratch_lower" restore restore=never
}
