# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Records a workload's writes, and recovers from power cuts at points of the record.
# Documentation/development.md says what is modelled, and how to repeat a point.

disks=(lower archive state)
disk_size=$((16 << 20))
server=/dev/shm/power-cuts

# attach_image FILE SIZE: prints its loop device.
attach_image() {
	truncate -s "$2" "$1"
	losetup --find --show "$1"
}

# add_target NAME SIZE TARGET...
add_target() {
	dmsetup create "$1" --table "0 $(($2 / 512)) ${*:3}"
}

# An emulator need not translate a program again if it runs at the same addresses.
keep_addresses_still() {
	local setting=/proc/sys/kernel/randomize_va_space

	# shellcheck disable=SC2064
	trap "echo $(<$setting) >$setting" EXIT
	echo 0 >$setting
}

make_server_directory() {
	rm -rf $server
	mkdir $server
	cd $server || return
	mkdir hsmfs "${disks[@]}"
	printf '%s\n' '[archive 1]' 'type = posix' "path = $PWD/archive" \
		"state-dir = $PWD/state/archives" '[coordinator]' 'remove_grace = 0' >hsmfsd.conf
}

# record EXT4_OPTIONS SEED ROUNDS: makes the files "log" and "history".
#
# A flush of the logged device covers every slice. So each disk is a loop device over its slice,
# whose page cache holds the disk's writes back until its own flush. One more loop device lets one
# flush through at a time, since dm-log-writes logs flushes that overlap in a misleading order.
record() {
	local size=$((${#disks[@]} * disk_size)) offset=0 data log serial disk device caches=()
	local logged=logged$BASHPID

	modprobe -qa dm-log-writes loop || [[ $HSMFS_KERNEL == debug ]]
	data=$(attach_image data $size)
	log=$(attach_image log 768M)
	add_target "$logged" $size log-writes "$data" "$log"
	serial=$(losetup --find --show "/dev/mapper/$logged")
	for disk in "${disks[@]}"; do
		add_target "$logged-$disk" $disk_size linear "$serial" $((offset / 512))
		device=$(losetup --find --show "/dev/mapper/$logged-$disk")
		mkfs.ext4 -q -b 4096 -I 256 -N 512 \
			-E nodiscard,lazy_journal_init=1,lazy_itable_init=0 "$device"
		ln -s "$device" "$disk.dev"
		caches+=("$device")
		offset=$((offset + disk_size))
	done

	power-cut-workload "$logged" "$@" || fail "the workload failed with seed $2: $(tail hsmfsd.log)"

	losetup --detach "${caches[@]}"
	eventually dmsetup remove "${disks[@]/#/$logged-}"
	losetup --detach "$serial"
	eventually dmsetup remove "$logged"
	losetup --detach "$data" "$log"
	rm data ./*.dev
}

# check_point EXT4_OPTIONS SEED POINT POINTS
check_point() {
	local step

	: >hsmfsd.log
	: >fsck.log
	step=$(power-cut-replay log $disk_size "${@:2}") &&
		power-cut-check "$1" "$step" >>seen 2>check.log
}

# survive_power_cuts EXT4_OPTIONS SEED ROUNDS POINTS
survive_power_cuts() {
	local options=$1 seed=${SEED:-$2} rounds=$3 points=$4 kept disk point started

	kept=${HSMFS_VM_OUTPUT:+$HSMFS_VM_OUTPUT/power-cuts-$options-$seed-$rounds}
	needs_repair
	keep_addresses_still
	make_server_directory
	if [[ -d $kept ]]; then
		cp "$kept"/{log,history} .
	else
		record "$options" "$seed" "$rounds"
	fi
	for disk in "${disks[@]}"; do
		ln -s "$(attach_image "$disk.img" $disk_size)" "$disk.dev"
	done

	started=$SECONDS
	for ((point = ${POINT:-0}; point <= ${POINT:-points - 1}; point++)); do
		check_point "$options" "$seed" $point "$points" && continue
		tail -n 25 fsck.log hsmfsd.log check.log
		if [[ $kept ]]; then
			mkdir -p "$kept"
			fallocate --dig-holes log
			cp log history "$kept"
		fi
		fail "the power cut at SEED=$seed POINT=$point was not survived"
	done
	{
		echo "$options, seed $seed: $((point - ${POINT:-0})) cuts in $((SECONDS - started)) s"
		sort seen | uniq -c
	} | tee -a ${kept:+"$HSMFS_VM_OUTPUT/power-cuts.txt"}
	[[ ${POINT-} ]] || contains seen released || fail "no cut found a file released"
	rm -r $server
}
