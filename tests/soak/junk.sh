# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Junk for the module at length, with new seeds each time.

# shellcheck source=tests/guest/junk-lib.sh
. "${BASH_SOURCE[0]%/*}/../guest/junk-lib.sh"

test_junk_harms_neither_kernel_nor_other_files() {
	local seed first=$RANDOM

	for ((seed = first; seed < first + 10; seed++)); do
		junk_does_no_harm $seed 20000 200
	done
}
