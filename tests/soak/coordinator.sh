# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The daemon's queue at full size.

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/../guest/coordinator-lib.sh"

test_reader_overtakes_bulk_archives() {
	reader_overtakes_archives 10000
}

test_mass_cancel_reaches_no_copytool() {
	mass_cancel_reaches_no_copytool 1000
}

test_accepted_requests_survive_kills() {
	requests_survive_kills 10000 10
}

test_restores_need_few_descriptors() {
	restores_need_few_descriptors 5000 256
}
