# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What every guest test can call. A test starts in $dir, an empty directory on hsmfs;
# $plain is its twin on plain ext4, and $tmp is for anything else.

# shellcheck source=scripts/guest/services.sh
. "${BASH_SOURCE[0]%/*}/../../scripts/guest/services.sh"

# The harness sets these for each test.
declare dir plain tmp
scratch_count=0

### Assertions

fail() {
	echo "$*" >&2
	return 1
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
	[[ $1 == "$2" ]] || fail "expected: $2"$'\n'"  actual: $1"
}

# assert_matches TEXT REGEX
assert_matches() {
	[[ $1 =~ $2 ]] || fail "expected a match for: $2"$'\n'"in: $1"
}

# refute COMMAND...: errexit takes no notice of "! COMMAND".
refute() {
	! "$@" || fail "should have failed: $*"
}

# assert_fails REGEX COMMAND...: the command fails, and says this.
assert_fails() {
	local said

	if said=$("${@:2}" 2>&1); then
		fail "should have failed: ${*:2}"$'\n'"$said"
	else
		assert_matches "$said" "$1"
	fi
}

# assert_status STATUS COMMAND...
assert_status() {
	local exited=0

	"${@:2}" || exited=$?
	((exited == $1)) || fail "expected status $1, not $exited: ${*:2}"
}

# assert_like_ext4 COMMAND...: it succeeds and prints the same in $plain and in $dir.
assert_like_ext4() {
	(cd "$plain"; "$@") &>"$tmp/ext4.out" &
	wait $! || fail "failed on ext4: $(<"$tmp/ext4.out")" || return
	(cd "$dir"; "$@") &>"$tmp/hsmfs.out" &
	wait $! || fail "failed on hsmfs: $(<"$tmp/hsmfs.out")" || return
	[[ -s $tmp/ext4.out ]] || fail "printed nothing to compare: $*" || return
	diff -au "$tmp/ext4.out" "$tmp/hsmfs.out"
}

# eventually COMMAND...: within a minute. Its arguments are expanded only once.
eventually() {
	within 60 "$@" &>"$tmp/eventually.out" ||
		fail "never came true: $*"$'\n'"$(tail "$tmp/eventually.out")"
}

### Files

# make_file FILE [SIZE]: random bytes (100K), with a copy that assert_intact compares.
make_file() {
	local copy

	copy=$(reference "$1")
	head -c "${2:-100K}" /dev/urandom >"$copy"
	cat "$copy" >"$1"
}

