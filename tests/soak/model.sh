# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The model test at length, with a new seed each time.

# shellcheck source=tests/guest/model-lib.sh
. "${BASH_SOURCE[0]%/*}/../guest/model-lib.sh"

test_files_equal_their_twins() {
	run_model $((SRANDOM | 1)) 100000 1000 --kill-every 400
}

test_files_equal_their_twins_when_attempts_run_out() {
	run_model $((SRANDOM | 1)) 20000 1 --kill-every 50 --kills-fail-readers
}
