# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The man pages and bash's completion, which follow the programs' --help.

PATH=$BUILD/bin:$PATH

commands() {
	hsmfs --help | sed -n '/^Example/q; s/^  \([a-z0-9_]\+\) .*/\1/p'
}

shown() {
	LC_ALL=C.UTF-8 MANWIDTH=80 man -M man --warnings "$@"
}

# completions WORD...: for the last word.
completions() {
	local COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMPREPLY

	# shellcheck source=scripts/completion.bash
	. "$top/scripts/completion.bash"
	# shellcheck disable=SC2317
	compopt() {
		echo -n "($2)"
	}
	set +eo pipefail
	_hsmfs "$1" "${!#}"
	echo "${COMPREPLY[*]}"
}

test_man_pages_are_whole_and_sound() {
	local command option page text

	"$top/scripts/manual/build" "$BUILD/bin" man
	for page in man/man*/*; do
		read -r text <"$page"
		[[ $text != .so* ]] || { [[ -f man/${text#.so } ]] && continue; }
		shown -l "$page" >"${page##*/}" 2>warnings
		assert_equal "$(<warnings)" ""
		lexgrog "$page" >/dev/null
		refute grep -E '\]\([a-z-]*(\.md|#)|\|---\||```' "${page##*/}"
	done
	for command in $(commands); do
		text=$(<"hsmfs-$command.1")
		assert_matches "$text" "SYNOPSIS.*hsmfs $command.*DESCRIPTION.*EXAMPLES.*SEE ALSO"
		for option in $(hsmfs help "$command" | grep -o -- '--[a-z]\+'); do
			assert_matches "$text" "$option"
		done
	done
	assert_matches "$(<hsmfs.conf.5)" "max_requests.*Default: 256"
	assert_matches "$(<mount.hsmfs.8)" "mount.hsmfs - .*fsname="
	assert_matches "$(shown llapi_hsm_request)" "LIBHSMFS.*int llapi_hsm_request"
}

test_completion_of_commands_and_options() {
	assert_equal "$(completions hsmfs '')" "$(commands | xargs)"
	assert_equal "$(completions hsmfs hsm ar)" archive
	assert_equal "$(completions lctl --device d-MDT0000 set_)" set_param
	assert_equal "$(completions lfs hsm_archive --w)" --wait
	assert_equal "$(completions hsmfs hsm archive f --arc)" --archive
	assert_equal "$(completions hsmfsd --che)" --check-config
	assert_equal "$(completions hsmfs-ct-posix --mo)" --mount-point
}

test_completion_leaves_names_to_readline() {
	assert_equal "$(completions hsmfs hsm_state '')" "(default)"
	assert_equal "$(completions hsmfs hsm_state -- --)" "(default)"
	assert_equal "$(completions hsmfs hsm_archive -l '')" "(default)"
	assert_equal "$(completions hsmfs hsm_archive --archive '')" ""
	assert_equal "$(completions hsmfsd --state-dir = /v)" "(dirnames)"
	# shellcheck disable=SC2016
	completions hsmfs '$(touch ran)' '`touch ran`' '$(touch ran)'
	[[ ! -e ran ]]
}
