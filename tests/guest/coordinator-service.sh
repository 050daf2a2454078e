# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The daemon as a service: what it tells systemd, and archives that are not there yet.

ANY_KERNEL=1

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

notified() {
	[[ $(<"$tmp/notices") =~ $1 ]]
}

test_systemd_hears_of_each_step_and_of_a_refused_reload() {
	local before

	notices "$tmp/socket" >"$tmp/notices" &
	eventually test -S "$tmp/socket"
	NOTIFY_SOCKET=$tmp/socket WATCHDOG_USEC=400000 \
		start_daemon "$(posix_archive 1 "$HSMFS_ARCHIVE")"
	eventually notified 'STATUS=Serving.*READY=1.*WATCHDOG=1.*WATCHDOG=1'
	eventually reply_has '"served":true' archives
	before=$(copytool_pids)
	refute grep -qz '^NOTIFY_SOCKET\|^WATCHDOG' "/proc/$before/environ"

	echo 'thraeds = 2' >>"$tmp/hsmfsd.conf"
	kill -HUP "$(daemon_pid)"
	eventually notified 'RELOADING=1.MONOTONIC_USEC=.*STATUS=Reload refused.*:4: thraeds.*READY=1'
	daemon_logged 'keeping the old configuration'
	assert_equal "$(copytool_pids)" "$before"

	posix_archive 1 "$HSMFS_ARCHIVE" $'[coordinator]\npaused = yes' >"$tmp/hsmfsd.conf"
	kill -HUP "$(daemon_pid)"
	eventually notified 'STATUS=Paused'
	stop_daemon
	eventually notified STOPPING=1
}

# A FUSE mount whose server never speaks blocks as a dead NFS server does.
test_archive_that_hangs_or_lacks_its_copytool_holds_up_no_other() {
	mkdir "$tmp/nas"
	modprobe fuse
	exec 7<>/dev/fuse
	mount -i -c -t fuse -o fd=7,rootmode=40000,user_id=0,group_id=0 silent "$tmp/nas"
	start_daemon "$(posix_archive 1 "$HSMFS_ARCHIVE"
		posix_archive 2 "$tmp/nas/archive" $'[archive 3]\ntype = tape')" 7<&-
	daemon_logged 'archive 2 is absent for now.*does not answer'
	daemon_logged 'hsmfsd.conf:8: type: no copytool hsmfs-ct-tape'
	make_file f
	archive f
	exec 7<&-
}

test_no_archive_is_started_in_a_bare_mount_point() {
	local id

	mkdir "$plain"/{1,2}
	echo "nas:/export $plain/1/ nfs nofail 0 0" >"$tmp/fstab"
	mount --bind "$tmp/fstab" /etc/fstab
	start_daemon "$(posix_archive 1 "$plain/1"
		posix_archive 2 "$plain/2" "mount-point = $plain/2" $'[coordinator]\nmax_attempts = 1')"
	for id in 1 2; do
		make_file $id
		assert_fails "is it mounted" archive --archive $id $id
		assert_equal "$(ls -A "$plain/$id")" ""
		mount -t tmpfs nas "$plain/$id"
		archive --archive $id $id
	done
}
