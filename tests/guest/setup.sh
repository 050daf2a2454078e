# SPDX-License-Identifier: GPL-2.0
# hsmfs setup and hsmfs leave, on a machine without systemd.

# shellcheck source=tests/guest/setup-lib.sh
. "${BASH_SOURCE[0]%/*}/setup-lib.sh"

mounted_disk() {
	new_disk
	list_disk ext4 nodev,commit=17
	mount "$data"
	fstab=$(</etc/fstab)
}

set_up() {
	hsmfs setup "$data" --archive "$tmp/copies" "$@"
}

assert_as_found() {
	assert_equal "$(types_of_disk)" ext4
	assert_matches "$(ext4_options)" commit=17
	assert_equal "$(</etc/fstab)" "$fstab"
	[[ ! -e $data/.hsmfs ]]
	refute compgen -G '/etc/hsmfs/*.conf'
}

# It names the files, so that it moves no atime of a directory.
describe_files() {
	stat -c '%n %i %h %a %s %x %y' "$data" "$data"/{d,d/f,twin,fixed,plain}
	stat -c %z "$data"/{d,plain}
}

test_there_and_back() {
	local before

	mounted_disk
	mkdir "$data/d"
	make_file "$data/d/f"
	make_file "$data/fixed"
	ln "$data/d/f" "$data/twin"
	echo plain >"$data/plain"
	before=$(describe_files)
	chmod 600 /etc/fstab

	assert_matches "$(set_up --dry-run)" "now  LABEL=data .* hsmfs nodev,commit=17,nofail"
	assert_fails 'add --yes' set_up
	assert_as_found
	assert_matches "$(set_up --yes)" 'intact.*will not return after a reboot.*\.log\..Nothing'
	assert_equal "$(types_of_disk)" hsmfs
	assert_equal "$(</etc/fstab.hsmfs-backup)" "$fstab"
	assert_equal "$(stat -c %a /etc/fstab{,.hsmfs-backup})" $'600\n600'
	assert_equal "$(describe_files)" "$before"
	archive "$data"/{d/f,fixed}
	release "$data/d/f"
	chattr +i "$data/fixed"

	umount "$data"
	assert_fails 'does not have the archive' hsmfs setup "$data" --archive "$tmp/other" --yes
	assert_matches "$(set_up --yes)" 'Keep /etc/hsmfs.*came back intact'
	before=$(describe_files)
	assert_matches "$(hsmfs leave "$data" --yes)" 'Restore 1 released file.* of 2 files .*untouched'
	assert_as_found
	assert_equal "$(describe_files)" "$before"
	assert_intact "$data/d/f"
	assert_equal "$(getfattr -R -m ^trusted "$data")" ""
	assert_matches "$(lsattr "$data/fixed")" '^-*i'
	assert_equal "$(find "$tmp/copies" -name '*.meta' | wc -l)" 2
	assert_matches "$(hsmfs leave "$data")" 'plain ext4 already'
}

test_setup_refuses_what_is_unsafe() {
	local held said

	mounted_disk
	mkdir "$data/sub" "$tmp/bare"
	assert_fails 'not the root of a mounted ext4' hsmfs setup "$data/sub" -a "$tmp/copies" -y
	assert_fails 'is in memory' hsmfs setup "$data" -a /run/copies -y
	assert_fails 'is not a directory' hsmfs setup "$data" -a "$tmp/absent/copies" -y
	mount --bind "$data/sub" /var/lib/hsmfs
	assert_fails 'holds /var/lib/hsmfs' set_up --yes
	umount /var/lib/hsmfs

	mount --bind "$tmp/bare" /var/tmp
	ln -s /var/tmp "$tmp/link"
	assert_fails 'among the temporary files' hsmfs setup "$data" -a "$tmp/link/copies" -y
	mount -t tmpfs none /var/tmp
	mount --mkdir --bind "$tmp/bare" /var/tmp/disk
	hsmfs setup "$data" -a /var/tmp/disk/copies --dry-run
	umount /var/tmp/disk /var/tmp /var/tmp

	mkdir -p "$data/.hsmfs/mine"
	mount --bind "$data" "$tmp/bare"
	mount -t tmpfs none "$data/sub"
	exec {held}>"$data/open"
	printf '%s\n' "$disk /elsewhere ext4 defaults" "none $data/sub tmpfs rw" "$data /srv none bind" \
		"$data/sub /a none bind,nofail" "none $data/b tmpfs noauto" "none ${data}2 tmpfs rw" >>/etc/fstab
	fstab=$(</etc/fstab)
	said=$(! hsmfs setup "$data" --archive "$data/copies" --yes 2>&1)
	assert_matches "$said" "bare ext4 is mounted on $tmp/bare.*sub is mounted inside.*in use by"
	assert_matches "$said" "fstab:3 mounts the same disk.*bind,nofail.*the disk that it is to relieve"
	assert_matches "$said" "\.hsmfs was not made by hsmfs.*fstab:4 needs.*fstab:5 needs.*add nofail"
	[[ $said != *fstab:[678]* ]]
	rmdir "$data"/.hsmfs{/mine,}
	exec {held}>&-
	umount "$tmp/bare" "$data/sub"
	assert_as_found
}

