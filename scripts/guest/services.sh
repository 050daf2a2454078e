# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The mount and the daemon of a guest, for its init and for the tests.
# Starting a process is slow under emulation, so builtins do what they can.

cgroups=/sys/fs/cgroup
daemon_log=/run/vm/hsmfsd.log

# nap SECONDS
nap() {
	read -rt "$1" <>/run/vm/silence || true
}

# within SECONDS COMMAND...: repeats the command until it succeeds. Slow guests get longer.
within() {
	local deadline=$((SECONDS + $1 * HSMFS_SLOWDOWN))

	until "${@:2}"; do
		((SECONDS < deadline)) || return 1
		nap 0.05
	done
}

# Control groups keep track of processes, however they detach themselves.
join_group() {
	echo "$BASHPID" >"$cgroups/$1/cgroup.procs"
}

group_is_empty() {
	local populated

	read -r _ populated <"$cgroups/$1/cgroup.events"
	((!populated))
}

kill_group() {
	echo 1 >"$cgroups/$1/cgroup.kill"
	within 30 group_is_empty "$1"
}

load_module() {
	[[ -d /sys/module/hsmfs ]] || insmod "$HSMFS_MODULE"
}

# mount_hsmfs [OPTIONS]
mount_hsmfs() {
	local options=${1-$HSMFS_MOUNT_OPTIONS}

	mount -t hsmfs ${options:+-o "$options"} "$HSMFS_LOWER" "$HSMFS_MNT"
}

# Prints the mount points made since boot, the latest first.
added_mounts() {
	local target list=

	while read -r _ target _; do
		[[ $target == /vm/other ]] && list= || list=$target$'\n'$list
	done </proc/self/mounts
	printf %s "$list"
}

thaw_all() {
	local target

	for target in /vm/other $(added_mounts); do
		fsfreeze -u "$(printf %b "${target//\\/\\0}")" 2>/dev/null || true
	done
}

# Also takes down loop and device-mapper devices.
unmount_all() {
	local target status=0

	for target in $(added_mounts); do
		within 5 umount "$(printf %b "${target//\\/\\0}")" || status=1
	done
	[[ ! -e /sys/block/dm-0 ]] || dmsetup remove_all
	[[ ! -e /sys/block/loop0 ]] || losetup --detach-all
	return $status
}

daemon_pid() {
	echo "$(</run/vm/hsmfsd.pid)"
}

daemon_is_running() {
	[[ -s /run/vm/hsmfsd.pid && -e /proc/$(</run/vm/hsmfsd.pid)/exe ]]
}

# daemon_has_settled OFFSET: it has logged "ready" past that point of its log, or has died.
daemon_has_settled() {
	local log

	log=$(<"$daemon_log")
	[[ ${log:$1} =~ (^|[^[:alpha:]])ready ]] || [[ ! -d /proc/$(</run/vm/hsmfsd.pid) ]]
}

# launch_daemon ARGUMENT...: returns once hsmfsd is ready.
launch_daemon() {
	local log

	log=$(<"$daemon_log")
	(
		(
			join_group daemon
			trap - INT QUIT
			cd / && exec setsid hsmfsd "$@"
		) </dev/null &>>"$daemon_log" &
		echo $! >/run/vm/hsmfsd.pid
	)
	within 60 daemon_has_settled ${#log} && daemon_is_running
}

launch_standard_daemon() {
	launch_daemon --archive "$HSMFS_ARCHIVE" "$HSMFS_MNT"
}

# Fails if the daemon, or a copytool of its, outlasts SIGTERM.
terminate_daemon() {
	local pid

	for pid in $(<"$cgroups/daemon/cgroup.procs"); do
		kill -CONT "$pid" 2>/dev/null || true
	done
	! daemon_is_running || kill -TERM "$(</run/vm/hsmfsd.pid)"
	within 30 group_is_empty daemon
}
