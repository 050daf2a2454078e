#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# reader-wait.sh [QUEUED]: a blocked reader's wait while 100,000 archives are queued and being
# served, against its wait on an idle system. Each is the median of 21 recalls of 100 KiB.
set -euo pipefail

target=2
recalls=21

# median_wait DIRECTORY: in microseconds. The shell opens each file, so no process is started.
median_wait() {
	local file start

	for file in "$1"/*; do
		nap 0.05
		start=${EPOCHREALTIME/./}
		: <"$file"
		echo $((${EPOCHREALTIME/./} - start))
	done | sort -n | sed -n "$((recalls / 2 + 1))p"
}

in_guest() {
	local i idle busy

	# shellcheck source=scripts/guest/services.sh
	. scripts/guest/services.sh
	cd "$HSMFS_MNT"
	mkdir idle busy bulk
	for ((i = 0; i < recalls; i++)); do
		head -c 100K /dev/urandom | tee idle/$i >busy/$i
	done
	hsmfs hsm_archive -R --wait idle busy
	hsmfs hsm_release -R idle busy
	for ((i = 0; i < $1; i++)); do
		echo $i >bulk/$i
	done
	sync

	idle=$(median_wait idle)
	hsmfs settings . paused=yes
	hsmfs hsm_archive -R bulk
	hsmfs settings . paused=no
	busy=$(median_wait busy)
	if [[ $(control . '{"command":"counts"}') == *'"total":0},"running"'* ]]; then
		echo "the queue ran empty before the last recall" >&2
		return 1
	fi
	awk -v idle="$idle" -v busy="$busy" -v queued="$1" -v target=$target 'BEGIN {
		printf "idle: %.1f ms; with %d archives queued: %.1f ms; ratio %.2f (target %d)\n",
			idle / 1000, queued, busy / 1000, busy / idle, target
		exit busy > target * idle
	}'
}

cd "$(dirname "$0")/../.."
if [[ ${1-} == --in-guest ]]; then
	in_guest "$2"
else
	scripts/vm -- bash tests/bench/reader-wait.sh --in-guest "${1:-100000}" </dev/null
fi
