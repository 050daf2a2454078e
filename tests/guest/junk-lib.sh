# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Junk for the module, on a scratch filesystem. The quick and the long form share it.

describe_bystanders() {
	(cd "$1/bystanders" && stat -c '%n %i %s %a %u %y %z %b' -- * && getfattr -d -m - -e hex -- *)
}

prepare_junk_filesystem() {
	local name

	scratch_hsmfs 64M
	start_daemon "" "$scratch"
	cd "$scratch" || return
	mkdir targets bystanders
	for name in targets/file{1..6}; do
		printf '%10000s' "$name" >"$name"
	done
	: >targets/empty
	chown 65534 targets/file{1,3,5}
	for name in bystanders/{new,archived,released}; do
		make_file "$name"
	done
	archive targets/file{1..4} bystanders/{archived,released}
	release targets/file{1,2} bystanders/released
	stop_daemon
	cd /
	umount "$scratch"
}

# junk_does_no_harm SEED ROUNDS PLANTED_FILES
junk_does_no_harm() {
	local before name

	echo "seed $1"
	prepare_junk_filesystem
	junk-plant "$1" "$3" "$scratch_lower"/{targets/file1,targets,.hsmfs/dropped}
	before=$(describe_bystanders "$scratch_lower")
	mount -t hsmfs "$scratch_lower" "$scratch"
	cd "$scratch" || return

	junk-calls as-daemon "$1" "$2" targets/*
	start_daemon "
		[coordinator]
		max_attempts = 1
		remove_grace = 0
		[archive 1]
		type = posix
		path = $HSMFS_ARCHIVE" "$scratch"
	junk-calls beside-daemon "$1" $(($2 / 8)) targets/*
	daemon_is_running

	assert_equal "$(describe_bystanders "$scratch_lower")" "$before"
	release bystanders/archived
	for name in bystanders/*; do
		assert_intact "$name"
	done
	rm -r targets
	stop_daemon
	cd /
	umount "$scratch" "$scratch_lower"
	e2fsck -fn "$scratch_image"
	rm "$scratch_image"
}
