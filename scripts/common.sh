# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Sourced by the scripts that run on the host.

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
cache=$(realpath -m "${HSMFS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/hsmfs}")
# A relative BUILD starts at the top of the checkout, as it does for make.
build=$(cd "$top" && realpath -m "${BUILD:-build}")
export BUILD=$build HSMFS_CACHE=$cache
# An ordinary user's PATH lacks mkfs.ext4 and depmod.
PATH=$PATH:/usr/sbin:/sbin

die() {
	printf '%s: %s\n' "${0##*/}" "$*" >&2
	exit "${die_status:-1}"
}

step() {
	printf '  %-7s %s\n' "$1" "$2" >&2
}

as_root() {
	if ((EUID == 0)); then
		"$@"
	else
		sudo "$@"
	fi
}

# Runs make on the checkout, one at a time for each build directory.
run_make() {
	mkdir -p "$build"
	env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS flock -o "$build/.lock" \
		make -C "$top" --no-print-directory -s BUILD="$build" "$@" >&2 </dev/null
}

# cached NAME COMMAND...: runs the command in an empty directory, which then becomes the entry.
cached() {
	local final=$cache/$1

	if [[ ! -d $final ]]; then
		mkdir -p "$cache"
		(
			flock 9
			[[ ! -d $final ]] || exit 0
			rm -rf "$final.partial"
			mkdir "$final.partial"
			cd "$final.partial" || exit
			"${@:2}"
			mv "$final.partial" "$final"
		) 9>"$final.lock"
	fi
	echo "$final"
}

hsmfs_version() {
	sed -n 's/^#define HSMFS_VERSION "\(.*\)"/\1/p' "$top/lib/support/version.h"
}

# The unversioned Build-Depends of debian/control, by their real names.
build_dependencies() {
	sed -n '/^Build-Depends:/,/^[A-Z]/s/^ \([^ ]*\),$/\1/p' "$top/debian/control" | sed s/-sequence//
}
