# SPDX-License-Identifier: GPL-2.0
# hsmfs doctor: each finding is provoked, and mended by the command that it prints.

ANY_KERNEL=1

# shellcheck source=tests/guest/monitoring-lib.sh
. "${BASH_SOURCE[0]%/*}/monitoring-lib.sh"
# shellcheck source=tests/guest/setup-lib.sh
. "${BASH_SOURCE[0]%/*}/setup-lib.sh"

# examine [ARGUMENT...]: keeps what doctor finds, for the three below.
examine() {
	findings=$(hsmfs doctor --json "$@") || (($? == 1))
}

# found CHECK [REGEX]: leaves the first such finding in $finding.
found() {
	assert_matches "$findings" "\{\"check\":\"$1\"[^"$'\n'"]*" || return
	finding=${BASH_REMATCH[0]}
	assert_matches "$finding" "${2-.}"
}

not_found() {
	local check

	for check; do
		[[ $findings != *"\"check\":\"$check\""* ]] || fail "still there: $check in $findings"
	done
}

# mend CHECK [REGEX]: runs its command, as if it were pasted.
mend() {
	found "$@"
	eval "$(jq -er .command <<<"$finding" || echo false)"
}

finds() {
	examine && found "$@"
}

test_doctor_on_the_module() {
	local running

	running=/usr/lib/modules/$(uname -r)
	cd /
	stop_daemon
	umount "$HSMFS_MNT"
	rmmod hsmfs
	mount -t tmpfs modules /usr/lib/modules
	mkdir -p "$running"/{kernel,updates} /usr/lib/modules/{99.9/kernel,99.10/{kernel,build},100.0}
	examine
	found module_not_built "running kernel.*apt-get install linux-headers-.* && dkms"
	assert_matches "$findings" 'newest kernel, Linux 99.10".*"dkms autoinstall -k 99.10"'

	ln -s "$HSMFS_MODULE" "$running/updates/hsmfs.ko"
	depmod 2>/dev/null
	echo updates/dkms/hsmfs.ko.xz: >/usr/lib/modules/99.10/modules.dep
	mend module_not_loaded
	says "^No hsmfs is set up" hsmfs doctor
	assert_status 19 hsmfs status
	echo 0.0.1 >"$tmp/version"
	mount --bind "$tmp/version" /sys/module/hsmfs/version
	finds module_version "version 0.0.1, but"
}

test_doctor_on_mounting() {
	local config

	new_disk -m 0
	list_disk hsmfs defaults
	examine "$data"
	found not_mounted
	mount -t ext4 "$disk" "$data"
	examine "$data"
	mend bare_ext4

	mkdir -p /etc/hsmfs "$tmp/bare"
	config=/etc/hsmfs/$(systemd-escape --path "$data").conf
	posix_archive 1 "$plain" >"$config"
	mount -t ext4 "$disk" "$tmp/bare"
	list_disk ext4 defaults
	examine "$data"
	mend ext4_exposed "$tmp/bare"
	mend daemon_down
	eventually hsmfs settings "$data" paused
	# shellcheck disable=SC2317
	hsmfs() { command hsmfs "$@" --yes; }
	mend not_in_fstab
	unset hsmfs
	examine "$data"
	not_found not_mounted bare_ext4 ext4_exposed daemon_down not_in_fstab

	# A stand-in for a systemd that has never heard of the unit.
	mkdir -p /run/systemd "$tmp/bin"
	mount -t tmpfs systemd /run/systemd
	mkdir /run/systemd/system
	ln -s /bin/false "$tmp/bin/systemctl"
	PATH=$tmp/bin:$PATH examine "$data"
	found unit_not_enabled "systemctl enable .*hsmfsd@"
}

