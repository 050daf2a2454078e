# SPDX-License-Identifier: GPL-2.0
# What can be said of the packages without building them. tests/system/ installs them.

test_the_changelog_has_the_version() {
	assert_matches "$(head -1 "$top/debian/changelog")" "^hsmfs \($(hsmfs_version)\)"
}

test_build_dependencies_are_complete() {
	build_dependencies | sort >declared
	sed -n '/^packages=(/,/^)/p' "$top/scripts/install-packages" | grep -oE '[^[:space:]]+-dev' |
		grep -vx libc6-dev | sort >used
	[[ -s used ]]
	assert_equal "$(comm -13 declared used)" ""
}

test_each_version_of_the_library_has_symbols() {
	diff <(grep -o '^HSMFS_[0-9]*' "$top/lib/libhsmfs.map") <(grep -o 'HSMFS_[0-9]*' "$top/debian/libhsmfs1.symbols")
}

test_packages_build_in_a_path_with_spaces() {
	mkdir 'a clone'
	cp "$top/Makefile" 'a clone'
	assert_equal "$(env -u MAKEFLAGS make -s -n -C 'a clone' deb)" scripts/deb
}

test_an_unsupported_kernel_is_named() {
	local check=$top/kmod/check-kernel release

	echo CONFIG_64BIT=y >wide
	echo '# CONFIG_64BIT is not set' >narrow
	for release in 6.1.0-59-amd64 6.12.121+deb12-arm64; do
		"$check" $release wide
		assert_fails "Linux ${release%%[-+]*}.*32-bit" "$check" $release narrow
	done
	for release in 4.19.0 5.10.0-1-amd64 6.0.12; do
		assert_fails "too old" "$check" $release wide
	done
	for release in 6.2.0 6.10.1 6.11.10+bpo-amd64; do
		assert_fails between "$check" $release wide
	done
	for release in 6.13.0 6.120.1 7.0.0 10.1.0; do
		assert_fails "too new" "$check" $release wide
	done
}

test_removal_is_refused_while_in_use() {
	# shellcheck source=scripts/removal.sh
	. "$top/scripts/removal.sh"
	printf '%s\n' '/dev/hsmfs /hsmfs ext4 rw 0 0' '# /old /old hsmfs defaults 0 0' >idle
	printf '%s\n' 'UUID=1 /my\040data hsmfs noauto 0 2' >used

	assert_equal "$(check_removal idle idle 2>&1 && check_removal absent absent 2>&1 && echo allowed)" allowed
	assert_fails "/my.x20data is mounted.*hsmfs leave.*HSMFS_FORCE_REMOVAL" check_removal used idle
	assert_fails "is in /etc/fstab.*hsmfs leave" check_removal idle used
	HSMFS_FORCE_REMOVAL=no assert_fails "hsmfs leave" check_removal used used
	HSMFS_FORCE_REMOVAL=yes check_removal used used 2>said
	assert_matches "$(<said)" "read as zeros"
}
