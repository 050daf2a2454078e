#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The daemon's cost per request and its memory, with 1,000,000 requests queued against 10,000.
set -euo pipefail

directory=$(mktemp -d)
trap 'rm -rf "$directory"' EXIT
queue "$directory"
