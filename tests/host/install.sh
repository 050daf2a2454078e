# SPDX-License-Identifier: GPL-2.0
# "make install" and "make uninstall", into a directory of the test's own.

unset PREFIX BINDIR SBINDIR LIBDIR INCLUDEDIR PKGCONFIGDIR PRIVATEDIR LUSTRE_NAMES
unset MANDIR COMPLETIONDIR SYSTEM HELPERDIR UNITDIR DKMSDIR
strict=(-Wall -Wextra -Werror)

staged_make() {
	run_make --assume-old=installable "$@" DESTDIR="$PWD/root"
}

staged_files() {
	find root ! -type d -printf '%P\n' | sort
}

# flags_of PACKAGE [OPTION...]: sets $flags.
flags_of() {
	local text

	text=$(PKG_CONFIG_SYSROOT_DIR=$PWD/root PKG_CONFIG_LIBDIR=root/usr/local/lib/pkgconfig \
		pkg-config --cflags --libs "$@")
	read -ra flags <<<"$text"
}

# assert_builds_and_runs COMPILER LANGUAGE FLAG...
assert_builds_and_runs() {
	"$1" "${strict[@]}" -o program -x "$2" "$top/tests/host/install/program.c" "${@:3}"
	assert_equal "$(LD_LIBRARY_PATH=root/usr/local/lib ./program 2>&1)" \
		"program: [0x200000401:0x1:0x0] HSM"
}

test_programs_build_against_the_installed_tree() {
	local flags name

	staged_make install
	assert_builds_and_runs cc c -std=gnu99 -Iroot/usr/local/include -Lroot/usr/local/lib -llustreapi
	assert_matches "$(readelf -d program)" 'NEEDED[^[]*\[libhsmfs\.so\.1\]'
	for name in hsmfs lustre lustreapi; do
		flags_of $name
		assert_builds_and_runs c++ c++ "${flags[@]}"
	done
	flags_of lustreapi --static
	assert_builds_and_runs cc c -static "${flags[@]}"
	for name in bin/{hsmfs,lfs} sbin/lctl libexec/hsmfs/{lfs,lctl}; do
		assert_matches "$("root/usr/local/$name" --version)" hsmfs
	done
	[[ -x root/usr/local/sbin/hsmfsd && -x root/usr/local/sbin/hsmfs-ct-posix ]]
}

test_each_header_compiles_alone() {
	local headers standard

	staged_make install
	cd root/usr/local/include || return
	mapfile -t headers < <(find . -name '*.h' ! -path '*/compat/*')
	for standard in gnu99 c11; do
		cc -std=$standard "${strict[@]}" -I. -fsyntax-only -x c "${headers[@]}"
		cc -std=$standard "${strict[@]}" -I. -fsyntax-only -x c "${headers[@]}" -D_GNU_SOURCE
	done
	c++ "${strict[@]}" -I. -fsyntax-only -x c++ "${headers[@]}"
}

test_every_declared_call_is_exported() {
	local file

	staged_make install
	for file in "$top"/lib/include/{hsmfs/hsmfs,lnetconfig/cyaml}.h; do
		echo "#include \"$file\""
	done | cc -Iroot/usr/local/include -fsyntax-only -aux-info declarations -x c -
	sed -En 's,^/\* [^ ]*(hsmfs|cyaml)[^ ]* \*/ extern [^(]*\b(\w+) \(.*,\2,p' declarations | sort >declared
	nm -D --defined-only root/usr/local/lib/libhsmfs.so | sed -n 's/.* T \(.*\)@@.*/\1/p' | sort >exported
	[[ -s exported ]]
	diff declared exported
}

test_installing_needs_no_guest_and_no_kernel() {
	local plan

	plan=$(build=$PWD/empty run_make --dry-run install 2>&1)
	assert_matches "$plan" 'lib/libhsmfs\.so\.1.*scripts/install install'
	refute grep -E 'scripts/(kernel|install-packages$)' <<<"$plan"
}

