#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Instructions for eight calls on resident files: hsmfs may cost 5% more than overlayfs.
set -euo pipefail

target=1.05

# measure FILESYSTEM: on an ext4 that is made anew each time, with the same UUID and hash seed,
# so that each sees the same disk layout.
measure() {
	local id=00000000-0000-4000-8000-000000000001 lower=$HSMFS_LOWER where=$HSMFS_MNT

	mkfs.ext4 -q -F -I 256 -b 4096 -U $id -E hash_seed=$id,lazy_journal_init=1 /dev/vda >&2
	mount -t ext4 -o noinit_itable /dev/vda "$lower"
	mkdir -p "$lower"/{bottom,work,upper/files}
	case $1 in
	ext4) mount --bind "$lower" "$where" && where+=/upper ;;
	hsmfs) mount_hsmfs "" && launch_standard_daemon && where+=/upper ;;
	overlayfs) mount -t overlay -o "lowerdir=$lower/bottom,upperdir=$lower/upper,workdir=$lower/work" overlay "$where" ;;
	esac
	sync
	echo 3 >/proc/sys/vm/drop_caches
	passthrough "$where/files" | sed "s/^/$1 /"
	take_down
}

take_down() {
	terminate_daemon
	umount "$HSMFS_MNT" "$HSMFS_LOWER"
	rm -rf /var/lib/hsmfs
}

in_guest() {
	# shellcheck source=scripts/guest/services.sh
	. scripts/guest/services.sh
	take_down
	for filesystem in ext4 overlayfs hsmfs ext4 overlayfs hsmfs; do
		measure $filesystem
	done
}

report() {
	awk -v kernel="$1" -v target=$target '
		!($2 in seen) { seen[$2]; calls[++count] = $2 }
		!(($1, $2) in cost) || $3 < cost[$1, $2] { cost[$1, $2] = $3 }
		END {
			printf "Linux %-5s %10s %10s %10s %11s %16s\n", kernel, "ext4", "overlayfs",
				"hsmfs", "hsmfs/ext4", "hsmfs/overlayfs"
			for (i = 1; i <= count; i++) {
				call = calls[i]
				ours = cost["hsmfs", call]
				ratio = ours / cost["overlayfs", call]
				missed += ratio > target
				printf "%-11s %10d %10d %10d %11.2f %16.3f  %s (at most %s)\n", call,
					cost["ext4", call], cost["overlayfs", call], ours,
					ours / cost["ext4", call], ratio,
					(ratio > target ? "MISSED" : "met"), target
			}
			exit missed || count != 8
		}'
}

cd "$(dirname "$0")/../.."
if [[ ${1-} == --in-guest ]]; then
	in_guest
	exit
fi

# Arguments name the kernels.
(($#)) || set -- 6.1 6.12
status=0
for kernel; do
	costs=$(scripts/vm --kernel "$kernel" --icount -- bash tests/bench/passthrough.sh --in-guest </dev/null)
	report "$kernel" <<<"$costs" || status=1
done
exit $status
