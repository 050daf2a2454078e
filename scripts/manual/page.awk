# SPDX-License-Identifier: GPL-2.0
# Fits a page of Documentation/ to a terminal: tables become lists, and links name man pages.
#   -v top=TITLE      heads the text before the first section; the default is the page's title
#   -v only=REGEX     takes just the sections whose heading matches, and heads them with top
#   -v except=REGEX   leaves such sections out
#   -v self=PAGE      is the man page that is being made
#   -v pages="FILE[#ANCHOR]=PAGE ..."

function page_of(target,    file) {
	if (target ~ /^#/)
		target = document target
	file = target
	sub(/#.*/, "", file)
	return target in page ? page[target] : file in page ? page[file] : self
}

function without_links(text,    result, link, name) {
	while (match(text, /\[[^]]*\]\([^) ]*(\.md|#)[^) ]*\)/)) {
		result = result substr(text, 1, RSTART - 1)
		split(substr(text, RSTART + 1, RLENGTH - 2), link, /\]\(/)
		text = substr(text, RSTART + RLENGTH)
		name = page_of(link[2])
		if (link[1] ~ /\.md$/)
			result = result name
		else
			result = result link[1] (name == self ? "" : " [" name "]")
	}
	return result text
}

function split_row(row, cells,    count, i) {
	gsub(/\\\|/, "\001", row)
	sub(/^\| */, "", row)
	sub(/ *\|$/, "", row)
	count = split(row, cells, / *\| */)
	for (i = 1; i <= count; i++)
		gsub(/\001/, "|", cells[i])
	return count
}

function is_obvious(heading) {
	return heading ~ /^(Meaning|Does|Is|Has|Holds|Effect|Value)?$/
}

# Two columns are a term and its meaning. With more, each value needs its column's name.
function print_row(row,    cells, i, start) {
	split_row(row, cells)
	print "\n" (cells[1] == "" ? "(none)" : cells[1])
	start = ": "
	for (i = 2; i <= columns; i++) {
		if (cells[i] == "")
			continue
		printf "%s%s%s", start, (columns > 2 && !is_obvious(head[i]) ? "*" head[i] "*: " : ""), cells[i]
		start = "  \n"
	}
	print ""
}

BEGIN {
	count = split(pages, pairs, " ")
	for (i = 1; i <= count; i++) {
		split(pairs[i], pair, "=")
		page[pair[1]] = pair[2]
	}
}

/^```/ {
	in_code = !in_code
}

FNR == 1 {
	document = FILENAME
	sub(/.*\//, "", document)
	wanted = only == ""
	if (wanted)
		print "\n# " (top != "" ? top : toupper(substr($0, 3)))
	next
}

!in_code && /^## / {
	gsub(/`/, "")
	title = substr($0, 4)
	wanted = (only == "" || title ~ only) && (except == "" || title !~ except)
	if (wanted)
		print "\n# " (only != "" && top != "" ? top : title ~ /[._]/ ? title : toupper(title))
	next
}

!wanted {
	next
}

in_code {
	print
	next
}

/^###+ / {
	gsub(/`/, "")
	sub(/^#/, "")
}

!/^\|/ {
	columns = 0
	print without_links($0)
	next
}

!columns {
	columns = split_row(without_links($0), head)
	if (columns == 2 && !is_obvious(head[2]))
		print "\n*" head[1] (head[1] == "" ? "" : " / ") head[2] "*:"
	next
}

!/^[-| :]*$/ {
	print_row(without_links($0))
}
