# SPDX-License-Identifier: GPL-2.0
# Names behave as they do on ext4.

test_rename_with_every_flag() {
	assert_like_ext4 play-names renames
}

test_tmpfile_can_be_linked_once() {
	assert_like_ext4 play-names tmpfiles
}

test_hard_links_share_an_inode_that_outlives_them() {
	assert_like_ext4 play-names links
}

test_symbolic_links() {
	assert_like_ext4 play-names symlinks
}

test_devices_pipes_and_sockets_work() {
	assert_like_ext4 play-names special-files
}

test_making_and_removing_directories() {
	assert_like_ext4 play-names directories
}

test_large_directory_lists_seeks_and_empties() {
	assert_like_ext4 play-names large-directory
}

test_inotify_reports_each_event_once() {
	assert_like_ext4 play-names notifications
}

test_any_bytes_make_a_name() {
	local names=($'new\nline' $'\xff\xfe' '-rf' ' ' '*' $'\e[2J' .hsmfs) name

	for name in "${names[@]}"; do
		echo "$name" >"./$name"
	done
	drop_caches
	for name in "${names[@]}"; do
		assert_equal "$(<"./$name")" "$name"
	done
	diff -r . "$(lower_path .)"
}

test_removing_a_file_frees_its_space_at_once() {
	local before

	scratch_hsmfs 64M
	before=$(stat -f -c %d "$scratch")
	fallocate -l 40M "$scratch/first"
	rm "$scratch/first"
	assert_equal "$(stat -f -c %d "$scratch")" "$before"
	fallocate -l 40M "$scratch/second"
}

free_inodes_are() {
	assert_equal "$(stat -f -c %d .)" "$1"
}

test_hard_link_keeps_no_deleted_directory_allocated() {
	local before

	before=$(stat -f -c %d .)
	mkdir d
	touch d/a
	ln d/a b
	rm -r d
	eventually free_inodes_are $((before - 1))
}
