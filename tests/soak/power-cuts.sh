# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Power cuts at 210 points, with new seeds in each run.

# shellcheck source=tests/guest/power-cuts-lib.sh
. "${BASH_SOURCE[0]%/*}/../guest/power-cuts-lib.sh"

test_power_cuts_with_ordered_data() {
	survive_power_cuts data=ordered $RANDOM 2 105
}

test_power_cuts_with_writeback_data() {
	survive_power_cuts data=writeback $RANDOM 2 105
}