test_uninstalling_leaves_no_file() {
	local places=(PREFIX="/opt/h s m" LIBDIR=/usr/lib64)

	staged_make install "${places[@]}"
	staged_make install "${places[@]}"
	[[ -f root/usr/lib64/liblustreapi.so && -x "root/opt/h s m/bin/lfs" ]]
	assert_equal "$(find root -xtype l -o -lname '/*')" ""
	staged_make uninstall "${places[@]}"
	assert_equal "$(staged_files)" ""
	assert_fails "BINDIR must be an absolute path" staged_make install PREFIX=here
}

test_system_files_go_where_the_system_looks() {
	local places=(PREFIX=/opt/hsm SYSTEM=yes) program programs

	staged_make install PREFIX=/opt/hsm
	assert_equal "$(ls root)" opt
	staged_make install "${places[@]}"
	[[ root/usr/sbin/mount.hsmfs -ef root/opt/hsm/bin/hsmfs ]]
	[[ -s root/opt/hsm/share/man/man1/hsmfs.1 && -s root/opt/hsm/share/bash-completion/completions/hsmfsd ]]
	programs=$(sed -n 's/^Exec[A-Za-z]*=[-+]*\([^ ]*hsmfs[^ ]*\).*/\1/p' root/usr/local/lib/systemd/system/*)
	assert_matches "$programs" /opt/hsm/sbin/hsmfsd
	for program in $programs; do
		[[ -x root$program ]] || fail "a unit runs $program"
	done
	staged_make uninstall "${places[@]}"
	assert_equal "$(staged_files)" ""
	assert_fails "a unit cannot name" staged_make install PREFIX='/opt/50%' SYSTEM=yes
}

test_the_module_source_is_whole() {
	local header

	staged_make install
	cd "root/usr/src/hsmfs-$(hsmfs_version)"
	grep -qx "PACKAGE_VERSION=\"$(hsmfs_version)\"" dkms.conf
	sed -En 's/^#include ("(.*)"|<(hsmfs.*)>)/\2\3/p' kmod/*.[ch] | sort -u | while read -r header; do
		[[ -e kmod/$header || -e include/uapi/$header || -e lib/$header ]] || fail "$header is missing"
	done
}

plant_lustre_client() {
	local file

	for file in bin/lfs sbin/lctl include/lustre/lustreapi.h lib/liblustreapi.so.1 lib/pkgconfig/lustre.pc; do
		install -D <(echo theirs) "root/usr/$file"
	done
	ln -s liblustreapi.so.1 root/usr/lib/liblustreapi.so
}

test_a_lustre_client_is_not_overwritten() {
	local said

	plant_lustre_client
	cp -a root before
	assert_fails "lfs is not hsmfs's" staged_make install PRIVATEDIR=/usr/bin
	said=$(staged_make install PREFIX=/usr 2>&1)
	assert_matches "$said" "SKIP +/usr/bin/lfs.*SKIP +/usr/sbin/lctl.*SKIP +Lustre's names"
	assert_equal "$(diff -rq --no-dereference before root | grep -v 'Only in root.*\(hsmfs\|libexec\|share\|src\|systemd\)')" ""
	assert_matches "$(root/usr/libexec/hsmfs/lfs --version)" hsmfs
	staged_make uninstall PREFIX=/usr
	find root -type d -empty -delete
	diff -r --no-dereference before root
}

test_a_lustre_client_is_not_shadowed() {
	local flags names='^usr/local/(s?bin/l|include/l|lib/(liblustre|pkgconfig/lustre))'

	staged_make install
	staged_files | grep -E "$names"
	plant_lustre_client
	staged_make install
	assert_equal "$(staged_files | grep -E "$names")" ""
	flags_of hsmfs
	assert_builds_and_runs cc c "${flags[@]}"

	rm -r root
	install -D /bin/true elsewhere/lfs
	PATH=$PATH:$PWD/elsewhere staged_make install
	[[ ! -L root/usr/local/bin/lfs && -L root/usr/local/sbin/lctl ]]
	staged_make install LUSTRE_NAMES=no
	assert_equal "$(staged_files | grep -E "$names")" ""
}
