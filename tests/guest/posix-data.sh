# SPDX-License-Identifier: GPL-2.0
# The data of resident files behaves as it does on ext4, by every route.

test_every_route_reads_the_same_bytes() {
	local route

	make_file f 100001
	for route in read pread mmap splice sendfile copy_file_range direct {aio,uring}{,-direct}; do
		fileop "$route" f | cmp - "$(reference f)" || fail "by $route"
	done
}

test_every_route_writes_the_same_bytes() {
	local route

	head -c 64K /dev/urandom >"$tmp/patch"
	{ head -c 8K /dev/zero && cat "$tmp/patch"; } >"$tmp/expected"
	for route in write pwrite {mmap,splice,sendfile,copy_file_range,direct}-write {aio,uring}{,-direct}-write; do
		: >"$route"
		[[ $route != mmap-write ]] || truncate -s 72K "$route"
		fileop --offset 8K "$route" "$route" <"$tmp/patch"
		cmp "$route" "$tmp/expected"
	done
	assert_equal "$(stat -c %s ./* | sort -u)" 73728
	drop_caches
	diff -q --from-file "$tmp/expected" "$(lower_path .)"/*
}

test_concurrent_appends_lose_nothing() {
	local writer line

	for writer in a b c; do
		for line in {1..300}; do
			echo "$writer $line"
		done >>log &
	done
	wait
	assert_equal "$(sort -u log | wc -l)" 900
}

test_status_flags_can_change_while_open() {
	assert_like_ext4 play-files status-flags
}

test_mappings_agree_with_reads_and_writes() {
	assert_like_ext4 play-files mappings
}

test_size_limits() {
	assert_like_ext4 play-files limits
}

test_flock() {
	assert_like_ext4 play-files whole-file-locks
}

test_process_and_open_file_range_locks() {
	assert_like_ext4 play-files range-locks
}

test_leases() {
	assert_like_ext4 play-files leases
}

allocations() {
	local mode

	for mode in allocate keep-size punch zero collapse insert; do
		cp "$tmp/data" $mode
		fileop --offset 16K --length 32K $mode $mode
	done
	fileop --offset 60K --length 32K allocate allocate
	fileop --offset 60K --length 32K keep-size keep-size
	fileop --offset 1 --length 1 collapse collapse || true
	stat -c '%n %s' ./*
	fileop seek punch
	# Exact counts depend on where the allocator found room.
	(($(stat -c %b keep-size) * 512 >= 92 * 1024))
	cksum ./*
}

test_every_mode_of_fallocate() {
	head -c 64K /dev/urandom >"$tmp/data"
	assert_like_ext4 allocations
}

test_seek_and_fiemap_find_the_holes() {
	truncate -s 1M f
	fileop --offset 64K pwrite f <<<one
	fileop --offset 512K pwrite f <<<two
	assert_equal "$(fileop seek f)" $'65536 69632\n524288 528384'
	assert_equal "$(fileop fiemap f)" $'65536 69632 0\n524288 528384 0x1'
}

test_fsync_reaches_the_disk() {
	scratch_hsmfs 32M "" commit=600
	make_file "$scratch/f"
	fileop fsync "$scratch/f"
	# What a power cut would leave.
	cp "$scratch_image" "$tmp/crashed.img"
	mkdir "$tmp/crashed"
	mount -o loop "$tmp/crashed.img" "$tmp/crashed"
	cmp "$tmp/crashed/f" "$(reference "$scratch/f")"
}

test_full_disk_is_reported_and_recovers() {
	scratch_hsmfs 16M
	assert_fails 'No space left' dd if=/dev/zero of="$scratch/f" bs=1M
	rm "$scratch/f"
	make_file "$scratch/g" 1M
	assert_intact "$scratch/g"
}

is_running_program() {
	[[ /proc/$1/exe -ef $2 ]]
}

test_programs_run_and_cannot_be_written_meanwhile() {
	cp /bin/sleep /usr/bin/id .
	chmod u+s id
	assert_equal "$(as_user ./id -u)" 0
	printf '#!/bin/sh\necho script\n' >script
	chmod +x script
	assert_equal "$(./script)" script

	./sleep 600 &
	eventually is_running_program $! sleep
	assert_equal "$(readlink /proc/$!/exe)" "$dir/sleep"
	assert_fails 'Text file busy' fileop open-trunc sleep
	assert_fails 'Text file busy' fileop --length 0 truncate sleep
	exec 3>>id
	assert_fails 'Text file busy' ./id
}
