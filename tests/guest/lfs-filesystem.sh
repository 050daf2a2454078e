# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# path2fid, fid2path, getname, df and changelog.

ANY_KERNEL=1

# shellcheck source=tests/guest/lfs-lib.sh
. "${BASH_SOURCE[0]%/*}/lfs-lib.sh"

mdt=named-MDT0000

enter_named_filesystem() {
	scratch_hsmfs 16M "" "" fsname=named
	cd "$scratch" || return
}

# records [ARGUMENT]...: the index and type of each, on one line.
records() {
	local index type found=

	lfs changelog "$@" >"$tmp/records"
	while read -r index type _; do
		found+=" $index:${type:2}"
	done <"$tmp/records"
	echo "${found# }"
}

test_paths_and_fids() {
	local fid top sub links

	enter_named_filesystem
	mkdir sub
	: >a
	ln a $'sub/b\n'
	fid=$(lfs path2fid a) top=$(lfs path2fid .) sub=$(lfs path2fid sub)
	assert_equal "$top" "[0x200000007:0x1:0x0]"
	expect 2 "a: $fid
lfs path2fid: cannot get fid for 'gone': No such file or directory
sub: $sub" lfs path2fid a gone sub

	mapfile -d '' links < <(hsmfs fid2path -0 named "$fid")
	assert_equal "$(printf '%q\n' "${links[@]}" | LC_ALL=C sort)" "\$'sub/b\\n'"$'\na'
	mv sub/b* sub/c
	assert_equal "$(lfs path2fid -p a | tr '\t' '\n' | sort -t/ -k2)" "$top/a"$'\n'"$sub/c"
	assert_equal "$(lfs fid2path "$scratch/" "$fid" | sort)" "$scratch/a"$'\n'"$scratch/sub/c"
	assert_equal "$(hsmfs fid2path -n . "$fid" | sort)" $'a\nc'
	mapfile -t links < <(lfs fid2path named "$fid")
	expect 0 "$fid 0 ${links[0]}"$'\n'"$fid 1 ${links[1]}" lfs fid2path -fc named "$fid"
	expect 0 "${links[1]}" lfs fid2path --link 1 named "$fid"

	rm a sub/c
	expect 2 "lfs fid2path: cannot find named $fid: No such file or directory
lfs fid2path: invalid FID 'x'
/" lfs fid2path named "$fid" x "$top"
	expect 19 "lfs fid2path: cannot resolve mount point for 'other': No such device" lfs fid2path other "$top"
}

test_getname() {
	enter_named_filesystem
	expect 0 named-hsmfs lfs getname .
	expect 19 "named ."$'\n'"cannot get instance for '$plain': No such device" lfs getname -n . "$plain"
	expect 0 "$(blkid -po value -s UUID "$scratch_image")" lfs getname -u .
	assert_equal "$(lfs getname -i)" "hsmfs $HSMFS_MNT"$'\n'"hsmfs $scratch"
}

test_df() {
	local size used available percent inodes iused ifree ipercent row

	enter_named_filesystem
	head -c 3M /dev/zero >f
	sync -f .
	read -r size used available percent inodes iused ifree ipercent < <(
		df -k --output=size,used,avail,pcent,itotal,iused,iavail,ipcent . | tail -n 1)
	printf -v row '%11s %11s %11s %4s  %s' "$size" "$used" "$available" "$percent" "$scratch"
	expect 0 "$(printf '%s\n' "UUID                   1K-blocks        Used   Available Use%  Mounted on" \
		"named-MDT0000_UUID   ${row}[MDT:0] " "named-OST0000_UUID   ${row}[OST:0] " "" \
		"filesystem_summary:  $row ")" lfs df f
	printf -v row '%11s %11s %11s %4s  %s' "$inodes" "$iused" "$ifree" "$ipercent" "$scratch"
	expect 0 "filesystem_summary:  $row " hsmfs df -is .
	assert_matches "$(lfs df -h --ost=0 -u used,uuid .)" '^ +3\.[0-9]M named-OST0000_UUID  $'
	assert_equal "$(lfs df -Nm -u target)" " ${HSMFS_MNT}[MDT:0]"$'\n'" ${scratch}[MDT:0]"
	expect 95 "df:$plain Not a Lustre filesystem
error: invalid path 'gone': No such file or directory" lfs df "$plain" gone
	expect_usage "known columns" lfs df -u used,colour
}

