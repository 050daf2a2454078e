# SPDX-License-Identifier: GPL-2.0
# Owners, permissions, times and other attributes behave as they do on ext4.

# For bash -c: says which of its arguments succeed as commands.
# shellcheck disable=SC2016
attempt='for script; do (eval "$script") &>/dev/null && echo "yes: $script" || echo "no: $script"; done'

try_as_user() {
	as_user bash -c "$attempt" attempt "$@"
}

permissions() {
	mkdir closed sticky
	touch secret readable writable sticky/theirs closed/inside
	chmod 600 secret
	chmod 666 writable sticky/theirs
	chmod 700 closed
	chmod 1777 sticky
	try_as_user ': <secret' ': <readable' ': >readable' ': >writable' ': >new' ': <closed/inside' \
		': >sticky/mine' 'rm -f sticky/theirs' 'chmod 777 writable' 'chown 0 sticky/mine' \
		'touch writable' 'touch -d @1 writable' 'umask 777; echo kept >sticky/unwritable'
	stat -c '%n %a %u:%g %s' sticky/*
}

test_permissions_bind_an_ordinary_user() {
	assert_like_ext4 permissions
}

inheritance() {
	mkdir shared
	chown :50 shared
	chmod 2777 shared
	umask 027
	mkdir private shared/directory
	mkfifo fifo
	: >file
	as_user touch shared/file
	as_user chmod 2755 shared/file
	stat -c '%n %a %u:%g' ./* shared/*
}

test_new_files_obey_umask_and_setgid_directories() {
	assert_like_ext4 inheritance
}

privilege_after_changes() {
	local route

	for route in write splice-write direct-write uring-write truncate ftruncate open-trunc punch; do
		echo data >$route
		chmod 6777 $route
		setcap cap_net_raw+p $route
		as_user fileop --length 1 $route $route <"$tmp/block"
	done
	echo data | tee by-root chowned >/dev/null
	chmod 6777 by-root chowned
	setcap cap_net_raw+p by-root cap_net_raw+p chowned
	getcap by-root
	echo more >>by-root
	chown 1 chowned
	stat -c '%n %a' ./*
	getcap ./*
}

test_changing_a_file_drops_setuid_and_capabilities() {
	head -c 4096 /dev/zero >"$tmp/block"
	assert_like_ext4 privilege_after_changes
}

test_extended_attributes() {
	assert_like_ext4 play-names xattrs
}

access_lists() {
	umask 077
	mkdir inherits
	touch granted masked removed
	setfacl -m u:65534:rw granted masked removed
	setfacl -m u:65534:rx,d:u:65534:rwx,d:o::r inherits
	try_as_user ': >masked' ': >removed'
	chmod g=r masked
	setfacl -b removed
	touch inherits/file
	mkdir inherits/directory
	try_as_user ': >granted' ': <masked' ': >masked' ': <removed' ': >inherits/file' \
		'setfacl -m o::rw granted'
	getfacl -n granted masked removed inherits/*
	stat -c '%n %a' ./* inherits/*
}

test_access_control_lists_are_enforced_and_inherited() {
	assert_like_ext4 access_lists
}

inode_flags() {
	mkdir sealed
	echo data | tee fixed log sealed/file >/dev/null
	chattr +i fixed sealed
	chattr +aAd log
	lsattr -d fixed log sealed
	bash -c "$attempt" attempt ': >>fixed' 'rm -f fixed' 'ln fixed twin' 'chmod 600 fixed' \
		': >sealed/new' 'echo more >>log' ': >log' 'mv log moved'
	try_as_user 'chattr -i fixed'
	chattr -ia fixed log sealed
	echo more >>fixed
	cat fixed log
}

test_immutable_and_append_only_flags() {
	assert_like_ext4 inode_flags
}

# Prints which of the file's times the command moves.
moved_times() {
	local before after

	touch -d @1000000000.123456789 f
	read -ra before < <(stat -c '%.9X %.9Y %.9Z' f)
	nap 0.02
	"$@" >/dev/null </dev/null
	read -ra after < <(stat -c '%.9X %.9Y %.9Z' f)
	echo "$*: from ${before[*]::2}"
	[[ ${before[0]} == "${after[0]}" ]] || echo atime
	[[ ${before[1]} == "${after[1]}" ]] || echo mtime
	[[ ${before[2]} == "${after[2]}" ]] || echo ctime
}

file_times() {
	echo data >f
	moved_times fileop read f
	moved_times fileop mmap f
	moved_times fileop splice f
	moved_times dd if=f iflag=noatime status=none
	moved_times fileop --length 2 truncate f
	moved_times eval 'echo more >>f'
	moved_times chmod 600 f
	moved_times ln f twin
	rm f
	mkdir f
	moved_times ls f
	moved_times touch f/new
	moved_times rm f/new
}

test_each_call_moves_the_right_times() {
	assert_like_ext4 file_times
}

test_stat_and_statfs_report_the_lower_values() {
	local format='%i %s %b %B %o %h %f %u %g %x %y %z %w' space='%b %f %a %c %d %S %l'

	scratch_hsmfs 32M
	make_file "$scratch/f"
	sync "$scratch/f"
	assert_equal "$(stat -c "$format" "$scratch/f")" "$(stat -c "$format" "$scratch_lower/f")"
	assert_equal "$(stat -f -c "$space" "$scratch")" "$(stat -f -c "$space" "$scratch_lower")"
}
