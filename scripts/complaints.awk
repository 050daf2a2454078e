# SPDX-License-Identifier: GPL-2.0
# Prints the lines of a kernel log that report a fault, and fails if there are any.
# The line "vm: tolerate REGEX" excuses what matches, until a bare "vm: tolerate".

BEGIN {
	fault = "WARNING:|BUG[: ]|Oops|general protection fault|Kernel panic|KASAN:|UBSAN:" \
		"|blocked for more than|detected stall|INFO: trying to register|refcount_t:" \
		"|list_(add|del) corruption|EXT4-fs error|Aborting journal|[Bb]usy inodes" \
		"|still has objects|Objects remaining|kmemleak: [0-9]+ new|^vm: fault:"
}

{
	sub(/\r$/, "")
	sub(/^\[ *[0-9.]+\] /, "")
}

/^vm: tolerate$/ { tolerated = ""; next }
/^vm: tolerate / { tolerated = tolerated (tolerated == "" ? "" : "|") substr($0, 14); next }
/^hsmfs[: ]/ { next }
$0 ~ fault && (tolerated == "" || $0 !~ tolerated) { print; found = 1 }

END { exit found }
