# SPDX-License-Identifier: GPL-2.0
# A few power cuts across write, archive, release, restore and removal.

# shellcheck source=tests/guest/power-cuts-lib.sh
. "${BASH_SOURCE[0]%/*}/power-cuts-lib.sh"

TIME_LIMIT=600

test_power_cuts_with_ordered_data() {
	survive_power_cuts data=ordered 1 1 10
}

test_power_cuts_with_writeback_data() {
	survive_power_cuts data=writeback 2 1 10
}
