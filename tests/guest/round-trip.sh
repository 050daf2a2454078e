# SPDX-License-Identifier: GPL-2.0
# Archive, release and restore change nothing that a program or a backup can see.

# Everything but block counts. Reads no file, so it moves no atime.
describe_files() {
	find . -type f -printf '%p %i %n %s %m %U:%G %A@ %T@ %C@\0' | sort -z | od -c
	getfattr -R -d -m - -e hex . | od -c
}

make_varied_tree() {
	local name

	mkdir -p "a dir/deeper"
	for name in plain "with space" $'new\nline' "quo'te\"s" "\$(reboot)" -dash $'\xff\xfe' \
		$'\e[2J' "$(printf 'n%.0s' {1..255})"; do
		echo "$name" >"./$name"
	done
	: >empty
	head -c 3000001 /dev/urandom >"a dir/deeper/big"
	ln "a dir/deeper/big" hard-link
	truncate -s 40M sparse
	echo middle | fileop --offset 20000000 pwrite sparse
	echo reserved >reserved
	fallocate -n -l 1M reserved
	cp /usr/bin/printf program
	ln -s plain symlink
	mkfifo fifo
	chown 65534:65534 plain program
	chmod 6755 program
	chmod 0400 plain
	touch -d '1960-02-03 04:05:06.7' plain
	touch -d '2200-01-01' sparse
}

lower_files_with_blocks() {
	find "$(lower_path "$dir")" -type f -printf '%b\n' | grep -cvx 0 || true
}

test_tree_is_released_to_zero_blocks_and_comes_back_identical() {
	local before

	make_varied_tree
	cp -a . "$plain"
	before=$(describe_files)

	archive -R .
	assert_equal "$(describe_files)" "$before"
	release -R .
	assert_equal "$(lower_files_with_blocks)" 0
	assert_equal "$(describe_files)" "$before"
	remount
	drop_caches
	assert_equal "$(describe_files)" "$before"

	restore -R .
	assert_equal "$(describe_files)" "$before"
	rm fifo "$plain/fifo"
	diff -r . "$plain"

	release -R .
	assert_equal "$(lower_files_with_blocks)" 0
	assert_equal "$(./program runs)" runs
	diff -r . "$plain"
	assert_state hard-link "exists archived"
	(($(lower_blocks sparse) < 100))
}

test_acl_and_xattrs_survive_a_users_recall() {
	local before

	mkdir locked
	make_file locked/f
	chown 65534 locked/f
	setfacl -m u:1:rw,g:2:r locked/f
	setfattr -n user.note -v "$(printf 'x%.0s' {1..300})" locked/f
	chmod 555 locked
	before=$(describe_files)
	archive locked/f
	release locked/f
	restore locked/f
	assert_equal "$(describe_files)" "$before"
	release locked/f
	as_user cmp locked/f - <"$(reference locked/f)"
}

test_restored_disk_is_a_complete_ext4() {
	make_released f
	restore f
	cmp "$(lower_path f)" "$(reference f)"
}

test_backup_tools_copy_a_released_file_whole() {
	make_released f 300K
	release f
	assert_equal "$(stat -c %b f)" 1
	tar -cSf - f | tar -xOf - | cmp - "$(reference f)"
	release f
	cp --sparse=auto f copy
	cmp copy "$(reference f)"
}

test_copy_made_by_root_carries_no_state() {
	make_released f
	cp -a f copy
	assert_state copy ""
	assert_equal "$(getfattr -d -m - f)" ""
	assert_fails "No such attribute" getfattr -n trusted.hsm f
	assert_fails "not permitted" setfattr -x trusted.hsm f
	assert_fails "not permitted" setfattr -n trusted.hsm -v \
		"$(getfattr -n trusted.hsm -e hex "$(lower_path f)" 2>&1 | grep -o '0x.*')" copy
}

test_metadata_changes_neither_recall_nor_dirty() {
	local file

	make_file clean
	make_file released
	archive clean released
	release released
	hold_copytool
	for file in clean released; do
		chmod 600 $file
		chown 1:1 $file
		setfattr -n user.a -v b $file
		setfacl -m u:2:r $file
		chattr +d $file
		ln $file link
		mv link other
		rm other
		touch -d 2001-01-01 $file
	done
	assert_state released "released exists archived"
	resume_copytool
	drop_caches
	assert_state clean "exists archived"
	release clean
	assert_intact clean
	assert_intact released
	assert_equal "$(date -r clean +%F) $(date -r released +%F)" "2001-01-01 2001-01-01"
}

test_files_work_on_other_kinds_of_ext4() {
	local kind before

	for kind in "-O inline_data:" "-O bigalloc -C 65536:" "-b 1024 -O ^extent,^64bit:" \
		"-O fast_commit:data=writeback" ":data=journal"; do
		scratch_hsmfs 64M "${kind%:*}" "${kind#*:}"
		start_daemon "" "$scratch"
		make_file "$scratch/tiny" 30
		make_file "$scratch/odd" 1100001
		before=$(stat -c '%y %z' "$scratch"/{tiny,odd})
		archive -R "$scratch"
		release -R "$scratch"
		assert_equal "$kind $(lower_blocks "$scratch/odd")" "$kind 0"
		assert_intact "$scratch/tiny"
		assert_intact "$scratch/odd"
		assert_equal "$(stat -c '%y %z' "$scratch"/{tiny,odd})" "$before"
	done
}