absolute() {
	[[ $1 == /* ]] && echo "$1" || echo "$PWD/$1"
}

# reference FILE: the path of make_file's copy.
reference() {
	local path=$1

	[[ $path == /* ]] || path=$PWD/$path
	echo "$tmp/reference${path//\//%}"
}

assert_intact() {
	cmp -- "$1" "$(reference "$1")"
}

# lower_path FILE: the same file on the bare ext4, for the standard or a scratch mount.
lower_path() {
	local path

	path=$(absolute "$1")
	case $path in
	"$HSMFS_MNT" | "$HSMFS_MNT"/*) echo "$HSMFS_LOWER${path#"$HSMFS_MNT"}" ;;
	*) echo "${path/.hsmfs-mount/.ext4-mount}" ;;
	esac
}

lower_blocks() {
	stat -c %b -- "$(lower_path "$1")"
}

has_lower_blocks() {
	(($(lower_blocks "$1")))
}

# as_user COMMAND...: as nobody (65534), with no groups and no capabilities.
as_user() {
	setpriv --reuid=65534 --regid=65534 --clear-groups -- "$@"
}

### HSM

# state FILE: its flags as hsm_state orders them, such as "released exists archived".
state() {
	local line

	line=$(hsmfs hsm_state "$1") || return
	line=${line##*: (0x????????)}
	line=${line%%,*}
	echo "${line# }"
}

# has_flag FILE FLAG
has_flag() {
	[[ " $(state "$1") " == *" $2 "* ]]
}

# assert_state FILE FLAGS
assert_state() {
	assert_equal "$(state "$1")" "$2"
}

archive() {
	hsmfs hsm_archive --wait "$@"
}

release() {
	hsmfs hsm_release "$@"
}

restore() {
	hsmfs hsm_restore --wait "$@"
}

# make_released FILE [SIZE]
make_released() {
	make_file "$@"
	archive "$1"
	release "$1"
}

# contains FILE TEXT. Under errexit, $(<FILE) would end the test if FILE had just gone.
contains() {
	local content=

	read -rd '' content 2>/dev/null <"$1" || true
	[[ $content == *"$2"* ]]
}

# is_blocked PID: one of its threads waits for a recall.
is_blocked() {
	local stack

	for stack in /proc/"$1"/task/*/stack; do
		! contains "$stack" hsmfs_wait_resident || return 0
	done
	return 1
}

has_exited() {
	[[ ! -e /proc/$1/exe ]]
}

### The daemon and its copytools

# Has the harness build a new mount, archive and daemon after this test.
# The helpers below call it; so must a test that changes those by other means.
needs_repair() {
	: >/run/vm/needs-repair
}

# start_daemon [CONFIGURATION [MOUNT]]: replaces any running daemon, and keeps its state.
# With no configuration, archive 1 is $HSMFS_ARCHIVE.
start_daemon() {
	local arguments=(--archive "$HSMFS_ARCHIVE")

	stop_daemon
	if [[ ${1-} ]]; then
		echo "$1" >"$tmp/hsmfsd.conf"
		arguments=(--config "$tmp/hsmfsd.conf")
	fi
	[[ -z ${2-} ]] || arguments+=(--state-dir "$tmp/state${2//\//%}")
	launch_daemon "${arguments[@]}" "${2:-$HSMFS_MNT}" || fail "hsmfsd did not start"
}

stop_daemon() {
	needs_repair
	terminate_daemon || fail "hsmfsd or a copytool outlasted SIGTERM"
}

# SIGKILL for the daemon alone; its copytools should follow by themselves.
kill_daemon() {
	needs_repair
	kill -KILL "$(daemon_pid)"
	eventually group_is_empty daemon
}

# Of a stopped daemon on the standard mount, with the keys that earlier tests left for it.
forget_daemon_state() {
	rm -rf /var/lib/hsmfs "$HSMFS_LOWER"/.hsmfs/dropped/*
}

# daemon_logged REGEX: during this test.
daemon_logged() {
	[[ $(<"$daemon_log") =~ $1 ]]
}

# Fails if there is none.
copytool_pids() {
	local pid name found=

	for pid in $(<"$cgroups/daemon/cgroup.procs"); do
		read -r name 2>/dev/null <"/proc/$pid/comm" || continue
		[[ $name != hsmfs-ct-* ]] || { echo "$pid" && found=1; }
	done
	[[ $found ]]
}

signal_copytools() {
	local pid

	needs_repair
	eventually copytool_pids
	for pid in $(copytool_pids); do
		kill "-$1" "$pid"
	done
}

copytools_are_stopped() {
	local pid status

	for pid in $(copytool_pids); do
		for status in /proc/"$pid"/task/*/status; do
			contains "$status" "T (stopped)" || return
		done
	done
}

# Actions still reach a held copytool, but it does nothing about them.
hold_copytool() {
	signal_copytools STOP
	eventually copytools_are_stopped
}

resume_copytool() {
	signal_copytools CONT
}

kill_copytool() {
	signal_copytools KILL
}

### Filesystems

# remount [OPTIONS]: unmounts hsmfs and mounts it again, with the standard daemon.
remount() {
	local here=$PWD

	stop_daemon
	cd /
	umount "$HSMFS_MNT"
	mount_hsmfs "$@"
	cd "$here" || return
	launch_standard_daemon || fail "hsmfsd did not start"
}

fsfreeze() {
	needs_repair
	command fsfreeze "$@"
}

drop_caches() {
	sync
	echo 3 >/proc/sys/vm/drop_caches
}

# scratch_ext4 SIZE [MKFS_OPTIONS [MOUNT_OPTIONS]]
# Mounts a new ext4, whose image is $scratch_image, on $scratch_lower.
# $scratch is an empty directory to mount hsmfs on.
scratch_ext4() {
	local name=$tmp/scratch$((++scratch_count)) options

	scratch_image=$name.img scratch_lower=$name.ext4-mount scratch=$name.hsmfs-mount
	read -ra options <<<"${2-}"
	mkdir "$scratch_lower" "$scratch"
	mkfs.ext4 -q -b 4096 -I 256 -E lazy_journal_init=1 "${options[@]}" "$scratch_image" "$1" >/dev/null
	mount -t ext4 -o "loop${3:+,$3}" "$scratch_image" "$scratch_lower"
}

# scratch_hsmfs SIZE [MKFS_OPTIONS [EXT4_OPTIONS [HSMFS_OPTIONS]]]
# The same, with hsmfs mounted on $scratch. start_daemon "" "$scratch" serves it.
scratch_hsmfs() {
	scratch_ext4 "${@:1:3}"
	mount -t hsmfs ${4:+-o "$4"} "$scratch_lower" "$scratch"
}

# Stops the ext4 as a power cut would, but leaves what it has cached in sight.
shut_down_without_commit() {
	tolerate_kernel_message "EXT4-fs|JBD2|Aborting journal"
	perl -e 'open(my $d, "<", $ARGV[0]) or die; my $mode = pack("L", 2);
		ioctl($d, 0x8004587d, $mode) or die "shutdown: $!"' "$1"
}

### The kernel's log

# kernel_logged REGEX: during this test.
kernel_logged() {
	[[ $(dmesg) =~ $1 ]]
}

# tolerate_kernel_message REGEX: for a complaint that this test provokes on purpose.
tolerate_kernel_message() {
	echo "<4>vm: tolerate $1" >/dev/kmsg
}