test_changelog_lines() {
	local fid top=$'\\[0x200000007:0x1:0x0\\]' lines
	local when='[0-9]{2}:[0-9]{2}:[0-9]{2}\.[0-9]{9} 2[0-9]{3}\.[0-9]{2}\.[0-9]{2}'
	local who='ef=0x[0-9a-f]+ u=0:0 nid=0@lo'

	enter_named_filesystem
	lctl --device $mdt changelog_register -m CREAT,CLOSE,RENME,XATTR,UNLNK >/dev/null
	: >old
	fid=$(lfs path2fid old)
	fid=\\${fid%]}\\]
	mv old "new name"
	setfattr -n user.colour -v red "new name"
	rm "new name"
	mapfile -t lines < <(lfs changelog $mdt)
	assert_equal ${#lines[@]} 5
	assert_matches "${lines[0]}" "^1 01CREAT $when 0x0 t=$fid $who p=$top old$"
	assert_matches "${lines[1]}" "^2 11CLOSE $when 0x2 t=$fid $who m=-w-$"
	assert_matches "${lines[2]}" "^3 08RENME $when 0x0 t=.0:0x0:0x0. $who p=$top new name s=$fid sp=$top old$"
	assert_matches "${lines[3]}" "^4 15XATTR $when 0x0 t=$fid $who x=user.colour$"
	assert_matches "${lines[4]}" "^5 06UNLNK $when 0x1 t=$fid $who p=$top new name$"
}

test_changelog_ranges_readers_and_clearing() {
	enter_named_filesystem
	lctl --device $mdt changelog_register -m MKDIR,RMDIR >/dev/null
	lctl --device $mdt changelog register -m RMDIR >/dev/null
	mkdir a b
	rmdir a b
	expect 0 "2:MKDIR 3:RMDIR" records $mdt 2 3
	expect 0 "1:MKDIR 2:MKDIR" records --mask -RMDIR $mdt
	expect 0 "" lfs changelog_clear $mdt cl2 3
	expect 0 "3:RMDIR 4:RMDIR" records --user cl2 $mdt
	expect 0 "" lfs changelog_clear $mdt cl1 0
	expect 0 "4:RMDIR" records $mdt
	expect 22 "changelog_clear: record out of range: 5" lfs changelog_clear $mdt cl1 5
	expect 2 "changelog_clear: no changelog user: cl3" lfs changelog_clear $mdt cl3 0
	assert_fails "^lfs changelog: cannot start changelog: No such" lfs changelog other-MDT0000
	expect_usage "invalid changelog mask" lfs changelog -m NOTHING $mdt
	assert_status 28 lfs changelog --follow $mdt >/dev/full
}

test_changelog_follow_writes_each_line_at_once() {
	local follower

	enter_named_filesystem
	lctl --device $mdt changelog_register -m MKDIR >/dev/null
	lfs changelog --follow $mdt 1 2 >"$tmp/followed" &
	follower=$!
	mkdir first
	eventually contains "$tmp/followed" " first"
	mkdir second third
	wait $follower
	assert_matches "$(<"$tmp/followed")" " first.2 02MKDIR [^/]* second$"
}

test_changelog_shows_a_gap_as_a_mark() {
	local long

	scratch_hsmfs 32M "" "" fsname=named
	lctl --device $mdt changelog_register -m CREAT >/dev/null
	lctl set_param mdd.$mdt.changelog_max_bytes=256K >/dev/null
	printf -v long %0250d 0
	cd "$scratch" || return
	touch "$long"{1..1500}
	assert_matches "$(lfs changelog --mask HSM $mdt 1 2)" \
		'^[0-9]+ 00MARK  [0-9:. ]+ 0x0 t=.0x1000000:0x0:0x0. ef=0xf u=0:0 nid=0@lo gap$'
}
