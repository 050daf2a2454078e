# SPDX-License-Identifier: GPL-2.0
# What an ordinary user cannot do, even as the root of a user namespace of their own.

as_namespace_root() {
	as_user unshare --map-root-user --mount -- "$@"
}

# The user may have no way to the build directory.
copy_tool() {
	cp "$(command -v "$1")" "$tmp/$1"
}

lower_states() {
	(cd "$(lower_path "$dir")" && getfattr -n trusted.hsm -e hex -- *)
}

# trespass_in_vain MODE
trespass_in_vain() {
	local before name

	for name in own secret public; do
		echo "$name" >"$name"
	done
	chown 65534:65534 own
	chmod 600 secret
	archive own secret public
	echo more >>own
	before=$(lower_states)
	copy_tool trespass
	as_user "$tmp/trespass" "$1"
	as_namespace_root "$tmp/trespass" "$1"
	assert_equal "$(lower_states)" "$before"
}

test_user_cannot_forge_state() {
	trespass_in_vain forge
}

test_user_cannot_pose_as_copytool_or_daemon() {
	trespass_in_vain admin
	assert_fails "[Pp]ermission denied" as_namespace_root mount -t hsmfs "$HSMFS_LOWER" "$tmp"
}

test_user_cannot_reach_anothers_file_by_fid() {
	trespass_in_vain reach
}

test_user_restores_only_what_they_may_read() {
	echo asked >asked
	echo opened >opened
	echo secret >secret
	chmod 600 secret
	archive asked opened secret
	release asked opened secret

	assert_fails "Permission denied" as_namespace_root cat secret
	as_user hsmfs hsm_restore --wait asked
	assert_equal "$(as_namespace_root cat opened)" opened
	assert_state asked "exists archived"
	assert_state secret "released exists archived"
}

test_read_only_view_changes_no_state() {
	local before verb

	echo kept >kept
	echo away >away
	chown 65534 kept
	archive kept away
	release away
	mkdir "$tmp/view"
	mount --bind -o ro "$HSMFS_MNT" "$tmp/view"
	cd "$tmp/view${dir#"$HSMFS_MNT"}" || return

	before=$(lower_states)
	for verb in hsm_release hsm_remove "hsm_set --norelease"; do
		# shellcheck disable=SC2086
		assert_fails "Read-only file system" hsmfs $verb kept
	done
	assert_fails "Read-only file system" as_user hsmfs hsm_release kept
	assert_equal "$(lower_states)" "$before"
	assert_equal "$(as_user cat away)" away
}

# Prints the number of kmalloc() objects, and the KiB that cannot be reclaimed.
kernel_memory() {
	local cache

	for cache in /sys/kernel/slab/kmalloc-*; do
		echo 1 >"$cache/shrink"
	done
	awk '/^kmalloc-/ { objects += $2 } /^SUnreclaim:/ { print objects, $2 }' \
		/proc/slabinfo /proc/meminfo
}

# memory_is_back OBJECTS KIB: each flood makes twice as many calls as this allows objects.
memory_is_back() {
	local objects kib

	read -r objects kib < <(kernel_memory)
	echo "$((objects - $1)) more objects, $((kib - $2)) more KiB"
	((objects - $1 < 500 && kib - $2 < 4096))
}

# flood_leaves_nothing MODE ROUNDS: a first round warms the caches.
flood_leaves_nothing() {
	local objects kib

	as_user "$tmp/flood" "$1" 1 f*
	read -r objects kib < <(kernel_memory)
	as_user "$tmp/flood" "$1" "$2" f*
	eventually memory_is_back "$objects" "$kib"
}

test_user_cannot_pile_up_kernel_memory() {
	local name

	for name in f{1..50}; do
		echo "$name" >"$name"
	done
	archive f*
	release f*
	copy_tool flood

	needs_repair
	kill -STOP "$(daemon_pid)"
	flood_leaves_nothing callers 20
	kill_daemon
	flood_leaves_nothing readers 20
	flood_leaves_nothing refused 1000

	start_daemon
	assert_equal "$(as_user cat f50)" f50
}
