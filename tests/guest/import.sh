# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# hsmfs import, on archives that are laid out here as lhsmtool_posix and Lemur would.

ANY_KERNEL=1

# shellcheck source=tests/guest/fsck-lib.sh
. "${BASH_SOURCE[0]%/*}/fsck-lib.sh"

v1=a2b3/0001/0401/0000/0002/0000/0x200000401:0x1a2b3:0x0
v2=0403/0x200000401:0x2:0x0
unnamed=0402/0x200000401:0x3:0x0
uuid=5a31c0de-0000-4000-8000-00000000000

# put PATH TEXT: a file in the archive.
put() {
	[[ -d $objects/${1%/*} ]] || mkdir -p "$objects/${1%/*}"
	echo "$2" >"$objects/$1"
}

archive_contents() {
	find "$objects" ! -type d -printf '%P %s %C@\n'
}

test_lhsm_archive_of_both_layouts_is_read_in_place() {
	local odd=$'new\nline \xff' before

	fresh_daemon
	put $v1 first
	put $v1.lov striping
	put $v2 second
	put $unnamed third
	put 0402/0x200000401:0x10003:0x0_tmp unfinished
	truncate -s 1G "$objects/$v2"
	chown 1000:100 "$objects/$v1"
	setfacl -m u::rw,u:1001:rw,g::-,o::- "$objects/$v1"
	setfattr -n user.colour -v red "$objects/$v1"
	setfattr -n trusted.lov -v junk "$objects/$v1"
	touch -d @1700000000 "$objects/$v1"
	mkdir -p "$objects/shadow/a/b"
	ln -s ../../../$v1 "$objects/shadow/a/b/first"
	ln -s ../$v1 "$objects/shadow/$odd"
	ln -s ../0002/0000/0401/0000/0002/0000/${v2#*/} "$objects/shadow/upgraded"
	ln -s ../0408/0x200000401:0x9:0x0 "$objects/shadow/dangling"
	before=$(archive_contents)

	run 2 hsmfs import --format lhsm --dry-run old
	said "would import " "3 files .* and 1 further link to import"
	[[ ! -e old ]]
	run 2 hsmfs import --format lhsm old
	said "'dangling': the archive has no object" "1 stale link .*'upgraded'" \
		"3 files \(1073741836 bytes\) and 1 further link imported, 0 there already, 1 failed"
	assert_state old/upgraded "released exists archived"
	assert_equal "$(stat -c '%u:%g %a %Y %s %h' "old/$odd")" "1000:100 660 1700000000 6 2"
	assert_equal "$(getfattr -d -m '^user|lov|file_id' old/a/b/first)" "# file: old/a/b/first
trusted.hsm_file_id=\"hsmfs-import 1 lhsm - $v1\"
user.colour=\"red\""
	assert_matches "$(getfacl -n old/a/b/first)" $'user:1001:rw-\ngroup::---'
	refute setfattr -x trusted.hsm_file_id old/a/b/first
	fsck 0
	said "3 copies checked: clean"

	# As after an interruption.
	rm old/upgraded
	run 2 hsmfs import --format lhsm old
	said "1 file .* imported, 3 there already"
	assert_equal "$(<old/a/b/first) $(<"old/unnamed-by-fid/${unnamed#*/}")" "first third"
	assert_equal "$(head -c 6 old/upgraded)" second
	(($(lower_blocks old/upgraded) < 100))
	assert_equal "$(archive_contents)" "$before"
}

test_second_import_links_to_no_file_that_has_changed() {
	local name

	fresh_daemon
	put $v2 data
	for name in edited archived intact link; do
		printf '%s\t%s\n' "${v2#*/}" $name >>"$tmp/list"
		hsmfs import --format lhsm --list "$tmp/list" .
		[[ $name != *ed ]] || echo more >>$name
		[[ $name != archived ]] || archive $name
	done
	assert_equal "$(stat -c %h edited archived intact link)" $'1\n1\n2\n2'
	assert_equal "$(<"link")" data
}

test_import_stays_in_its_destination_and_replaces_nothing() {
	local name

	fresh_daemon
	put $v2 data
	put $unnamed other
	mkdir old outside
	echo mine >old/taken
	echo secret >"$plain/secret"
	ln -s ../outside old/link
	ln -s ../../secret "$objects/0403/0x200000402:0x1:0x0"
	for name in ../outside/a "$dir/outside/b" link/c taken 'nul\x00' 'tab\x09bed'; do
		printf '[%s]\t%s\n' "${v2#*/}" "$name"
	done >"$tmp/list"
	printf '0x200000402:0x1:0x0\tstolen\nrubbish\n%s\tcut' "${v2#*/}" >>"$tmp/list"
	run 22 hsmfs import --format lhsm --list - --skip-unnamed old <"$tmp/list"
	said "outside/a': the path has '..'" "outside/b': the path is absolute" \
		"'link/c': a symbolic link" "'taken': another file has that name" \
		"line 5: the path has a NUL" "'stolen': .* leads out of the archive" \
		"line 8: .*FID" "line 9: .*newline" "1 file .* 8 failed"
	assert_equal "$(echo old/* outside/*)" $'old/link old/tab\tbed old/taken outside/*'
	assert_equal "$(<old/taken) $(<$'old/tab\tbed')" "mine data"
	printf '%s\tcrlf\r\n\r\n' "${v2#*/}" | iconv -t UTF-16 >"$tmp/list"
	run 0 hsmfs import --format lhsm --list "$tmp/list" --skip-unnamed --json old
	said '"path":"crlf","result":"done"' '"type":"summary","dry_run":false,"files":1'
	assert_fails "no POSIX archive 7" hsmfs import --format lhsm --archive 7 old
	assert_fails "administrator" as_user hsmfs import --format lhsm old
}

test_lemur_archive_shares_its_directory_with_our_objects() {
	local shard=objects/5a/31 hash before

	fresh_daemon
	configure remove_grace=0
	put "$shard/${uuid}1" lemur
	put "$shard/${uuid}2" lemur
	put "$shard/${uuid}3" "named by no file"
	gzip "$objects/$shard/${uuid}2"
	cat "$objects/$shard/${uuid}2.gz" - <<<junk >"$objects/$shard/${uuid}4.gz"
	hash=$(sha1sum <<<lemur) hash=${hash%% *}
	before=$(archive_contents)
	{
		printf 'plain\t%s\t%s\t6\t1000\t100\t640\t1700000000.25\n' "${uuid}1" "$hash"
		printf 'twin\t%s\t%s\n' "${uuid}1" "$hash"
		printf 'packed\t%s\t%s\n' "${uuid}2.gz" "$hash"
		printf 'unfinished\t%s\t-\t7\n' "${uuid}1"
		printf 'trailing\t%s\t-\n' "${uuid}4.gz"
	} >"$tmp/list"
	run 74 hsmfs import --format lemur --list "$tmp/list" .
	said "'unfinished': .* has 6 bytes, not 7" "'trailing': cannot unpack" "3 files \(18 bytes\)"
	assert_equal "$(stat -c '%u:%g %a %.2Y' plain)" "1000:100 640 1700000000.25"
	run 0 hsmfs verify .
	said "3 verified"

	echo changed >>plain
	archive plain
	release plain
	assert_equal "$(<plain) $(<packed)" $'lemur\nchanged lemur'
	has_objects 5
	fsck 0
	assert_matches "$said" "^[^"$'\n'"]*3 copies checked: clean$"

	hsmfs hsm_remove --wait packed
	assert_equal "$(<twin)" lemur
	rm plain twin
	eventually has_objects 4
	eventually has_no_keys
	assert_equal "$(archive_contents | grep -F "$uuid")" "$before"
}

test_lemur_tree_gives_names_and_damage_is_noticed() {
	local shard=objects/5a/31 hash i

	fresh_daemon
	hash=$(sha1sum <<<lemur) hash=${hash%% *}
	mkdir "$plain/tree"
	for i in 1 2 3 4; do
		put "$shard/$uuid$i" lemur
		: >"$plain/tree/f$i"
		printf '# file: %s\ntrusted.lhsm_uuid="%s"\ntrusted.lhsm_hash="%s"\n\n' \
			"$plain/tree/f$i" "$uuid$i" "$hash"
	done | setfattr --restore=-
	: >"$plain/tree/new"
	run 61 hsmfs import --format lemur --tree "$plain/tree" .
	said "'new': Lemur has not archived it" "4 files \(24 bytes\)"

	put "$shard/${uuid}1" LEMUR
	rm "$objects/$shard/${uuid}2"
	setfattr -n trusted.hsm_file_id -v "hsmfs-import 1 lemur sha1:$hash $shard/${uuid}4" \
		"$(lower_path f3)"
	refute cat f1
	assert_state f1 "released exists archived lost_from_hsm"
	run 74 hsmfs verify f3 f4
	said "'f3': .*hsm_file_id is not what it was imported with" "1 verified, 1 bad"
	refute cat f3

	put "$shard/${uuid}1" lemur
	fsck 1 --repair
	said "f1: repaired" "f2: its only copy.*${uuid}2 in archive 1, is missing" "f2: marked lost" \
		"f3: .*no longer named by"
	assert_equal "$(<f1)" lemur

	# An archive that is not mounted has lost nothing.
	mv "$objects/objects" "$plain/away"
	fsck 1 --repair
	said "archive 1: it cannot be listed.*3 files rely on it"
	refute has_flag f4 lost_from_hsm
}

test_changed_file_moves_out_of_a_read_only_archive() {
	fresh_daemon
	put $v2 old
	: >"$objects/${v2%/*}/0x200000402:0x1:0x0"
	mount --bind -o ro "$objects" "$objects"
	start_daemon "$(posix_archive 1 "$HSMFS_ARCHIVE" && posix_archive 2 "$objects")"
	printf '%s\tf\n0x200000402:0x1:0x0\tempty\n' "${v2#*/}" >"$tmp/list"
	hsmfs import --format lhsm --archive 2 --list "$tmp/list" .
	cmp empty /dev/null
	echo new >>f
	hsmfs hsm_remove --wait f
	archive --archive 1 f
	release f
	assert_equal "$(<f)" $'old\nnew'
}
