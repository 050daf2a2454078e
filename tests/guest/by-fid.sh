# SPDX-License-Identifier: GPL-2.0
# .lustre/fid, paths from FIDs, and the calls that go with them.

# by_fid FILE: its name in .lustre/fid of the standard mount.
by_fid() {
	echo "$HSMFS_MNT/.lustre/fid/$(lfs path2fid "$1")"
}

# path_of MOUNT FID
path_of() {
	lfs fid2path "$1" "$2" | sed "s|^$1/||" | sort | paste -sd' '
}

test_file_is_reached_by_fid_without_a_recall() {
	local name bare

	make_released f
	name=$(by_fid f)
	bare=${name//[][]/}
	assert_equal "$(stat -c '%i %s' "$name" "$bare" | uniq)" "$(stat -c '%i %s' f)"
	exec 3<"$name"
	assert_state f "released exists archived"
	cmp - "$(reference f)" <&3
	echo more >>"$bare"
	assert_state f "exists dirty archived"
	ln "$name" g
	assert_equal "$(stat -c %h f)" 2

	assert_fails "not permitted" rm -f "$name"
	assert_fails "not permitted" mv "$name" h
	assert_fails "not permitted" mv f "$name.x"
	assert_fails "denied" as_user cat "$name"
	rm f g
	for name in "$name" "${name%/*}/"{junk,0x1:0x2,'[0xc:0x1:0x0',0xfffffffff:0x1:0x0,0x7:0x0:0x0}; do
		[[ ! -e $name ]] || fail "found $name"
	done
}

test_directory_by_fid_can_be_read_and_stays_in_place() {
	local name

	mkdir -p d/e
	echo data >d/e/f
	name=$(by_fid d)
	assert_equal "$(cd "$name" && find . -printf '%p %i %y\n')" "$(cd d && find . -printf '%p %i %y\n')"
	assert_equal "$(<"$name/e/f")" data
	assert_fails "not permitted" mkdir "$name/x"
	assert_fails "not permitted" rm "$name/e/f"
	assert_fails "not permitted" rmdir "$name"
	assert_fails "not permitted" mv d/e "$name/x"
	assert_equal "$(cd d/e && pwd -P)" "$dir/d/e"

	name=$(by_fid "$HSMFS_MNT")
	assert_equal "$(ls -A "$name")" test
	refute test -e "$name/.hsmfs"
	assert_equal "$(lfs path2fid "$HSMFS_MNT"/.lustre/fid)" "[0x200000002:0x2:0x0]"
	assert_equal "$(ls -A "$HSMFS_MNT")" test
	assert_equal "$(ls -A "$HSMFS_MNT/.lustre")" fid
	assert_fails "not permitted" mv "$HSMFS_MNT/.lustre" x
}

test_existing_dot_lustre_is_not_hidden() {
	scratch_ext4 16M
	echo mine >"$scratch_lower/.lustre"
	mount -t hsmfs "$scratch_lower" "$scratch"
	assert_equal "$(<"$scratch/.lustre")" mine
	rm "$scratch/.lustre"
	drop_caches
	test -d "$scratch/.lustre/fid"
}

test_paths_follow_every_change_of_names() {
	local options

	for options in "" "-O ^dir_index"; do
		scratch_hsmfs 32M "$options"
		(cd "$scratch" && library-links 1 4)
	done
}

# sectors_read DEVICE
sectors_read() {
	local fields

	read -ra fields <"/sys/block/${1##*/}/stat"
	echo "${fields[2]}"
}

# sectors_for_path FID: how much a search from cold caches reads.
sectors_for_path() {
	local device before

	device=$(losetup -nO NAME -j "$scratch_image")
	drop_caches
	drop_caches
	before=$(sectors_read "$device")
	lfs fid2path "$scratch" "$1" >/dev/null
	echo $(($(sectors_read "$device") - before))
}

test_only_the_first_search_scans() {
	local fids first later

	scratch_hsmfs 32M "-N 8000"
	mkdir "$scratch/crowd"
	(cd "$scratch/crowd" && seq -f %0250g 4000 | xargs touch)
	mapfile -t fids < <(lfs path2fid "$scratch"/crowd/*000{100,200} | cut -d' ' -f2)
	first=$(sectors_for_path "${fids[0]}")
	later=$(sectors_for_path "${fids[1]}")
	((later * 4 < first)) || fail "the first search read $first sectors, the next $later"
}

has_paths() {
	assert_equal "$(path_of "$scratch" "$1")" "$2"
}

test_paths_in_a_bind_mount_and_after_changes_on_the_bare_ext4() {
	local fid

	scratch_hsmfs 16M
	mkdir "$scratch"/{in,out} "$tmp/view"
	touch "$scratch/out/f"
	fid=$(lfs path2fid "$scratch/out/f")
	mount --bind "$scratch/in" "$tmp/view"
	assert_fails "No such file" lfs fid2path "$tmp/view" "$fid"
	ln "$scratch/out/f" "$scratch/in/g"
	lfs fid2path "$tmp/view" "$fid" >"$tmp/paths"
	assert_equal "$(<"$tmp/paths")" "$tmp/view/g"
	has_paths "$fid" "in/g out/f"

	mv "$scratch_lower/out/f" "$scratch_lower/moved"
	has_paths "$fid" "in/g moved"
	assert_fails "not permitted" as_user lfs fid2path "$scratch" "$fid"
}

test_group_locks_and_leases() {
	library-locks
}

test_direct_ioctls_and_xattrs() {
	needs_repair
	library-ioctls "$(lower_path "$dir")"
}