test_a_failed_setup_undoes_itself() {
	local lock setup

	mounted_disk
	exec {lock}</etc
	flock "$lock"
	set_up --yes {lock}<&- &>"$tmp/said" &
	setup=$!
	eventually contains /proc/locks "-> FLOCK"
	echo '# edited' >>/etc/fstab
	fstab=$(</etc/fstab)
	flock --unlock "$lock"
	refute wait $setup
	assert_matches "$(<"$tmp/said")" 'fstab has been changed meanwhile.*is as it was'
	assert_as_found

	# The unit is enabled while fstab is as it was found, and disabled when it is so again.
	mock_systemctl
	assert_fails 'cannot start.*is as it was' set_up --yes
	assert_equal "$(<"$tmp/systemctl.log")" $'enable ext4\nstart hsmfs\ndisable ext4'
	assert_as_found
	rm -r /run/systemd/system

	mkdir "$tmp/copies"
	echo 'hsmfs-archive 99' >"$tmp/copies/hsmfs-archive"
	assert_fails 'needs a newer hsmfs.*is as it was' set_up --yes
	assert_as_found
}

test_setup_minds_files_that_were_released_before() {
	mounted_disk
	mount -t hsmfs "$data" "$data"
	start_daemon "" "$data"
	make_released "$data/f"
	stop_daemon
	umount "$data"
	assert_fails 'has released files.*not an archive of hsmfs' set_up --yes

	mkdir "$tmp/copies"
	echo 'hsmfs-archive 99' >"$tmp/copies/hsmfs-archive"
	assert_fails 'stay an hsmfs.*not complete' set_up --yes
	assert_equal "$(types_of_disk)" hsmfs
	contains /etc/fstab " hsmfs "

	kill "$(pgrep --oldest -f "^hsmfsd .* $data$")"
	eventually refute pgrep -f "^hsmfsd .* $data$"
	start_daemon "" "$data"
	assert_fails "does not run by /etc/hsmfs.*kill $(daemon_pid)" set_up --yes
	assert_intact "$data/f"
}

test_leave_touches_no_other_disk_and_no_needed_state() {
	mounted_disk
	scratch_hsmfs 16M
	echo "$disk $scratch hsmfs defaults" >>/etc/fstab
	assert_fails "has $disk for $scratch, but" hsmfs leave "$scratch" --yes
	: >/etc/fstab
	mount --bind "$data" "$scratch_lower"
	assert_fails 'no longer the root of the ext4' hsmfs leave "$scratch" --yes
	umount "$scratch_lower"

	# Through hsmfs these cannot be seen, so they get as far as the last pass.
	touch "$scratch_lower"/.hsmfs/{offline,newer}
	setfattr -n trusted.hsm -v "0x01000d10$(printf %0128d 0)" "$scratch_lower/.hsmfs/offline"
	setfattr -n trusted.hsm -v 0x02 "$scratch_lower/.hsmfs/newer"
	refute hsmfs leave "$scratch" --yes 2>"$tmp/said"
	contains "$tmp/said" "offline': it is released"
	contains "$tmp/said" "newer': its state is damaged, or from a newer"
	getfattr -n trusted.hsm "$scratch_lower"/.hsmfs/{offline,newer} &>/dev/null
}

test_leave_waits_for_every_file() {
	local leave lock

	mounted_disk
	set_up --yes
	make_released "$data/big" 8M
	make_released "$data/gone"
	fallocate -l 12M "$data/filler"
	assert_fails 'files need 8.1 MiB' hsmfs leave "$data" --yes
	rm "$data/filler"
	hsmfs hsm_set --lost "$data/gone"
	assert_fails "'$data/gone': its copy is lost" hsmfs leave "$data" --yes
	hsmfs hsm_clear --lost "$data/gone"

	# It stops at the lock, once all is restored. A release then must not get past it.
	exec {lock}<"$disk"
	flock --shared "$lock"
	hsmfs leave "$data" --yes {lock}<&- &>"$tmp/said" &
	leave=$!
	eventually contains /proc/locks "-> FLOCK"
	release "$data/gone"
	exec {lock}<&-
	refute wait $leave
	contains "$tmp/said" "'$data/gone': it has been released again"
	assert_equal "$(types_of_disk)" hsmfs

	umount "$data"
	hsmfs leave "$data" --yes
	assert_as_found
	assert_intact "$data/big"
	assert_intact "$data/gone"
}

test_leave_takes_a_mount_that_was_made_by_hand() {
	local daemon leave lock

	mounted_disk
	mount -t hsmfs "$data" "$data"
	start_daemon "" "$data"
	make_released "$data/f"
	exec {lock}<"$disk"
	flock --shared "$lock"
	hsmfs leave "$data" --yes {lock}<&- &
	leave=$!
	eventually contains /proc/locks "-> FLOCK"

	# Once it has told the daemon to stop, a signal must not end it halfway.
	daemon=$(daemon_pid)
	kill -STOP "$daemon"
	eventually contains "/proc/$daemon/status" "T (stopped)"
	flock --unlock "$lock"
	eventually grep -q '^ShdPnd:.*4...$' "/proc/$daemon/status"
	kill -TERM $leave
	kill -CONT "$daemon"
	wait $leave
	assert_as_found
	assert_intact "$data/f"
}

test_an_image_that_fstab_lacks_gets_a_line() {
	new_disk
	losetup --detach "$disk"
	: >/etc/fstab
	mount -o loop,nosuid "$tmp/disk.img" "$data"
	set_up --yes
	assert_matches "$(</etc/fstab)" "^$tmp/disk.img $data hsmfs loop,nosuid,nofail"
	hsmfs leave "$data" --yes
	assert_equal "$(</etc/fstab)" ""
	assert_equal "$(findmnt -rno FSTYPE,OPTIONS "$data")" "ext4 rw,nosuid,relatime"
}
