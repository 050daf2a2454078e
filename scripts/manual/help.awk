# SPDX-License-Identifier: GPL-2.0
# Turns a --help text into the Markdown of a man page.
# -v names=... and -v summary=... make the NAME section; the summary defaults to the first sentence.

function plain(text) {
	gsub(/[][\\*_<>`#|&~^]/, "\\\\&", text)
	return text
}

# Words in capitals stand for values, and the rest is typed as it is.
function marked(text,    result, word) {
	while (match(text, /[-A-Za-z0-9_.]*[A-Za-z0-9]/)) {
		word = substr(text, RSTART, RLENGTH)
		result = result plain(substr(text, 1, RSTART - 1))
		text = substr(text, RSTART + RLENGTH)
		result = result (word ~ /^[A-Z][-A-Z0-9_]*$/ ? "*" plain(word) "*" : "**" plain(word) "**")
	}
	return result plain(text)
}

function add(text) {
	body[section] = body[section] text "\n"
}

function open_section(title) {
	section = title
	if (!(title in body)) {
		order[++sections] = title
		body[title] = ""
	}
	add("")
}

function add_item(line,    term) {
	sub(/^ +/, "", line)
	if (line ~ /^-/)
		match(line, /^-[^ ]*( +-[^ ]+)*( [A-Z][^ a-z]+)?( |$)/)
	else if (!match(line, /^[^ ]+( [^ ]+)*  /))
		match(line, /^[^ ]+/)
	term = substr(line, 1, RLENGTH)
	line = substr(line, RLENGTH + 1)
	sub(/ +$/, "", term)
	sub(/^ +/, "", line)
	add("\n" marked(term))
	awaits_text = line == ""
	if (!awaits_text)
		add(": " plain(line))
}

BEGIN {
	open_section("SYNOPSIS")
}

section == "SYNOPSIS" && sub(/^(Usage:| +or:)? +/, "") {
	add(marked($0) "\n")
	next
}

section == "SYNOPSIS" {
	open_section("DESCRIPTION")
	if (summary == "") {
		summary = /^Lustre/ ? $0 : tolower(substr($0, 1, 1)) substr($0, 2)
		sub(/\.( .*)?$/, "", summary)
	}
}

/^Examples?:/ {
	open_section("EXAMPLES")
	sub(/^Examples?: */, "")
	add(plain(toupper(substr($0, 1, 1)) substr($0, 2)) "\n\n```")
	next
}

section == "EXAMPLES" {
	sub(/^  /, "")
	add($0)
	next
}

/^$/ {
	open_section("DESCRIPTION")
	starts_block = 1
	next
}

/^[A-Z].*:$/ && starts_block {
	sub(/:$/, "")
	open_section(toupper($0))
	starts_block = 0
	next
}

/^  (    )?-/ && section == "DESCRIPTION" {
	open_section("OPTIONS")
}

{
	starts_block = 0
}

/^  [^ ]|^      --/ {
	add_item($0)
	next
}

/^ / {
	add((awaits_text ? ": " : "") plain(substr($0, match($0, /[^ ]/))))
	awaits_text = 0
	next
}

{
	if (section != "DESCRIPTION")
		open_section("DESCRIPTION")
	add(plain($0))
}

END {
	if ("EXAMPLES" in body)
		body["EXAMPLES"] = body["EXAMPLES"] "```\n"
	print "# NAME\n\n" plain(names " - " summary)
	for (i = 1; i <= sections; i++)
		print "\n# " order[i] "\n" body[order[i]]
}
