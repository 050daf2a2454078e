# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154,SC2034
# Random operations, requests and kills, against twins on plain ext4.

# shellcheck source=tests/guest/model-lib.sh
. "${BASH_SOURCE[0]%/*}/model-lib.sh"

TIME_LIMIT=600

test_files_equal_their_twins() {
	run_model 1 2000 1000 --kill-every 200
}
