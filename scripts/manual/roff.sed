# SPDX-License-Identifier: GPL-2.0
# Mends lowdown's roff, which "sed -z" reads whole, for whatis(1) and for a terminal.
s/\n\(\.S[HS]\)\n/\n\1 /g
s/\n\.TH[^\n]*/&\n.nr HY 0\n.nh\n.ad l/

# It closes gaps by moving back up, which fails at the end of a page.
s/\n\.if n \\\n\.sp -1v\?\n\.if t \\\n\.sp -0\.25v//g
s/\n\.LP\n\([^\n]*\)\n\.IP "" 5n/\n.TP\n\1/g

# Code is bold, and what is copied from it can be typed.
s/\\f(C[BI]\|\\f\[C[BIR]*\]\|\\fC/\\fB/g
s/\\\?-/\\-/g
1 s/^[^\n]*/.\\" Made from --help and Documentation\/./
s/'/\\(aq/g
s/\(\n\.TH "[^"]*" "." \)"\(....\)\\-\(..\)\\-/\1"\2-\3-/
