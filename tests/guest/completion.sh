# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# What bash's completion learns from a mount and its daemon.

ANY_KERNEL=1

completions() {
	local COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMPREPLY

	# shellcheck source=scripts/completion.bash
	. "${BASH_SOURCE[0]%/*}/../../scripts/completion.bash"
	set +eo pipefail
	_hsmfs "$1" "${!#}"
	echo "${COMPREPLY[*]}"
}

test_mounts_settings_and_parameters_are_completed() {
	assert_equal "$(completions hsmfs fsck '')" "$HSMFS_MNT"
	assert_equal "$(completions hsmfs settings "$HSMFS_MNT" band)" bandwidth=
	assert_matches "$(completions lfs changelog '')" '^[^ ]+-MDT0000$'
	assert_matches "$(completions lctl set_param mdt.)" 'mdt\.[^ ]+\.hsm\.max_requests='
}