test_doctor_on_the_daemon() {
	serve_with "[archive 2]" "type = posix" "path = $plain/archive" "copytools = 0"
	make_released f
	configure paused=yes
	cp /bin/cat "$tmp/clamscan"
	block "$tmp/clamscan" f
	examine --long-wait 0
	found long_wait "clamscan \($!\) has waited .* for $dir/f: the daemon is paused"
	found archive_unserved "archive 2"
	mend scanner
	mend daemon_paused

	hsmfs set_param -P "mdt.*.hsm_control=shutdown"
	printf '%s\n' '[coordinator]' 'speed = 1' >>"$tmp/hsmfsd.conf"
	examine
	not_found daemon_paused scanner long_wait
	found bad_config "hsmfsd.conf:9: .*speed"
	mend daemon_shut_down

	start_daemon "$(posix_archive 1 "$objects" "threads = none")"
	eventually finds copytool_restarting "status [1-9]: hsmfs-ct-posix: .*threads"
	daemon_logged "hsmfs-ct-posix: .*threads"
	not_found daemon_shut_down
	# shellcheck disable=SC2317
	editor() { sed -i /threads/d "$1"; }
	mend copytool_restarting
	archive f
	examine
	not_found copytool_restarting archive_unserved bad_config
}

test_doctor_on_archives_and_failures() {
	local odd=$'-it\'s \\ \n\xff' disk=$tmp/disk

	trap ": >/etc/fstab" EXIT
	mkdir "$disk" "$tmp/nas"
	mount -t tmpfs -o size=1M disk "$disk"
	echo "$disk $tmp/nas none bind" >>/etc/fstab
	mount "$tmp/nas"
	stop_daemon
	forget_daemon_state
	start_daemon "$(posix_archive 1 "$tmp/nas" "[coordinator]" "max_attempts = 1")"
	echo data | tee lost >"./$odd"
	archive lost
	echo DATA | tee "$disk"/objects/*/*/*-????????????
	refute hsmfs verify lost
	umount "$tmp/nas"
	refute archive "./$odd"
	examine
	mend archive_missing "no longer holds"
	mend failed_request "archive is absent"
	mend lost_file "$dir/lost"

	refute cp /dev/zero "$disk/filler"
	mount -o remount,bind,ro "$tmp/nas"
	examine
	not_found archive_missing failed_request lost_file
	found archive_full "100% full"
	mend archive_unwritable
	rm "$disk/filler"
	examine
	not_found archive_unwritable archive_full
}

test_doctor_on_the_disks() {
	local state

	scratch_hsmfs 16M "-m 0" "" fsname=data
	state=$tmp/state${scratch//\//%}
	mkdir "$state"
	mount -t tmpfs -o size=4M state "$state"
	start_daemon "$(posix_archive 1 "$plain")" "$scratch"
	hsmfs --device data-MDT0000 changelog_register
	perl -e 'mkdir $ARGV[0] and rmdir $ARGV[0] or die for 1 .. 250' "$scratch/$(printf %0250d 0)"
	sync -f "$scratch"
	refute cp /dev/zero "$scratch/big"
	fsfreeze -f "$scratch"
	examine "$scratch"
	found state_disk
	mend frozen
	mend changelog_stalled
	mend disk_full

	mount -o remount,ro "$scratch"
	mount -o remount,size=64M "$state"
	examine "$scratch"
	not_found state_disk frozen changelog_stalled disk_full
	mend read_only
	shut_down_without_commit "$scratch_lower"
	examine "$scratch"
	not_found read_only
	found ext4_failed
}

# Each takes the time of one probe, so the commands run side by side.
test_nothing_hangs_on_a_dead_archive() {
	serve_with
	# Nobody will ever answer for this mount.
	modprobe fuse
	exec 3<>/dev/fuse
	mount -i -t fuse -o fd=3,rootmode=40000,user_id=0,group_id=0 dead "$objects"
	says "Archive 1 .*does not answer within 5 seconds.Copytools" hsmfs status 3<&- &
	finds archive_unresponsive
	wait $!
	exec 3<&-
}

test_nothing_hangs_on_a_stopped_daemon() {
	local waiters

	make_released f
	needs_repair
	kill -STOP "$(daemon_pid)"
	block cat f
	says "/f: the daemon does not answer" hsmfs waiters &
	waiters=$!
	says "Daemon +does not answer" as_user hsmfs status &
	finds daemon_unresponsive
	wait $!
	wait $waiters
	kill -CONT "$(daemon_pid)"
	wait
}
